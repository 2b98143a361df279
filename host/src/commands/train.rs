//! "Our scorers, montage and sleepers are not those that the detector was fitted to. Can it learn ours?"

use super::console::{noting, print};
use super::figures::latency;
use super::outcomes;
use super::text_table::{decimals, percent, render, row};
use anyhow::Result;
use spindle::TrainOptions;
use spindle_training::{Outcome, SleepOutcome, SleepTraining, Training};
use std::path::PathBuf;

/// Fits the learned detector to your own marks, and reports its cross-validated accuracy
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle train nights.tsv --calibrate --out lab.weights
  spindle train nights.tsv --weights default --out lab.weights
  spindle detect night.edf --method learned --weights lab.weights

LIST has a row for each recording, and these columns, separated by tabs:
  recording  the file's path, relative to the list's folder
  marks      one file per scorer, separated by semicolons; their union is used
  rate, channel, unit, start   optional; like the options with these names
  subject    optional; one subject's rows are held out together
  scored     optional; all, or seconds such as 0-600;1200-1800. By default, a stretch of
             over five minutes without a mark counts as not scored
  votes      optional; files of marks; train on the share that mark each moment, not on the union
  scoring    optional; a name for each way of scoring, where some are more lenient than others
  cohort     optional; a name for each study. Each study gets its own tables, and equal
             weight in setting the thresholds
  hypnogram  the file of sleep stages, needed for --asleep")]
pub struct Args {
    /// A table of scored recordings, or the DREAMS folder
    list: PathBuf,

    /// The weights file to write
    #[arg(long, short, value_name = "WEIGHTS")]
    out: PathBuf,

    /// Fit the sleep gate to the list's hypnograms instead, for use with --asleep-weights
    #[arg(long, conflicts_with_all = ["calibrate", "weights", "folds"])]
    asleep: bool,

    #[command(flatten)]
    options: TrainOptions,
}

pub fn run(args: Args) -> Result<()> {
    let (list, out, options) = (&args.list, &args.out, &args.options);
    let report = noting(|notes| match args.asleep {
        true => spindle::train_asleep(list, out, &options.marks, notes).map(sleep_report),
        false => spindle::train(list, out, options, notes).map(report),
    })?;
    say!("wrote {}", out.display());
    print(&report)
}

fn heading(folds: usize, subjects: usize) -> String {
    let by = if subjects == 1 { "time" } else { "subject" };
    format!("Cross-validated in {folds} folds by {by}, over the scored time.")
}

fn report(training: Training) -> String {
    let heading = heading(training.folds, training.subjects);
    let mut text = format!("{heading} {}", outcomes::report(&training.outcomes));
    let f1 = |outcomes| Outcome::pooled("", outcomes).spindles.f1();
    if let (Some(before), after @ Some(_)) = (f1(&training.before), f1(&training.outcomes)) {
        let after = decimals(after, 3);
        text += &format!(
            "\nF1 is {after}, and was {before:.3} with the weights that it started from.\n"
        );
    }
    text
}

fn sleep_report(training: SleepTraining) -> String {
    let mut table = vec![row![
        "scoring",
        "min of wake",
        "triggers a min",
        "with it",
        "min of REM",
        "triggers a min",
        "with it",
        "hits in sleep",
        "kept",
        "reaction"
    ]];
    table.extend(training.outcomes.iter().map(|own: &SleepOutcome| {
        let rates = |seconds: f64, counts: [usize; 2]| {
            let rate = |count| decimals((seconds > 0.0).then(|| 60.0 * count as f64 / seconds), 2);
            row![
                format!("{:.0}", seconds / 60.0),
                rate(counts[0]),
                rate(counts[1])
            ]
        };
        let [hits, kept] = own.hits;
        [
            row![outcomes::name(&own.scoring)],
            rates(own.wake_seconds, own.in_wake),
            rates(own.rem_seconds, own.in_rem),
            row![hits, percent((hits > 0).then(|| kept as f64 / hits as f64))],
            row![latency(&own.reactions, 0.5)],
        ]
        .concat()
    }));
    format!(
        "{} The triggers come from learned with its default weights.\n\"With it\" means with \
         --asleep. Reaction is the median time to notice a simulated awakening.\n\n{}\nThe \
         triggers of teager in each stage, and the share of them that --asleep keeps:\n\n{}",
        heading(training.folds, training.subjects),
        render(&table),
        teager_table(&training)
    )
}

fn teager_table(training: &SleepTraining) -> String {
    let mut table = vec![row![
        "subject", "wake", "kept", "REM", "kept", "N2+N3", "kept"
    ]];
    let pooled = training.outcomes.iter().map(|own| match &own.scoring[..] {
        "" => ("all subjects".into(), own),
        name => (format!("all of {name}"), own),
    });
    let subjects = training
        .by_subject
        .iter()
        .map(|(name, own)| (name.clone(), own));
    table.extend(subjects.chain(pooled).map(|(name, own)| {
        let cells = |[all, kept]: [usize; 2]| {
            row![all, percent((all > 0).then(|| kept as f64 / all as f64))]
        };
        [row![name], own.teager.map(cells).concat()].concat()
    }));
    render(&table)
}
