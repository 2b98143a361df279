//! The settings for training an epoch classifier.

use super::FEATURES;
use crate::error::{Error, bad_value, check};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// How an epoch's power spectrum is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Spectrum {
    /// The periodogram of the whole epoch.
    Fft,
    /// The mean over rectangular windows of 128 points that overlap by half.
    Welch,
    /// An autoregressive model of order 15, by Yule and Walker's equations.
    Ar,
    /// Schmidt's pseudospectrum.
    Music,
}

impl Spectrum {
    pub const ALL: [Self; 4] = [Self::Fft, Self::Welch, Self::Ar, Self::Music];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fft => "fft",
            Self::Welch => "welch",
            Self::Ar => "ar",
            Self::Music => "music",
        }
    }

    /// How many principal components the paper's table 4 keeps.
    pub fn components(self) -> usize {
        match self {
            Self::Fft => 10,
            Self::Welch => 9,
            Self::Ar => 7,
            Self::Music => 8,
        }
    }
}

impl FromStr for Spectrum {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut all = Self::ALL.into_iter();
        all.find(|spectrum| spectrum.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| bad_value("spectrum", format!("`{name}`"), "fft, welch, ar or music"))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    pub spectrum: Spectrum,
    /// The size of MUSIC's correlation matrix.
    pub music_order: usize,
    /// The dimension of MUSIC's signal subspace: two for each sinusoid.
    pub music_signals: usize,
    /// How many principal components are kept; with `None` the network sees the features themselves.
    pub pca: Option<usize>,
    /// The number of nodes in each hidden layer.
    pub hidden: Vec<usize>,
    /// Steps of gradient descent, each over all epochs.
    pub iterations: usize,
    pub learning_rate: f64,
    pub momentum: f64,
    /// The L2 penalty λ: the loss gains λ/2 times the sum of the squared weights.
    pub weight_decay: f64,
    /// The random seed for the initial weights and the folds.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            spectrum: Spectrum::Music,
            music_order: 32,
            music_signals: 8,
            pca: None,
            hidden: vec![8],
            iterations: 300,
            learning_rate: 0.3,
            momentum: 0.9,
            weight_decay: 0.01,
            seed: 0,
        }
    }
}

impl Settings {
    /// Refuses the first setting that is out of its range.
    pub fn validate(&self) -> Result<(), Error> {
        let count =
            |name, value: usize, most: usize| check(name, value as f64, 1.0..=most as f64, "");
        check("music-order", self.music_order as f64, 2.0..=256.0, "")?;
        count("music-signals", self.music_signals, self.music_order - 1)?;
        count("pca", self.pca.unwrap_or(1), FEATURES)?;
        if !(1..=2).contains(&self.hidden.len()) {
            let layers = format!("{} layers", self.hidden.len());
            return Err(bad_value("hidden", layers, "one or two"));
        }
        for &nodes in &self.hidden {
            count("hidden", nodes, 256)?;
        }
        count("iterations", self.iterations, 1_000_000)?;
        check("learning-rate", self.learning_rate, 1e-6..=10.0, "")?;
        check("momentum", self.momentum, 0.0..=0.999, "")?;
        check("weight-decay", self.weight_decay, 0.0..=0.1, "")
    }
}
