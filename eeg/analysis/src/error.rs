//! What can go wrong between a file and its events.

use std::path::PathBuf;

/// The result of a call that can fail on bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Something is wrong with a file or an option. The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A recording, a hypnogram or a file of marks cannot be read or written.
    #[error(transparent)]
    Recording(#[from] spindle_recording::Error),
    /// A setting is outside the range that the model and the board support.
    #[error(transparent)]
    Model(#[from] spindle_model::SettingsError),
    /// An offline method's parameter is wrong.
    #[error(transparent)]
    Method(#[from] spindle_methods::Error),
    /// A file does not suit its purpose.
    #[error("{}: {problem}", path.display())]
    File {
        /// The file's path.
        path: PathBuf,
        /// What is wrong with the file, and how to fix it.
        problem: String,
    },
    /// The options contradict each other, or the input.
    #[error("{0}")]
    Usage(String),
    /// The run was cancelled, for example by Ctrl-C.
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
