//! The physical units of the words that a probe sees.

use crate::arithmetic::{Level, Signal};
use crate::teager::{EPOCH, edge};
use crate::{ProbePoint, Sample};

impl ProbePoint {
    /// A value of this stage in µV, µV² or Hz; a count or a logarithm stays as it is.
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
