//! Which of the ADC's inputs are used, and what they are called.

use crate::hardware::input_label;
use anyhow::{Result, anyhow, ensure};
use spindle_model::Settings;
use spindle_model::protocol::ADC_CHANNELS;
use spindle_recording::same_channel;

/// A label's room in a BDF header.
const LABEL_BYTES: usize = 16;

pub struct Inputs {
    /// Counted from 0, in rising order.
    pub chosen: Vec<usize>,
    /// Of the chosen ones.
    pub labels: Vec<String>,
}

impl Inputs {
    pub fn choose(names: &[String], wanted: &[String]) -> Result<Self> {
        ensure!(
            names.len() <= ADC_CHANNELS,
            "--labels: the ADC has {ADC_CHANNELS} inputs; give no more names"
        );
        let label = |input| {
            names
                .get(input)
                .cloned()
                .unwrap_or_else(|| input_label(input))
        };
        let all: Vec<_> = (0..ADC_CHANNELS).map(label).collect();
        for (input, name) in all.iter().enumerate() {
            let plain = name
                .bytes()
                .all(|byte| byte.is_ascii_graphic() || byte == b' ');
            let fits = plain && name.trim() == name && (1..=LABEL_BYTES).contains(&name.len());
            ensure!(
                fits,
                "--labels: {name:?} does not fit a BDF file; use 1 to {LABEL_BYTES} ASCII characters"
            );
            ensure!(
                !all[..input].contains(name),
                "--labels: {name} names two inputs; give each its own"
            );
        }

        let mut chosen = Vec::new();
        for name in wanted {
            if name.eq_ignore_ascii_case("all") {
                chosen.extend(0..ADC_CHANNELS);
                continue;
            }
            let exact = (0..ADC_CHANNELS)
                .find(|&input| *name == all[input] || name.parse() == Ok(input + 1));
            let input = exact.or_else(|| all.iter().position(|label| same_channel(name, label)));
            chosen.push(input.ok_or_else(|| {
                anyhow!("--channel {name} is none of the ADC's inputs, {}; give a number from 1 to {ADC_CHANNELS}, or name them with --labels", all.join(", "))
            })?);
        }
        if chosen.is_empty() {
            chosen.extend(
                0..if names.is_empty() {
                    ADC_CHANNELS
                } else {
                    names.len()
                },
            );
        }
        chosen.sort_unstable();
        chosen.dedup();
        Ok(Self {
            labels: chosen.iter().map(|&input| all[input].clone()).collect(),
            chosen,
        })
    }

    /// The board runs all inputs up to the last chosen one.
    pub fn running(&self) -> usize {
        self.chosen.last().map_or(0, |last| last + 1)
    }

    /// The label of an input, if it is chosen.
    pub fn label(&self, input: usize) -> Option<&str> {
        Some(&self.labels[self.chosen.binary_search(&input).ok()?])
    }

    /// `settings` counts the trigger's channels among the chosen ones, and the board among all.
    pub fn on_board(&self, settings: &Settings) -> Settings {
        let mut settings = settings.clone();
        if let Some(trigger) = &mut settings.trigger {
            trigger.channels = match &trigger.channels[..] {
                [] => self.chosen.clone(),
                places => places.iter().map(|&place| self.chosen[place]).collect(),
            };
        }
        settings
    }
}
