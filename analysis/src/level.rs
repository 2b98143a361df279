//! The two forms in which a signal is handed out.

use multiversion::multiversion;
use spindle_model::Sample;

/// What a block holds: the model's [`Sample`], or microvolts as `f64`.
pub trait Level: Copy + Send + Sync {
    fn from_microvolts(microvolts: f64) -> Self;
    fn microvolts(self) -> f64;
}

impl Level for Sample {
    #[inline]
    fn from_microvolts(microvolts: f64) -> Self {
        Sample::from_microvolts(microvolts)
    }

    #[inline]
    fn microvolts(self) -> f64 {
        Sample::microvolts(self)
    }
}

impl Level for f64 {
    #[inline]
    fn from_microvolts(microvolts: f64) -> Self {
        microvolts
    }

    #[inline]
    fn microvolts(self) -> f64 {
        self
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn extend_from_microvolts<T: Level>(
    levels: &mut Vec<T>,
    microvolts: &[f64],
    offset: f64,
) {
    levels.extend(
        microvolts
            .iter()
            .map(|value| T::from_microvolts(value - offset)),
    );
}

/// Single precision is enough once the offset is taken off.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn extend_from_levels<T: Level>(microvolts: &mut Vec<f32>, levels: &[T], offset: f64) {
    microvolts.extend(
        levels
            .iter()
            .map(|level| (level.microvolts() - offset) as f32),
    );
}
