//! The inputs that a session uses: their numbers, labels, sampling rate and delay.

use crate::{InputError, Result};
use spindle_model::protocol::ADC_CHANNELS;
use spindle_model::{ADC_RATE, Setup};
use spindle_recording::find_channels;

/// A BDF header has this much room for a label.
pub const LABEL_BYTES: usize = 16;

/// The name of an input that the user has not named.
pub fn default_label(input: usize) -> String {
    format!("CH{}", input + 1)
}

pub struct Inputs {
    /// The inputs in use, counted from 0 and in rising order.
    pub chosen: Vec<usize>,
    /// The label of each input in use.
    pub labels: Vec<String>,
    /// The sampling rate at the detector, in Hz.
    pub rate: f64,
    /// The source's mean delay in seconds, from the ADC's filter or a stream's resampler. An
    /// amplifier's own delay is unknown, and not included.
    pub delay: f64,
}

impl Inputs {
    /// Chooses among the ADC's inputs. `inputs` is the number that it has, once that is known.
    pub fn choose(names: &[String], wanted: &[String], inputs: Option<usize>) -> Result<Self> {
        let inputs = inputs.unwrap_or(ADC_CHANNELS);
        if names.len() > inputs {
            refuse!("--labels: the ADC has {inputs} inputs; give at most that many names");
        }
        let label = |input| {
            names
                .get(input)
                .cloned()
                .unwrap_or_else(|| default_label(input))
        };
        let all: Vec<_> = (0..inputs).map(label).collect();
        for (input, name) in all.iter().enumerate() {
            let plain = name
                .bytes()
                .all(|byte| byte.is_ascii_graphic() || byte == b' ');
            let fits = plain && name.trim() == name && (1..=LABEL_BYTES).contains(&name.len());
            if !fits {
                refuse!(
                    "--labels: {name:?} does not fit a BDF file; use 1 to {LABEL_BYTES} ASCII characters"
                );
            } else if all[..input].contains(name) {
                refuse!("--labels: {name} names two inputs; give each input a different name");
            }
        }

        let mut chosen = find_channels("--channel", wanted, &all).map_err(|problem| {
            InputError::Usage(format!("{problem}. --labels names the ADC's inputs"))
        })?;
        if chosen.is_empty() {
            chosen.extend(
                0..if names.is_empty() {
                    inputs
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
            rate: ADC_RATE,
            delay: spindle_model::adc::DELAY,
        })
    }

    /// The number of inputs that the board runs: all up to the last chosen one.
    pub fn running(&self) -> usize {
        self.chosen.last().map_or(0, |last| last + 1)
    }

    /// A bit for each input in use.
    pub fn mask(&self) -> u8 {
        self.chosen.iter().map(|input| 1 << input).sum()
    }

    /// An input's place among those in use, if it is one.
    pub fn place(&self, input: usize) -> Option<usize> {
        self.chosen.binary_search(&input).ok()
    }

    /// An input's label, if the input is in use.
    pub fn label(&self, input: usize) -> Option<String> {
        Some(self.labels[self.place(input)?].clone())
    }

    /// Renumbers the trigger's channels from positions among the chosen inputs to the board's input
    /// numbers.
    pub fn on_board(&self, setup: &Setup) -> Setup {
        let mut setup = setup.clone();
        if let Some(trigger) = &mut setup.settings.trigger {
            trigger.channels = match &trigger.channels[..] {
                [] => self.chosen.clone(),
                places => places.iter().map(|&place| self.chosen[place]).collect(),
            };
        }
        setup
    }
}
