//! What can go wrong between a file and its events.

use std::path::PathBuf;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Each message names the cause and, where there is one, the fix.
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
    Input { path: PathBuf, problem: String },
}

impl Error {
    pub(crate) fn input(path: impl Into<PathBuf>, problem: impl Into<String>) -> Self {
        Self::Input {
            path: path.into(),
            problem: problem.into(),
        }
    }
}
