//! The closed-loop trigger.

use anyhow::{Result, bail};
use spindle_model::TriggerSettings;
use spindle_recording::same_channel;

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Trigger")]
pub struct TriggerOptions {
    /// Trigger at the first evidence of each spindle. On a board, this arms the pin
    #[arg(long, visible_alias = "arm")]
    pub trigger: bool,

    /// The channels that may trigger, by label or by place from 1 among those read [default: all]
    #[arg(long, value_delimiter = ',', value_name = "CHANNELS")]
    trigger_channels: Vec<String>,

    /// From the deciding sample to the pulse [default: 0]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    delay: Option<f64>,

    /// The length of the pulse [default: 10ms]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    width: Option<f64>,

    /// How long evidence must be absent before the next trigger [default: 400ms]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    refractory: Option<f64>,

    /// The share of triggers, from 0 to 1, that are logged but not fired [default: 0]
    #[arg(long, value_name = "SHARE")]
    sham: Option<f64>,

    /// Decides which triggers are shams [default: 0]
    #[arg(long, value_name = "NUMBER")]
    seed: Option<u32>,
}

impl TriggerOptions {
    /// These options without their choice of channels, to check the rest before any are known.
    pub fn on_any_channel(&self) -> Self {
        Self {
            trigger_channels: Vec::new(),
            ..self.clone()
        }
    }

    /// The trigger for channels with these labels. The options change `stored`, a live file's.
    pub fn settings(
        &self,
        labels: &[String],
        stored: Option<TriggerSettings>,
    ) -> Result<Option<TriggerSettings>> {
        let Some(base) = stored.or_else(|| self.trigger.then(TriggerSettings::default)) else {
            if *self != Self::default() {
                bail!("the trigger's options do nothing while it is off; add --trigger");
            }
            return Ok(None);
        };
        let chosen = self.trigger_channels.iter();
        let chosen: Vec<_> = chosen.map(|c| place(c, labels)).collect::<Result<_>>()?;
        Ok(Some(TriggerSettings {
            channels: if self.trigger_channels.is_empty() {
                base.channels
            } else {
                chosen.concat()
            },
            delay: self.delay.unwrap_or(base.delay),
            width: self.width.unwrap_or(base.width),
            refractory: self.refractory.unwrap_or(base.refractory),
            sham: self.sham.unwrap_or(base.sham),
            seed: self.seed.unwrap_or(base.seed),
        }))
    }
}

fn place(name: &str, labels: &[String]) -> Result<Vec<usize>> {
    let places = |fits: &dyn Fn(usize) -> bool| (0..labels.len()).filter(|&n| fits(n)).collect();
    let exact: Vec<_> = places(&|n| name == labels[n] || name.parse() == Ok(n + 1));
    let loose: Vec<_> = places(&|n| same_channel(name, &labels[n]));
    match (name, exact.len(), loose.len()) {
        ("all", ..) => Ok(places(&|_| true)),
        (_, 1, _) => Ok(exact),
        (_, 0, 1) => Ok(loose),
        _ => bail!(
            "--trigger-channels {name} is not one of the channels {}; give its label, or its place from 1 to {}",
            labels.join(", "),
            labels.len()
        ),
    }
}

/// Parses `0.4`, `0.4s` or `400ms`.
pub fn seconds(text: &str) -> Result<f64, String> {
    let (number, per_second) = match text.strip_suffix("ms") {
        Some(number) => (number, 1000.0),
        None => (text.strip_suffix('s').unwrap_or(text), 1.0),
    };
    let number = number.trim().parse::<f64>();
    let number = number.map_err(|_| "give seconds, such as 0.4, or milliseconds, such as 400ms")?;
    Ok(number / per_second)
}
