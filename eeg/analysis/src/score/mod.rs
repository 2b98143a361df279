//! Agreement between detections and reference marks.
//!
//! Every score is a set of counts. Sum them over recordings to pool them. A ratio with nothing to
//! count, such as the precision of no detections, is `None`.

mod events;
mod interval;
mod triggers;

pub use events::{Agreement, ByEvent, ByOverlap, BySample, MIN_IOU, matches};
pub use interval::{Interval, shared_seconds, union};
pub use triggers::{Triggers, latencies, quantile};

fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}

/// Implements `Add` and `Sum` field by field.
macro_rules! pooled {
    ($counts:ident: $($field:ident),+) => {
        impl std::ops::Add for $counts {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),+ }
            }
        }

        impl std::iter::Sum for $counts {
            fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
                parts.fold(Self::default(), |sum, part| sum + part)
            }
        }
    };
}
use pooled;
