//! Finding the outside programs.

use crate::exit::ToolFailed;
use std::env;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

pub struct Tool {
    /// Its names, the preferred one first.
    pub names: &'static [&'static str],
    /// How to get it.
    pub install: &'static str,
}

impl Tool {
    /// Its absolute path, since it is run in another folder.
    pub fn find(&self) -> Result<PathBuf, ToolFailed> {
        let folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
        let runs = |path: &PathBuf| {
            let file = path.metadata();
            file.is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
        };
        let mut places = self
            .names
            .iter()
            .flat_map(|name| folders.iter().map(move |f| f.join(name)));
        let found = places
            .find(runs)
            .and_then(|path| std::path::absolute(path).ok());
        found.ok_or_else(|| {
            ToolFailed(format!(
                "{} is not on PATH; install it with {}",
                self.names[0], self.install
            ))
        })
    }
}
