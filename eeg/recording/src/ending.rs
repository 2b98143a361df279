//! File extensions.

use std::path::{Path, PathBuf};

pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let ending = path.extension().unwrap_or_default();
    endings.iter().any(|e| ending.eq_ignore_ascii_case(e))
}

/// The name that a file has once gzip has unpacked it.
pub fn unpacked(path: &Path) -> PathBuf {
    match has_ending(path, &["gz"]) {
        true => path.with_extension(""),
        false => path.into(),
    }
}
