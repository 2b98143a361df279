//! Events that people or detectors marked.

use crate::encoding::read_all;
use crate::error::{InFile, Outcome, Result, listed, quoted, refuse};
use crate::mark::Mark;
use crate::output::{read_sidecar, unguarded};
use crate::source::Source;
use crate::text::{Row, Sheet, Timing, is_missing, words};
use crate::{edf, limits, xml};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub(crate) const LABELS: [&str; 12] = [
    "trialtype",
    "description",
    "class",
    "label",
    "eventtype",
    "type",
    "event",
    "annotation",
    "annot",
    "name",
    "eventname",
    "text",
];
const CHANNELS: [&str; 6] = ["channel", "chnames", "channels", "chan", "ch", "electrode"];
const OUR_KINDS: [&str; 4] = ["spindle", "k_complex", "trigger", "sham"];

#[derive(Clone, Debug)]
pub struct Marks {
    path: PathBuf,
    /// Sorted by onset.
    pub all: Vec<Mark>,
    /// Known for an EDF file with signals, and for a table with our sidecar.
    pub recording_duration: Option<f64>,
    pub warnings: Vec<String>,
}

impl Marks {
    /// Reads DREAMS text, TSV, CSV, EDF+ annotations, NSRR XML, and every format that spindle writes.
    pub fn read(path: &Path) -> Result<Self> {
        let mut marks = Self {
            path: path.into(),
            all: Vec::new(),
            recording_duration: None,
            warnings: Vec::new(),
        };
        marks.load().in_file(path)?;
        marks.all.sort_by(|a, b| a.onset.total_cmp(&b.onset));
        if !marks.all.is_empty() && marks.all.iter().all(|mark| mark.duration == 0.0) {
            marks
                .warnings
                .push("none of its marks has a duration".into());
        }
        if let Some(sidecar) = read_sidecar(path)? {
            let duration = sidecar.get("RecordingDuration").and_then(|d| d.as_f64());
            marks.recording_duration = duration.filter(|&d| d > 0.0 && d <= limits::SECONDS);
        }
        Ok(marks)
    }

    fn load(&mut self) -> Outcome<()> {
        match Source::open(&self.path)? {
            Source::Edf(file) => {
                let edf = edf::open(file, None)?;
                if !edf.format.contains('+') {
                    refuse!(
                        "this is a plain {} file, which has no annotations",
                        edf.format
                    );
                }
                let annotations = edf.annotations()?;
                let events = annotations
                    .into_iter()
                    .filter(|a| edf.live_settings.is_none() || !edf::is_structure(&a.text));
                self.all = events.map(Mark::from).collect();
                self.recording_duration = (!edf.signals.is_empty()).then_some(edf.duration);
                self.warnings = edf.warnings;
            }
            Source::Text(source) => {
                let text = read_all(source)?;
                self.all = if xml::is_xml(&text) {
                    xml::scored_events(&xml::parse(&text)?, |_| true)?
                } else if text.trim_start().starts_with('{') {
                    from_json_lines(&text)?
                } else {
                    from_sheet(Sheet::parse(&text)?, &mut self.warnings)?
                };
            }
        }
        Ok(())
    }

    /// The marks with no label and those whose label says `kind`, as `Sleep spindle` says `spindle`.
    ///
    /// If none is left and the file's labels are not ours, they may mean `kind` in other words: that is
    /// an error, not an empty list.
    pub fn of_kind(&self, kind: &str) -> Result<Vec<Mark>> {
        let fits = |mark: &&Mark| mark.label.as_deref().is_none_or(|label| says(label, kind));
        let found: Vec<Mark> = self.all.iter().filter(fits).cloned().collect();
        let labels: BTreeSet<&str> = self.all.iter().filter_map(|m| m.label.as_deref()).collect();
        let is_ours = |label: &&str| OUR_KINDS.iter().any(|kind| says(label, kind));
        let checked = || {
            if found.is_empty() && !labels.is_empty() && !labels.iter().any(is_ours) {
                let labels = listed(labels.iter().map(|label| quoted(label)));
                refuse!(
                    "no mark is labelled {}; its labels are {labels}. Rename the right ones, or remove the labels",
                    quoted(kind)
                );
            }
            Ok(found)
        };
        checked().in_file(&self.path)
    }
}

fn says(label: &str, kind: &str) -> bool {
    let parts = words(label);
    let (label, kind) = (parts.concat(), words(kind).concat());
    let denied = parts
        .first()
        .is_some_and(|w| ["no", "non", "not"].contains(&w.as_str()));
    label == kind
        || !denied
            && match kind.as_str() {
                "spindle" => {
                    ["spindle", "spindel", "fuseau"]
                        .iter()
                        .any(|w| label.contains(w))
                        || ["ss", "sp", "spin"].contains(&label.as_str())
                }
                "kcomplex" => label.contains("kcomplex") || label == "kc",
                _ => false,
            }
}

/// A cohort's joint table names each event's recording.
fn refuse_several_nights(names: impl Iterator<Item = String>) -> Outcome<()> {
    let names: BTreeSet<String> = names.collect();
    if names.len() > 1 {
        let names = listed(names.iter().map(|name| quoted(name)));
        refuse!(
            "it mixes the events of {names}; give one night's, as `detect --out FOLDER` writes them"
        );
    }
    Ok(())
}

fn from_json_lines(text: &str) -> Outcome<Vec<Mark>> {
    let parse = |line| serde_json::from_str::<serde_json::Value>(line).ok();
    refuse_several_nights(
        text.lines()
            .filter_map(|line| Some(parse(line)?["recording"].as_str()?.into())),
    )?;
    let mark = |(index, line): (usize, _)| {
        let object = parse(line).unwrap_or_default();
        let seconds = |key: &str| object[key].as_f64().filter(|s| s.abs() <= limits::SECONDS);
        let duration = seconds("duration").or(object["duration"].is_null().then_some(0.0));
        let (Some(onset), Some(duration @ 0.0..)) = (seconds("onset"), duration) else {
            refuse!(
                "line {} is no JSON object with an onset and a duration",
                index + 1
            );
        };
        Ok(Mark {
            onset,
            duration,
            label: object["trial_type"].as_str().map(String::from),
            channel: object["channel"].as_str().map(String::from),
        })
    };
    let lines = text.lines().enumerate();
    lines
        .filter(|(_, line)| !line.trim().is_empty())
        .map(mark)
        .collect()
}

fn from_sheet(mut sheet: Sheet, warnings: &mut Vec<String>) -> Outcome<Vec<Mark>> {
    let (timing, label, channel) = if sheet.find_names(&[]) {
        let timing = sheet.timing().filter(|t| t.duration.or(t.end).is_some());
        let Some(timing) = timing else {
            refuse!("it needs a column `duration` or `end` beside the onsets");
        };
        (timing, sheet.column(&LABELS), sheet.column(&CHANNELS))
    } else {
        let timing = unnamed_timing(&mut sheet, warnings)?;
        let is_text = |row: &Row| sheet.number(row.cell(2)).is_none();
        (timing, sheet.rows.iter().all(is_text).then_some(2), None)
    };
    sheet.refuse_grouped_digits(timing.onset)?;
    if let Some(column) = sheet.column(&["recording"]) {
        refuse_several_nights(sheet.rows.iter().map(|row| row.cell(column).into()))?;
    }
    let mark = |row: &Row| {
        let text = |column: Option<usize>| {
            let cell = row.cell(column?);
            (!is_missing(cell.as_bytes()) && cell != ".").then(|| unguarded(cell))
        };
        let (onset, duration) = sheet.interval(row, &timing)?;
        Ok(Mark {
            onset,
            duration: duration.unwrap_or(0.0),
            label: text(label),
            channel: text(channel),
        })
    };
    sheet.rows.iter().map(mark).collect()
}

/// With no names, the columns are onset and duration, unless the second can only be the end.
fn unnamed_timing(sheet: &mut Sheet, warnings: &mut Vec<String>) -> Outcome<Timing> {
    const FORM: &str = "marks need the columns `onset` and `duration`, in seconds";
    let first = sheet
        .rows
        .iter()
        .position(|row| sheet.number(row.cell(0)).is_some());
    match (first, sheet.rows.get(1)) {
        (None, Some(row)) => refuse!("{}; {FORM}", row.shown()),
        (None, None) if sheet.rows.iter().any(|row| !row.cell(0).starts_with('[')) => {
            refuse!("{}; {FORM}", sheet.rows[0].shown())
        }
        _ => sheet.start_at(first.unwrap_or(sheet.rows.len())),
    }
    let mut pairs = Vec::new();
    for row in &sheet.rows {
        match (sheet.number(row.cell(0)), sheet.number(row.cell(1))) {
            (Some(first), Some(second)) => pairs.push((first, second)),
            _ => refuse!("{} is not two numbers; {FORM}", row.shown()),
        }
    }
    let titles = sheet.remarks.iter().flat_map(|remark| words(remark));
    if titles
        .into_iter()
        .any(|word| ["sample", "samples"].contains(&word.as_str()))
        && pairs.iter().all(|p| p.0.fract() == 0.0)
    {
        refuse!("its times seem to be in samples; {FORM}");
    }
    let counts_rows = pairs.len() > 2 && pairs.windows(2).all(|two| two[1].0 == two[0].0 + 1.0);
    if counts_rows && sheet.number(sheet.rows[0].cell(2)).is_some() {
        refuse!("its first column seems to number the rows; {FORM}, so add a line of names");
    }
    let ends =
        pairs.iter().all(|(a, b)| b > a) && pairs.iter().any(|&(a, b)| b > 10.0 && a > b / 2.0);
    if ends {
        warnings.push("its second column is read as the end of each mark, not its duration".into());
    }
    Ok(Timing {
        onset: 0,
        duration: (!ends).then_some(1),
        end: Some(1),
    })
}
