//! `screen apply`: writes the spindle probability of each epoch of a recording.

use crate::commands::console::noting;
use anyhow::Result;
use spindle::screen::{ApplyOptions, Epoch, Screening};
use std::io::stdout;
use std::path::PathBuf;

/// Gives each epoch of a recording the probability that it holds a spindle
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen apply night.edf --channel C3 --ecg ECG --out epochs.tsv")]
pub struct Args {
    /// A recording: EDF, BDF, BrainVision, text or CSV
    file: PathBuf,

    /// A file that ends in .tsv, .csv or .jsonl [default: stdout]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,

    #[command(flatten)]
    options: ApplyOptions,
}

pub fn run(args: &Args) -> Result<()> {
    let screening = noting(|notes| Screening::open(&args.file, &args.options, notes))?;
    let epochs = screening.epochs_into(args.out.as_deref(), &mut stdout().lock())?;
    for label in screening.channels() {
        say!("{}", overview(&label, &epochs));
    }
    Ok(())
}

fn overview(channel: &str, epochs: &[Epoch]) -> String {
    let count = |verdict| {
        let counts = |epoch: &&Epoch| epoch.channel == channel && epoch.holds_spindle() == verdict;
        epochs.iter().filter(counts).count()
    };
    let (with, without, left_out) = (count(Some(true)), count(Some(false)), count(None));
    let line = format!(
        "{channel}: {with} of {} epochs hold a spindle",
        with + without
    );
    match left_out {
        0 => line,
        _ => format!("{line}; epochs left out (gap, flat, clipped or marked as bad): {left_out}"),
    }
}
