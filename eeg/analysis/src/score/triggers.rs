//! How often and how soon triggers fall inside marked spindles.

use super::interval::Interval;
use super::{pooled, ratio};

/// Counts of triggers. A hit is a trigger inside a marked spindle, its ends included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Triggers {
    /// All triggers.
    pub triggers: usize,
    /// Those inside a mark.
    pub hits: usize,
    /// All marks.
    pub marks: usize,
    /// Marks that hold at least one trigger.
    pub marks_hit: usize,
}
pooled!(Triggers: triggers, hits, marks, marks_hit);

impl Triggers {
    /// Scores triggers, given as times in seconds.
    pub fn of(triggers: &[f64], marks: &[Interval]) -> Self {
        let times = sorted(triggers);
        let mut is_hit = vec![false; times.len()];
        let mut marks_hit = 0;
        for mark in marks {
            let inside = inside(&times, *mark);
            marks_hit += usize::from(!inside.is_empty());
            is_hit[inside].fill(true);
        }
        Self {
            triggers: times.len(),
            hits: is_hit.iter().filter(|&&hit| hit).count(),
            marks: marks.len(),
            marks_hit,
        }
    }

    /// The share of the triggers that are hits.
    pub fn precision(&self) -> Option<f64> {
        ratio(self.hits as f64, self.triggers as f64)
    }

    /// The share of the marks that hold a trigger.
    pub fn recall(&self) -> Option<f64> {
        ratio(self.marks_hit as f64, self.marks as f64)
    }

    /// The harmonic mean of precision and recall.
    pub fn f1(&self) -> Option<f64> {
        let precision = self.precision().unwrap_or(0.0);
        let recall = self.recall().unwrap_or(0.0);
        (self.triggers + self.marks > 0)
            .then(|| ratio(2.0 * precision * recall, precision + recall).unwrap_or(0.0))
    }
}

/// For each mark that holds a trigger, the seconds from its onset to the first one.
pub fn latencies(triggers: &[f64], marks: &[Interval]) -> Vec<f64> {
    let times = sorted(triggers);
    let latency = |mark: &Interval| Some(times[inside(&times, *mark)].first()? - mark.start);
    marks.iter().filter_map(latency).collect()
}

/// The value below which `share` of `values` lie, interpolated: 0.5 gives the median.
pub fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let values = sorted(values);
    let place = share.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (below, above) = (values[place as usize], values[place.ceil() as usize]);
    Some(below + (above - below) * place.fract())
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

fn inside(times: &[f64], mark: Interval) -> std::ops::Range<usize> {
    let first = times.partition_point(|&time| time < mark.start);
    first..first + times[first..].partition_point(|&time| time <= mark.end)
}
