//! An on-disk cache for compiled simulators, which are slow to build.

use crate::error::{Result, io};
use std::env::var_os;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

pub enum Cached {
    Kept(PathBuf),
    /// A temporary file, used when no cache folder is writable.
    Temporary(TempPath),
}

impl Cached {
    pub fn path(&self) -> &Path {
        match self {
            Self::Kept(path) => path,
            Self::Temporary(path) => path,
        }
    }
}

fn folder() -> Option<PathBuf> {
    let set = |name| {
        var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let base = set("XDG_CACHE_HOME").or_else(|| Some(set("HOME")?.join(".cache")));
    let folder = set("SPINDLE_CACHE").or_else(|| Some(base?.join("spindle")))?;
    fs::create_dir_all(&folder).ok()?;
    folder.canonicalize().ok()
}

/// The file for `key`. If it is not there yet, `make` writes it to the path that it is given.
pub fn file(key: &impl Hash, make: impl FnOnce(&Path) -> Result<()>) -> Result<Cached> {
    let mut hasher = DefaultHasher::new();
    (key, std::env::consts::ARCH).hash(&mut hasher);
    let name = format!("{:016x}.so", hasher.finish());
    let locked = folder().and_then(|folder| {
        let lock = File::create(folder.join(&name).with_extension("lock")).ok()?;
        // The lock makes a concurrent caller wait, and then reuse the first one's file.
        lock.lock().ok()?;
        Some((
            lock,
            NamedTempFile::new_in(&folder).ok()?,
            folder.join(&name),
        ))
    });
    let Some((_lock, draft, path)) = locked else {
        let temporary = NamedTempFile::new().map_err(io("make a temporary file"))?;
        make(temporary.path())?;
        return Ok(Cached::Temporary(temporary.into_temp_path()));
    };
    if !path.exists() {
        make(draft.path())?;
        draft.persist(&path).map_err(io("write to its cache"))?;
    }
    Ok(Cached::Kept(path))
}
