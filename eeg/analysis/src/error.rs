//! What can go wrong between a file and its events.

use std::path::PathBuf;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Something is wrong with a file or an option. The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Recording(#[from] spindle_recording::Error),
    #[error(transparent)]
    Model(#[from] spindle_model::SettingsError),
    #[error(transparent)]
    Method(#[from] spindle_methods::Error),
    #[error("{}: {problem}", path.display())]
    File { path: PathBuf, problem: String },
    /// The options contradict each other, or the input.
    #[error("{0}")]
    Usage(String),
    #[error("the work was called off")]
    CalledOff,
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
