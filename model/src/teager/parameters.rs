//! The method's parameters, and their conversion to register values.

use super::HOP;
use super::edge::{self, BINS};
use super::energy::BAND_PASS;
use super::threshold::{HISTORY, MOST_HISTORY, WEIGHT};
use crate::arithmetic::{Coefficient, Count, Level};
use crate::biquad::quantise;
use crate::limits::{SettingsError, within};
use crate::registers::{Registers, address};
use crate::{RATE, butterworth};
use fixed::types::I32F32;
use serde::{Deserialize, Serialize};

const HOP_SECONDS: f64 = HOP as f64 / RATE;

/// The parameters of `teager`. The defaults are the paper's. Times are in seconds and frequencies
/// in Hz.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parameters {
    /// The edges of the band-pass.
    pub band: [f64; 2],
    /// The threshold, as a multiple of the mean energy.
    pub factor: f64,
    /// The time over which that mean is taken, rounded to a multiple of 0.125 s (one hop).
    pub history: f64,
    /// The shortest spindle.
    pub min_duration: f64,
    /// The longest spindle.
    pub max_duration: f64,
    /// The lowest mean SEF50 of a spindle.
    pub sef_limit: f64,
    /// Whether to merge detections whose epochs are adjacent. Detections that share an epoch always
    /// merge.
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

impl Parameters {
    pub(crate) fn write(&self, registers: &mut Registers, rate: f64) -> Result<(), SettingsError> {
        let factor = within("the threshold factor", self.factor, 0.1..=15.0, "")?;
        let histories = 2.0 * HOP_SECONDS..=MOST_HISTORY as f64 * HOP_SECONDS;
        let history = within("the history", self.history, histories, " s")?;
        let history = (history / HOP_SECONDS).round();
        let edges = edge::bin_hz(0)..=edge::bin_hz(BINS - 1);
        let sef_limit = within("the SEF50 limit", self.sef_limit, edges, " Hz")?;
        let (fewest_epochs, most_epochs) = self.epochs()?;
        for (section, coefficients) in BAND_PASS.into_iter().zip(self.band_pass(rate)?) {
            section.write(registers, coefficients);
        }
        HISTORY.write(registers, [Count::from_num(history)]);
        WEIGHT.write(registers, [Coefficient::from_num(factor / history)]);
        edge::TWICE_COSINES.write(registers, edge::design(rate));
        registers.put(address::FEWEST_EPOCHS, &[fewest_epochs as i32]);
        registers.put(address::MOST_EPOCHS, &[most_epochs as i32]);
        // Rounded down, so that a mean exactly at the limit passes.
        let lowest_edge = Level::from_num(I32F32::from_num(edge::hz_bin(sef_limit)));
        registers.put(address::LOWEST_EDGE, &[lowest_edge.to_bits()]);
        registers.put(address::JOINING, &[0b110 | i32::from(self.join_adjacent)]);
        Ok(())
    }

    /// The minimum and maximum number of epochs in a spindle. A zone of n epochs lasts n + 1 hops.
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

    /// Designs the band-pass. Within these limits on the band, no input can saturate it.
    fn band_pass(&self, rate: f64) -> Result<[[Coefficient; 5]; 2], SettingsError> {
        let low = within("the band's lower edge", self.band[0], 4.0..=30.0, " Hz")?;
        let high = within(
            "the band's upper edge",
            self.band[1],
            low + 1.0..=40.0,
            " Hz",
        )?;
        Ok(butterworth::band_pass(low, high, rate).map(quantise))
    }
}
