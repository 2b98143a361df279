//! Stretches of time and their union.

/// Times closer than this, in seconds, count as equal. It absorbs the rounding of
/// `onset + duration`.
pub(super) const EPSILON: f64 = 1e-9;

/// A stretch of a recording, in seconds from its start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The start, in seconds from the recording's start.
    pub start: f64,
    /// The end, in seconds from the recording's start.
    pub end: f64,
}

impl Interval {
    /// The interval that starts at `onset` and lasts `duration`.
    pub fn new(onset: f64, duration: f64) -> Self {
        Self {
            start: onset,
            end: onset + duration,
        }
    }

    /// The length, in seconds.
    pub fn duration(self) -> f64 {
        self.end - self.start
    }

    /// The midpoint, in seconds from the recording's start.
    pub fn middle(self) -> f64 {
        (self.start + self.end) / 2.0
    }

    /// The length of the overlap with `other`, in seconds; 0 if there is none.
    pub fn overlap(self, other: Self) -> f64 {
        (self.end.min(other.end) - self.start.max(other.start)).max(0.0)
    }

    /// Intersection over union.
    pub fn iou(self, other: Self) -> f64 {
        let shared = self.overlap(other);
        super::ratio(shared, self.duration() + other.duration() - shared).unwrap_or(0.0)
    }
}

/// Sorts marks, for example from several scorers, and merges those that overlap. Marks that only
/// touch stay separate.
pub fn union(marks: impl IntoIterator<Item = Interval>) -> Vec<Interval> {
    let mut marks: Vec<_> = marks.into_iter().collect();
    marks.sort_by(|a, b| a.start.total_cmp(&b.start).then(b.end.total_cmp(&a.end)));
    marks.dedup_by(|next, kept| {
        let overlaps = next.start < kept.end - EPSILON || next == kept;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    marks
}

/// The total overlap of two lists, in seconds. The intervals within each list must not overlap.
pub fn shared_seconds(left: &[Interval], right: &[Interval]) -> f64 {
    let pairs = overlapping(left, right).into_iter();
    pairs.fold(0.0, |sum, (l, r)| sum + left[l].overlap(right[r]))
}

/// The indices of every pair that shares some time. The lists may be in any order.
pub(super) fn overlapping(left: &[Interval], right: &[Interval]) -> Vec<(usize, usize)> {
    let mut order: Vec<usize> = (0..right.len()).collect();
    order.sort_by(|&a, &b| right[a].start.total_cmp(&right[b].start));
    let latest_ends: Vec<f64> = order
        .iter()
        .scan(f64::NEG_INFINITY, |latest, &index| {
            *latest = right[index].end.max(*latest);
            Some(*latest)
        })
        .collect();
    let mut pairs = Vec::new();
    for (index, one) in left.iter().enumerate() {
        let first = latest_ends.partition_point(|&end| end <= one.start + EPSILON);
        let others = order[first..]
            .iter()
            .take_while(|&&other| right[other].start < one.end - EPSILON)
            .filter(|&&other| right[other].end > one.start + EPSILON);
        pairs.extend(others.map(|&other| (index, other)));
    }
    pairs
}
