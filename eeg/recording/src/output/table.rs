//! Writes a table as TSV, CSV or JSON Lines, or as annotations for MNE, EDF+ or Luna.

use super::value::Value;
use crate::annotations::Annotation;
use crate::clock::Start;
use crate::edf::annotation_file;
use crate::error::{Cause, InFile, Result};
use crate::label::{Derivation, difference};
use crate::mark::Mark;
use crate::recording::Recording;
use chrono::NaiveDateTime;
use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

/// The columns with which a table of events starts.
const EVENT_COLUMNS: [&str; 4] = ["onset", "duration", "trial_type", "channel"];
/// Spreadsheets treat a cell that starts with one of these as a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

#[derive(Clone, Debug)]
pub struct Column {
    pub name: &'static str,
    pub description: String,
    pub unit: Option<&'static str>,
}

impl Column {
    pub fn new(
        name: &'static str,
        description: impl Into<String>,
        unit: Option<&'static str>,
    ) -> Self {
        let description = description.into();
        Self {
            name,
            description,
            unit,
        }
    }
}

/// The file format of an output table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    /// Tab-separated values, as in a BIDS events file.
    Tsv,
    /// Comma-separated values.
    Csv,
    /// One JSON object per line.
    JsonLines,
    /// MNE's text annotations.
    Mne,
    /// EDF+ with annotations only.
    Edf,
    /// Luna's annotations.
    Luna,
}

impl TableFormat {
    const ALL: [Self; 6] = [
        Self::Tsv,
        Self::Csv,
        Self::JsonLines,
        Self::Mne,
        Self::Edf,
        Self::Luna,
    ];

    /// The file extension, without the dot.
    pub fn extension(self) -> &'static str {
        ["tsv", "csv", "jsonl", "txt", "edf", "annot"][self as usize]
    }

    /// The format that a path's extension stands for.
    pub fn from_path(path: &Path) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy();
        let format = ending
            .parse()
            .map_err(|known| format!("the file extension sets the format, and {known}"));
        format.map_err(Cause::Content).in_file(path)
    }
}

impl FromStr for TableFormat {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let named = |format: &Self| text.eq_ignore_ascii_case(format.extension());
        Self::ALL.into_iter().find(named).ok_or_else(|| {
            "the formats are .tsv, .csv, .jsonl, .txt (MNE), .edf (EDF+) and .annot (Luna)".into()
        })
    }
}

/// Writes a table row by row. Only EDF+ waits for the end.
pub struct TableWriter<W: Write> {
    out: W,
    format: TableFormat,
    names: Vec<&'static str>,
    line: String,
    annotations: Vec<Annotation>,
    start: Option<NaiveDateTime>,
    /// The labels of the recording's signals, if it is known.
    stored: Option<Vec<String>>,
    /// For each channel, the name to write for MNE and a suffix for the event's label.
    for_mne: HashMap<String, (String, String)>,
}

impl<W: Write> TableWriter<W> {
    /// MNE's, EDF+ and Luna's formats hold only events, whose columns start with `onset`, `duration`,
    /// `trial_type` and `channel`.
    pub fn new(mut out: W, format: TableFormat, columns: &[Column]) -> io::Result<Self> {
        let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
        match format {
            TableFormat::Tsv => writeln!(out, "{}", names.join("\t"))?,
            TableFormat::Csv => writeln!(out, "{}", names.join(","))?,
            TableFormat::JsonLines => {}
            _ if !names.starts_with(&EVENT_COLUMNS) => {
                return Err(io::Error::other(
                    "this table can only be written as .tsv, .csv or .jsonl",
                ));
            }
            TableFormat::Mne => writeln!(
                out,
                "# MNE-Annotations\n# onset, duration, description, ch_names"
            )?,
            TableFormat::Luna => writeln!(out, "class\tinstance\tchannel\tstart\tstop\tmeta")?,
            TableFormat::Edf => {}
        }
        Ok(Self {
            out,
            format,
            names,
            line: String::new(),
            annotations: Vec::new(),
            start: None,
            stored: None,
            for_mne: HashMap::new(),
        })
    }

    /// Sets the recording that the events come from. EDF+ output takes its start time, and MNE
    /// output names only channels that it contains.
    #[must_use]
    pub fn starting_with(mut self, recording: &Recording) -> Self {
        let contents = &recording.contents;
        let start = contents.given_start.or(contents.start);
        self.start = start.and_then(Start::moment);
        self.stored = Some(contents.signals.iter().map(|s| s.label.clone()).collect());
        self
    }

    pub fn row(&mut self, values: &[Value]) -> io::Result<()> {
        if values.len() != self.names.len() {
            return Err(io::Error::other("a row needs a value for each column"));
        }
        let line = &mut self.line;
        line.clear();
        match self.format {
            TableFormat::Tsv => delimited(line, values, '\t'),
            TableFormat::Csv => delimited(line, values, ','),
            TableFormat::JsonLines => *line = json(&self.names, values),
            TableFormat::Mne => {
                let Mark {
                    onset,
                    duration,
                    label,
                    channel,
                } = event(values)?;
                let entry = self.for_mne.entry(channel.unwrap_or_default());
                let (names, tag) =
                    entry.or_insert_with_key(|own| for_mne(own, self.stored.as_deref()));
                let label = ascii(&label.unwrap_or_default());
                *line = format!("{onset:?},{duration:?},{label}{tag},{names}");
            }
            TableFormat::Luna => *line = luna(&event(values)?, &self.names[4..], &values[4..]),
            TableFormat::Edf => {
                self.annotations.push(event(values)?.into());
                return Ok(());
            }
        }
        line.push('\n');
        self.out.write_all(line.as_bytes())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<W> {
        if self.format == TableFormat::Edf {
            self.out
                .write_all(&annotation_file(&self.annotations, self.start))?;
        }
        self.out.flush()?;
        Ok(self.out)
    }
}

fn delimited(line: &mut String, values: &[Value], separator: char) {
    for value in values {
        let start = line.len();
        if !value.append_to(line) {
            line.push_str("n/a");
        } else if matches!(value, Value::Text(_)) {
            guard(line, start, separator);
        }
        line.push(separator);
    }
    line.pop();
}

/// Escapes `line[start..]`, so that it is read as a single cell of text.
fn guard(line: &mut String, start: usize, separator: char) {
    let is_csv = separator == ',';
    if is_csv && line[start..].trim_start().starts_with(FORMULA_STARTS) {
        line.insert(start, '\'');
    }
    // Where commas are decimal marks, a spreadsheet splits a CSV at semicolons.
    if line[start..].contains([separator, '"']) || is_csv && line[start..].contains(';') {
        let cell = line.split_off(start);
        line.push_str(&format!("\"{}\"", cell.replace('"', "\"\"")));
    }
}

/// Undoes the escaping that spindle's writers apply to a label.
pub fn unguarded(cell: &str) -> String {
    let bare = cell
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA_STARTS));
    bare.unwrap_or(cell).replace(MNE_COLON, ":")
}

/// MNE separates channel names with colons, and writes this for a colon within a name.
const MNE_COLON: &str = "{COLON}";

fn json(names: &[&str], values: &[Value]) -> String {
    let member = |(name, value): (&&str, &Value)| match value {
        Value::Text(text) => format!("\"{name}\":{}", serde_json::Value::from(*text)),
        _ => format!("\"{name}\":{}", value.shown().as_deref().unwrap_or("null")),
    };
    let members: Vec<String> = names.iter().zip(values).map(member).collect();
    format!("{{{}}}", members.join(","))
}

/// The first four values of a row, with the times rounded as in the other formats.
fn event(values: &[Value]) -> io::Result<Mark> {
    let number = |column: usize| values[column].shown()?.parse().ok();
    Ok(Mark {
        onset: number(0).ok_or_else(|| io::Error::other("an event needs an onset"))?,
        duration: number(1).unwrap_or(0.0),
        label: values[2].shown().or_else(|| Some("event".into())),
        channel: values[3].shown(),
    })
}

/// MNE reads ASCII with no quoting, and `#` starts a comment.
fn ascii(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii() || ",#".contains(c), "_")
}

/// MNE refuses a channel that its recording lacks. So a derived channel is given as its two signals,
/// and one that MNE would know by another name is tagged on to the label, as in EDF+.
fn for_mne(channel: &str, stored: Option<&[String]>) -> (String, String) {
    let spelt = |name: &str| ascii(name).replace(':', MNE_COLON);
    let Some(stored) = stored.filter(|_| !channel.is_empty()) else {
        return (spelt(channel), String::new());
    };
    let is_known =
        |name: &str| ascii(name) == name && stored.iter().filter(|s| *s == name).count() == 1;
    let lower = channel.to_lowercase();
    let parts = stored
        .iter()
        .filter(|name| lower.contains(&Derivation::of(name).electrode) && is_known(name));
    let parts: Vec<&String> = parts.take(256).collect();
    let mut pairs = parts.iter().flat_map(|a| parts.iter().map(move |b| (a, b)));
    match pairs.find(|(a, b)| difference(a, b) == channel) {
        _ if is_known(channel) => (spelt(channel), String::new()),
        Some((a, b)) => (format!("{}:{}", spelt(a), spelt(b)), String::new()),
        None => (String::new(), format!("@@{}", ascii(channel))),
    }
}

fn luna(event: &Mark, names: &[&str], values: &[Value]) -> String {
    let plain = |text: &str| text.replace(|c: char| c.is_whitespace() || "\",;=|".contains(c), "_");
    let pair = |(&name, value): (&&str, &Value)| {
        let key = match name {
            "frequency" => "frq",
            "amplitude" | "peak_to_peak" => "amp",
            other => other,
        };
        let value = value.shown().filter(|text| text != "n/a")?;
        Some(format!("{key}={}", plain(&value)))
    };
    let pairs: Vec<String> = names.iter().zip(values).filter_map(pair).collect();
    let meta = if pairs.is_empty() {
        ".".into()
    } else {
        pairs.join(";")
    };
    let [class, channel] =
        [&event.label, &event.channel].map(|t| plain(t.as_deref().unwrap_or(".")));
    let stop = ((event.onset + event.duration) * 1e9).round() / 1e9;
    format!("{class}\t.\t{channel}\t{:?}\t{stop:?}\t{meta}", event.onset)
}
