//! The one reader of timed rows, under hypnograms and marks.
//!
//! Each format becomes a [`Sheet`]. [`Timing`] finds the columns that say when a row is, and
//! [`place`] puts the rows on the recording's time line. A program's form is a short description
//! in `forms` or `xml`, which says only what its files leave out.

mod align;
mod binary;
mod forms;
mod json;
mod names;
mod place;
mod request;
mod sheet;
mod split;
mod table;
mod timing;
mod xml;

pub(crate) use align::Basis;
pub(crate) use binary::annotations;
pub(crate) use names::Role;
pub(crate) use place::{Placed, place};
pub(crate) use request::{Count, Request, USUAL_EPOCH, Wanted};
pub use request::{Reading, TimeLine, Times};
pub(crate) use sheet::{Row, Sheet, is_absent};
pub use table::Table;
pub(crate) use timing::{NEEDED, Timing, stamps};

use serde_json::Value;
use spindle_recording::encoding::read_all;
use spindle_recording::error::{Outcome, listed, quoted, refuse};
use spindle_recording::source::Source;
use std::collections::BTreeSet;
use std::path::Path;

pub(crate) fn read(path: &Path, wanted: Wanted) -> Outcome<Sheet> {
    let text = match Source::open(path)? {
        Source::Binary(file) => return binary::read(*file, wanted),
        Source::Text(source) => read_all(source)?.replace('\u{feff}', ""),
    };
    match text.trim_start() {
        text if text.starts_with('<') && !text.starts_with("<NA>") => xml::read(text, wanted),
        text if json::is_json(text) => json::read(text, wanted),
        _ => forms::read(&text, path),
    }
}

/// What a BIDS sidecar says of a table's columns, or null.
pub(crate) fn sidecar(table: &Path) -> Value {
    let path = table.with_extension("json");
    let file = std::fs::File::open(&path).ok().filter(|_| path != table);
    let text = file.and_then(|file| read_all(Box::new(file)).ok());
    text.and_then(|text| serde_json::from_str(&text).ok())
        .unwrap_or_default()
}

impl Sheet {
    /// The different things that a column holds.
    pub fn distinct(&self, column: usize) -> BTreeSet<&str> {
        let cells = self.rows.iter().map(|row| row.cell(column));
        cells.filter(|cell| !is_absent(cell)).collect()
    }

    /// A cohort's joint table names each row's recording.
    pub fn refuse_several_nights(&self) -> Outcome<()> {
        for (column, _) in self.with_role(Role::Night) {
            let nights = self.distinct(column);
            if nights.len() > 1 {
                let nights = listed(nights.into_iter().map(quoted));
                refuse!(
                    "it mixes the rows of {nights}; give one night's, as `detect --out FOLDER` writes them"
                );
            }
        }
        Ok(())
    }

    /// Keeps the rows of the `chosen` scorer, if `column` names scorers. A row with none stays.
    pub fn keep_scorer(
        &mut self,
        column: Option<usize>,
        chosen: Option<&str>,
        option: &str,
    ) -> Outcome<()> {
        let scorers = column
            .map(|column| self.distinct(column))
            .unwrap_or_default();
        let usual = self.stated.scorer.filter(|name| scorers.contains(name));
        let Some((column, chosen)) = column.zip(chosen.or(usual)).filter(|_| !scorers.is_empty())
        else {
            return Ok(());
        };
        if !scorers.iter().any(|name| name.eq_ignore_ascii_case(chosen)) {
            refuse!(
                "{option} names none of its scorers, {}",
                listed(scorers.into_iter().map(quoted))
            );
        }
        self.rows.retain(|row| {
            is_absent(row.cell(column)) || row.cell(column).eq_ignore_ascii_case(chosen)
        });
        Ok(())
    }
}
