//! The notch filter for mains hum.

use crate::butterworth::Section;
use crate::limits::SettingsError;
use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

/// The radius of the notch's poles, which makes it about 28 Hz wide. A narrower one lets through
/// too much of a hum that is 0.1 Hz off, and a wider one tilts the spindle band.
const RADIUS: f64 = 0.7;

/// The mains frequency. It is displayed and serialised as `50` or `60`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
#[non_exhaustive]
pub enum Mains {
    /// As in Europe, Africa and most of Asia.
    Hz50 = 50,
    /// As in most of the Americas.
    Hz60 = 60,
}

impl Mains {
    /// The frequency in hertz.
    pub fn hertz(self) -> f64 {
        u8::from(self).into()
    }

    /// Designs the notch: a biquad with zeros on the unit circle at this frequency, and unity gain
    /// at DC.
    #[doc(hidden)]
    pub fn notch(self, rate: f64) -> Section {
        let twice_cosine = 2.0 * (TAU * self.hertz() / rate).cos();
        let (a1, a2) = (RADIUS * twice_cosine, -RADIUS * RADIUS);
        let gain = (1.0 - a1 - a2) / (2.0 - twice_cosine);
        [gain, -gain * twice_cosine, gain, a1, a2]
    }
}

impl From<Mains> for u8 {
    fn from(mains: Mains) -> Self {
        mains as u8
    }
}

impl TryFrom<u8> for Mains {
    type Error = SettingsError;

    fn try_from(hertz: u8) -> Result<Self, SettingsError> {
        hertz.to_string().parse()
    }
}

impl FromStr for Mains {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        match text {
            "50" => Ok(Self::Hz50),
            "60" => Ok(Self::Hz60),
            _ => Err(SettingsError(format!(
                "{text:?} is not a mains frequency in Hz; choose 50 or 60"
            ))),
        }
    }
}

impl fmt::Display for Mains {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        u8::from(*self).fmt(out)
    }
}
