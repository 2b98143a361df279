//! What a user chooses, in physical units.

use crate::limits::{RATE, SettingsError, within};
use crate::registers::Registers;
use crate::{Setup, TriggerSettings, front_end, learned, teager};
use serde::{Deserialize, Serialize};

/// Everything that decides a detector's output. The default is the paper's detector at 256 Hz.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Samples a second. Filters are designed for it; epochs keep the sample counts of [`RATE`].
    pub rate: f64,
    /// The detector and its parameters.
    pub method: Method,
    /// `None` gives no triggers.
    pub trigger: Option<TriggerSettings>,
}

/// A detector that runs on the board.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Teager energy and spectral edge frequency (Imtiaz et al., 2013).
    Teager(teager::Parameters),
    /// Two small networks on the levels of five bands.
    Learned(Box<learned::Parameters>),
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rate: RATE,
            method: Method::Teager(Default::default()),
            trigger: None,
        }
    }
}

impl Settings {
    /// The values that the model and the board compute with. Refuses what they cannot hold.
    pub fn registers(&self) -> Result<Registers, SettingsError> {
        Setup::from(self.clone()).registers()
    }

    /// The registers without those of a [`Setup`]'s options.
    pub(crate) fn own_registers(&self) -> Result<Registers, SettingsError> {
        let rate = within("the detector's rate", self.rate, 240.0..=272.0, " Hz")?;
        let mut registers = Registers::blank();
        front_end::write(&mut registers, rate);
        match &self.method {
            Method::Teager(parameters) => parameters.write(&mut registers, rate)?,
            Method::Learned(parameters) => parameters.write(&mut registers, rate)?,
        }
        if let Some(trigger) = &self.trigger {
            registers.put_trigger(trigger.registers(rate)?);
        }
        Ok(registers)
    }
}
