//! Fits the learned detector to a list of scored recordings.

use crate::Result;
use crate::options::MarkOptions;
use rayon::prelude::*;
use spindle_analysis::Note;
use spindle_recording::AtomicFile;
use spindle_training::{Entry, Outcome, ScoredRecording, Training, read_list};
use std::io::Write;
use std::path::{Path, PathBuf};

const DREAMS_CREDIT: &str = "\
# The marks are those of the DREAMS Sleep Spindles Database (S. Devuyst, T. Dutoit, P. Stenuit,
# M. Kerkhofs; Zenodo record 2650142), whose licence is CC BY-NC-ND 3.0.
";

/// How the weights are fitted.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct TrainOptions {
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
    let mut entries = read_list(list)?;
    for entry in &mut entries {
        entry.marks_reading = options.marks.reading();
    }
    let mut file = AtomicFile::create(out, &inputs(list, &entries))?;
    let marks_channel = options.marks.marks_channel.as_deref();
    let read = |entry: &Entry, notes: &mut _| ScoredRecording::read(entry, marks_channel, notes);
    let training = spindle_training::train(&read_each(&entries, read, notes)?)?;
    notes.extend(doubts(&training));

    let all = Outcome::pooled("all", &training.outcomes);
    writeln!(
        file,
        "# For `--method learned --weights FILE`. Fitted to {} marks in {:.0} min of {} subject(s).",
        all.marks,
        all.seconds / 60.0,
        training.subjects
    )?;
    if list.is_dir() {
        file.write_all(DREAMS_CREDIT.as_bytes())?;
    }
    write!(file, "{}", training.weights)?;
    file.commit()?;
    Ok(training)
}

/// A list and the files on it, which no output may replace.
pub(crate) fn inputs(list: &Path, entries: &[Entry]) -> Vec<PathBuf> {
    let listed = (entries.iter()).flat_map(|entry| entry.marks.iter().chain([&entry.recording]));
    listed.cloned().chain([list.into()]).collect()
}

/// Reads the entries in parallel. Each note names its file, and they keep the list's order.
pub(crate) fn read_each<T: Send>(
    entries: &[Entry],
    read: impl Fn(&Entry, &mut Vec<Note>) -> Result<T> + Sync,
    notes: &mut Vec<Note>,
) -> Result<Vec<T>> {
    let read_one = |entry: &Entry| {
        let mut notes = Vec::new();
        let result = read(entry, &mut notes);
        let files = entry.marks.iter().chain([&entry.recording]);
        let names: Vec<_> = files.map(|path| path.display().to_string()).collect();
        for note in &mut notes {
            if !names.iter().any(|name| note.text.starts_with(name)) {
                note.text = format!("{}: {}", entry.recording.display(), note.text);
            }
        }
        (result, notes)
    };
    let (results, each): (Vec<_>, Vec<_>) = entries.par_iter().map(read_one).unzip();
    notes.extend(each.concat());
    results.into_iter().collect()
}

fn doubts(training: &Training) -> impl Iterator<Item = Note> {
    let alone = "there is one subject, so the figures do not tell how others will fare";
    let is_untested = |outcome: &&Outcome| outcome.spindles.marks() < outcome.marks;
    let untested = training.outcomes.iter().filter(is_untested).map(|outcome| {
        let subject = &outcome.subject;
        format!("{subject} is not tested, since the rest has too few marks to train on")
    });
    let alone = (training.subjects == 1).then(|| alone.to_owned());
    alone.into_iter().chain(untested).map(Note::warning)
}
