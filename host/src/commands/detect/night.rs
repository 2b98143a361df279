//! One recording, from its files to its events.

use super::{Args, columns};
use crate::figures::stage_name;
use crate::text_table::decimals;
use anyhow::Result;
use serde_json::{Map, Value, json};
use spindle_analysis::{Coverage, Detector, Kind, Night, Source, Summary, detect};
use spindle_recording::{Hypnogram, Stage, TableFile};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// With less signal than this, in seconds, a detector spends much of it learning the background.
const SHORT: f64 = 20.0;

/// The entries of a sidecar.
pub type About = Map<String, Value>;

/// A recording whose files have all been opened and checked.
pub struct Job<'a> {
    source: Source,
    detector: Detector,
    hypnogram: Option<Hypnogram>,
    hypnogram_file: Option<PathBuf>,
    stages: &'a [Stage],
    /// The files that no output may replace.
    pub inputs: Vec<PathBuf>,
}

impl<'a> Job<'a> {
    pub fn open(
        args: &'a Args,
        path: &Path,
        in_cohort: bool,
        messages: &mut Vec<String>,
    ) -> Result<Self> {
        let source = args.recording.open_quietly(path, messages)?;
        let detector = args.method.detector(&source, &args.trigger)?;
        let (hypnogram_file, hypnogram) =
            args.stages.find(source.recording(), in_cohort, messages)?;
        let others = hypnogram_file.iter().chain(&args.method.weights).cloned();
        Ok(Self {
            inputs: [path.to_owned()].into_iter().chain(others).collect(),
            source,
            detector,
            hypnogram,
            hypnogram_file,
            stages: &args.stages.stages,
        })
    }

    pub fn path(&self) -> &Path {
        self.source.recording().path()
    }

    pub fn band(&self) -> Range<f64> {
        self.detector.band()
    }

    pub fn detect(&self, messages: &mut Vec<String>) -> Result<Night> {
        let mut night = detect(&self.source, &self.detector)?;
        if let Some(hypnogram) = &self.hypnogram {
            night.stage(hypnogram.clone(), self.stages);
        }
        let warning = |doubt| format!("warning: {}: {doubt}", self.path().display());
        messages.extend(night.channels.iter().filter_map(doubt).map(warning));
        Ok(night)
    }

    pub fn write(&self, night: &Night, file: TableFile) -> Result<()> {
        let mut file = file.starting_with(self.source.recording());
        for event in &night.events {
            file.row(&columns::event_row(night, event))?;
        }
        Ok(file.finish(self.about())?)
    }

    /// What a sidecar says of how the events were found.
    pub fn about(&self) -> About {
        let name = |path: &Path| {
            path.file_name()
                .map(|name| name.to_string_lossy().into_owned())
        };
        let mut about = about_method(&self.detector, self.stages);
        about.extend([
            ("Recording".into(), name(self.path()).into()),
            (
                "RecordingDuration".into(),
                self.source.recording().duration().into(),
            ),
            ("Channels".into(), self.source.labels().into()),
            (
                "Hypnogram".into(),
                self.hypnogram_file.as_deref().and_then(name).into(),
            ),
        ]);
        about
    }
}

pub fn about_method(detector: &Detector, stages: &[Stage]) -> About {
    let parameters = match detector {
        Detector::Model(settings) => json!(settings),
        Detector::Offline { method, occipital } => {
            let mut parameters = json!(method);
            parameters["rate"] = method.rate().into();
            parameters["occipital"] = json!(occipital);
            parameters
        }
    };
    let stages: Vec<_> = stages.iter().map(|&stage| stage_name(stage)).collect();
    Map::from_iter([
        ("Software".into(), "spindle".into()),
        ("Version".into(), env!("CARGO_PKG_VERSION").into()),
        ("Method".into(), detector.name().into()),
        ("Parameters".into(), parameters),
        (
            "Stages".into(),
            (!stages.is_empty()).then_some(stages).into(),
        ),
    ])
}

/// Why a channel may have fewer events than the user expects.
fn doubt(channel: &Coverage) -> Option<String> {
    let label = &channel.label;
    let parts = channel.analysed.iter().map(|part| part.duration());
    let left_out: f64 = channel.left_out.iter().map(|part| part.duration()).sum();
    if channel.analysed.is_empty() && left_out > 0.0 {
        Some(format!(
            "{label} is flat or clipped throughout, so nothing was analysed; check --channel and --unit"
        ))
    } else if left_out > 0.0 {
        Some(format!(
            "{left_out:.1} s of {label} are flat or clipped, and were left out"
        ))
    } else {
        let longest = parts.fold(0.0, f64::max);
        (longest < SHORT).then(|| format!(
            "{label} has at most {longest:.1} s of unbroken signal, and a detector needs several seconds of background first"
        ))
    }
}

/// A few lines for stderr. Stages get lines of their own only when there is one channel.
pub fn overview(night: &Night) -> Vec<String> {
    let summary = night.summary();
    let mut lines = Vec::new();
    for total in summary.iter().filter(|row| row.stage.is_none()) {
        let label = &night.channels[total.channel].label;
        lines.push(format!("{label}: {}", describe(total)));
        let parts = summary
            .iter()
            .filter(|row| row.kind == total.kind && row.minutes > 0.0);
        let line = |row: &Summary| Some(format!("  {}: {}", stage_name(row.stage?), describe(row)));
        lines.extend(parts.filter(|_| night.channels.len() == 1).filter_map(line));
    }
    let [fired, sham] = [Kind::Trigger, Kind::Sham].map(|kind| night.intervals(kind).len());
    lines.extend((fired + sham > 0).then(|| format!("{fired} triggers and {sham} shams")));
    lines
}

pub fn describe(row: &Summary) -> String {
    let name = match (row.kind, row.count) {
        (Kind::KComplex, 1) => "K-complex",
        (Kind::KComplex, _) => "K-complexes",
        (_, 1) => "spindle",
        _ => "spindles",
    };
    let (means, density) = (row.means, decimals(row.density(), 2));
    let mut line = format!(
        "{} {name} in {:.1} min, {density} a minute",
        row.count, row.minutes
    );
    if let (Some(duration), Some(frequency), Some(amplitude)) =
        (means.duration, means.frequency, means.peak_to_peak)
    {
        line +=
            &format!("; mean {duration:.2} s, {frequency:.1} Hz, {amplitude:.1} µV peak to peak");
    }
    line
}
