//! One recording whose files have all been opened and checked.

use crate::Result;
use crate::options::Options;
use crate::tables::{About, stage_name};
use serde_json::json;
use spindle_analysis::{Coverage, Detector, Night, Note, Plan};
use spindle_recording::{Channel, Recording};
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
    pub(crate) options: Options,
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
        let mut inputs = vec![recording.path().into()];
        inputs.extend(hypnogram_file.iter().cloned().chain(options.weight_files()));
        let mut plan = Plan::new(source, detector);
        plan.confidence = options.confidence;
        plan.slow_waves = options.slow_waves.criteria()?;
        (plan.hypnogram, plan.stages) = (hypnogram, options.stages.stages.clone());
        if options.slow_waves.sw_largest.is_some() && plan.hypnogram.is_none() {
            notes.push(Note::warning(
                "with no sleep stages, --sw-largest ranks the waves of the whole recording; give --hypnogram",
            ));
        }
        Ok(Self {
            plan,
            options: options.clone(),
            hypnogram_file,
            inputs,
        })
    }

    pub fn recording(&self) -> &Recording {
        self.plan.source.recording()
    }

    #[doc(hidden)]
    pub fn channels(&self) -> &[Channel] {
        self.plan.source.channels()
    }

    /// Why the result may not be what the user expects.
    pub(crate) fn warnings(&self, night: &Night) -> Vec<Note> {
        let advice = match self.plan.source.is_inverted {
            true => "leave out --invert",
            false => "add --invert",
        };
        let mut warnings = Vec::new();
        if self.options.wall_clock && night.wall_clock.at(0.0).is_none() {
            warnings.push("it has no notes of a computer's clock, so `wall_clock` is n/a".into());
        }
        for (index, channel) in night.channels.iter().enumerate() {
            warnings.extend(lack_of_signal(channel));
            if let Detector::Model(setup) = &self.plan.detector {
                warnings.extend(
                    channel
                        .hum
                        .warning(&channel.label, setup)
                        .map(|note| note.text),
                );
            }
            warnings.extend(night.looks_inverted(index).then(|| format!(
                "{} looks inverted: its sigma activity rises as its slow waves fall. That turns \
                 every phase by 180°; check the montage and, if it is so, {advice}",
                channel.label
            )));
        }
        let path = self.recording().path().display();
        let warning = |text| Note::warning(format!("{path}: {text}"));
        warnings.iter().map(warning).collect()
    }

    /// What a sidecar says of how the events were found.
    pub(crate) fn about(&self) -> About {
        let mut about = about_method(&self.plan.detector, &self.options);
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

pub(crate) fn about_method(detector: &Detector, options: &Options) -> About {
    let parameters = match detector {
        Detector::Model(setup) => json!(setup),
        Detector::Offline { method, occipital } => {
            let mut parameters = json!(method);
            parameters["rate"] = method.rate().into();
            parameters["occipital"] = json!(occipital);
            parameters
        }
    };
    let stages: Vec<_> = options
        .stages
        .stages
        .iter()
        .map(|&stage| stage_name(stage))
        .collect();
    let mut about = About::from_iter([
        ("Software".into(), "spindle".into()),
        ("Version".into(), env!("CARGO_PKG_VERSION").into()),
        ("Method".into(), detector.name().into()),
        ("Parameters".into(), parameters),
        (
            "Stages".into(),
            (!stages.is_empty()).then_some(stages).into(),
        ),
    ]);
    if let Ok(Some(criteria)) = options.slow_waves.criteria() {
        about.insert("SlowWaves".into(), json!(criteria));
    }
    about.extend(
        options
            .recording
            .invert
            .then(|| ("Inverted".into(), true.into())),
    );
    about
}

pub(crate) fn file_name(path: &Path) -> Option<String> {
    Some(path.file_name()?.to_string_lossy().into_owned())
}

/// Why a channel may have fewer events than the user expects.
fn lack_of_signal(channel: &Coverage) -> Option<String> {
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
