//! Finding the outside programs.

use crate::commands::exit::ToolFailed;
use std::path::PathBuf;

pub struct Tool {
    /// Its names, the preferred one first.
    pub names: &'static [&'static str],
    /// How to get it.
    pub install: &'static str,
}

impl Tool {
    /// Gives an absolute path, since the tool is run in another folder.
    pub fn find(&self) -> Result<PathBuf, ToolFailed> {
        let found = self.names.iter().find_map(|name| which::which(name).ok());
        let found = found.and_then(|path| std::path::absolute(path).ok());
        found.ok_or_else(|| {
            ToolFailed(format!(
                "{} is not on PATH; install it with {}",
                self.names[0], self.install
            ))
        })
    }
}
