//! Finding the outside programs.

use std::path::PathBuf;

/// An outside tool is missing or has failed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ToolFailed(pub String);

/// An outside program, and the packages that hold it.
pub struct Tool {
    /// Its names, the preferred one first.
    pub names: &'static [&'static str],
    pub apt: Option<&'static str>,
    pub brew: Option<&'static str>,
    pub pip: Option<&'static str>,
}

impl Tool {
    /// Gives an absolute path, since the tool is run in another folder.
    pub fn find(&self) -> Result<PathBuf, ToolFailed> {
        let found = self.names.iter().find_map(|name| which::which(name).ok());
        let found = found.and_then(|path| std::path::absolute(path).ok());
        found.ok_or_else(|| {
            ToolFailed(format!(
                "{} is not on PATH; {}",
                self.names[0],
                self.advice()
            ))
        })
    }

    /// How to install the tool on this system.
    pub fn advice(&self) -> String {
        let native = match std::env::consts::OS {
            "linux" => self.apt.map(|name| format!("`apt install {name}`")),
            "macos" => self.brew.map(|name| format!("`brew install {name}`")),
            _ => None,
        };
        let pip = self.pip.map(|name| format!("`pip install {name}`"));
        let ways: Vec<_> = native.into_iter().chain(pip).collect();
        match ways.is_empty() {
            true => "install YosysHQ's OSS CAD Suite, which has it".into(),
            false => format!("install it with {}", ways.join(" or ")),
        }
    }
}
