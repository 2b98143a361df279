//! "Does this detector do what its paper says, and how does it compare with the others?"

mod tables;
mod trial;

use crate::options::{MethodOptions, TriggerOptions};
use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use serde_json::json;
use spindle_analysis::dreams::{self, Excerpt};
use std::io::{Write, stdout};
use std::path::PathBuf;
use trial::Trial;

/// Scores a method on the DREAMS database, and prints the papers' tables again
#[derive(clap::Args)]
#[command(
    after_help = "Examples:
  spindle evaluate dreams/
  spindle evaluate dreams/ --method all",
    mut_arg("method", |method| method
        .value_parser(PossibleValuesParser::new(MethodOptions::NAMES.into_iter().chain(["all"])))
        .help("The method, or all for one table of every method [default: teager]")),
    mut_arg("occipital", |occipital| occipital.hide(true))
)]
pub struct Args {
    /// The DREAMS Sleep Spindles Database, with excerpts 1 to 6
    #[arg(value_name = "DREAMS_DIR")]
    folder: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    method: MethodOptions,

    #[command(flatten)]
    trigger: TriggerOptions,
}

pub fn run(mut args: Args) -> Result<()> {
    ensure!(
        args.method.occipital.is_none(),
        "the DREAMS text files hold one channel each, so leave out --occipital"
    );
    args.trigger.trigger |= !args.method.is_offline();
    let excerpts = dreams::excerpts(&args.folder)?;
    let text = if args.method.method.as_deref() == Some("all") {
        args.method.refuse_options_of_others("all")?;
        let trials = every_method(&excerpts, &args.trigger)?;
        let json = json!({ "methods": trials.iter().map(Trial::json).collect::<Vec<_>>() });
        match args.json {
            true => format!("{json:#}\n"),
            false => tables::comparison(&trials),
        }
    } else {
        let trial = Trial::run(&excerpts, &args.method, &args.trigger)?;
        match args.json {
            true => format!("{:#}\n", trial.json()),
            false => tables::one_method(&trial),
        }
    };
    Ok(stdout().write_all(text.as_bytes())?)
}

fn every_method(excerpts: &[Excerpt], trigger: &TriggerOptions) -> Result<Vec<Trial>> {
    let (mut trials, off) = (Vec::new(), TriggerOptions::default());
    for name in MethodOptions::NAMES {
        let method = MethodOptions::named(name);
        let trigger = if method.is_offline() { &off } else { trigger };
        trials.push(Trial::run(excerpts, &method, trigger)?);
    }
    trials.extend(Trial::devuyst(excerpts)?);
    Ok(trials)
}
