//! What the page steps through: a channel's events, and the marks that were missed.

use spindle_analysis::score::{Interval, matches, union};
use spindle_analysis::{Event, Kind, Night};
use spindle_recording::{Mark, same_channel};

pub(crate) struct Entry<'a> {
    pub interval: Interval,
    /// `None` for a mark that no event matches.
    pub event: Option<&'a Event>,
    pub is_hit: bool,
}

/// A channel's entries and marks, in order of onset.
pub(crate) struct Entries<'a> {
    pub all: Vec<Entry<'a>>,
    pub marks: Vec<Interval>,
}

impl<'a> Entries<'a> {
    pub fn of(night: &'a Night, channel: usize, reference: &[Mark]) -> Self {
        let of_kind = |kind| {
            let events = night.events.iter();
            events.filter(move |event| event.channel == channel && event.kind == kind)
        };
        let detection = |event: &'a Event| Entry {
            interval: event.interval(),
            event: Some(event),
            is_hit: false,
        };
        let mut all: Vec<Entry> = of_kind(Kind::Spindle).map(detection).collect();
        let marks = marks_for(&night.channels[channel].label, reference);
        let detections: Vec<Interval> = all.iter().map(|entry| entry.interval).collect();
        let mut missed: Vec<_> = marks.iter().copied().map(Some).collect();
        for (detection, mark) in matches(&detections, &marks) {
            (all[detection].is_hit, missed[mark]) = (true, None);
        }
        all.extend(of_kind(Kind::KComplex).map(detection));
        all.extend(missed.into_iter().flatten().map(|interval| Entry {
            interval,
            event: None,
            is_hit: false,
        }));
        all.sort_by(|a, b| a.interval.start.total_cmp(&b.interval.start));
        Self { all, marks }
    }
}

/// A channel that has marks of its own is held against those; any other, against all.
fn marks_for(label: &str, reference: &[Mark]) -> Vec<Interval> {
    let is_own = |mark: &Mark| mark.channel.as_deref().map(|own| same_channel(own, label));
    let has_own = reference.iter().any(|mark| is_own(mark) == Some(true));
    let counts = |mark: &&Mark| !has_own || is_own(mark) != Some(false);
    union(
        reference
            .iter()
            .filter(counts)
            .map(|mark| Interval::new(mark.onset, mark.duration)),
    )
}
