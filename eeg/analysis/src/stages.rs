//! How a hypnogram divides time.

use crate::score::{Interval, shared_seconds};
use spindle_scoring::{Hypnogram, Span, Stage};

/// The time that a hypnogram gives to some stages.
pub fn spans(hypnogram: &Hypnogram, stages: &[Stage]) -> Vec<Interval> {
    let spans = hypnogram.spans().iter();
    let interval = |&Span { start, end, .. }| Interval { start, end };
    let chosen = spans.filter(|span| stages.contains(&span.stage));
    chosen.map(interval).collect()
}

/// The seconds of `parts` in a stage. All that no other stage has is unscored.
pub(crate) fn seconds_in(stage: Stage, parts: &[Interval], hypnogram: Option<&Hypnogram>) -> f64 {
    if stage != Stage::Unscored {
        return hypnogram.map_or(0.0, |all| shared_seconds(parts, &spans(all, &[stage])));
    }
    let total = parts.iter().fold(0.0, |sum, part| sum + part.duration());
    let scored = Stage::ALL.into_iter().filter(|&one| one != stage);
    scored.fold(total, |rest, one| rest - seconds_in(one, parts, hypnogram))
}
