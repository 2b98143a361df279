//! Receipts, which tell `--resume` that a night is done. They are stored in `.spindle/` in the
//! output folder, and each is written after its night's events.

use crate::tables::Cell;
use crate::{InputError, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use spindle_analysis::Plan;
use spindle_recording::AtomicFile;
use std::fs;
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Stored<Rows> {
    version: u64,
    conditions: Value,
    output: Value,
    summary: Rows,
}

pub struct Receipt {
    path: PathBuf,
    output: PathBuf,
    conditions: Value,
}

impl Receipt {
    /// The receipt for the events file `name` in `folder`, as produced by `plan`.
    pub fn new(folder: &Path, name: &str, plan: &Plan) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        Self {
            path: folder.join(".spindle").join(format!("{name}.json")),
            output: folder.join(name),
            conditions: json!({ "version": version, "inputs": stamps(&plan.inputs), "plan": plan }),
        }
    }

    /// The night's summary, if neither its inputs, nor its plan, nor its output have changed.
    pub fn summary(&self) -> Result<Option<Vec<Vec<Cell>>>> {
        let text = fs::read(&self.path).unwrap_or_default();
        let json: Value = serde_json::from_slice(&text).unwrap_or_default();
        if json["version"].as_u64() > Some(VERSION) {
            let path = self.path.display();
            refuse!(
                "{path} was written by a newer spindle; update spindle, or run without --resume"
            );
        }
        let stored = serde_json::from_value::<Stored<_>>(json).ok();
        let holds = |stored: &Stored<_>| {
            stored.conditions == self.conditions && stored.output == self.output_stamp()
        };
        Ok(stored.filter(holds).map(|stored| stored.summary))
    }

    pub fn write(&self, summary: &[Vec<Cell>]) -> Result<()> {
        let stored = Stored {
            version: VERSION,
            conditions: self.conditions.clone(),
            output: self.output_stamp(),
            summary,
        };
        create_folder_of(&self.path)?;
        let mut file = AtomicFile::create(&self.path, &[])?;
        serde_json::to_writer(&mut file, &stored).map_err(std::io::Error::from)?;
        Ok(file.commit()?)
    }

    /// The stamps of the events file, and of its sidecar if the format has one.
    fn output_stamp(&self) -> Value {
        stamps(&[self.output.clone(), self.output.with_extension("json")])
    }
}

/// The size and the time of the last change of each file.
fn stamps(files: &[PathBuf]) -> Value {
    let stamp = |file: &PathBuf| {
        let about = fs::metadata(file).ok()?;
        let changed = about.modified().ok()?.duration_since(std::time::UNIX_EPOCH);
        Some(json!([about.len(), changed.ok()]))
    };
    files.iter().map(stamp).collect()
}

pub fn create_folder_of(file: &Path) -> Result<()> {
    let folder = file.parent().unwrap_or(file);
    let failure = |error| InputError::file(folder, format!("cannot make the folder: {error}"));
    fs::create_dir_all(folder).map_err(failure)
}
