//! Three ways to compare detections with marks: by any overlap, by event and by sample.

use super::interval::{EPSILON, Interval, overlapping, shared_seconds, union};
use super::{pooled, ratio};
use std::collections::HashSet;

/// The least intersection over union at which a detection and a mark are the same event.
pub const MIN_IOU: f64 = 0.2;

/// All three comparisons.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Agreement {
    /// Where any overlap counts.
    pub by_overlap: ByOverlap,
    /// Where detections and marks are paired one to one.
    pub by_event: ByEvent,
    /// Moment by moment.
    pub by_sample: BySample,
}
pooled!(Agreement: by_overlap, by_event, by_sample);

impl Agreement {
    /// Compares within `duration` seconds of recording. Give several scorers as their [`union`].
    pub fn of(detections: &[Interval], marks: &[Interval], duration: f64) -> Self {
        Self {
            by_overlap: ByOverlap::of(detections, marks, duration),
            by_event: ByEvent::of(detections, marks),
            by_sample: BySample::of(detections, marks, duration),
        }
    }
}

/// The rules of Imtiaz 2013: any overlap finds a mark, and a detection that overlaps none is false.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ByOverlap {
    /// Marks that a detection overlaps.
    pub found: usize,
    /// Marks that none overlaps.
    pub missed: usize,
    /// Detections that overlap a mark. They exceed `found` where a mark is found in two parts.
    pub true_detections: usize,
    /// Detections that overlap no mark.
    pub false_detections: usize,
    /// The paper's estimate: how many detections of mean length the recording has room for, less
    /// the marks and the false detections. With no detections, the marks' mean length stands in.
    pub true_negatives: f64,
}
pooled!(ByOverlap: found, missed, true_detections, false_detections, true_negatives);

impl ByOverlap {
    /// Compares within `duration` seconds of recording.
    pub fn of(detections: &[Interval], marks: &[Interval], duration: f64) -> Self {
        let (true_detections, found): (HashSet<_>, HashSet<_>) =
            overlapping(detections, marks).into_iter().unzip();
        let false_detections = detections.len() - true_detections.len();
        let room = [detections, marks]
            .iter()
            .find_map(|events| ratio(duration * events.len() as f64, seconds(events)))
            .unwrap_or(0.0);
        Self {
            found: found.len(),
            missed: marks.len() - found.len(),
            true_detections: true_detections.len(),
            false_detections,
            true_negatives: (room - (marks.len() + false_detections) as f64).max(0.0),
        }
    }

    /// The share of the marks that were found.
    pub fn sensitivity(&self) -> Option<f64> {
        ratio(self.found as f64, (self.found + self.missed) as f64)
    }

    /// The sensitivity if every true detection counts, as the paper's wording allows.
    pub fn true_detections_per_mark(&self) -> Option<f64> {
        ratio(
            self.true_detections as f64,
            (self.found + self.missed) as f64,
        )
    }

    /// The share of the negatives that were not detected.
    pub fn specificity(&self) -> Option<f64> {
        let negatives = self.true_negatives + self.false_detections as f64;
        ratio(self.true_negatives, negatives)
    }
}

/// Counts of events that [`matches()`] pairs one to one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByEvent {
    /// Pairs of a detection and a mark.
    pub hits: usize,
    /// Marks with no partner.
    pub missed: usize,
    /// Detections with no partner.
    pub false_detections: usize,
}
pooled!(ByEvent: hits, missed, false_detections);

impl ByEvent {
    /// Pairs them, and counts.
    pub fn of(detections: &[Interval], marks: &[Interval]) -> Self {
        let hits = matches(detections, marks).len();
        Self {
            hits,
            missed: marks.len() - hits,
            false_detections: detections.len() - hits,
        }
    }

    /// The number of all detections.
    pub fn detections(&self) -> usize {
        self.hits + self.false_detections
    }

    /// The number of all marks.
    pub fn marks(&self) -> usize {
        self.hits + self.missed
    }

    /// The share of the detections that are hits.
    pub fn precision(&self) -> Option<f64> {
        ratio(self.hits as f64, self.detections() as f64)
    }

    /// The share of the marks that are hits.
    pub fn recall(&self) -> Option<f64> {
        ratio(self.hits as f64, self.marks() as f64)
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(&self) -> Option<f64> {
        let events = self.detections() + self.marks();
        ratio(2.0 * self.hits as f64, events as f64)
    }
}

/// Pairs detections with marks one to one, best overlap first, down to [`MIN_IOU`].
///
/// Returns `(detection, mark)` indices, in the order of the detections.
pub fn matches(detections: &[Interval], marks: &[Interval]) -> Vec<(usize, usize)> {
    let iou = |&(detection, mark): &(usize, usize)| detections[detection].iou(marks[mark]);
    let mut pairs = overlapping(detections, marks);
    pairs.retain(|pair| iou(pair) >= MIN_IOU - EPSILON);
    pairs.sort_by(|a, b| iou(b).total_cmp(&iou(a)));
    let mut detection_taken = vec![false; detections.len()];
    let mut mark_taken = vec![false; marks.len()];
    pairs.retain(|&(detection, mark)| {
        let free = !detection_taken[detection] && !mark_taken[mark];
        detection_taken[detection] |= free;
        mark_taken[mark] |= free;
        free
    });
    pairs.sort_unstable();
    pairs
}

/// Agreement moment by moment. The counts are seconds, so they do not depend on a sampling rate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BySample {
    /// Marked and detected.
    pub both: f64,
    /// Marked, but not detected.
    pub marked_only: f64,
    /// Detected, but not marked.
    pub detected_only: f64,
    /// Neither marked nor detected.
    pub neither: f64,
}
pooled!(BySample: both, marked_only, detected_only, neither);

impl BySample {
    /// Compares within `duration` seconds of recording.
    pub fn of(detections: &[Interval], marks: &[Interval], duration: f64) -> Self {
        let detections = union(detections.iter().copied());
        let marks = union(marks.iter().copied());
        let both = shared_seconds(&detections, &marks);
        let marked_only = (seconds(&marks) - both).max(0.0);
        let detected_only = (seconds(&detections) - both).max(0.0);
        Self {
            both,
            marked_only,
            detected_only,
            neither: (duration - both - marked_only - detected_only).max(0.0),
        }
    }

    /// The share of the marked time that was detected.
    pub fn sensitivity(&self) -> Option<f64> {
        ratio(self.both, self.both + self.marked_only)
    }

    /// The share of the unmarked time that was not detected.
    pub fn specificity(&self) -> Option<f64> {
        ratio(self.neither, self.neither + self.detected_only)
    }

    /// The Matthews correlation coefficient.
    pub fn mcc(&self) -> Option<f64> {
        let margins = (self.both + self.detected_only)
            * (self.both + self.marked_only)
            * (self.neither + self.detected_only)
            * (self.neither + self.marked_only);
        let covariance = self.both * self.neither - self.detected_only * self.marked_only;
        ratio(covariance, margins.sqrt())
    }
}

fn seconds(events: &[Interval]) -> f64 {
    events.iter().map(|event| event.duration()).sum()
}
