//! "How well do these detections agree with our scorers?"

use crate::figures::{self, ByStage};
use crate::options::{StageOptions, positive, warn};
use crate::text_table::render;
use anyhow::{Result, ensure};
use serde_json::Value;
use spindle_analysis::score::{Agreement, Interval, Triggers, latencies, shared_seconds, union};
use spindle_analysis::spans;
use spindle_recording::{Hypnogram, Mark, Marks, same_channel};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

/// Scores events against people's marks
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle score events.tsv --reference scorer1.txt scorer2.txt --duration 1800")]
pub struct Args {
    /// The detections: any output of `spindle detect`, or DREAMS text, TSV, CSV or EDF+
    events: PathBuf,

    /// The marks, a file for each scorer. Their union counts
    #[arg(long, short, required = true, num_args = 1.., value_name = "FILE")]
    reference: Vec<PathBuf>,

    /// The seconds that were scored, from the start; specificity and MCC need them [default: the
    /// recording's length, if a sidecar, an EDF or the hypnogram gives it]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration: Option<f64>,

    /// The events to score: spindle, k_complex, trigger (against spindle marks) or another label
    #[arg(long = "type", default_value = "spindle", value_name = "LABEL")]
    kind: String,

    /// Score one channel's events [default: the union of all channels]
    #[arg(long, short)]
    channel: Option<String>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    stages: StageOptions,
}

pub fn run(args: Args) -> Result<()> {
    let mut duration = args.duration;
    let mut detections = args.detections(&mut duration)?;
    let mut marks = args.marks(&mut duration)?;
    let hypnogram = args.stages.without_recording(duration)?;
    let mut seconds = duration.or(hypnogram.as_ref().map(Hypnogram::duration));
    if let Some(end) = duration {
        keep_before(end, &mut detections, "detections");
        keep_before(end, &mut marks, "marks");
    }
    let stages = &args.stages.stages;
    if let (Some(hypnogram), Some(end), false) = (&hypnogram, seconds, stages.is_empty()) {
        for events in [&mut detections, &mut marks] {
            events.retain(|event| stages.contains(&hypnogram.stage_at(event.start)));
        }
        let whole = [Interval::new(0.0, end)];
        seconds = Some(shared_seconds(&whole, &spans(hypnogram, stages)));
    }
    let (mut json, mut text) = if args.is_about_triggers() {
        score_triggers(&detections, &marks)
    } else {
        score_events(&detections, &marks, seconds)
    };
    if let Some(hypnogram) = &hypnogram {
        let counts = ByStage::of(&detections, hypnogram);
        json["by_stage"] = counts.json();
        text += "\n";
        text += &render(&[ByStage::heading("By stage"), counts.row("  detections")]);
    }
    if args.json {
        text = format!("{json:#}\n");
    }
    Ok(stdout().write_all(text.as_bytes())?)
}

fn score_events(
    detections: &[Interval],
    marks: &[Interval],
    seconds: Option<f64>,
) -> (Value, String) {
    if seconds.is_none() {
        eprintln!("note: specificity and MCC need the recording's length; give --duration SECONDS");
    }
    let agreement = Agreement::of(detections, marks, seconds.unwrap_or(0.0));
    let mut json = figures::agreement_json(&agreement, seconds.is_some());
    json["duration"] = seconds.into();
    (json, figures::agreement_text(&agreement, seconds.is_some()))
}

fn score_triggers(triggers: &[Interval], marks: &[Interval]) -> (Value, String) {
    let times: Vec<f64> = triggers.iter().map(|trigger| trigger.start).collect();
    let (counts, latencies) = (Triggers::of(&times, marks), latencies(&times, marks));
    (
        figures::triggers_json(&counts, &latencies),
        figures::triggers_text(&counts, &latencies),
    )
}

impl Args {
    fn is_about_triggers(&self) -> bool {
        matches!(self.kind.as_str(), "trigger" | "sham")
    }

    fn detections(&self, duration: &mut Option<f64>) -> Result<Vec<Interval>> {
        let all = read(&self.events, &self.kind, duration)?;
        let mut channels: Vec<_> = all.iter().filter_map(|m| m.channel.as_deref()).collect();
        channels.sort_unstable();
        channels.dedup();
        let (path, channels, is_mixed) = (
            self.events.display(),
            channels.join(", "),
            channels.len() > 1,
        );
        let chosen = self.on_channel(&all);
        ensure!(
            all.is_empty() || !chosen.is_empty(),
            "{path}: no event is on that channel; --channel can be one of {channels}"
        );
        if is_mixed && self.channel.is_none() && !self.is_about_triggers() {
            eprintln!("note: {path}: scoring the union of {channels}; --channel picks one");
            return Ok(union(chosen));
        }
        Ok(chosen)
    }

    fn marks(&self, duration: &mut Option<f64>) -> Result<Vec<Interval>> {
        let kind = if self.is_about_triggers() {
            "spindle"
        } else {
            &self.kind
        };
        let mut marks = Vec::new();
        for path in &self.reference {
            let all = read(path, kind, duration)?;
            let chosen = self.on_channel(&all);
            if chosen.is_empty() {
                eprintln!("warning: {}: none of its marks count", path.display());
            }
            marks.extend(chosen);
        }
        Ok(union(marks))
    }

    /// An event that names no channel counts for every one.
    fn on_channel(&self, events: &[Mark]) -> Vec<Interval> {
        let counts = |event: &&Mark| match (&self.channel, &event.channel) {
            (Some(wanted), Some(channel)) => same_channel(channel, wanted),
            _ => true,
        };
        let interval = |event: &Mark| Interval::new(event.onset, event.duration);
        events.iter().filter(counts).map(interval).collect()
    }
}

/// Also sets `duration`, if that is still unknown and the file gives it.
fn read(path: &Path, kind: &str, duration: &mut Option<f64>) -> Result<Vec<Mark>> {
    let marks = Marks::read(path)?;
    warn(&marks.warnings);
    *duration = duration.or(marks.recording_duration);
    Ok(marks.of_kind(kind)?)
}

fn keep_before(end: f64, events: &mut Vec<Interval>, name: &str) {
    let all = events.len();
    events.retain(|event| event.start < end);
    if events.len() < all {
        let late = all - events.len();
        eprintln!("warning: {late} of the {all} {name} start after {end} s and are left out");
    }
}
