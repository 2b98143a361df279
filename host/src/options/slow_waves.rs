//! Slow waves and coupling.

use crate::Result;
use spindle_analysis::slow_waves::Criteria;

/// Slow-wave detection and its criteria. Each pair is a minimum and a maximum.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Slow waves")
)]
#[non_exhaustive]
pub struct SlowWaveOptions {
    /// Also find slow waves, and measure how spindles couple to their phase
    #[cfg_attr(feature = "cli", arg(long))]
    pub slow_waves: bool,

    /// The slow waves' band in Hz [default: 0.3-1.5]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_band: Option<[f64; 2]>,

    /// The duration of the negative half-wave, in seconds [default: 0.3-1.5]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_negative_duration: Option<[f64; 2]>,

    /// The duration of the positive half-wave, in seconds [default: 0.1-1]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_positive_duration: Option<[f64; 2]>,

    /// The trough's depth in µV [default: 40-200]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_negative_amplitude: Option<[f64; 2]>,

    /// The peak's height in µV [default: 10-150]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_positive_amplitude: Option<[f64; 2]>,

    /// The peak-to-peak amplitude in µV [default: 75-350]
    #[cfg_attr(feature = "cli", arg(long, value_name = "LOW-HIGH", value_parser = super::parse::range))]
    pub sw_peak_to_peak: Option<[f64; 2]>,

    /// Use a relative amplitude threshold instead of the default limits in µV: 0.25 keeps waves as
    /// large as the top quarter in N2 and N3. This suits older sleepers, or an unknown gain
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE"))]
    pub sw_largest: Option<f64>,

    /// The random seed of the coupling's permutation test [default: 0]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NUMBER"))]
    pub sw_seed: Option<u64>,
}

impl SlowWaveOptions {
    /// `None` if no slow waves are wanted.
    pub(crate) fn criteria(&self) -> Result<Option<Criteria>> {
        if *self == Self::default() {
            return Ok(None);
        } else if !self.slow_waves {
            refuse!("the options that start with --sw- do nothing by themselves; add --slow-waves");
        }
        let mut criteria = (self.sw_largest).map_or_else(Criteria::default, Criteria::largest);
        for (range, given) in [
            (&mut criteria.band, self.sw_band),
            (&mut criteria.negative_duration, self.sw_negative_duration),
            (&mut criteria.positive_duration, self.sw_positive_duration),
            (&mut criteria.negative_amplitude, self.sw_negative_amplitude),
            (&mut criteria.positive_amplitude, self.sw_positive_amplitude),
            (&mut criteria.peak_to_peak, self.sw_peak_to_peak),
        ] {
            *range = given.unwrap_or(*range);
        }
        criteria.seed = self.sw_seed.unwrap_or(criteria.seed);
        criteria.check()?;
        Ok(Some(criteria))
    }
}
