//! "Which 30 s epochs of this night hold a spindle, and how far can I trust that on our recordings?"

mod apply;
mod fit;

use anyhow::Result;

/// Classifies 30 s epochs as with or without spindles (Yücelbaş et al.)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle screen apply night.edf --channel C3 --ecg ECG
  spindle screen train list.tsv --out lab.json
  spindle screen apply night.edf --classifier lab.json --out epochs.tsv
  spindle screen validate list.tsv")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Apply(apply::Args),
    Train(fit::TrainArgs),
    Validate(fit::ValidateArgs),
}

pub fn run(args: Args) -> Result<()> {
    match args.action {
        Action::Apply(args) => apply::run(&args),
        Action::Train(args) => fit::train(&args),
        Action::Validate(args) => fit::validate(&args),
    }
}
