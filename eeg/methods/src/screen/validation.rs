//! Cross-validation. Scaling, principal components and network are all fitted inside the folds.
//!
//! Single epochs are assigned to folds, as in the paper, and results are counted by class.
//! `spindle-training` differs: its folds hold stretches of recordings, and are scored by event.

use super::{Classifier, Example, Settings, THRESHOLD};
use crate::error::{Error, bad_value};
use std::collections::BTreeSet;

/// Which epochs are held out together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Folds {
    /// Epochs assigned at random to this many folds, each with its share of both classes.
    Shuffled(usize),
    /// One subject at a time, which estimates the accuracy on a new subject.
    BySubject,
}

/// A confusion matrix of epochs, pooled over the folds, and the rates that follow from it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rates {
    /// The first index is whether the epoch holds a spindle, and the second whether it was
    /// classified as holding one.
    counts: [[usize; 2]; 2],
}

impl Rates {
    /// The fraction of the epochs with a spindle that were classified correctly.
    pub fn sensitivity(&self) -> f64 {
        self.share_right(1)
    }

    /// The fraction of the epochs without a spindle that were classified correctly.
    pub fn specificity(&self) -> f64 {
        self.share_right(0)
    }

    /// The mean of the two classes' hit rates: the paper's "average recognition rate".
    pub fn mean(&self) -> f64 {
        self.sensitivity().midpoint(self.specificity())
    }

    fn share_right(&self, class: usize) -> f64 {
        self.counts[class][class] as f64 / self.counts[class].iter().sum::<usize>() as f64
    }

    fn add(&mut self, classifier: &Classifier, examples: &[Example]) {
        for example in examples {
            let verdict = classifier.probability(&example.features) >= THRESHOLD;
            self.counts[usize::from(example.holds_spindle)][usize::from(verdict)] += 1;
        }
    }
}

/// The result of a cross-validation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Validation {
    /// The rates on the epochs that each fold's classifier was fitted to.
    pub training: Rates,
    /// The rates on the held-out epochs.
    pub test: Rates,
}

pub fn cross_validate(
    settings: &Settings,
    examples: &[Example],
    folds: Folds,
) -> Result<Validation, Error> {
    let fold_of = match folds {
        Folds::Shuffled(count) => dealt(examples, count, settings.seed)?,
        Folds::BySubject => examples.iter().map(|example| example.subject).collect(),
    };
    let distinct = BTreeSet::from_iter(&fold_of);
    if distinct.len() < 2 {
        return Err(bad_value("subjects", distinct.len(), "at least 2"));
    }
    let mut validation = Validation::default();
    for held_out in distinct {
        let select = |wanted: bool| -> Vec<Example> {
            let all = examples.iter().zip(&fold_of);
            let chosen = all.filter(|(_, fold)| (*fold == held_out) == wanted);
            chosen.map(|(example, _)| *example).collect()
        };
        let (test, training) = (select(true), select(false));
        let classifier = Classifier::train(settings, &training)?;
        validation.training.add(&classifier, &training);
        validation.test.add(&classifier, &test);
    }
    Ok(validation)
}

/// Each example's fold.
fn dealt(examples: &[Example], folds: usize, seed: u64) -> Result<Vec<usize>, Error> {
    if !(2..=examples.len()).contains(&folds) {
        let expected = format!("from 2 to the number of epochs, {}", examples.len());
        return Err(bad_value("folds", folds, expected));
    }
    let mut order: Vec<usize> = (0..examples.len()).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut order);
    order.sort_by_key(|&index| examples[index].holds_spindle);
    let mut fold_of = vec![0; examples.len()];
    for (place, index) in order.into_iter().enumerate() {
        fold_of[index] = place % folds;
    }
    Ok(fold_of)
}
