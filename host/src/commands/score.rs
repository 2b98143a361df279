//! "How well do these detections agree with our scorers?"

use super::console::{noting, print};
use super::figures::{agreement_text, stage_heading, stage_row, triggers_text};
use super::text_table::render;
use anyhow::Result;
use spindle::{ScoreCounts, ScoreOptions};
use std::path::PathBuf;

/// Compares detected events with scorers' marks
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle score events.tsv --reference scorer1.txt scorer2.txt --duration 1800")]
pub struct Args {
    /// The detections: any output of `spindle detect`, or DREAMS text, TSV, CSV or EDF+
    events: PathBuf,

    /// The marks, one file per scorer. Events are compared with their union
    #[arg(long, short, required = true, num_args = 1.., value_name = "FILE")]
    reference: Vec<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    options: ScoreOptions,
}

pub fn run(args: Args) -> Result<()> {
    let score =
        noting(|notes| spindle::score(&args.events, &args.reference, &args.options, notes))?;
    if args.json {
        return print(&format!("{:#}\n", score.json()));
    }
    let mut text = match &score.counts {
        ScoreCounts::Events { agreement, seconds } => agreement_text(agreement, seconds.is_some()),
        ScoreCounts::Triggers { counts, latencies } => triggers_text(counts, latencies),
    };
    if let Some(counts) = &score.by_sleep_stage {
        text += "\n";
        text += &render(&[
            stage_heading("By stage", counts),
            stage_row("  detections", counts),
        ]);
    }
    print(&text)
}
