//! The failures of work that may involve a board.

use crate::driver::Error;
use spindle_analysis::Error as InputError;

/// Why a job, a stream or a live session did not come to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A file or an option is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The board, or the link to it, has failed.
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
    Stopped {
        /// The samples of each channel that had been compared.
        samples: u64,
        /// The events that had been compared.
        events: usize,
    },
}
