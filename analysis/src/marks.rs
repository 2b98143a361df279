//! People's marks and stages, as intervals.

use crate::Result;
use crate::score::{Interval, union};
use spindle_recording::{Hypnogram, Marks, Span, Stage};
use std::path::Path;

/// The union of the marks of one kind, such as `spindle`, in one file for each scorer.
pub fn read_marks(files: &[impl AsRef<Path>], kind: &str) -> Result<Vec<Interval>> {
    let mut intervals = Vec::new();
    for file in files {
        let marks = Marks::read(file.as_ref())?.of_kind(kind)?;
        intervals.extend(marks.iter().map(|m| Interval::new(m.onset, m.duration)));
    }
    Ok(union(intervals))
}

/// The time that a hypnogram gives to some stages.
pub fn spans(hypnogram: &Hypnogram, stages: &[Stage]) -> Vec<Interval> {
    let spans = hypnogram.spans().iter();
    let interval = |&Span { start, end, .. }| Interval { start, end };
    let chosen = spans.filter(|span| stages.contains(&span.stage));
    chosen.map(interval).collect()
}
