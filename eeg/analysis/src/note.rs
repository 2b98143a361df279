//! Notes and warnings: messages for the user that do not stop a run.

use std::fmt;

/// A note or a warning about the input. It displays as `note: ...` or `warning: ...`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// True for a warning, which says that a result may not be what the user expects. False for a
    /// note, which says what was chosen or assumed.
    pub is_warning: bool,
    /// The message, without the prefix `note:` or `warning:`.
    pub text: String,
}

impl Note {
    /// A note that only informs.
    pub fn plain(text: impl Into<String>) -> Self {
        Self {
            is_warning: false,
            text: text.into(),
        }
    }

    /// A warning that the result may not be what the user expects.
    pub fn warning(text: impl Into<String>) -> Self {
        Self {
            is_warning: true,
            text: text.into(),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_warning { "warning" } else { "note" };
        write!(formatter, "{severity}: {}", self.text)
    }
}
