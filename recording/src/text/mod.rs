//! Text and CSV as people save them.
//!
//! A recording is parsed once, when it is opened, so a bad line is reported before any result.

mod cells;
mod columns;
mod layout;
mod lines;
mod rows;
mod sheet;
mod timeline;

pub(crate) use cells::{Decimal, is_missing, words};
pub(crate) use lines::{decode, first_text, read_all};
pub(crate) use sheet::{Row, Sheet, Timing};

use crate::edf::Notes;
use crate::error::{InFile, Outcome, Result, refuse};
use crate::limits;
use crate::recording::{ReadOptions, Recording, Signal};
use crate::store::Run;
use columns::{Column, Role};
use layout::Layout;
use lines::Lines;
use rows::Rows;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// All of a small text file, in whatever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String> {
    let file = File::open(path).in_file(path)?;
    read_all(Box::new(file)).in_file(path)
}

pub(crate) fn open(path: &Path, source: Box<dyn Read>, options: ReadOptions) -> Outcome<Recording> {
    let mut lines = Lines::new(source)?;
    let first_lines = first_lines(&mut lines)?;
    let layout = Layout::of(&first_lines)?;
    let mut rows = Rows::new(&layout);
    for (index, line) in first_lines.iter().enumerate().skip(layout.first_line) {
        rows.push(index as u64 + 1, line)?;
    }
    while let Some((number, line)) = lines.next()? {
        rows.push(number, line)?;
    }
    let table = rows.finish()?;
    let mut recording = Recording {
        path: path.into(),
        format: "text",
        unit: options.unit,
        start: None,
        signals: Vec::new(),
        tracks: table.tracks,
        store: table.store.into(),
        runs: vec![Run {
            stored: 0..table.rows,
            start: 0.0,
        }],
        step_seconds: 0.0,
        duration: 0.0,
        notes: Notes::default(),
        live_settings: None,
        warnings: table.warnings,
    };
    let mut columns: Vec<_> = table.columns.iter().map(|&i| &layout.columns[i]).collect();
    let rate = match columns.iter().position(|c| c.role != Role::Signal) {
        Some(track) => {
            let role = columns.remove(track).role;
            timeline::apply(&mut recording, track, role, options.rate.or(layout.rate))?
        }
        None => given_rate(options.rate, layout.rate, &mut recording.warnings)?,
    };
    limits::check_rate(rate)?;
    let signal = |(index, column): (usize, &&Column)| Signal {
        label: match column.label.as_str() {
            "" if columns.len() == 1 => "EEG".into(),
            "" => format!("ch{}", index + 1),
            label => label.into(),
        },
        rate,
        unit: column.unit.clone(),
    };
    recording.signals = columns.iter().enumerate().map(signal).collect();
    recording.step_seconds = 1.0 / rate;
    if let Some(run) = recording.runs.last() {
        recording.duration = run.start + (run.stored.end - run.stored.start) as f64 / rate;
    }
    limits::check_duration(recording.duration)?;
    Ok(recording)
}

/// Enough lines to show the layout, even if the recording opens with missing samples.
fn first_lines(lines: &mut Lines) -> Outcome<Vec<Vec<u8>>> {
    let mut first = Vec::new();
    let (mut with_digits, mut bytes) = (0, 0);
    while with_digits < 600
        && bytes < 4 << 20
        && let Some((_, line)) = lines.next()?
    {
        with_digits += usize::from(line.iter().any(u8::is_ascii_digit));
        bytes += line.len() + size_of::<Vec<u8>>();
        first.push(line.to_vec());
    }
    Ok(first)
}

fn given_rate(
    option: Option<f64>,
    stated: Option<f64>,
    warnings: &mut Vec<String>,
) -> Outcome<f64> {
    if let (Some(option), Some(stated)) = (option, stated)
        && option != stated
    {
        warnings.push(format!(
            "the file states {stated} Hz; --rate {option} is used instead"
        ));
    }
    match option.or(stated) {
        Some(rate) => Ok(rate),
        None => refuse!("it has no time column, so give its sampling rate with --rate HZ"),
    }
}
