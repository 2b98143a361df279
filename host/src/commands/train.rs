//! "Our scorers, montage and sleepers are not those of DREAMS. Can the detector learn ours?"

use super::figures::latency;
use super::text_table::{decimals, render, row};
use super::{noting, print};
use anyhow::Result;
use spindle::TrainOptions;
use spindle_training::{Outcome, Training};
use std::path::PathBuf;

/// Fits the learned detector to your own marks, and reports its cross-validated accuracy
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle train nights.tsv --out lab.weights
  spindle detect night.edf --method learned --weights lab.weights

LIST has a row for each recording, and these columns, separated by tabs:
  recording  the file, from the list's folder
  marks      a file for each scorer, with ; between; their union counts
  rate, channel, unit, start   optional, as the options of those names
  subject    optional; one subject's rows are held out together
  scored     optional; all, or seconds such as 0-600;1200-1800. By default, a stretch of
             over five minutes without a mark counts as not scored")]
pub struct Args {
    /// A table of scored recordings, or the DREAMS folder
    list: PathBuf,

    /// The file of weights to write
    #[arg(long, short, value_name = "WEIGHTS")]
    out: PathBuf,

    #[command(flatten)]
    options: TrainOptions,
}

pub fn run(args: Args) -> Result<()> {
    let training = noting(|notes| spindle::train(&args.list, &args.out, &args.options, notes))?;
    say!("wrote {}", args.out.display());
    print(&report(&training))
}

fn report(training: &Training) -> String {
    let all = &Outcome::pooled("all", &training.outcomes);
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
