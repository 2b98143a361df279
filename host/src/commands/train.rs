//! "Our scorers, montage and sleepers are not those of DREAMS. Can the detector learn ours?"

use crate::figures::latency;
use crate::text_table::{decimals, render, row};
use anyhow::Result;
use rayon::prelude::*;
use spindle_recording::AtomicFile;
use spindle_training::{Entry, Lesson, Outcome, Training, read_list, train};
use std::io::{Write, stdout};
use std::path::PathBuf;

const DREAMS_CREDIT: &str = "\
# The marks are those of the DREAMS Sleep Spindles Database (S. Devuyst, T. Dutoit, P. Stenuit,
# M. Kerkhofs; Zenodo record 2650142), whose licence is CC BY-NC-ND 3.0.
";

/// Fits the learned detector to your own marks, and reports its cross-validated accuracy
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle train nights.tsv --out lab.weights
  spindle detect night.edf --method learned --weights lab.weights

LIST has a row for each recording, and these columns, separated by tabs:
  recording  the file, from the list's folder
  marks      a file for each scorer, with ; between; their union counts
  rate, channel, unit   optional, as the options of those names
  subject    optional; one subject's rows are held out together
  scored     optional; all, or seconds such as 0-600;1200-1800. By default, a stretch of
             over five minutes without a mark counts as not scored")]
pub struct Args {
    /// A table of scored recordings, or the DREAMS folder
    list: PathBuf,

    /// The file of weights to write
    #[arg(long, short, value_name = "WEIGHTS")]
    out: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let entries = read_list(&args.list)?;
    let read = entries
        .iter()
        .flat_map(|entry| entry.marks.iter().chain([&entry.recording]));
    let inputs: Vec<_> = read.chain([&args.list]).cloned().collect();
    let mut file = AtomicFile::create(&args.out, &inputs)?;

    let training = train(&lessons(&entries)?)?;
    let all = Outcome::pooled("all", &training.outcomes);
    warn(&training);
    writeln!(
        file,
        "# For `--method learned --weights FILE`. Fitted to {} marks in {:.0} min of {} subject(s).",
        all.marks,
        all.seconds / 60.0,
        training.subjects
    )?;
    if args.list.is_dir() {
        file.write_all(DREAMS_CREDIT.as_bytes())?;
    }
    write!(file, "{}", training.weights)?;
    file.commit()?;
    eprintln!("wrote {}", args.out.display());
    Ok(stdout().write_all(report(&training, &all).as_bytes())?)
}

fn lessons(entries: &[Entry]) -> Result<Vec<Lesson>> {
    let lessons: Vec<_> = entries.par_iter().map(Lesson::read).collect();
    let lessons = lessons.into_iter().collect::<Result<Vec<_>, _>>()?;
    for (entry, lesson) in entries.iter().zip(&lessons) {
        for note in &lesson.notes {
            eprintln!("note: {}: {note}", entry.recording.display());
        }
    }
    Ok(lessons)
}

fn warn(training: &Training) {
    if training.subjects == 1 {
        eprintln!("warning: there is one subject, so the figures do not tell how others will fare");
    }
    let is_untested = |outcome: &&Outcome| outcome.spindles.marks() < outcome.marks;
    for Outcome { subject, .. } in training.outcomes.iter().filter(is_untested) {
        eprintln!("warning: {subject} is not tested, since the rest has too few marks to train on");
    }
}

fn report(training: &Training, all: &Outcome) -> String {
    let heading = row![
        "subject",
        "minutes",
        "marks",
        "detections",
        "precision",
        "recall",
        "F1",
        "trigger F1",
        "latency"
    ];
    let figures = |outcome: &Outcome| {
        row![
            outcome.subject,
            decimals(Some(outcome.seconds / 60.0), 1),
            outcome.marks,
            outcome.spindles.detections(),
            decimals(outcome.spindles.precision(), 3),
            decimals(outcome.spindles.recall(), 3),
            decimals(outcome.spindles.f1(), 3),
            decimals(outcome.triggers.f1(), 3),
            latency(&outcome.latencies, 0.5),
        ]
    };
    let rows = training.outcomes.iter().chain([all]).map(figures);
    format!(
        "Cross-validated in {} folds by {}, over the scored time. Events match at IoU 0.2.\n\
         Latency is the trigger's median, from the first scorer's onsets.\n\n{}",
        training.folds,
        if training.subjects == 1 {
            "time"
        } else {
            "subject"
        },
        render(&[heading].into_iter().chain(rows).collect::<Vec<_>>())
    )
}
