//! Results go to stdout, and notes and warnings to stderr.

use spindle::Note;
use std::fmt;
use std::io::{Write, stderr, stdout};

/// The implementation of `say!`. A failed write is ignored, so that it cannot stop the work.
pub fn say(line: fmt::Arguments) {
    stderr().write_all(format!("{line}\n").as_bytes()).ok();
}

/// Prints the notes that `work` leaves, whether it succeeds or not.
pub fn noting<T>(work: impl FnOnce(&mut Vec<Note>) -> T) -> T {
    let mut notes = Vec::new();
    let result = work(&mut notes);
    notes.iter().for_each(|note| say!("{note}"));
    result
}

pub fn print(text: &str) -> anyhow::Result<()> {
    Ok(stdout().write_all(text.as_bytes())?)
}
