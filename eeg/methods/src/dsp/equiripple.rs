//! Parks-McClellan filters that are long enough to meet a tolerance.

use crate::Error;
use pm_remez::{BandSetting, constant, pm_parameters, pm_remez};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tolerance {
    pub rate: f64,
    /// Hz between a passband and a stopband.
    pub transition: f64,
    /// The largest error of the passband's gain.
    pub ripple: f64,
    /// The largest gain in a stopband.
    pub attenuation: f64,
}

impl Tolerance {
    pub(crate) fn low_pass(&self, edge: f64) -> Result<Vec<f64>, Error> {
        self.design(&[
            (0.0, edge, true),
            (edge + self.transition, self.rate / 2.0, false),
        ])
    }

    pub(crate) fn band_pass(&self, low: f64, high: f64) -> Result<Vec<f64>, Error> {
        self.design(&[
            (0.0, low - self.transition, false),
            (low, high, true),
            (high + self.transition, self.rate / 2.0, false),
        ])
    }

    /// Each band is its edges in Hz and whether it passes.
    fn design(&self, bands: &[(f64, f64, bool)]) -> Result<Vec<f64>, Error> {
        let failure = |cause: pm_remez::error::Error| Error::Filter(cause.to_string());
        let setting = |&(from, to, passes): &(f64, f64, bool)| {
            let (gain, weight) = match passes {
                true => (1.0, 1.0),
                false => (0.0, self.ripple / self.attenuation),
            };
            let (from, to) = (from / self.rate, to / self.rate);
            BandSetting::with_weight(from, to, constant(gain), constant(weight))
        };
        let bands: Result<Vec<_>, _> = bands.iter().map(setting).collect();
        let bands = bands.map_err(failure)?;

        // Kaiser's estimate of the length runs a few per cent short for narrow bands.
        let decibels = -10.0 * (self.ripple * self.attenuation).log10();
        let estimate = (decibels - 13.0) / (14.6 * self.transition / self.rate);
        let mut last_failure =
            Error::Filter("the ripple stays too large at every length tried".to_owned());
        for allowance in [1.1, 1.15, 1.2, 1.3, 1.5, 2.0] {
            let length = (estimate * allowance) as usize | 1;
            match pm_parameters(length, &bands).and_then(|goal| pm_remez(&goal)) {
                Ok(design) if design.weighted_error <= self.ripple => {
                    return Ok(design.impulse_response);
                }
                Ok(_) => {}
                Err(cause) => last_failure = failure(cause),
            }
        }
        Err(last_failure)
    }
}
