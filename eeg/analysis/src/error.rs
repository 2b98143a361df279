//! What can go wrong between a file and its events.

use std::path::PathBuf;

/// A value, or what is wrong with the input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Something is wrong with a file or an option. The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A recording, a hypnogram or a file of marks cannot be read or written.
    #[error(transparent)]
    Recording(#[from] spindle_recording::Error),
    /// A setting is beyond what the model and the board can hold.
    #[error(transparent)]
    Model(#[from] spindle_model::SettingsError),
    /// An offline method's parameter is wrong.
    #[error(transparent)]
    Method(#[from] spindle_methods::Error),
    /// A file does not suit its purpose.
    #[error("{}: {problem}", path.display())]
    File {
        /// Which file.
        path: PathBuf,
        /// What is wrong with it, and how to mend that.
        problem: String,
    },
    /// The options contradict each other, or the input.
    #[error("{0}")]
    Usage(String),
    /// The work was stopped from outside, as by Ctrl-C.
    #[error("the run was cancelled")]
    CalledOff,
    /// Writing to a stream failed.
    #[error("the output could not be written")]
    Output(#[from] std::io::Error),
}

impl Error {
    #[doc(hidden)]
    pub fn file(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self::File {
            path: path.into(),
            problem: problem.to_string(),
        }
    }
}
