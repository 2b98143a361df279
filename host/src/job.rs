//! One recording whose files have all been opened and checked.

use crate::Result;
use crate::options::{Options, StageOptions};
use crate::tables::{About, stage_name};
use serde_json::json;
use spindle_analysis::{Coverage, Detector, Night, Note, Plan};
use spindle_recording::{Hypnogram, Recording, Stage};
use std::path::{Path, PathBuf};

/// With less signal than this, in seconds, a detector spends much of it learning the background.
const SHORT: f64 = 20.0;

/// A recording: a path, or a [`Recording`] such as one made of samples in memory.
#[non_exhaustive]
pub enum Input {
    File(PathBuf),
    Open(Box<Recording>),
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Input {
    fn from(path: &P) -> Self {
        Self::File(path.as_ref().into())
    }
}

impl From<Recording> for Input {
    fn from(recording: Recording) -> Self {
        Self::Open(recording.into())
    }
}

/// A recording, its stages and a detector, all checked. What can be wrong with them shows at
/// [`Job::open`], before any long work.
#[derive(Clone)]
pub struct Job {
    pub(crate) plan: Plan,
    pub(crate) stages: StageOptions,
    pub(crate) hypnogram: Option<Hypnogram>,
    hypnogram_file: Option<PathBuf>,
    /// No output may replace these files.
    pub(crate) inputs: Vec<PathBuf>,
}

impl Job {
    /// Appends to `notes` what was chosen and what is odd about the files, also when it fails.
    pub fn open(input: impl Into<Input>, options: &Options, notes: &mut Vec<Note>) -> Result<Self> {
        notes.extend(options.method.note());
        Self::open_one(input.into(), options, false, notes)
    }

    pub(crate) fn open_one(
        input: Input,
        options: &Options,
        in_cohort: bool,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let source = match input {
            Input::File(path) => options.recording.open(&path, notes)?,
            Input::Open(recording) => options.recording.choose(*recording, notes)?,
        };
        let detector = options.method.detector(&source, &options.trigger)?;
        let recording = source.recording();
        let (hypnogram_file, hypnogram) = options.stages.find(recording, in_cohort, notes)?;
        let others = hypnogram_file
            .iter()
            .chain(&options.method.weights)
            .cloned();
        Ok(Self {
            inputs: [recording.path().into()]
                .into_iter()
                .chain(others)
                .collect(),
            plan: Plan::new(source, detector),
            stages: options.stages.clone(),
            hypnogram,
            hypnogram_file,
        })
    }

    pub fn recording(&self) -> &Recording {
        self.plan.source.recording()
    }

    /// The last step of the path, whichever engine found the events.
    pub(crate) fn stage(&self, night: &mut Night, notes: &mut Vec<Note>) {
        if let Some(hypnogram) = &self.hypnogram {
            night.stage(hypnogram.clone(), &self.stages.stages);
        }
        let path = self.recording().path().display();
        let warning = |doubt| Note::warning(format!("{path}: {doubt}"));
        notes.extend(night.channels.iter().filter_map(doubt).map(warning));
    }

    /// What a sidecar says of how the events were found.
    pub(crate) fn about(&self) -> About {
        let mut about = about_method(&self.plan.detector, &self.stages.stages);
        let hypnogram = self.hypnogram_file.as_deref().and_then(file_name);
        about.extend([
            (
                "Recording".into(),
                json!(file_name(self.recording().path())),
            ),
            (
                "RecordingDuration".into(),
                json!(self.recording().duration()),
            ),
            ("Channels".into(), json!(self.plan.source.labels())),
            ("Hypnogram".into(), json!(hypnogram)),
        ]);
        about
    }
}

pub(crate) fn about_method(detector: &Detector, stages: &[Stage]) -> About {
    let parameters = match detector {
        Detector::Model(setup) => json!(setup),
        Detector::Offline { method, occipital } => {
            let mut parameters = json!(method);
            parameters["rate"] = method.rate().into();
            parameters["occipital"] = json!(occipital);
            parameters
        }
    };
    let stages: Vec<_> = stages.iter().map(|&stage| stage_name(stage)).collect();
    About::from_iter([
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

pub(crate) fn file_name(path: &Path) -> Option<String> {
    Some(path.file_name()?.to_string_lossy().into_owned())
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
