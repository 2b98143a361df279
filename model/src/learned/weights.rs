//! What training fits, and the text in which it is kept:
//!
//! ```text
//! # Comments and empty lines count for nothing.
//! spindle-weights version 1
//! shortest           0.5
//!
//! spindle-network
//! threshold       0.2500
//! bias           -1.8301
//! unit-outputs   -0.7200   0.9114  ...    a column for each hidden unit
//! unit-biases     0.1021  -1.2217  ...
//! quick@2         0.0312  -0.0044  ...    a row for each input
//! ...
//! trigger-network
//! ...
//! end
//! ```
//!
//! The version also stands for the filters, levels and inputs that the weights were fitted to.

use super::inputs::{self, Input};
use super::network::{BIAS_LIMIT, LIMIT, Network, SpindleNetwork, TriggerNetwork};
use super::{FRAME, rules};
use crate::RATE;
use crate::arithmetic::Level;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

const TITLE: &str = "spindle-weights";
const VERSION: u64 = 1;
const FRAME_SECONDS: f64 = FRAME as f64 / RATE;

/// Both networks and their thresholds. `parse` reads a file of `spindle train`, and `to_string`
/// gives one. The default was fitted to the DREAMS Sleep Spindles Database.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Weights {
    /// The frames of the shortest spindle.
    #[doc(hidden)]
    pub shortest: u32,
    #[doc(hidden)]
    pub spindle: SpindleNetwork,
    #[doc(hidden)]
    pub trigger: TriggerNetwork,
}

/// A text that does not hold weights. The message names the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WeightsError(String);

impl Default for Weights {
    fn default() -> Self {
        let text = include_str!("dreams.weights");
        text.parse().expect("the built-in weights are well formed")
    }
}

impl fmt::Display for Weights {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{TITLE} version {VERSION}")?;
        write_row(
            out,
            "shortest",
            &[Level::from_num(f64::from(self.shortest) * FRAME_SECONDS)],
        )?;
        write_network(out, "spindle-network", &self.spindle, &inputs::SPINDLE)?;
        write_network(out, "trigger-network", &self.trigger, &inputs::TRIGGER)?;
        writeln!(out, "\nend")
    }
}

fn write_network<const INPUTS: usize, const UNITS: usize>(
    out: &mut fmt::Formatter,
    title: &str,
    network: &Network<INPUTS, UNITS>,
    inputs: &[Input; INPUTS],
) -> fmt::Result {
    writeln!(out, "\n{title}")?;
    write_row(out, "threshold", &[network.threshold])?;
    write_row(out, "bias", &[network.bias])?;
    write_row(out, "unit-outputs", &network.outputs)?;
    write_row(out, "unit-biases", &network.biases)?;
    let mut rows = inputs.iter().zip(&network.weights);
    rows.try_for_each(|(input, weights)| write_row(out, &input.to_string(), weights))
}

/// Four decimals tell any two levels apart.
fn write_row(out: &mut fmt::Formatter, name: &str, values: &[Level]) -> fmt::Result {
    write!(out, "{name:12}")?;
    for value in values {
        write!(out, " {:8.4}", value.to_num::<f64>())?;
    }
    writeln!(out)
}

impl FromStr for Weights {
    type Err = WeightsError;

    fn from_str(text: &str) -> Result<Self, WeightsError> {
        let mut rows = Rows::new(text);
        rows.title()?;
        let weights = Self {
            shortest: rows.shortest()?,
            spindle: rows.network("spindle-network", &inputs::SPINDLE)?,
            trigger: rows.network("trigger-network", &inputs::TRIGGER)?,
        };
        rows.row::<0>("end", 0.0)?;
        match rows.next() {
            Some(_) => Err(rows.error("there is more after `end`")),
            None => Ok(weights),
        }
    }
}

struct Rows<'a> {
    lines: std::str::Lines<'a>,
    /// Of the last line that was read, from 1.
    number: usize,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            lines: text.trim_start_matches('\u{feff}').lines(),
            number: 0,
        }
    }

    /// The words of the next line that has any.
    fn next(&mut self) -> Option<Vec<&'a str>> {
        self.lines.find_map(|line| {
            self.number += 1;
            let words: Vec<_> = line.split('#').next()?.split_whitespace().collect();
            (!words.is_empty()).then_some(words)
        })
    }

    fn error(&self, problem: &str) -> WeightsError {
        let line = self.number;
        WeightsError(format!(
            "line {line}: {problem}; correct it, or run `spindle train` again"
        ))
    }

    fn title(&mut self) -> Result<(), WeightsError> {
        let version = match self.next().as_deref() {
            Some([TITLE, "version", version]) => version.parse::<u64>().ok(),
            _ => None,
        };
        match version {
            Some(version) if version == VERSION => Ok(()),
            Some(version) if version > VERSION => Err(WeightsError(format!(
                "these weights are of version {version}, and this spindle reads version {VERSION}; \
                 update spindle, or train them again with this one"
            ))),
            _ => Err(WeightsError(format!(
                "it does not start with `{TITLE} version {VERSION}`; \
                 give a file that `spindle train` wrote"
            ))),
        }
    }

    fn shortest(&mut self) -> Result<u32, WeightsError> {
        let longest = f64::from(rules::LONGEST) * FRAME_SECONDS;
        let [seconds] = self.row("shortest", longest)?;
        if seconds <= 0 {
            return Err(self.error("the shortest spindle must last more than 0 s"));
        }
        Ok((seconds.to_num::<f64>() / FRAME_SECONDS).ceil() as u32)
    }

    fn network<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        title: &str,
        inputs: &[Input; INPUTS],
    ) -> Result<Network<INPUTS, UNITS>, WeightsError> {
        self.row::<0>(title, 0.0)?;
        let mut network = Network {
            threshold: self.row::<1>("threshold", BIAS_LIMIT)?[0],
            bias: self.row::<1>("bias", BIAS_LIMIT)?[0],
            outputs: self.row("unit-outputs", LIMIT)?,
            biases: self.row("unit-biases", BIAS_LIMIT)?,
            weights: [[Level::ZERO; UNITS]; INPUTS],
        };
        for (weights, input) in network.weights.iter_mut().zip(inputs) {
            *weights = self.row(&input.to_string(), LIMIT)?;
        }
        Ok(network)
    }

    /// The next row, which must be `name` and `N` numbers within ±`limit`.
    fn row<const N: usize>(&mut self, name: &str, limit: f64) -> Result<[Level; N], WeightsError> {
        let Some(words) = self.next() else {
            return Err(self.error(&format!("the file is cut short before `{name}`")));
        };
        if words[0] != name {
            return Err(self.error(&format!("`{name}` should come next, not {:.40?}", words[0])));
        }
        let level = |word: &&str| match word.parse::<f64>() {
            Ok(value) if value.abs() <= limit => Ok(Level::from_num(value)),
            _ => Err(self.error(&format!(
                "{word:.40?} is not a number from -{limit} to {limit}"
            ))),
        };
        let count = words.len() - 1;
        if count != N {
            return Err(self.error(&format!("`{name}` has {count} numbers and needs {N}")));
        }
        let levels = words[1..]
            .iter()
            .map(level)
            .collect::<Result<Vec<_>, _>>()?;
        Ok(std::array::from_fn(|index| levels[index]))
    }
}

impl TryFrom<String> for Weights {
    type Error = WeightsError;

    fn try_from(text: String) -> Result<Self, WeightsError> {
        text.parse()
    }
}

impl From<Weights> for String {
    fn from(weights: Weights) -> Self {
        weights.to_string()
    }
}
