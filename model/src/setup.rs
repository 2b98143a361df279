//! A detector's settings together with the options that [`Settings`] has no field for.

use crate::protocol::Capability;
use crate::{
    AdcSetup, Guard, Mains, Registers, Schedule, Settings, SettingsError, SlowWaveAim, front_end,
};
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
    /// The frequency of a notch before the detector. With none, `teager` is the paper's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mains: Option<Mains>,
    /// The shortest spindle of `learned` in seconds, in place of the one that its weights give.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_duration: Option<f64>,
    /// The longest spindle of `learned` in seconds, in place of 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_duration: Option<f64>,
    /// With a guard, a channel that is flat, at the rail or under a gross artefact rests, and does
    /// not trigger until its detector has settled again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guard: Option<Guard>,
    /// With these weights, the trigger fires only while its channel looks like NREM sleep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asleep: Option<crate::learned::Asleep>,
    /// With an aim, the trigger fires at a phase of the slow wave, and not on spindles. Its
    /// refractory time then counts from the last trigger.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slow_wave: Option<SlowWaveAim>,
    /// When triggers may come, and how many in a row.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<Schedule>,
    /// Whether the sham draws go on across flushes and rests, instead of starting again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub continuous_draws: bool,
    /// How a live board sets its ADC up. Its gain gives the size of the counts that the guard sees.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adc: Option<AdcSetup>,
}

impl From<Settings> for Setup {
    fn from(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }
}

impl Setup {
    /// The same with the `dreams` weights in place of the default ones, if it has those. A board
    /// that was flashed with release 0.1.0 runs only weights of version 1.
    pub fn for_older_board(&self) -> Option<Self> {
        self.with_stand_in("dreams")
    }

    /// The same with the built-in set `name` in place of the default weights, if it has those.
    fn with_stand_in(&self, name: &str) -> Option<Self> {
        let mut setup = self.clone();
        setup.settings.method = crate::Method::Learned(self.learned()?.with_stand_in(name)?.into());
        Some(setup)
    }

    fn learned(&self) -> Option<&crate::learned::Parameters> {
        match &self.settings.method {
            crate::Method::Learned(parameters) => Some(parameters),
            _ => None,
        }
    }

    /// The names of the weights of `learned` and of the watch for sleep, where those run. Weights
    /// that are not built in are called `custom`.
    #[doc(hidden)]
    pub fn weight_names(&self) -> [Option<&'static str>; 2] {
        let names = [
            self.learned().map(|parameters| parameters.weights.name()),
            self.asleep.as_ref().map(|asleep| asleep.name()),
        ];
        names.map(|name| Some(name?.unwrap_or("custom")))
    }

    /// What a board with these [`Capability`] bits runs in its place, and a warning for each change.
    ///
    /// This is the one rule for boards with older gateware. Only defaults give way. What the user
    /// chose stays, and the driver refuses it if the board lacks it.
    #[doc(hidden)]
    pub fn for_board(&self, capabilities: u16) -> (Self, Vec<String>) {
        let lacks = |capability: Capability| capabilities >> capability as u16 & 1 == 0;
        let (mut setup, mut changes) = (self.clone(), Vec::new());
        if let Some(older) = self
            .for_older_board()
            .filter(|_| lacks(Capability::Extension))
        {
            setup = older;
            changes.push("is too old for the default weights, so it runs --weights dreams");
        } else if let Some(older) =
            (self.with_stand_in(crate::learned::GAIN_FREE)).filter(|_| lacks(Capability::Context))
        {
            setup = older;
            changes.push("is too old for the default weights, so it runs --weights gain-free");
        }
        // A live session asks for the guard, the bias and continuous draws by default.
        let is_fixed = |adc| {
            AdcSetup {
                bias: AdcSetup::FIXED.bias,
                ..adc
            } == AdcSetup::FIXED
        };
        if lacks(Capability::AdcSetup) && setup.adc.is_some_and(is_fixed) {
            (setup.adc, setup.guard, setup.continuous_draws) = (None, None, false);
            changes.push(
                "is older than this program. It has no guard, so it may trigger on a bad signal. It \
                 drives no bias, logs no marker, starts its sham draws again after a gap, and cannot \
                 restart its ADC alone",
            );
        }
        let warning = |change| {
            format!("this board's gateware {change}; `spindle build` and `spindle flash` renew it")
        };
        (setup, changes.into_iter().map(warning).collect())
    }

    /// The values that the model and the board compute with. Refuses what they cannot hold.
    pub fn registers(&self) -> Result<Registers, SettingsError> {
        let mut registers = self.settings.own_registers()?;
        registers.setup = self.clone().into();
        let durations = [self.min_duration, self.max_duration];
        if durations != [None; 2] {
            let crate::Method::Learned(_) = self.settings.method else {
                let problem = "`teager` has its durations among its own parameters; set them there";
                return Err(SettingsError(problem.into()));
            };
            crate::learned::rules::write_durations(&mut registers, durations)?;
        }
        if let Some(mains) = self.mains {
            front_end::write_notch(&mut registers, mains, self.settings.rate);
        }
        let adc = self.adc.unwrap_or_default();
        adc.registers(0)?;
        if let Some(parameters) = self.learned() {
            parameters.write_count_size(&mut registers, adc.microvolts_per_count());
        }
        if let Some(guard) = self.guard {
            registers.put_guard(guard.registers(self.settings.rate, adc.microvolts_per_count())?);
        }
        if let Some(asleep) = &self.asleep {
            asleep.write(&mut registers, self.settings.rate);
        }
        let (rate, has_trigger) = (self.settings.rate, self.settings.trigger.is_some());
        if !has_trigger && (self.slow_wave.is_some() || self.schedule.is_some()) {
            let problem = "an aim and a schedule belong to a trigger; give the settings one";
            return Err(SettingsError(problem.into()));
        }
        if let Some(aim) = &self.slow_wave {
            let mut filters = front_end::design(rate).to_vec();
            filters.extend(self.mains.map(|mains| mains.notch(rate)));
            aim.write(&mut registers, rate, &filters, adc.microvolts_per_count())?;
        }
        if let Some(schedule) = &self.schedule {
            schedule.write(&mut registers, rate)?;
        }
        if self.continuous_draws {
            registers.keep_drawing();
        }
        Ok(registers)
    }
}
