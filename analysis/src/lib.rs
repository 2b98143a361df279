//! From a recording to measured and scored events for spindle.

mod resample;
pub mod score;

pub use resample::{Resampler, resample};
