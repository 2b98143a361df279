//! Fits the learned detector to a list of scored recordings.

use crate::Result;
use crate::list::{inputs, read_all};
use crate::options::MarkOptions;
use spindle_analysis::{Note, go_on};
use spindle_model::learned::Weights;
use spindle_recording::{AtomicFile, read_text};
use spindle_training::{
    Fitting, Outcome, Purpose, SleepTraining, Training, read_list, read_weights,
};
use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf, absolute};

/// Comment lines with this prefix are copied from the list, and from the starting weights, into the
/// new weights file.
const CREDIT: &str = "# Credit:";
/// A calibration on fewer marks than this is mostly chance.
const FEW_MARKS: usize = 20;
/// A calibration that moves the thresholds by less than this, in log odds, has hardly moved them.
const SLIGHT_SHIFT: f64 = 0.2;
/// With at least this many marks, a slight shift shows that the weights already suit the scorer.
const MANY_MARKS: usize = 100;
const ONE_SUBJECT: &str =
    "there is one subject, so the figures do not show how well the weights work on other subjects";

/// How the weights are fitted.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct TrainOptions {
    /// Fit only the thresholds of the default weights, or of --weights. This needs about 20 marks
    /// or more
    #[cfg_attr(feature = "cli", arg(long))]
    pub calibrate: bool,

    /// Start from these weights: a file, default, or another built-in set such as gain-free
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE|NAME"))]
    pub weights: Option<PathBuf>,

    /// Also write the weights of each fold of the cross-validation
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "FILE", hide_short_help = true)
    )]
    pub folds: Option<PathBuf>,

    /// How the marks are read.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub marks: MarkOptions,
}

/// Fits weights, cross-validates that fitting, and writes them to `out`.
///
/// `list` is a table of scored recordings, or the DREAMS folder.
pub fn train(
    list: &Path,
    out: &Path,
    options: &TrainOptions,
    notes: &mut Vec<Note>,
) -> Result<Training> {
    let entries = read_list(list)?;
    let default = options.calibrate.then_some(Path::new("default"));
    let start_name = options.weights.as_deref().or(default);
    let start = start_name.map(read_weights).transpose()?;
    let mut inputs = inputs(list, &entries);
    inputs.extend(options.weights.clone());
    let mut file = AtomicFile::create(out, &inputs)?;
    if options.folds.as_ref().map(absolute).transpose()? == Some(absolute(out)?) {
        refuse!("--folds and --out name the same file; give each its own");
    }
    let folds = options
        .folds
        .as_ref()
        .map(|path| AtomicFile::create(path, &inputs));
    let folds = folds.transpose()?;

    let (purpose, fitting, how) = match &start {
        Some(start) if options.calibrate => {
            (Purpose::Scores, Fitting::Thresholds(start), "Calibrated")
        }
        start => (
            Purpose::Networks,
            Fitting::Networks(start.as_ref()),
            "Fitted",
        ),
    };
    let recordings = read_all(entries, purpose, &options.marks, notes)?;
    let training = spindle_training::train(&recordings, fitting)?;
    notes.extend(warnings(&training));

    let (all, credits) = (
        Outcome::pooled("all", &training.outcomes),
        credits(list, start_name)?,
    );
    if let Fitting::Thresholds(start) = fitting {
        notes.push(shift_note(start, &training.weights, all.marks));
    }
    writeln!(
        file,
        "# For `--method learned --weights FILE`. {how} to {} marks in {:.0} min of {} subject(s).",
        all.marks,
        all.seconds / 60.0,
        training.subjects
    )?;
    write!(file, "{credits}{}", training.weights)?;
    go_on()?;
    if let Some(mut folds) = folds {
        write!(folds, "{credits}{}", training.held_out)?;
        folds.commit()?;
    }
    file.commit()?;
    Ok(training)
}

/// Fits the sleep gate behind the trigger's `asleep` option to the list's hypnograms,
/// cross-validates the fit, and writes the weights to `out`.
pub fn train_asleep(
    list: &Path,
    out: &Path,
    marks: &MarkOptions,
    notes: &mut Vec<Note>,
) -> Result<SleepTraining> {
    let entries = read_list(list)?;
    let mut file = AtomicFile::create(out, &inputs(list, &entries))?;
    let recordings = read_all(entries, Purpose::Asleep, marks, notes)?;
    let training = spindle_training::train_asleep(&recordings)?;
    notes.extend((training.subjects == 1).then(|| Note::warning(ONE_SUBJECT)));
    let subjects = training.subjects;
    writeln!(
        file,
        "# For `--asleep-weights FILE`. Fitted to the stages of {subjects} subject(s)."
    )?;
    write!(file, "{}{}", credits(list, None)?, training.asleep)?;
    go_on()?;
    file.commit()?;
    Ok(training)
}

/// The credit lines for the data that the new weights derive from.
fn credits(list: &Path, start: Option<&Path>) -> Result<String> {
    let text = |path: &Path| -> Result<String> {
        let built_in = path
            .to_str()
            .filter(|_| !path.is_file())
            .and_then(Weights::built_in_text);
        Ok(built_in.map_or_else(|| read_text(path), |text| Ok(text.into()))?)
    };
    let listed = match list.is_dir() {
        true => Weights::built_in_text("dreams").unwrap_or_default().into(),
        false => text(list)?,
    };
    let texts = [listed, start.map(text).transpose()?.unwrap_or_default()];
    let lines = texts.iter().flat_map(|text| text.split(['\r', '\n']));
    let credits: BTreeSet<_> = lines.filter(|line| line.starts_with(CREDIT)).collect();
    Ok(credits
        .iter()
        .map(|line| format!("{}\n", line.trim()))
        .collect())
}

/// Says how far a calibration has moved the thresholds, or why it has not.
fn shift_note(start: &Weights, calibrated: &Weights, marks: usize) -> Note {
    let shift: f64 = (calibrated.spindle.threshold - start.spindle.threshold).to_num();
    let moved = format!("{shift:+.2} in log odds");
    if shift.abs() >= SLIGHT_SHIFT {
        let scorer = if shift > 0.0 {
            "stricter"
        } else {
            "more lenient"
        };
        Note::plain(format!(
            "the marks are {scorer} than the starting weights, so the thresholds moved by {moved}"
        ))
    } else if marks < MANY_MARKS {
        Note::warning(format!(
            "{marks} marks are too few to move the thresholds by more than {moved}. Any \
             difference between the scorer and the weights needs more marks to show; score \
             {MANY_MARKS} or more"
        ))
    } else {
        Note::plain(format!(
            "the weights already suit these marks: the thresholds moved by only {moved}"
        ))
    }
}

fn warnings(training: &Training) -> impl Iterator<Item = Note> {
    let is_untested = |outcome: &&Outcome| outcome.spindles.marks() < outcome.marks;
    let untested = training.outcomes.iter().filter(is_untested).map(|outcome| {
        let subject = &outcome.subject;
        format!("{subject} is not tested, since the remaining data have too few marks to train on")
    });
    let alone = (training.subjects == 1).then(|| ONE_SUBJECT.to_owned());
    let marks: usize = training.outcomes.iter().map(|outcome| outcome.marks).sum();
    let few = (marks < FEW_MARKS).then(|| {
        format!("{marks} marks are too few for a reliable result; score {FEW_MARKS} or more")
    });
    alone
        .into_iter()
        .chain(few)
        .chain(untested)
        .map(Note::warning)
}
