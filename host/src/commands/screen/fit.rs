//! Trains a classifier on scored recordings, or cross-validates the training.

use super::scored::Scored;
use crate::text_table::{render, row};
use anyhow::Result;
use rayon::prelude::*;
use serde_json::{Value, json};
use spindle_methods::screen::{
    Classifier, Example, Folds, Rates, Settings, Spectrum, Validation, cross_validate,
};
use spindle_recording::AtomicFile;
use std::collections::BTreeSet;
use std::fmt;
use std::io::{Write, stdout};
use std::path::PathBuf;

/// Fits a classifier to people's marks
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen train list.tsv --spectrum ar --pca 7 --out lab.json")]
pub struct TrainArgs {
    /// The classifier's file (JSON)
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,

    /// The spectrum: fft, welch, ar or music
    #[arg(long, default_value = Settings::default().spectrum.name())]
    spectrum: Spectrum,

    /// Keep this many principal components of the ten features [default: no PCA]
    #[arg(long, value_name = "N")]
    pca: Option<usize>,

    #[command(flatten)]
    scored: Scored,

    #[command(flatten)]
    training: TrainingOptions,
}

/// Cross-validates each spectrum with and without PCA, as the paper's table 4 does
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen validate ../shared/data/dreams")]
pub struct ValidateArgs {
    /// The spectra to try
    #[arg(long, value_delimiter = ',', default_value = "fft,welch,ar,music")]
    spectrum: Vec<Spectrum>,

    /// The principal components in the rows with PCA [default: the paper's 10, 9, 7 and 8]
    #[arg(long, value_name = "N")]
    pca: Option<usize>,

    /// How many folds the epochs are dealt into
    #[arg(long, default_value_t = 3, value_name = "N")]
    folds: usize,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scored: Scored,

    #[command(flatten)]
    training: TrainingOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Training")]
struct TrainingOptions {
    /// The nodes of one or two hidden layers, such as 8 or 10,5
    #[arg(long, value_delimiter = ',', default_values_t = Settings::default().hidden, value_name = "NODES")]
    hidden: Vec<usize>,

    /// Steps of gradient descent
    #[arg(long, default_value_t = Settings::default().iterations, value_name = "N")]
    iterations: usize,

    /// The size of a step
    #[arg(long, default_value_t = Settings::default().learning_rate, value_name = "X")]
    learning_rate: f64,

    /// The share of each step that carries over to the next
    #[arg(long, default_value_t = Settings::default().momentum, value_name = "X")]
    momentum: f64,

    /// The penalty on large weights
    #[arg(long, default_value_t = Settings::default().weight_decay, value_name = "X")]
    weight_decay: f64,

    /// The size of MUSIC's correlation matrix
    #[arg(long, default_value_t = Settings::default().music_order, value_name = "N")]
    music_order: usize,

    /// The dimension of MUSIC's signal subspace: two for each sinusoid
    #[arg(long, default_value_t = Settings::default().music_signals, value_name = "N")]
    music_signals: usize,

    /// Decides the first weights and the folds
    #[arg(long, default_value_t = Settings::default().seed, value_name = "N")]
    seed: u64,
}

impl TrainingOptions {
    fn settings(&self, spectrum: Spectrum, pca: Option<usize>) -> Settings {
        let mut settings = Settings::default();
        settings.spectrum = spectrum;
        settings.pca = pca;
        settings.hidden = self.hidden.clone();
        settings.iterations = self.iterations;
        settings.learning_rate = self.learning_rate;
        settings.momentum = self.momentum;
        settings.weight_decay = self.weight_decay;
        settings.music_order = self.music_order;
        settings.music_signals = self.music_signals;
        settings.seed = self.seed;
        settings
    }
}

pub fn train(args: &TrainArgs) -> Result<()> {
    let settings = [args.training.settings(args.spectrum, args.pca)];
    let entries = args.scored.entries()?;
    let mut file = AtomicFile::create(&args.out, &args.scored.inputs(&entries))?;
    let examples = args.scored.examples(&entries, &settings)?;
    let classifier = Classifier::train(&settings[0], &examples[0])?;
    file.write_all(classifier.to_json().as_bytes())?;
    file.commit()?;
    eprintln!(
        "wrote {}, fitted to {}; `spindle screen validate` tells how well it does",
        args.out.display(),
        Census::of(&examples[0])
    );
    Ok(())
}

/// A row of the table.
struct Outcome {
    settings: Settings,
    shuffled: Validation,
    /// `None` with only one subject.
    by_subject: Option<Validation>,
}

pub fn validate(args: &ValidateArgs) -> Result<()> {
    let with_pca = |&spectrum: &Spectrum| {
        let components = args.pca.unwrap_or(spectrum.components());
        args.training.settings(spectrum, Some(components))
    };
    let settings: Vec<Settings> = args.spectrum.iter().map(with_pca).collect();
    let examples = args.scored.examples(&args.scored.entries()?, &settings)?;
    let census = Census::of(&examples[0]);

    let mut trials = Vec::new();
    for (settings, examples) in settings.into_iter().zip(&examples) {
        trials.push((args.training.settings(settings.spectrum, None), examples));
        trials.push((settings, examples));
    }
    let try_out = |(settings, examples): (Settings, &Vec<Example>)| {
        let by = |folds| cross_validate(&settings, examples, folds);
        Ok(Outcome {
            shuffled: by(Folds::Shuffled(args.folds))?,
            by_subject: (census.subjects > 1)
                .then(|| by(Folds::BySubject))
                .transpose()?,
            settings,
        })
    };
    let outcomes: Vec<Outcome> = trials.into_par_iter().map(try_out).collect::<Result<_>>()?;
    let text = match args.json {
        true => format!("{:#}\n", as_json(&census, args.folds, &outcomes)),
        false => as_text(&census, args.folds, &outcomes),
    };
    Ok(stdout().write_all(text.as_bytes())?)
}

fn as_text(census: &Census, folds: usize, outcomes: &[Outcome]) -> String {
    let cell = |rates: Rates| {
        let shares = [rates.sensitivity(), rates.specificity(), rates.mean()];
        shares
            .map(|share| format!("{:6.1}", 100.0 * share))
            .concat()
    };
    let (training, test) = (
        format!("{folds}-fold training"),
        format!("{folds}-fold test"),
    );
    let measures = "  sens  spec  mean";
    let mut rows = vec![
        row!["", "", training, test, "by subject, test"],
        row!["spectrum", "PCA", measures, measures, measures],
    ];
    rows.extend(outcomes.iter().map(|outcome| {
        row![
            outcome.settings.spectrum.name(),
            (outcome.settings.pca).map_or("no".into(), |count| count.to_string()),
            cell(outcome.shuffled.training),
            cell(outcome.shuffled.test),
            (outcome.by_subject).map_or("n/a".into(), |one| cell(one.test)),
        ]
    }));
    format!("{census}. Figures are in per cent.\n\n{}", render(&rows))
}

fn as_json(census: &Census, folds: usize, outcomes: &[Outcome]) -> Value {
    let rates = |rates: Rates| {
        json!({
            "sensitivity": rates.sensitivity(),
            "specificity": rates.specificity(),
            "mean": rates.mean(),
        })
    };
    let both =
        |one: Validation| json!({ "training": rates(one.training), "test": rates(one.test) });
    let result = |outcome: &Outcome| {
        json!({
            "settings": outcome.settings,
            "shuffled": both(outcome.shuffled),
            "by_subject": outcome.by_subject.map(both),
        })
    };
    json!({
        "epochs": census.epochs,
        "with_spindle": census.with_spindle,
        "subjects": census.subjects,
        "folds": folds,
        "results": outcomes.iter().map(result).collect::<Value>(),
    })
}

struct Census {
    epochs: usize,
    with_spindle: usize,
    subjects: usize,
}

impl Census {
    fn of(examples: &[Example]) -> Self {
        let subjects = examples.iter().map(|example| example.subject);
        Self {
            epochs: examples.len(),
            with_spindle: examples.iter().filter(|one| one.holds_spindle).count(),
            subjects: subjects.collect::<BTreeSet<_>>().len(),
        }
    }
}

impl fmt::Display for Census {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.subjects == 1 { "" } else { "s" };
        write!(
            formatter,
            "{} epochs of {} subject{plural}, {} of them with a spindle",
            self.epochs, self.subjects, self.with_spindle
        )
    }
}
