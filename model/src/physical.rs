//! Converts the raw values that a probe sees to physical units.

use crate::arithmetic::{Level, Signal};
use crate::teager::{EPOCH, edge};
use crate::{ProbePoint, Sample};

impl ProbePoint {
    /// Converts a raw value of this stage to µV, µV² or Hz. Levels and scores become plain numbers,
    /// and the other stages' values are returned unscaled.
    pub fn physical(self, word: i32) -> f64 {
        const COUNT: f64 = Sample::MICROVOLTS_PER_COUNT;
        match self {
            Self::Input
            | Self::HighPass
            | Self::LowPass
            | Self::HalfBandPass
            | Self::BandPass
            | Self::Cleaned
            | Self::Bands => Signal::from_bits(word).to_num::<f64>() * COUNT,
            Self::Energy | Self::EpochEnergy | Self::Threshold | Self::BandEnergy => {
                f64::from(word) * COUNT * COUNT
            }
            Self::Power => f64::from(word) * f64::from((EPOCH * EPOCH) as u32) * COUNT * COUNT,
            Self::Edge => edge::bin_hz(word as usize),
            Self::Levels | Self::Baselines | Self::Units | Self::TriggerScore | Self::Score => {
                Level::from_bits(word).to_num()
            }
            _ => word.into(),
        }
    }
}
