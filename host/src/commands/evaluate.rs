//! "Does this detector do what its paper says, and how does it compare with the others?"

mod tables;

use super::console::{noting, print};
use super::outcomes;
use anyhow::{Result, bail};
use clap::builder::PossibleValuesParser;
use serde_json::json;
use spindle::evaluate::{self, Outcome, Trial};
use spindle::options::{MarkOptions, MethodOptions, TriggerOptions};
use std::path::PathBuf;

/// Measures a method's accuracy on the DREAMS database, or the learned detector's accuracy on your
/// own scored recordings
#[derive(clap::Args)]
#[command(
    after_help = "Examples:
  spindle evaluate dreams/
  spindle evaluate dreams/ --method all
  spindle evaluate nights.tsv --weights lab.weights",
    mut_arg("method", |method| method
        .value_parser(PossibleValuesParser::new(MethodOptions::names().chain(["all"])))
        .help("The method, or `all` to compare every method in one table [default: teager]")),
    mut_arg("occipital", |occipital| occipital.hide(true))
)]
pub struct Args {
    /// The folder of the DREAMS Sleep Spindles Database (excerpts 1 to 6), or a list of scored
    /// recordings as for `spindle train`
    #[arg(value_name = "DREAMS_DIR|LIST")]
    folder: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    method: MethodOptions,

    #[command(flatten)]
    trigger: TriggerOptions,

    #[command(flatten)]
    marks: MarkOptions,
}

pub fn run(args: Args) -> Result<()> {
    print(&if args.folder.is_file() {
        let (list, method, trigger) = (&args.folder, &args.method, &args.trigger);
        let tested = noting(|notes| evaluate::list(list, method, trigger, &args.marks, notes))?;
        let caveat = match method.weights {
            None => {
                "Default weights. A subject named like one in their training set gets weights \
                 fitted without it."
            }
            Some(_) => {
                "The weights given. The figures are optimistic for subjects that they were fitted \
                 to."
            }
        };
        match args.json {
            true => format!("{:#}\n", Outcome::json(&tested)),
            false => format!("{caveat}\n{}", outcomes::report(&tested)),
        }
    } else if args.marks != MarkOptions::default() {
        bail!(
            "DREAMS is always scored as in its papers; leave out the options for marks, or give a \
             list of scored recordings"
        );
    } else if args.method.method.as_deref() == Some("all") {
        let trials = evaluate::every_method(&args.folder, &args.method, &args.trigger)?;
        let json = json!({ "methods": trials.iter().map(Trial::json).collect::<Vec<_>>() });
        match args.json {
            true => format!("{json:#}\n"),
            false => tables::comparison(&trials),
        }
    } else {
        let trial = evaluate::method(&args.folder, &args.method, &args.trigger)?;
        match args.json {
            true => format!("{:#}\n", trial.json()),
            false => tables::one_method(&trial),
        }
    })
}
