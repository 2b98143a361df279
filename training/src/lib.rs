//! Fits the weights of spindle's `learned` detector to people's marks.
//!
//! [`read_list`] gives the scored recordings, [`ScoredRecording::read`] turns each into examples, and
//! [`train`] fits them and cross-validates by subject. The same input gives the same weights,
//! whatever the number of threads.

mod descent;
mod distortion;
mod examples;
mod fit;
mod folds;
mod list;
mod scored;
mod scored_recording;
mod thresholds;

pub use folds::{Outcome, Training, train, without_each};
pub use list::{Entry, read_list};
pub use scored_recording::ScoredRecording;

use spindle_analysis::{Error, Result};
use spindle_model::learned::Weights;
use std::path::Path;

/// Reads a file that `spindle train` wrote.
pub fn read_weights(path: &Path) -> Result<Weights> {
    let text = spindle_recording::read_text(path)?;
    text.parse().map_err(|error| Error::file(path, error))
}
