//! Reads and writes the text format of weights files: rows of a name followed by numbers. Empty
//! lines and `#` comments are ignored.

use super::network::{BIAS_LIMIT, LIMIT, Network};
use crate::arithmetic::Level;
use std::fmt;

/// A weights file could not be parsed. The message gives the cause and, for a bad row, its line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct WeightsError(String);

pub(super) fn write_network<const INPUTS: usize, const UNITS: usize>(
    out: &mut fmt::Formatter,
    title: &str,
    network: &Network<INPUTS, UNITS>,
    names: &[impl ToString],
) -> fmt::Result {
    writeln!(out, "\n{title}")?;
    write_row(out, "threshold", &[network.threshold])?;
    write_row(out, "bias", &[network.bias])?;
    write_row(out, "unit-outputs", &network.outputs)?;
    write_row(out, "unit-biases", &network.biases)?;
    let mut rows = names.iter().zip(&network.weights);
    rows.try_for_each(|(name, weights)| write_row(out, &name.to_string(), weights))
}

/// Writes one row. Four decimals are enough for every `Level` to round-trip.
pub(super) fn write_row(out: &mut fmt::Formatter, name: &str, values: &[Level]) -> fmt::Result {
    write!(out, "{name:12}")?;
    for value in values {
        write!(out, " {:8.4}", value.to_num::<f64>())?;
    }
    writeln!(out)
}

pub(super) struct Rows<'a> {
    lines: std::str::Lines<'a>,
    /// The number of the last line that was read, from 1.
    number: usize,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str) -> Self {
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

    pub fn error(&self, problem: &str) -> WeightsError {
        let line = self.number;
        WeightsError(format!(
            "line {line}: {problem}; correct it, or run `spindle train` again"
        ))
    }

    /// Reads the title line and returns its version, which must be from 1 to `newest`.
    pub fn title(&mut self, title: &str, newest: u64) -> Result<u64, WeightsError> {
        let version = match self.next().as_deref() {
            Some(&[own, "version", version]) if own == title => version.parse::<u64>().ok(),
            _ => None,
        };
        match version {
            Some(version) if (1..=newest).contains(&version) => Ok(version),
            Some(version) if version > newest => Err(WeightsError(format!(
                "these weights are of version {version}, and this spindle reads up to version \
                 {newest}; update spindle, or train them again with this one"
            ))),
            _ => Err(WeightsError(format!(
                "it does not start with `{title} version {newest}`; \
                 give a file that `spindle train` wrote"
            ))),
        }
    }

    /// Reads a network with one row for each of `names`. Any further inputs get weights of zero.
    pub fn network<const INPUTS: usize, const UNITS: usize>(
        &mut self,
        title: &str,
        names: &[impl ToString],
    ) -> Result<Network<INPUTS, UNITS>, WeightsError> {
        self.row::<0>(title, 0.0)?;
        let mut network = Network {
            threshold: self.row::<1>("threshold", BIAS_LIMIT)?[0],
            bias: self.row::<1>("bias", BIAS_LIMIT)?[0],
            outputs: self.row("unit-outputs", LIMIT)?,
            biases: self.row("unit-biases", BIAS_LIMIT)?,
            weights: [[Level::ZERO; UNITS]; INPUTS],
        };
        for (weights, name) in network.weights.iter_mut().zip(names) {
            *weights = self.row(&name.to_string(), LIMIT)?;
        }
        Ok(network)
    }

    /// Checks that only the row `end` remains, and returns `read`.
    pub fn end<T>(mut self, read: T) -> Result<T, WeightsError> {
        self.row::<0>("end", 0.0)?;
        match self.next() {
            Some(_) => Err(self.error("there is more after `end`")),
            None => Ok(read),
        }
    }

    /// The next row, which must be `name` and `N` numbers within ±`limit`.
    pub fn row<const N: usize>(
        &mut self,
        name: &str,
        limit: f64,
    ) -> Result<[Level; N], WeightsError> {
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
