//! The settings of the ADS1299 ADC, and their conversion to the chip's register values.

use crate::Sample;
use crate::limits::SettingsError;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The addresses of the chip's registers.
pub mod address {
    pub const ID: usize = 0x00;
    pub const CONFIG1: usize = 0x01;
    pub const CONFIG2: usize = 0x02;
    pub const CONFIG3: usize = 0x03;
    pub const LOFF: usize = 0x04;
    pub const CH1SET: usize = 0x05;
    pub const BIAS_SENSP: usize = 0x0d;
    pub const BIAS_SENSN: usize = 0x0e;
    pub const LOFF_SENSP: usize = 0x0f;
    pub const LOFF_SENSN: usize = 0x10;
    pub const LOFF_FLIP: usize = 0x11;
    pub const MISC1: usize = 0x15;
    pub const CONFIG4: usize = 0x17;
}
use address::*;

/// The group delay of the chip's sinc³ filter, in seconds: 1.5 samples.
pub const DELAY: f64 = 1.5 / crate::ADC_RATE;
/// The number of the chip's registers.
pub const REGISTERS: usize = 0x18;
/// The registers that a board writes. The others are read-only, or those of the GPIO pins.
pub const WRITTEN: [RangeInclusive<usize>; 2] = [CONFIG1..=LOFF_FLIP, MISC1..=CONFIG4];
/// The amplifier's gains, indexed by their code in CHnSET.
pub const GAINS: [u8; 7] = [1, 2, 4, 6, 8, 12, 24];

/// How the electrodes are wired to the ADC's inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Montage {
    /// Each channel has two electrodes, on INxP and INxN.
    #[default]
    Differential,
    /// The electrodes are on INxP, and one reference is on SRB1.
    Srb1,
    /// The electrodes are on INxN, and one reference is on SRB2. That inverts the signal, so the
    /// board negates each sample.
    Srb2,
}

impl Montage {
    pub const ALL: [Self; 3] = [Self::Differential, Self::Srb1, Self::Srb2];

    /// The name used on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Differential => "differential",
            Self::Srb1 => "srb1",
            Self::Srb2 => "srb2",
        }
    }

    /// Bit masks of the INxP pins and the INxN pins that have their own electrode. `inputs` has a
    /// bit for each channel in use.
    #[doc(hidden)]
    pub fn electrodes(self, inputs: u8) -> [u8; 2] {
        match self {
            Self::Differential => [inputs, inputs],
            Self::Srb1 => [inputs, 0],
            Self::Srb2 => [0, inputs],
        }
    }
}

impl std::str::FromStr for Montage {
    type Err = SettingsError;

    fn from_str(name: &str) -> Result<Self, SettingsError> {
        let found = Self::ALL
            .into_iter()
            .find(|it| it.name().eq_ignore_ascii_case(name));
        let problem = || format!("there is no montage {name:?}; choose differential, srb1 or srb2");
        found.ok_or_else(|| SettingsError(problem()))
    }
}

/// The settings of a board's ADS1299.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AdcSetup {
    pub montage: Montage,
    /// The amplifier's gain: 1, 2, 4, 6, 8, 12 or 24. Full scale is ±4.5 V / gain.
    pub gain: u8,
    /// Whether to drive the bias electrode, from the common mode of the channels in use.
    pub bias: bool,
    /// Whether to detect detached electrodes, by passing 6 nA through each electrode in use.
    pub lead_off: bool,
}

impl Default for AdcSetup {
    fn default() -> Self {
        Self {
            montage: Montage::Differential,
            gain: 24,
            bias: true,
            lead_off: true,
        }
    }
}

impl AdcSetup {
    /// The settings that a board uses if the host sends none. Release 0.1.0 has only these.
    #[doc(hidden)]
    pub const FIXED: Self = Self {
        montage: Montage::Differential,
        gain: 24,
        bias: false,
        lead_off: true,
    };

    /// The size of one count at this gain, in µV.
    pub fn microvolts_per_count(&self) -> f64 {
        Sample::MICROVOLTS_PER_COUNT * 24.0 / f64::from(self.gain)
    }

    /// The register values for these settings. `inputs` has a bit for each channel in use.
    #[doc(hidden)]
    pub fn registers(&self, inputs: u8) -> Result<AdcRegisters, SettingsError> {
        let Some(gain) = GAINS.iter().position(|&gain| gain == self.gain) else {
            return Err(SettingsError(format!(
                "the ADS1299 has no gain of {}; choose 1, 2, 4, 6, 8, 12 or 24",
                self.gain
            )));
        };
        let mut values = [0; REGISTERS];
        // 250 samples a second, no test signal, and the internal reference.
        (values[CONFIG1], values[CONFIG2], values[CONFIG3]) = (0x96, 0xc0, 0xe0);
        let inverted = self.montage == Montage::Srb2;
        for (input, value) in values[CH1SET..BIAS_SENSP].iter_mut().enumerate() {
            *value = match inputs >> input & 1 {
                // An unused channel is powered down, with its inputs shorted.
                0 => 0x81,
                _ => (gain as u8) << 4 | u8::from(inverted) << 3,
            };
        }
        values[MISC1] = u8::from(self.montage == Montage::Srb1) << 5;
        if self.bias {
            // Enables the bias amplifier, with its reference at mid-supply.
            values[CONFIG3] |= 0x0c;
            (values[BIAS_SENSP], values[BIAS_SENSN]) = (inputs, inputs);
        }
        if self.lead_off {
            // Only pins with an electrode are sensed: any other would always read as off.
            [values[LOFF_SENSP], values[LOFF_SENSN]] = self.montage.electrodes(inputs);
            values[CONFIG4] = 0x02;
        }
        Ok(AdcRegisters { values, inverted })
    }
}

/// The ADC configuration that a host sends to a board.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AdcRegisters {
    /// The register values, indexed by address.
    pub values: [u8; REGISTERS],
    /// Whether the board negates every sample.
    pub inverted: bool,
}

impl AdcRegisters {
    /// A mask of the valid lead-off bits in the chip's status word: one for each sensed pin.
    pub fn sensed(&self) -> u32 {
        u32::from(self.values[LOFF_SENSP]) << 12 | u32::from(self.values[LOFF_SENSN]) << 4
    }

    /// The first address at which the read-back values `held` differ from these. Read-only bits and
    /// channels that the chip lacks are ignored.
    pub fn first_difference(&self, held: &[u8; REGISTERS]) -> Option<usize> {
        let inputs = inputs_of(held[ID]).unwrap_or(8);
        WRITTEN.into_iter().flatten().find(|&address| {
            let bits = match address {
                // Bit 0 is the read-only lead-off status of the bias electrode.
                CONFIG3 => 0xfe,
                CH1SET..BIAS_SENSP if address - CH1SET >= inputs => 0,
                BIAS_SENSP..=LOFF_FLIP => 0xff >> (8 - inputs),
                _ => 0xff,
            };
            (self.values[address] ^ held[address]) & bits != 0
        })
    }
}

/// The number of channels (4, 6 or 8) for this ID register, or `None` if the chip is not an
/// ADS1299.
pub fn inputs_of(id: u8) -> Option<usize> {
    matches!(id & 0x1f, 0x1c..=0x1e).then(|| 4 + 2 * usize::from(id & 3))
}
