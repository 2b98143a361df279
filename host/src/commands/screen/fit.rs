//! Trains a classifier on scored recordings, or cross-validates the training.

use crate::commands::console::{noting, print};
use crate::commands::text_table::{render, row};
use anyhow::Result;
use spindle::screen::{self, Rates, ScoredList, Settings, Spectrum, Validated};
use std::path::PathBuf;

/// Fits a classifier to scorers' marks
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen train list.tsv --spectrum ar --pca 7 --out lab.json")]
pub struct TrainArgs {
    /// The classifier file to write (JSON)
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,

    /// The spectral estimator: fft, welch, ar or music
    #[arg(long, default_value = Settings::default().spectrum.name())]
    spectrum: Spectrum,

    /// Keep this many principal components of the ten features [default: no PCA]
    #[arg(long, value_name = "N")]
    pca: Option<usize>,

    #[command(flatten)]
    scored: ScoredList,

    #[command(flatten)]
    training: TrainingOptions,
}

/// Cross-validates each spectrum with and without PCA, as the paper's table 4 does
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle screen validate dreams/")]
pub struct ValidateArgs {
    /// The spectral estimators to try
    #[arg(long, value_delimiter = ',', default_value = "fft,welch,ar,music")]
    spectrum: Vec<Spectrum>,

    /// The number of principal components in the rows with PCA [default: the paper's, which is 10
    /// for fft, 9 for welch, 7 for ar and 8 for music]
    #[arg(long, value_name = "N")]
    pca: Option<usize>,

    /// The number of cross-validation folds
    #[arg(long, default_value_t = 3, value_name = "N")]
    folds: usize,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    scored: ScoredList,

    #[command(flatten)]
    training: TrainingOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Training")]
struct TrainingOptions {
    /// The number of nodes in each of one or two hidden layers, such as 8 or 10,5
    #[arg(long, value_delimiter = ',', default_values_t = Settings::default().hidden, value_name = "NODES")]
    hidden: Vec<usize>,

    /// The number of gradient descent steps
    #[arg(long, default_value_t = Settings::default().iterations, value_name = "N")]
    iterations: usize,

    /// The step size of gradient descent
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

    /// The random seed for the initial weights and the folds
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
    let settings = args.training.settings(args.spectrum, args.pca);
    let census = noting(|notes| screen::train(&args.scored, &settings, &args.out, notes))?;
    let out = args.out.display();
    say!("wrote {out}, fitted to {census}; `spindle screen validate` tells how well it does");
    Ok(())
}

pub fn validate(args: &ValidateArgs) -> Result<()> {
    let base = args
        .training
        .settings(Settings::default().spectrum, args.pca);
    let validated =
        noting(|notes| screen::validate(&args.scored, &base, &args.spectrum, args.folds, notes))?;
    print(&match args.json {
        true => format!("{:#}\n", validated.json()),
        false => as_text(&validated),
    })
}

fn as_text(validated: &Validated) -> String {
    let Validated {
        census,
        folds,
        outcomes,
    } = validated;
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
