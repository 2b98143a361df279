//! The two sample formats of a block: the model's fixed-point samples, and µV as `f64`.

use multiversion::multiversion;
use spindle_model::Sample;

/// What a block holds: the model's [`Sample`], or microvolts as `f64`.
pub trait SampleFormat: Copy + Send + Sync {
    /// What a channel reads while it rests.
    const REST: Self;

    /// The nearest value of this format.
    fn from_microvolts(microvolts: f64) -> Self;
    /// The value in µV.
    fn microvolts(self) -> f64;
}

impl SampleFormat for Sample {
    const REST: Self = Sample::REST;

    #[inline]
    fn from_microvolts(microvolts: f64) -> Self {
        Sample::from_microvolts(microvolts)
    }

    #[inline]
    fn microvolts(self) -> f64 {
        Sample::microvolts(self)
    }
}

impl SampleFormat for f64 {
    const REST: Self = 0.0;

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
pub(super) fn extend_from_microvolts<T: SampleFormat>(
    samples: &mut Vec<T>,
    microvolts: &[f64],
    offset: f64,
    scale: f64,
) {
    let factor = scale.recip();
    let convert = |value: &f64| T::from_microvolts((value - offset) * factor);
    samples.extend(microvolts.iter().map(convert));
}

/// Single precision is enough once the offset is taken off.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(crate) fn extend_as_microvolts<T: SampleFormat>(
    microvolts: &mut Vec<f32>,
    samples: &[T],
    offset: f64,
    scale: f64,
) {
    let convert = |sample: &T| ((sample.microvolts() - offset) * scale) as f32;
    microvolts.extend(samples.iter().map(convert));
}
