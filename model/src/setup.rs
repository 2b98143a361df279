//! A detector's settings together with the options that [`Settings`] has no field for.

use crate::{Registers, Settings, SettingsError};
use serde::{Deserialize, Serialize};

/// Everything that decides a detector's output: the [`Settings`], and further options.
///
/// Programs build `Settings` with literals, so it can gain no field. This type can: make one with
/// `From` or `Default`, and then set its fields.
///
/// ```
/// use spindle_model::{Bank, Settings, Setup};
///
/// let setup = Setup::from(Settings { rate: 250.0, ..Default::default() });
/// let bank = Bank::new(&setup.registers()?, 8);
/// # Ok::<(), spindle_model::SettingsError>(())
/// ```
///
/// An option that is off is left out of the JSON, so with none it is that of the settings alone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Setup {
    /// The rate, the method and the trigger.
    #[serde(flatten)]
    pub settings: Settings,
}

impl From<Settings> for Setup {
    fn from(settings: Settings) -> Self {
        Self { settings }
    }
}

impl Setup {
    /// The values that the model and the board compute with. Refuses what they cannot hold.
    pub fn registers(&self) -> Result<Registers, SettingsError> {
        self.settings.registers()
    }
}
