//! The failures of work that may involve a board.

use crate::driver::Error;
use spindle_analysis::Error as InputError;

/// Why a job, a stream or a live session did not come to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Board(#[from] Error),
    /// liblsl is missing, or a Lab Streaming Layer stream is not there or cannot be used.
    #[error("{0}")]
    Lsl(String),
    /// It names the first sample, channel and stage, or the first event.
    #[error("board and model differ: {0}")]
    Differs(String),
    /// The caller stopped a comparison, in which no difference had shown.
    #[error("stopped after {samples} samples")]
    Stopped { samples: u64, events: usize },
}
