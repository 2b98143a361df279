//! The weights of `learned`, and their file format:
//!
//! ```text
//! spindle-weights version 3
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
//! long-delta     -0.0301   0.1200  ...    these two rows are only in version 3
//! amplitude       0.2011   0.0941  ...
//!
//! trigger-network
//! ...
//! end
//! ```
//!
//! The version also identifies the filters, levels and inputs that the weights were fitted to.

use super::FRAME;
use super::context::AMPLITUDES;
use super::inputs::{self, WITHOUT_CONTEXT, WITHOUT_PARTS};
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
/// The set that the name `default` selects.
const DEFAULT: &str = "sleep-edf";
/// The default weights without the context inputs. This set is derived, and has no file.
pub(crate) const GAIN_FREE: &str = "gain-free";
const BUILT_IN: [(&str, &str); 4] = [
    (DEFAULT, include_str!("built_in/sleep-edf.weights")),
    ("mixed", include_str!("built_in/mixed.weights")),
    (
        "model-labelled",
        include_str!("built_in/model-labelled.weights"),
    ),
    ("dreams", include_str!("built_in/dreams.weights")),
];
/// The confidence coefficients for version 1, whose files have none. They were fitted to the
/// `dreams` weights on the excerpts that those were trained on.
const CONFIDENCE: [Level; 2] = [Level::lit("1.3"), Level::lit("0.4")];

/// The weights and thresholds of the spindle and trigger networks. `parse` reads a file written by
/// `spindle train`, and `to_string` writes that format. docs/learned.md has the sources and
/// licences of the built-in sets.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Weights {
    /// The minimum duration of a spindle, in frames.
    #[doc(hidden)]
    pub shortest: u32,
    /// As in the [`Rule`] for events.
    #[doc(hidden)]
    pub hysteresis: Level,
    #[doc(hidden)]
    pub margin: u32,
    /// The slope and offset that map an event's strength to the log odds that a scorer marks it.
    #[doc(hidden)]
    pub confidence: [Level; 2],
    #[doc(hidden)]
    pub spindle: SpindleNetwork,
    #[doc(hidden)]
    pub trigger: TriggerNetwork,
}

impl Weights {
    /// The built-in set of this name: `sleep-edf` (also called `default`), `gain-free`, `mixed`,
    /// `model-labelled` or `dreams`. docs/learned.md says what each is for.
    pub fn built_in(name: &str) -> Option<Self> {
        let text = Self::built_in_text(name)?;
        let weights: Self = text.parse().expect("the built-in weights are well formed");
        Some(match name {
            GAIN_FREE => weights.without_context(),
            _ => weights,
        })
    }

    /// The text of a built-in set's file, whose comments credit its sources.
    #[doc(hidden)]
    pub fn built_in_text(name: &str) -> Option<&'static str> {
        let file = match name {
            "default" | GAIN_FREE => DEFAULT,
            _ => name,
        };
        Some(BUILT_IN.iter().find(|set| set.0 == file)?.1)
    }

    /// The names of the built-in sets.
    #[doc(hidden)]
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.into_iter().map(|set| set.0).chain([GAIN_FREE])
    }

    /// The name of the built-in set that equals these weights, if any.
    #[doc(hidden)]
    pub fn name(&self) -> Option<&'static str> {
        Self::names().find(|name| Self::built_in(name).as_ref() == Some(self))
    }

    /// Converts to version 2 by fixing the context inputs: `long-delta` at 0, and `amplitude` at
    /// the middle of its range.
    #[doc(hidden)]
    #[must_use]
    pub fn without_context(mut self) -> Self {
        let [.., by_amplitude] = self.spindle.weights;
        let middle = (AMPLITUDES[0] + AMPLITUDES[1]) / 2;
        for (bias, weight) in self.spindle.biases.iter_mut().zip(by_amplitude) {
            *bias += weight * middle;
        }
        self.spindle.weights[WITHOUT_CONTEXT..].fill(Default::default());
        self
    }

    /// Whether these weights use the context inputs, and so need version 3.
    #[doc(hidden)]
    pub fn read_context(&self) -> bool {
        let context = self.spindle.weights[WITHOUT_CONTEXT..].as_flattened();
        context.iter().any(|&weight| weight != 0)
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

    /// Whether these weights need registers that version 1 lacks.
    pub(super) fn are_extended(&self) -> bool {
        let parts = self.spindle.weights[WITHOUT_PARTS..].as_flattened();
        (self.hysteresis, self.margin) != (HYSTERESIS, MARGIN) || parts.iter().any(|&w| w != 0)
    }
}

impl Default for Weights {
    fn default() -> Self {
        Self::built_in(DEFAULT).expect("it is built in")
    }
}

/// Writes the weights in the lowest version that can hold them.
impl fmt::Display for Weights {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let is_extended = self.are_extended() || self.confidence != CONFIDENCE;
        let version = 1 + u64::from(is_extended) + u64::from(self.read_context());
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
        2 => &inputs::SPINDLE[..WITHOUT_CONTEXT],
        _ => &inputs::SPINDLE,
    }
}

impl FromStr for Weights {
    type Err = WeightsError;

    fn from_str(text: &str) -> Result<Self, WeightsError> {
        let mut rows = Rows::new(text);
        let version = rows.title(TITLE, 3)?;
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
