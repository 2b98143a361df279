//! Units of voltage, and whether an amplitude can be EEG.

use std::fmt;
use std::str::FromStr;

/// The unit of voltage in which samples are stored. It parses from `nV`, `uV`, `mV` or `V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Nanovolt,
    Microvolt,
    Millivolt,
    Volt,
}

impl Unit {
    /// The factor that converts this unit to µV.
    pub fn microvolts(self) -> f64 {
        match self {
            Self::Nanovolt => 1e-3,
            Self::Microvolt => 1.0,
            Self::Millivolt => 1e3,
            Self::Volt => 1e6,
        }
    }

    /// The unit in which a standard deviation of `spread` is nearest to that of sleep EEG.
    pub(crate) fn likeliest(spread: f64) -> Self {
        match spread {
            ..5e-4 => Self::Volt,
            ..0.5 => Self::Millivolt,
            ..500.0 => Self::Microvolt,
            _ => Self::Nanovolt,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Nanovolt => "nanovolts",
            Self::Microvolt => "microvolts",
            Self::Millivolt => "millivolts",
            Self::Volt => "volts",
        }
    }
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // `Âµ` is a UTF-8 micro sign that was read as Latin-1 and saved again.
        let plain = text.trim().to_lowercase().replace("âµ", "u");
        match plain.replace(['µ', 'μ'], "u").trim_end_matches('s') {
            "nv" | "nanovolt" => Ok(Self::Nanovolt),
            "uv" | "uvolt" | "microv" | "microvolt" | "muv" => Ok(Self::Microvolt),
            "mv" | "mvolt" | "millivolt" => Ok(Self::Millivolt),
            "v" | "volt" => Ok(Self::Volt),
            _ => Err("the units are uV, mV, V and nV".into()),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Nanovolt => "nV",
            Self::Microvolt => "uV",
            Self::Millivolt => "mV",
            Self::Volt => "V",
        })
    }
}

/// Standard deviations of short windows spread over a signal, flat ones left out.
#[derive(Clone, Copy)]
pub(crate) struct Amplitude {
    pub typical: f64,
    pub largest: f64,
}

impl Amplitude {
    /// Returns `None` if there are no windows.
    pub fn of(windows: &[Vec<f64>]) -> Option<Self> {
        let mut spreads: Vec<f64> = windows.iter().map(|window| spread(window)).collect();
        spreads.sort_by(f64::total_cmp);
        Some(Self {
            largest: *spreads.last()?,
            typical: spreads[spreads.len() / 2],
        })
    }

    /// Whether the signal is suspiciously small in `unit`, as rodent EEG in millivolts or a
    /// normalised signal is when read as µV.
    pub fn is_faint_in(self, unit: Unit) -> bool {
        self.typical * unit.microvolts() < 1.5
    }

    pub fn too_small_in(self, unit: Unit) -> bool {
        self.typical * unit.microvolts() < 0.3 && self.largest * unit.microvolts() < 3.0
    }

    pub fn too_large_in(self, unit: Unit) -> bool {
        self.typical * unit.microvolts() > 3000.0
    }
}

/// The standard deviation.
fn spread(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let shifted = || values.iter().map(|value| value - values[0]);
    let mean = shifted().sum::<f64>() / count;
    (shifted().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt()
}
