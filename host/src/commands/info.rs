//! "What is in this file, and which channel would be analysed?"
//!
//! ```text
//! $ spindle info night.edf
//! night.edf: EDF+C, 8:00:00 (28800 s), from 2024-03-01 22:41:07
//! 961 annotations, with sleep stages
//!
//! channel       rate, Hz  unit
//! 1  EEG C3-M2       256    uV  default
//! 2  ECG             128    mV
//! ```

use crate::commands::text_table::{render, row};
use crate::options::positive;
use anyhow::Result;
use serde_json::{Value, json};
use spindle_recording::{Annotation, Hypnogram, ReadOptions, Recording, Unit};
use std::io::{Write, stdout};
use std::ops::Range;
use std::path::PathBuf;

/// Lists a recording's channels, rates, length, gaps and annotations
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle info night.edf
  spindle info eeg.txt --rate 200 --json")]
pub struct Args {
    /// A recording: EDF, BDF, text or CSV
    file: PathBuf,

    /// Print JSON, with every gap and annotation
    #[arg(long)]
    json: bool,

    /// The sampling rate of a text file that has no time column
    #[arg(long, value_name = "HZ", value_parser = positive)]
    rate: Option<f64>,

    /// The unit of the samples, where the file has none or a wrong one: uV, mV, V or nV
    #[arg(long)]
    unit: Option<Unit>,
}

struct Info {
    recording: Recording,
    unit: Option<Unit>,
    annotations: Vec<Annotation>,
    has_stages: bool,
    gaps: Vec<Range<f64>>,
    /// The signal that is analysed when no channel is named.
    default: Option<usize>,
}

pub fn run(args: Args) -> Result<()> {
    let (rate, unit) = (args.rate, args.unit);
    let recording = Recording::open(&args.file, ReadOptions { rate, unit })?;
    (recording.warnings().iter()).for_each(|warning| say!("warning: {warning}"));
    let chosen = recording.select(None);
    if let (Err(error), false) = (&chosen, recording.signals().is_empty()) {
        say!("note: {error}");
    }
    let runs = recording.runs();
    let between = runs.windows(2).map(|pair| pair[0].end..pair[1].start);
    let info = Info {
        annotations: recording.annotations()?,
        has_stages: Hypnogram::embedded(&recording)?.is_some(),
        gaps: between.filter(|gap| gap.end - gap.start > 1e-6).collect(),
        default: chosen.ok().map(|selection| selection.channels[0].index()),
        recording,
        unit,
    };
    let text = if args.json {
        format!("{:#}\n", info.json())
    } else {
        info.text()
    };
    Ok(stdout().write_all(text.as_bytes())?)
}

impl Info {
    fn unit(&self, stated: &str) -> String {
        let is_bare_text = stated.is_empty() && self.recording.format() == "text";
        let unit = self.unit.or(is_bare_text.then_some(Unit::Microvolt));
        unit.map_or(stated.into(), |unit| unit.to_string())
    }

    fn json(&self) -> Value {
        let recording = &self.recording;
        let channels = recording.signals().iter();
        let channels =
            channels.map(|s| json!({"label": s.label, "rate": s.rate, "unit": self.unit(&s.unit)}));
        let gaps = self
            .gaps
            .iter()
            .map(|gap| json!({"onset": gap.start, "duration": gap.end - gap.start}));
        let notes = self.annotations.iter();
        let notes =
            notes.map(|a| json!({"onset": a.onset, "duration": a.duration, "text": a.text}));
        json!({
            "duration": recording.duration(),
            "channels": channels.collect::<Value>(),
            "format": recording.format(),
            "start": recording.start(),
            "default_channel": self.default.map(|index| index + 1),
            "gaps": gaps.collect::<Value>(),
            "annotations": notes.collect::<Value>(),
        })
    }

    fn text(&self) -> String {
        let recording = &self.recording;
        let (name, seconds) = (recording.path().display(), recording.duration());
        let whole = seconds as u64;
        let length = format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
        let mut text = format!(
            "{name}: {}, {length} ({} s)",
            recording.format(),
            short(seconds)
        );
        text.extend(recording.start().map(|start| format!(", from {start}")));
        if !self.gaps.is_empty() {
            let lost = self.gaps.iter().map(|gap| gap.end - gap.start).sum();
            text += &format!(
                "\n{}, {} s in all",
                counted(self.gaps.len(), "gap"),
                short(lost)
            );
        }
        if !self.annotations.is_empty() {
            let stages = if self.has_stages {
                ", with sleep stages"
            } else {
                ""
            };
            text += &format!(
                "\n{}{stages}",
                counted(self.annotations.len(), "annotation")
            );
        }
        if recording.live_settings().is_some() {
            text += "\nrecorded by `spindle listen`, with the board's settings";
        }
        text + "\n\n" + &self.channel_table()
    }

    fn channel_table(&self) -> String {
        let signals = self.recording.signals();
        if signals.is_empty() {
            return "no channels\n".into();
        }
        let digits = signals.len().to_string().len();
        let mut rows = vec![row!["channel", "rate, Hz", "unit"]];
        for (index, signal) in signals.iter().enumerate() {
            let name = format!("{:>digits$}  {}", index + 1, signal.label);
            let remark = if self.default == Some(index) {
                "default"
            } else {
                ""
            };
            rows.push(row![
                name,
                short(signal.rate),
                self.unit(&signal.unit),
                remark
            ]);
        }
        render(&rows)
    }
}

fn short(value: f64) -> f64 {
    (value * 1e5).round() / 1e5
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
