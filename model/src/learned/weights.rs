//! What training fits, and the text in which it is kept:
//!
//! ```text
//! spindle-weights version 2
//! shortest           0.5
//! hysteresis         1.0                  these three rows are not in version 1
//! margin             0.0
//! confidence         1.4000  -0.3000
//!
//! spindle-network
//! threshold       0.2500
//! bias           -1.8301
//! unit-outputs   -0.7200   0.9114  ...    a column for each hidden unit
//! unit-biases     0.1021  -1.2217  ...
//! quick@2         0.0312  -0.0044  ...    a row for each input
//! ...
//! high@15         0.0112   0.0530  ...    the parts of sigma are not in version 1
//!
//! trigger-network
//! ...
//! end
//! ```
//!
//! The version also stands for the filters, levels and inputs that the weights were fitted to.

use super::FRAME;
use super::inputs::{self, WITHOUT_PARTS};
use super::network::{BIAS_LIMIT, SpindleNetwork, TriggerNetwork};
use super::rules::{HYSTERESIS, LONGEST, MARGIN, Rule};
use super::text::{Rows, WeightsError, write_network, write_row};
use crate::arithmetic::Level;
use crate::limits::RATE;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

const TITLE: &str = "spindle-weights";
const FRAME_SECONDS: f64 = FRAME as f64 / RATE;
const BUILT_IN: [(&str, &str); 3] = [
    ("default", include_str!("built_in/default.weights")),
    (
        "model-labelled",
        include_str!("built_in/model-labelled.weights"),
    ),
    ("dreams", include_str!("built_in/dreams.weights")),
];
/// Version 1 has no confidence. This one was fitted to the `dreams` weights on their own excerpts.
const CONFIDENCE: [Level; 2] = [Level::lit("1.3"), Level::lit("0.4")];

/// Both networks and their thresholds. `parse` reads a file of `spindle train`, and `to_string`
/// gives one. docs/learned.md has the sources and licences of the built-in sets.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Weights {
    /// The frames of the shortest spindle.
    #[doc(hidden)]
    pub shortest: u32,
    /// As in the [`Rule`] for events.
    #[doc(hidden)]
    pub hysteresis: Level,
    #[doc(hidden)]
    pub margin: u32,
    /// The log odds that an event is marked are its strength times the first, plus the second.
    #[doc(hidden)]
    pub confidence: [Level; 2],
    #[doc(hidden)]
    pub spindle: SpindleNetwork,
    #[doc(hidden)]
    pub trigger: TriggerNetwork,
}

impl Weights {
    /// The built-in set of this name: `default`, `model-labelled`, which owes nothing to DREAMS, or
    /// `dreams`, which is of version 1.
    pub fn built_in(name: &str) -> Option<Self> {
        let text = Self::built_in_text(name)?;
        Some(text.parse().expect("the built-in weights are well formed"))
    }

    /// Its file, whose comments give its sources.
    #[doc(hidden)]
    pub fn built_in_text(name: &str) -> Option<&'static str> {
        Some(BUILT_IN.iter().find(|set| set.0 == name)?.1)
    }

    #[doc(hidden)]
    pub fn rule(&self) -> Rule {
        Rule {
            threshold: self.spindle.threshold,
            hysteresis: self.hysteresis,
            margin: self.margin,
            shortest: self.shortest,
            longest: LONGEST,
        }
    }

    /// Whether they need the registers that version 1 does not have.
    pub(super) fn are_extended(&self) -> bool {
        let parts = self.spindle.weights[WITHOUT_PARTS..].as_flattened();
        (self.hysteresis, self.margin) != (HYSTERESIS, MARGIN) || parts.iter().any(|&w| w != 0)
    }
}

impl Default for Weights {
    fn default() -> Self {
        Self::built_in("default").expect("it is built in")
    }
}

/// What version 1 can hold is written in version 1.
impl fmt::Display for Weights {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let version = 1 + u64::from(self.are_extended() || self.confidence != CONFIDENCE);
        let seconds = |frames: u32| [Level::from_num(f64::from(frames) * FRAME_SECONDS)];
        writeln!(out, "{TITLE} version {version}")?;
        write_row(out, "shortest", &seconds(self.shortest))?;
        if version > 1 {
            write_row(out, "hysteresis", &[self.hysteresis])?;
            write_row(out, "margin", &seconds(self.margin))?;
            write_row(out, "confidence", &self.confidence)?;
        }
        write_network(
            out,
            "spindle-network",
            &self.spindle,
            spindle_inputs(version),
        )?;
        write_network(out, "trigger-network", &self.trigger, &inputs::TRIGGER)?;
        writeln!(out, "\nend")
    }
}

fn spindle_inputs(version: u64) -> &'static [inputs::Input] {
    match version {
        1 => &inputs::SPINDLE[..WITHOUT_PARTS],
        _ => &inputs::SPINDLE,
    }
}

impl FromStr for Weights {
    type Err = WeightsError;

    fn from_str(text: &str) -> Result<Self, WeightsError> {
        let mut rows = Rows::new(text);
        let version = rows.title(TITLE, 2)?;
        let frames = |seconds: Level| (seconds.to_num::<f64>() / FRAME_SECONDS).ceil() as u32;
        let [shortest] = rows.row("shortest", f64::from(LONGEST) * FRAME_SECONDS)?;
        if shortest <= 0 {
            return Err(rows.error("the shortest spindle must last more than 0 s"));
        }
        let (mut hysteresis, mut margin, mut confidence) = (HYSTERESIS, MARGIN, CONFIDENCE);
        if version > 1 {
            let mut size = |name, most: f64| match rows.row(name, most)? {
                [size] if size < 0 => Err(rows.error(&format!("`{name}` cannot be negative"))),
                [size] => Ok(size),
            };
            hysteresis = size("hysteresis", HYSTERESIS.to_num())?;
            margin = frames(size("margin", f64::from(MARGIN) * FRAME_SECONDS)?);
            confidence = rows.row("confidence", BIAS_LIMIT)?;
        }
        let weights = Self {
            shortest: frames(shortest),
            hysteresis,
            margin,
            confidence,
            spindle: rows.network("spindle-network", spindle_inputs(version))?,
            trigger: rows.network("trigger-network", &inputs::TRIGGER)?,
        };
        rows.end(weights)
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
