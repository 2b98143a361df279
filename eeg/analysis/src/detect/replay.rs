//! Applies a live recording's annotations to its replay: withheld triggers, and the stretches in
//! which the guard stopped a channel.

use crate::score::Interval;
use crate::{Coverage, Event, Kind};
use spindle_model::Fault;
use spindle_recording::{Annotation, Recording};

/// The annotation of a trigger or a sham that was due while the pin was disarmed.
pub const WITHHELD: &str = "withheld";
/// Times that lie within so many seconds are of one sample, at either rate of a live recording.
const SAME_SAMPLE: f64 = 0.002;

/// The annotation of a stretch for which the guard stopped a channel.
pub fn bad_stretch(fault: Fault, label: &str) -> String {
    format!("BAD_{}@@{label}", fault.name())
}

/// A live file's annotations were read when it was opened, so they hold no surprise.
pub(super) fn annotations(recording: &Recording) -> Vec<Annotation> {
    let live = recording.live_settings();
    let annotations = live.and_then(|_| recording.annotations().ok());
    annotations.unwrap_or_default()
}

/// The stretches for which the guard stopped a channel, in order.
pub(super) fn stopped(annotations: &[Annotation], label: &str) -> Vec<Interval> {
    let names = Fault::ALL.map(|fault| bad_stretch(fault, label));
    let own = annotations.iter().filter(|note| names.contains(&note.text));
    own.map(|note| Interval::new(note.onset, note.duration.unwrap_or(0.0)))
        .collect()
}

/// Leaves out of a replay the triggers that fell into a pause, and the time that the guard took.
pub(super) fn apply(
    annotations: &[Annotation],
    channels: &mut [Coverage],
    events: &mut Vec<Event>,
) {
    // The release's annotation names no channel, and its replay keeps such a trigger.
    let is_withheld = |note: &&Annotation| {
        note.text
            .split_once("@@")
            .is_some_and(|it| it.0 == WITHHELD)
    };
    let withheld = annotations.iter().filter(is_withheld);
    let withheld: Vec<_> = withheld.map(|note| note.onset).collect();
    events.retain(|event| {
        let is_trigger = matches!(event.kind, Kind::Trigger | Kind::Sham);
        let next = withheld.partition_point(|&onset| onset < event.onset - SAME_SAMPLE);
        !is_trigger || (withheld.get(next)).is_none_or(|&onset| onset > event.onset + SAME_SAMPLE)
    });
    for channel in channels {
        for stretch in stopped(annotations, &channel.label) {
            leave_out(channel, stretch);
        }
    }
}

/// Takes a stretch out of the analysed time. Stretches must come in order.
fn leave_out(channel: &mut Coverage, stretch: Interval) {
    let parts = channel.analysed.iter().flat_map(|part| {
        let before = (part.start, part.end.min(stretch.start));
        [before, (part.start.max(stretch.end), part.end)]
    });
    let parts = parts.filter(|(start, end)| end - start > 1e-6);
    channel.analysed = parts.map(|(start, end)| Interval { start, end }).collect();
    channel.left_out.push(stretch);
}
