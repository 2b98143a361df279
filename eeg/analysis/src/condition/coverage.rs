//! Where in a channel events were looked for.

use super::hum::Hum;
use crate::score::Interval;

/// A channel, and the part of its time that was analysed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    pub label: String,
    /// The recording without its gaps and without `left_out`.
    pub analysed: Vec<Interval>,
    /// The flat and clipped stretches.
    pub left_out: Vec<Interval>,
    #[doc(hidden)]
    pub hum: Hum,
}

impl Coverage {
    /// An event counts unless it touches a stretch that was left out.
    pub(crate) fn admits(&self, event: Interval) -> bool {
        let next = (self.left_out).partition_point(|stretch| stretch.end <= event.start);
        // An event that ends where a stretch starts was cut short by it.
        let is_later = |stretch: &Interval| stretch.start > event.end + 1e-6;
        self.left_out.get(next).is_none_or(is_later)
    }

    /// Adds the time between two gaps, of which the `spoiled` stretches are left out.
    pub(super) fn add(&mut self, whole: Interval, spoiled: impl Iterator<Item = Interval>) {
        let mut start = whole.start;
        for stretch in spoiled {
            self.analyse(start, stretch.start);
            self.left_out.push(stretch);
            start = stretch.end;
        }
        self.analyse(start, whole.end);
    }

    fn analyse(&mut self, start: f64, end: f64) {
        if start < end {
            self.analysed.push(Interval { start, end });
        }
    }
}
