//! Fits the weights of spindle's `learned` detector to people's marks.
//!
//! [`read_list`] gives the scored recordings, [`Lesson::read`] turns each into examples, and
//! [`train`] fits them and cross-validates by subject. The same input gives the same weights,
//! whatever the number of threads.

mod descent;
mod distortion;
mod error;
mod examples;
mod fit;
mod folds;
mod lesson;
mod list;
mod scored;
mod thresholds;

pub use error::{Error, Result};
pub use folds::{Outcome, Training, train, without_each};
pub use lesson::Lesson;
pub use list::{Entry, read_list};

use spindle_model::learned::Weights;
use std::path::Path;

/// Reads a file that `spindle train` wrote.
pub fn read_weights(path: &Path) -> Result<Weights> {
    let text = spindle_recording::read_text(path)?;
    text.parse().map_err(|error| Error::input(path, error))
}
