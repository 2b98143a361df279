//! What a user should hear of, though the work goes on.

use std::fmt;

/// A remark on the input. It prints as the command prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// A warning says that a result may not be what the user expects. Other notes say what was chosen.
    pub is_warning: bool,
    /// The words for the user.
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

    /// A note that the result may not be what the user expects.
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
