//! One error for the crate: a file, and what is wrong with it.

use std::io;
use std::path::{Path, PathBuf};

/// Names the file, the cause and, where there is one, the fix.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: Cause,
}

pub type Result<T> = std::result::Result<T, Error>;

/// What is wrong, before the file's name is put in front.
#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Content(String),
    /// The file is of the kind that was expected, but has more than one reading.
    #[error("{0}")]
    Ambiguous(String),
}

impl Error {
    pub fn is_ambiguous(&self) -> bool {
        matches!(self.cause, Cause::Ambiguous(_))
    }
}

pub type Outcome<T> = std::result::Result<T, Cause>;

#[doc(hidden)]
#[macro_export]
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Cause::Content(format!($($message)*)))
    };
}
#[doc(hidden)]
#[macro_export]
macro_rules! ask {
    ($($message:tt)*) => {
        return Err($crate::error::Cause::Ambiguous(format!($($message)*)))
    };
}
pub use {ask, refuse};

pub trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<Cause>> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error {
            path: path.into(),
            cause: cause.into(),
        })
    }
}

/// A user's text for a message: short, and with no control character to steer the terminal.
pub fn quoted(text: &str) -> String {
    let shown: String = printable(text.trim()).chars().take(48).collect();
    let cut = text.trim().chars().nth(48).is_some();
    format!("`{shown}{}`", if cut { "…" } else { "" })
}

pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Up to a screenful of `items`, with commas between.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(40).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
