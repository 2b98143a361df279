//! The detector's input.

/// One 24-bit reading, in counts of an ADS1299 at gain 24: full scale is ±187 mV.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Sample(i32);

impl Sample {
    /// The size of one count: 4.5 V / 24 / 2²³, about 22.35 nV.
    pub const MICROVOLTS_PER_COUNT: f64 = 187_500.0 / (1 << 23) as f64;
    /// Zero volts.
    pub const ZERO: Self = Self(0);
    /// The most negative reading.
    pub const MIN: Self = Self(-(1 << 23));
    /// The most positive reading.
    pub const MAX: Self = Self((1 << 23) - 1);

    /// Marks a missing or unusable sample. It is outside the 24-bit range, so no conversion
    /// produces it.
    ///
    /// The first rest flushes the channel's detector, and a new detector starts at the next real
    /// sample. Other channels are not affected. While every channel that the trigger watches is
    /// resting, the trigger is reset as by a flush.
    pub const REST: Self = Self(i32::MIN);

    /// Whether this is [`Self::REST`].
    #[inline]
    pub fn is_rest(self) -> bool {
        self == Self::REST
    }

    /// Makes a sample from ADC counts, saturating at full scale.
    #[inline]
    pub fn from_counts(counts: i32) -> Self {
        Self(counts.clamp(Self::MIN.0, Self::MAX.0))
    }

    /// Rounds to the nearest count, ties to even, and saturates. NaN gives 0.
    #[inline]
    pub fn from_microvolts(microvolts: f64) -> Self {
        // Adding 1.5 · 2⁵² leaves the rounded integer in the low bits, with no call to libm.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let counts = microvolts * (1.0 / Self::MICROVOLTS_PER_COUNT);
        let counts = if counts.is_nan() { 0.0 } else { counts };
        let counts = counts.clamp(Self::MIN.0.into(), Self::MAX.0.into());
        Self((counts + ROUNDER).to_bits() as i32)
    }

    /// The reading in ADC counts. [`Self::REST`] gives `i32::MIN`, which is also its value on the
    /// wire.
    #[inline]
    pub fn counts(self) -> i32 {
        self.0
    }

    /// The reading in µV. [`Self::REST`] gives 0.
    #[inline]
    pub fn microvolts(self) -> f64 {
        let counts = if self.is_rest() { 0 } else { self.0 };
        f64::from(counts) * Self::MICROVOLTS_PER_COUNT
    }
}
