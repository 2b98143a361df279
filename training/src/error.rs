//! What can keep training from starting.

use std::path::PathBuf;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Each message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Recording(#[from] spindle_recording::Error),
    #[error(transparent)]
    Analysis(#[from] spindle_analysis::Error),
    #[error("{}: {problem}", path.display())]
    Input { path: PathBuf, problem: String },
    #[error(
        "there are {found} marks in the scored time, and training needs at least {needed}; score more"
    )]
    TooFewMarks { found: usize, needed: usize },
}

impl Error {
    pub(crate) fn input(path: impl Into<PathBuf>, problem: impl ToString) -> Self {
        Self::Input {
            path: path.into(),
            problem: problem.to_string(),
        }
    }
}
