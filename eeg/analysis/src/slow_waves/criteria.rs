//! What counts as a slow wave.

use crate::{Error, Result};
use serde::Serialize;

/// No wave is this large, in µV.
const ANY_AMPLITUDE: [f64; 2] = [0.0, 1e6];

/// The criteria for a slow wave. Each pair is a minimum and a maximum. The defaults are those of
/// YASA's `sw_detect`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Criteria {
    /// The slow band, in Hz.
    pub band: [f64; 2],
    /// The length of the negative half, in seconds.
    pub negative_duration: [f64; 2],
    /// The length of the positive half, in seconds.
    pub positive_duration: [f64; 2],
    /// The trough's depth, in µV, as a positive number.
    pub negative_amplitude: [f64; 2],
    /// The peak's height, in µV.
    pub positive_amplitude: [f64; 2],
    /// From the trough to the peak, in µV.
    pub peak_to_peak: [f64; 2],
    /// Keeps only the largest waves. The peak-to-peak threshold is set so that this fraction of the
    /// waves in N2 and N3 passes, or of all waves if there is no hypnogram.
    pub largest: Option<f64>,
    /// The random seed of the permutation test.
    pub seed: u64,
}

impl Default for Criteria {
    fn default() -> Self {
        Self {
            band: [0.3, 1.5],
            negative_duration: [0.3, 1.5],
            positive_duration: [0.1, 1.0],
            negative_amplitude: [40.0, 200.0],
            positive_amplitude: [10.0, 150.0],
            peak_to_peak: [75.0, 350.0],
            largest: None,
            seed: 0,
        }
    }
}

impl Criteria {
    /// The relative rule, which has no limit in µV and so holds at any gain.
    pub fn largest(share: f64) -> Self {
        Self {
            negative_amplitude: ANY_AMPLITUDE,
            positive_amplitude: ANY_AMPLITUDE,
            peak_to_peak: ANY_AMPLITUDE,
            largest: Some(share),
            ..Self::default()
        }
    }

    /// Refuses the first criterion that is out of its range.
    pub fn check(&self) -> Result<()> {
        let ranges = [
            ("band", self.band, [0.1, 5.0], "Hz"),
            (
                "negative-duration",
                self.negative_duration,
                [0.0, 10.0],
                "s",
            ),
            (
                "positive-duration",
                self.positive_duration,
                [0.0, 10.0],
                "s",
            ),
            (
                "negative-amplitude",
                self.negative_amplitude,
                ANY_AMPLITUDE,
                "µV",
            ),
            (
                "positive-amplitude",
                self.positive_amplitude,
                ANY_AMPLITUDE,
                "µV",
            ),
            ("peak-to-peak", self.peak_to_peak, ANY_AMPLITUDE, "µV"),
        ];
        for (name, [low, high], [least, most], unit) in ranges {
            if !(least <= low && low < high && high <= most) {
                return Err(Error::Usage(format!(
                    "--sw-{name} is {low}-{high}; give a lower and then a higher value, from \
                     {least} to {most} {unit}"
                )));
            }
        }
        match self.largest {
            Some(share) if !(share > 0.0 && share <= 1.0) => Err(Error::Usage(format!(
                "--sw-largest is {share}; give a fraction above 0 and at most 1, such as 0.25"
            ))),
            _ => Ok(()),
        }
    }
}
