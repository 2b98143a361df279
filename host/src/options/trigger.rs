//! The closed-loop trigger.

use crate::{InputError, Result};
use spindle_model::TriggerSettings;
use spindle_model::learned::Asleep;
use spindle_recording::find_channels;
use std::path::PathBuf;

const MOST_LISTED: usize = 31;

/// When the trigger fires. Times are in seconds.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Trigger")
)]
#[non_exhaustive]
pub struct TriggerOptions {
    /// Trigger at the first evidence of each spindle. On a board, this arms the pin
    #[cfg_attr(feature = "cli", arg(long, visible_alias = "arm"))]
    pub trigger: bool,

    /// The channels that may trigger, by label or by place from 1 among those read [default: all]
    #[cfg_attr(
        feature = "cli",
        arg(long, value_delimiter = ',', value_name = "CHANNELS")
    )]
    pub trigger_channels: Vec<String>,

    /// Fire only while the EEG looks like NREM sleep
    #[cfg_attr(feature = "cli", arg(long))]
    pub asleep: bool,

    /// As --asleep, with weights from `spindle train --asleep`
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub asleep_weights: Option<PathBuf>,

    /// From the deciding sample to the pulse [default: 0]
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME", value_parser = super::parse::seconds))]
    pub delay: Option<f64>,

    /// The length of the pulse [default: 10ms]
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME", value_parser = super::parse::seconds))]
    pub width: Option<f64>,

    /// How long evidence must be absent before the next trigger [default: 400ms]
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME", value_parser = super::parse::seconds))]
    pub refractory: Option<f64>,

    /// The share of triggers, from 0 to 1, that are logged but not fired [default: 0]
    #[cfg_attr(feature = "cli", arg(long, value_name = "SHARE"))]
    pub sham: Option<f64>,

    /// Decides which triggers are shams [default: 0; `spindle listen` draws one and records it]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NUMBER"))]
    pub seed: Option<u32>,
}

impl TriggerOptions {
    /// The weights that tell sleep, if the options or a live file's `stored` ones ask for any.
    pub(crate) fn asleep(&self, stored: Option<Asleep>) -> Result<Option<Asleep>> {
        let given = self
            .asleep_weights
            .as_deref()
            .map(spindle_training::read_file);
        Ok((given.transpose()?.or(stored)).or_else(|| self.asleep.then(Asleep::default)))
    }

    /// The trigger for channels with these labels. The options change `stored`, a live file's.
    pub(crate) fn settings(
        &self,
        labels: &[String],
        stored: Option<TriggerSettings>,
    ) -> Result<Option<TriggerSettings>> {
        let Some(base) = stored.or_else(|| self.trigger.then(TriggerSettings::default)) else {
            if *self != Self::default() {
                refuse!("the trigger's options do nothing while it is off; add --trigger");
            }
            return Ok(None);
        };
        let chosen = find_channels("--trigger-channels", &self.trigger_channels, labels);
        Ok(Some(TriggerSettings {
            channels: match chosen.map_err(InputError::Usage)? {
                none if none.is_empty() => base.channels,
                // A list can name only so many channels, and an empty one stands for all.
                all if labels.len() > MOST_LISTED
                    && (0..labels.len()).all(|n| all.contains(&n)) =>
                {
                    Vec::new()
                }
                chosen => chosen,
            },
            delay: self.delay.unwrap_or(base.delay),
            width: self.width.unwrap_or(base.width),
            refractory: self.refractory.unwrap_or(base.refractory),
            sham: self.sham.unwrap_or(base.sham),
            seed: self.seed.unwrap_or(base.seed),
        }))
    }
}
