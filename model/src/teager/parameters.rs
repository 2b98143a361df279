//! The method's parameters, and their conversion to register values.

use super::HOP;
use super::edge::{self, BINS};
use super::threshold::MOST_HISTORY;
use crate::arithmetic::{Coefficient, Level};
use crate::biquad::Coefficients;
use crate::limits::{SettingsError, within};
use crate::{RATE, butterworth};
use fixed::types::I32F32;
use serde::{Deserialize, Serialize};

const HOP_SECONDS: f64 = HOP as f64 / RATE;

/// The default is the paper's. Times are in seconds and frequencies in Hz.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parameters {
    /// The edges of the band-pass.
    pub band: [f64; 2],
    /// The threshold, as a multiple of the mean energy.
    pub factor: f64,
    /// How far back that mean reaches, rounded to epochs, of which there are eight a second.
    pub history: f64,
    /// The shortest spindle.
    pub min_duration: f64,
    /// The longest spindle.
    pub max_duration: f64,
    /// The lowest mean SEF50 of a spindle.
    pub sef_limit: f64,
    /// Whether zones whose epochs are adjacent are one. Zones that share an epoch always are.
    pub join_adjacent: bool,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            band: [11.0, 16.0],
            factor: 2.19,
            history: 7.5,
            min_duration: 0.5,
            max_duration: 3.0,
            sef_limit: 10.7,
            join_adjacent: true,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    pub band_pass: [Coefficients; 2],
    /// In epochs.
    pub history: usize,
    /// The factor over the history.
    pub weight: Coefficient,
    pub fewest_epochs: u32,
    pub most_epochs: u32,
    /// In bins.
    pub lowest_edge: Level,
    /// Which of the last three epochs keep a zone open by being candidates, the newest in bit 0.
    pub joining: u8,
    pub bins: [Coefficient; BINS],
}

impl Parameters {
    pub(crate) fn registers(&self, rate: f64) -> Result<Registers, SettingsError> {
        let factor = within("the threshold factor", self.factor, 0.1..=15.0, "")?;
        let histories = 2.0 * HOP_SECONDS..=MOST_HISTORY as f64 * HOP_SECONDS;
        let history = within("the history", self.history, histories, " s")?;
        let history = (history / HOP_SECONDS).round();
        let edges = edge::bin_hz(0)..=edge::bin_hz(BINS - 1);
        let sef_limit = within("the SEF50 limit", self.sef_limit, edges, " Hz")?;
        let (fewest_epochs, most_epochs) = self.epochs()?;
        Ok(Registers {
            band_pass: self.band_pass(rate)?,
            history: history as usize,
            weight: Coefficient::from_num(factor / history),
            fewest_epochs,
            most_epochs,
            // Rounded down, so that a mean exactly at the limit passes.
            lowest_edge: Level::from_num(I32F32::from_num(edge::hz_bin(sef_limit))),
            joining: 0b110 | u8::from(self.join_adjacent),
            bins: edge::design(rate),
        })
    }

    /// A zone of n epochs lasts n + 1 hops.
    fn epochs(&self) -> Result<(u32, u32), SettingsError> {
        let shortest = within("the shortest duration", self.min_duration, 0.0..=30.0, " s")?;
        let longest = within("the longest duration", self.max_duration, 0.5..=30.0, " s")?;
        let fewest = ((shortest / HOP_SECONDS).ceil() as u32).saturating_sub(1);
        let most = (longest / HOP_SECONDS).floor() as u32 - 1;
        if fewest > most {
            return Err(SettingsError(format!(
                "no spindle lasts from {shortest} to {longest} s, since durations come in steps \
                 of {HOP_SECONDS} s; widen the limits"
            )));
        }
        Ok((fewest, most))
    }

    /// No band within these limits lets any input saturate a filter.
    fn band_pass(&self, rate: f64) -> Result<[Coefficients; 2], SettingsError> {
        let low = within("the band's lower edge", self.band[0], 4.0..=30.0, " Hz")?;
        let high = within(
            "the band's upper edge",
            self.band[1],
            low + 1.0..=40.0,
            " Hz",
        )?;
        Ok(butterworth::band_pass(low, high, rate).map(Coefficients::quantise))
    }
}
