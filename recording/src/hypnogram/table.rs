//! Hypnograms in text: a stage a line, or a table with times.

use super::codes::{Entry, Key, Legend, legend};
use super::request::{Request, Scoring};
use super::stage::{Coding, Stage};
use crate::encoding::read_all;
use crate::error::{Outcome, quoted, refuse};
use crate::marks::LABELS;
use crate::text::{Row, Sheet, Timing, words};
use std::path::Path;

const STAGES: [&str; 12] = [
    "stagehum",
    "stage",
    "sleepstage",
    "stages",
    "sleepstages",
    "staging",
    "hypnogram",
    "hypno",
    "score",
    "scoring",
    "stadium",
    "stade",
];
const EPOCHS: [&str; 5] = ["epoch", "epochs", "epochnumber", "epochno", "e"];

pub(super) fn read(text: &str, request: &Request, warnings: &mut Vec<String>) -> Outcome<Scoring> {
    let mut sheet = Sheet::parse(text)?;
    unfold_single_row(&mut sheet);
    let named = sheet.find_names(&[&STAGES[..], &EPOCHS].concat());
    let column = stage_column(&mut sheet, named)?;
    let key = key(&sheet, request);
    let epoch = request.options.epoch.or(stated_epoch(&sheet.remarks));
    let epoch = epoch.unwrap_or(if is_dreams(&sheet) { 5.0 } else { 30.0 });
    let timing = match named {
        true => sheet.timing().filter(|t| !is_time_of_day(&sheet, t.onset)),
        false => unnamed_timing(&sheet, column),
    };
    if let Some(timing) = timing {
        return timed(&sheet, &timing, column, &key, epoch, warnings);
    }
    let stages = key.stages(&entries(sheet.rows.iter(), column)?, warnings)?;
    let leading = (!named && column > 0).then_some(0);
    let numbers = sheet.column(&EPOCHS).or(leading);
    let stages = match numbers.and_then(|numbers| epoch_numbers(&sheet, numbers)) {
        Some(numbers) => placed(&stages, &numbers),
        None => with_empty_lines(&sheet, stages, epoch, request.duration, warnings),
    };
    Ok(Scoring::Epochs(stages, epoch))
}

fn is_dreams(sheet: &Sheet) -> bool {
    let mut remarks = sheet.remarks.iter();
    remarks.any(|remark| remark.trim().eq_ignore_ascii_case("[hypnogram]"))
}

/// Such a column does not say when the recording starts, so the rows are taken as epochs.
fn is_time_of_day(sheet: &Sheet, column: usize) -> bool {
    let cell = sheet.rows.first().map_or("", |row| row.cell(column));
    cell.contains(':') && !cell.starts_with("1970-")
}

fn key(sheet: &Sheet, request: &Request) -> Key {
    let mut legend = legend(&sheet.remarks);
    legend.extend(sidecar_legend(request.path).unwrap_or_default());
    let implied = match sheet.column(&["stagehum"]) {
        _ if !legend.is_empty() => None,
        Some(_) => Some(Coding::Yasa),
        None => is_dreams(sheet).then_some(Coding::Dreams),
    };
    let coding = request.options.coding.or(implied);
    Key { coding, legend }
}

/// All the stages on one line become a stage a row.
fn unfold_single_row(sheet: &mut Sheet) {
    let is_list =
        |row: &mut Row| row.cells.len() > 6 && row.cells.iter().all(|c| Entry::parse(c).is_some());
    if sheet.rows.len() <= 2
        && let Some(row) = sheet.rows.pop_if(is_list)
    {
        sheet.rows.extend(row.cells.into_iter().map(|cell| Row {
            line: row.line,
            cells: vec![cell],
            after_empty: 0,
        }));
    }
}

/// Also sets the titles of a table with no names aside.
fn stage_column(sheet: &mut Sheet, named: bool) -> Outcome<usize> {
    let width = sheet.rows.last().map_or(0, |row| row.cells.len());
    let count = |sheet: &Sheet, column: usize, test: fn(Option<Entry>) -> bool| {
        let rows = sheet.rows.iter().take(2000);
        rows.filter(|row| test(Entry::parse(row.cell(column))))
            .count()
    };
    let in_words = |entry| matches!(entry, Some(Entry::Named(stage)) if stage != Stage::Unscored);
    let worded = (0..width.min(64))
        .rev()
        .max_by_key(|&column| count(sheet, column, in_words));
    let worded = worded.filter(|&column| count(sheet, column, in_words) > 0);
    if named {
        let by_name = sheet
            .column(&STAGES)
            .or(worded)
            .or(sheet.column_with("stage"));
        return match by_name
            .or(sheet.column(&["value"]))
            .or(sheet.column(&LABELS))
        {
            Some(column) => Ok(column),
            None => refuse!("it has no column of sleep stages; name one `stage`"),
        };
    }
    let column = worded.unwrap_or(width.saturating_sub(1));
    let is_entry = |row: &Row| Entry::parse(row.cell(column)).is_some();
    let Some(first) = sheet.rows.iter().position(is_entry) else {
        refuse!("it holds no sleep stages, such as W, N1, N2, N3 and R");
    };
    // A first stage that is misspelt must not pass for a title, and shift the night.
    let short = |row: &&Row| row.cells.len() == 1 && row.cell(0).chars().count() <= 2;
    let titles = &sheet.rows[..first];
    let repeated = titles
        .windows(2)
        .find(|pair| pair[0].cells == pair[1].cells);
    if let Some(row) = titles
        .iter()
        .find(short)
        .or(repeated.map(|pair| &pair[0]))
        .or(titles.get(30))
    {
        refuse!("{} is no sleep stage", row.shown());
    }
    sheet.start_at(first);
    Ok(column)
}

fn entries<'a>(rows: impl Iterator<Item = &'a Row>, column: usize) -> Outcome<Vec<(usize, Entry)>> {
    let entry = |row: &Row| match (row.cell(column), Entry::parse(row.cell(column))) {
        ("", _) => Ok((row.line, Entry::Named(Stage::Unscored))),
        (_, Some(entry)) => Ok((row.line, entry)),
        (cell, None) => refuse!(
            "line {}: {} is no sleep stage; they are W, N1, N2, N3, R, and ? for unscored",
            row.line,
            quoted(cell)
        ),
    };
    rows.map(entry).collect()
}

/// With no names, a first column that does not count epochs is the onset.
fn unnamed_timing(sheet: &Sheet, stages: usize) -> Option<Timing> {
    let number = |row: usize, column: usize| sheet.number(sheet.rows.get(row)?.cell(column));
    let (first, second) = (number(0, 0)?, number(1, 0).unwrap_or(f64::NAN));
    if stages == 0 || second - first == 1.0 {
        return None;
    }
    let length = (1..3).find(|&column| column != stages && number(0, column).is_some());
    let ends = length.is_some_and(|c| {
        number(0, c) == Some(second) && number(1, c) == number(2, 0) && number(1, c) > Some(second)
    });
    Some(Timing {
        onset: 0,
        duration: length.filter(|_| !ends),
        end: length,
    })
}

fn timed(
    sheet: &Sheet,
    timing: &Timing,
    column: usize,
    key: &Key,
    epoch: f64,
    warnings: &mut Vec<String>,
) -> Outcome<Scoring> {
    sheet.refuse_grouped_digits(timing.onset)?;
    // A list of events holds arousals and the like among the stages.
    let is_event_list = sheet.column(&STAGES) != Some(column);
    let is_stage = |row: &&Row| !is_event_list || Entry::parse(row.cell(column)).is_some();
    let rows: Vec<&Row> = sheet.rows.iter().filter(is_stage).collect();
    let stages = key.stages(&entries(rows.iter().copied(), column)?, warnings)?;
    let mut timed = Vec::new();
    for (row, stage) in rows.into_iter().zip(stages) {
        let (onset, duration) = sheet.interval(row, timing)?;
        timed.push((onset, duration.unwrap_or(0.0), stage));
    }
    Ok(Scoring::Timed(timed, epoch))
}

/// A column of rising epoch numbers, counted from 0.
fn epoch_numbers(sheet: &Sheet, column: usize) -> Option<Vec<usize>> {
    let numbers = sheet.rows.iter().map(|row| row.cell(column).parse().ok());
    let numbers: Vec<usize> = numbers.collect::<Option<_>>()?;
    let base = (*numbers.first()?).min(1);
    let sound = numbers.is_sorted_by(|a, b| a < b) && *numbers.last()? < 2_000_000;
    sound.then(|| numbers.iter().map(|number| number - base).collect())
}

fn placed(stages: &[Stage], epochs: &[usize]) -> Vec<Stage> {
    let mut all = Vec::new();
    for (&epoch, &stage) in epochs.iter().zip(stages) {
        all.resize(epoch, Stage::Unscored);
        all.push(stage);
    }
    all
}

/// An empty line is an unscored epoch only if the recording's length shows it to be one.
fn with_empty_lines(
    sheet: &Sheet,
    stages: Vec<Stage>,
    epoch: f64,
    duration: Option<f64>,
    warnings: &mut Vec<String>,
) -> Vec<Stage> {
    let later = sheet.rows.get(1..).unwrap_or_default();
    let Some(first) = later.iter().find(|row| row.after_empty > 0) else {
        return stages;
    };
    let mut epochs = vec![0];
    for row in later {
        epochs.push(epochs[epochs.len() - 1] + 1 + row.after_empty);
    }
    let spread = placed(&stages, &epochs);
    let fits = |stages: &[Stage]| {
        duration.is_some_and(|d| (stages.len() as f64 * epoch - d).abs() < epoch)
    };
    if fits(&stages) || later.iter().all(|row| row.after_empty > 0) {
        return stages;
    }
    let (reading, stages) = match fits(&spread) {
        true => ("read as unscored epochs", spread),
        false => ("skipped; write ? for an unscored epoch", stages),
    };
    let line = first.line;
    warnings.push(format!(
        "empty lines, first before line {line}, are {reading}"
    ));
    stages
}

/// As in `1 value per 30 seconds` or `Epoch length: 20`.
fn stated_epoch(remarks: &[String]) -> Option<f64> {
    remarks.iter().find_map(|remark| {
        let words = words(remark);
        let word = |at: usize| words.get(at).map_or("", String::as_str);
        (0..words.len()).find_map(|at| {
            let seconds = word(at).trim_end_matches('s').parse::<u8>().ok()?;
            let before = word(at.wrapping_sub(1));
            let in_seconds =
                word(at).ends_with('s') || word(at + 1) == "s" || word(at + 1).starts_with("sec");
            let of_epochs = words.iter().any(|word| word.starts_with("epoch"));
            let stated = in_seconds && (of_epochs || ["per", "rate"].contains(&before))
                || of_epochs && before == "length";
            (stated && seconds > 0).then_some(seconds.into())
        })
    })
}

/// The `Levels` in a BIDS sidecar.
fn sidecar_legend(table: &Path) -> Option<Legend> {
    let file = std::fs::File::open(table.with_extension("json")).ok()?;
    let sidecar: serde_json::Value = serde_json::from_str(&read_all(Box::new(file)).ok()?).ok()?;
    let legends = sidecar.as_object()?.values().filter_map(|column| {
        let levels = column["Levels"].as_object()?.iter();
        let pair = |(code, name): (&String, &serde_json::Value)| {
            Some((code.parse().ok()?, Stage::from_label(name.as_str()?)?))
        };
        Some(levels.filter_map(pair).collect::<Legend>())
    });
    legends.max_by_key(Legend::len)
}
