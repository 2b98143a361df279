//! Trains a classifier on scored recordings, or cross-validates the training.

use super::examples::{Census, ScoredList};
use crate::Result;
use crate::list::inputs;
use rayon::prelude::*;
use serde_json::{Value, json};
use spindle_analysis::Note;
use spindle_methods::screen::{
    Classifier, Example, Folds, Rates, Settings, Spectrum, Validation, cross_validate,
};
use spindle_recording::AtomicFile;
use spindle_training::read_list;
use std::io::Write;
use std::path::Path;
use std::slice;

/// Fits a classifier to people's marks, and writes it to `out`.
pub fn train(
    scored: &ScoredList,
    settings: &Settings,
    out: &Path,
    notes: &mut Vec<Note>,
) -> Result<Census> {
    let entries = read_list(&scored.list)?;
    let mut file = AtomicFile::create(out, &inputs(&scored.list, &entries))?;
    let examples = scored.examples(&entries, slice::from_ref(settings), notes)?;
    file.write_all(
        Classifier::train(settings, &examples[0])?
            .to_json()
            .as_bytes(),
    )?;
    file.commit()?;
    Ok(Census::of(&examples[0]))
}

/// The result of [`validate`].
#[non_exhaustive]
pub struct Validated {
    /// The size of the data set.
    pub census: Census,
    /// The number of cross-validation folds.
    pub folds: usize,
    /// One for each choice of settings.
    pub outcomes: Vec<Outcome>,
}

/// How well one choice of spectrum and PCA does.
#[non_exhaustive]
pub struct Outcome {
    /// The features and the classifier that were tried.
    pub settings: Settings,
    /// The result with epochs assigned to folds at random.
    pub shuffled: Validation,
    /// The result with folds by subject. `None` if there is only one subject.
    pub by_subject: Option<Validation>,
}

/// Cross-validates each spectral estimator without and with PCA, as in the paper's table 4. PCA
/// keeps `base.pca` components, or by default the paper's number for that estimator.
pub fn validate(
    scored: &ScoredList,
    base: &Settings,
    spectra: &[Spectrum],
    folds: usize,
    notes: &mut Vec<Note>,
) -> Result<Validated> {
    if spectra.is_empty() {
        refuse!("there is nothing to validate; name a spectrum");
    }
    let varied = |spectrum, pca| {
        let mut settings = base.clone();
        (settings.spectrum, settings.pca) = (spectrum, pca);
        settings
    };
    let with_pca = |&one: &Spectrum| varied(one, base.pca.or(Some(one.components())));
    let settings: Vec<Settings> = spectra.iter().map(with_pca).collect();
    let examples = scored.examples(&read_list(&scored.list)?, &settings, notes)?;
    let census = Census::of(&examples[0]);

    let mut trials = Vec::new();
    for (settings, examples) in settings.into_iter().zip(&examples) {
        trials.push((varied(settings.spectrum, None), examples));
        trials.push((settings, examples));
    }
    let try_out = |(settings, examples): (Settings, &Vec<Example>)| {
        let by = |folds| cross_validate(&settings, examples, folds);
        Ok(Outcome {
            shuffled: by(Folds::Shuffled(folds))?,
            by_subject: (census.subjects > 1)
                .then(|| by(Folds::BySubject))
                .transpose()?,
            settings,
        })
    };
    Ok(Validated {
        census,
        folds,
        outcomes: trials.into_par_iter().map(try_out).collect::<Result<_>>()?,
    })
}

impl Validated {
    /// The result as `spindle screen validate --json` prints it.
    pub fn json(&self) -> Value {
        let Self {
            census,
            folds,
            outcomes,
        } = self;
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
}
