//! Ranges of samples.

use std::ops::Range;

/// Joins spans that overlap or touch. They come in order of their starts.
pub(crate) fn joined(spans: impl IntoIterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for span in spans {
        match runs.last_mut() {
            Some(run) if span.start <= run.end => run.end = run.end.max(span.end),
            _ => runs.push(span),
        }
    }
    runs
}

/// Whether `span` lasts from `shortest` to `longest` seconds, both included.
pub(crate) fn lasts(span: &Range<usize>, rate: f64, shortest: f64, longest: f64) -> bool {
    (shortest..=longest).contains(&(span.len() as f64 / rate))
}
