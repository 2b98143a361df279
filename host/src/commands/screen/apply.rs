//! Gives each epoch of a recording its probability.

use super::reading::{ReadingOptions, span};
use crate::options::StageOptions;
use anyhow::{Context, Result, ensure};
use serde_json::{Map, json};
use spindle_analysis::Source;
use spindle_methods::screen::{Classifier, EPOCH, Extractor, THRESHOLD};
use spindle_recording::{Column, Hypnogram, Stage, TableFile, TableFormat, TableWriter, Value};
use std::fs;
use std::io::{BufWriter, Write, stdout};
use std::path::{Path, PathBuf};

/// Gives each epoch of a recording the probability that it holds a spindle
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen apply night.edf --channel C3 --ecg ECG --out epochs.tsv")]
pub struct Args {
    /// A recording: EDF, BDF, text or CSV
    file: PathBuf,

    /// A classifier from `spindle screen train` [default: built in, fitted to DREAMS]
    #[arg(long, value_name = "FILE")]
    classifier: Option<PathBuf>,

    /// A file that ends in .tsv, .csv or .jsonl [default: stdout]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,

    #[command(flatten)]
    reading: ReadingOptions,

    #[command(flatten)]
    stages: StageOptions,
}

/// One epoch of one channel.
struct Row<'a> {
    epoch: usize,
    channel: &'a str,
    stage: Stage,
    probability: Option<f64>,
}

pub fn run(args: &Args) -> Result<()> {
    let classifier = args.classifier.as_deref().map(load).transpose()?;
    let classifier = classifier.unwrap_or_else(Classifier::built_in);
    let source = args.reading.open(&args.file)?;
    let mut messages = Vec::new();
    let (hypnogram_file, hypnogram) = args.stages.find(source.recording(), false, &mut messages)?;
    messages.iter().for_each(|message| eprintln!("{message}"));
    let inputs = [
        Some(args.file.clone()),
        args.classifier.clone(),
        hypnogram_file,
    ];
    let inputs: Vec<PathBuf> = inputs.into_iter().flatten().collect();
    let create = |path: &PathBuf| TableFile::create(path, &columns(), &inputs);
    let file = args.out.as_ref().map(create).transpose()?;

    let rows = args.rows(&source, &classifier, hypnogram.as_ref())?;
    if let Some(mut file) = file {
        rows.iter().try_for_each(|row| file.row(&row.values()))?;
        file.finish(args.about(&classifier))?;
    } else {
        let out = BufWriter::new(stdout().lock());
        let mut table = TableWriter::new(out, TableFormat::Tsv, &columns())?;
        rows.iter().try_for_each(|row| table.row(&row.values()))?;
        table.finish()?.flush()?;
    }
    for label in source.labels() {
        eprintln!("{}", overview(&label, &rows));
    }
    Ok(())
}

fn load(path: &Path) -> Result<Classifier> {
    let read = || {
        anyhow::Ok(Classifier::from_json(&String::from_utf8_lossy(&fs::read(
            path,
        )?))?)
    };
    read().with_context(|| format!("--classifier {}", path.display()))
}

impl Args {
    fn rows<'a>(
        &self,
        source: &'a Source,
        classifier: &Classifier,
        hypnogram: Option<&Hypnogram>,
    ) -> Result<Vec<Row<'a>>> {
        let seconds = source.recording().duration();
        let epochs = ((seconds + 1e-6) / EPOCH) as usize;
        ensure!(
            epochs > 0,
            "{} lasts {seconds:.1} s, less than one epoch of {EPOCH} s; use `spindle detect`",
            self.file.display()
        );
        let extractor = [Extractor::new(classifier.settings())?];
        let mut rows = Vec::new();
        for channel in source.channels() {
            let features = self.reading.features(source, channel, &extractor)?;
            rows.extend((0..epochs).map(|epoch| {
                Row {
                    epoch,
                    channel: channel.label(),
                    stage: hypnogram
                        .map_or(Stage::Unscored, |all| all.stage_at(span(epoch).middle())),
                    probability: features
                        .get(&epoch)
                        .map(|one| classifier.probability(&one[0])),
                }
            }));
        }
        let stages = &self.stages.stages;
        rows.retain(|row| stages.is_empty() || stages.contains(&row.stage));
        rows.sort_by_key(|row| row.epoch);
        Ok(rows)
    }

    fn about(&self, classifier: &Classifier) -> Map<String, serde_json::Value> {
        let name = |path: &PathBuf| Some(path.file_name()?.to_string_lossy().into_owned());
        let origin = self.classifier.as_ref().and_then(name);
        Map::from_iter([
            ("Method".into(), json!("screen")),
            ("Parameters".into(), json!(classifier.settings())),
            (
                "Classifier".into(),
                json!(origin.as_deref().unwrap_or("built in")),
            ),
            ("ECG".into(), json!(self.reading.ecg)),
            ("Recording".into(), json!(name(&self.file))),
            ("Version".into(), json!(env!("CARGO_PKG_VERSION"))),
        ])
    }
}

fn columns() -> [Column; 6] {
    [
        Column::new(
            "onset",
            "The epoch's start, from the recording's",
            Some("s"),
        ),
        Column::new("duration", "The epoch's length", Some("s")),
        Column::new("channel", "The EEG channel", None),
        Column::new("stage", "The sleep stage at the epoch's middle", None),
        Column::new(
            "probability",
            "That it holds a spindle; missing if it has a gap, or is mostly flat or clipped",
            None,
        ),
        Column::new(
            "spindle",
            "1 if the probability is 0.5 or more, else 0",
            None,
        ),
    ]
}

impl Row<'_> {
    fn holds_spindle(&self) -> Option<bool> {
        self.probability.map(|probability| probability >= THRESHOLD)
    }

    fn values(&self) -> [Value<'_>; 6] {
        [
            Value::Number(span(self.epoch).start, 0),
            Value::Number(EPOCH, 0),
            Value::Text(self.channel),
            match self.stage {
                Stage::Unscored => Value::Missing,
                stage => Value::Text(stage.name()),
            },
            (self.probability).map_or(Value::Missing, |probability| Value::Number(probability, 4)),
            (self.holds_spindle()).map_or(Value::Missing, |holds| Value::Count(holds.into())),
        ]
    }
}

fn overview(channel: &str, rows: &[Row]) -> String {
    let count = |verdict| {
        let counts = |row: &&Row| row.channel == channel && row.holds_spindle() == verdict;
        rows.iter().filter(counts).count()
    };
    let (with, without, left_out) = (count(Some(true)), count(Some(false)), count(None));
    let line = format!(
        "{channel}: {with} of {} epochs hold a spindle",
        with + without
    );
    match left_out {
        0 => line,
        _ => format!("{line}; left out for a gap, or as flat or clipped: {left_out}"),
    }
}
