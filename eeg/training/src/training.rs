//! A fit of the detector together with its cross-validation, and a test of weights that are given.

use crate::fit::{calibrate, fit};
use crate::folds::{Folds, Group, by_subject};
use crate::held_out::HeldOut;
use crate::outcome::Outcome;
use crate::scored_recording::ScoredRecording;
use rayon::prelude::*;
use spindle_analysis::Result;
use spindle_model::learned::{Parameters, Weights};

/// What is fitted.
#[derive(Clone, Copy, Debug)]
pub enum Fitting<'a> {
    /// Both networks and their thresholds, from these weights or else from nothing.
    Networks(Option<&'a Weights>),
    /// Only the thresholds of these weights.
    Thresholds(&'a Weights),
}

/// What [`train`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// They are fitted to all recordings.
    pub weights: Weights,
    /// There is one for each subject. A lone subject is cut into parts, which flatters the result.
    pub outcomes: Vec<Outcome>,
    /// The same for the weights that it started from, if any.
    pub before: Vec<Outcome>,
    pub subjects: usize,
    pub folds: usize,
    pub held_out: HeldOut,
}

/// Fits weights to all recordings, and cross-validates that fitting.
pub fn train(recordings: &[ScoredRecording], fitting: Fitting) -> Result<Training> {
    let folds = Folds::new(recordings);
    let (weights, fitted) = folds.fit(|parts| match fitting {
        Fitting::Networks(start) => fit(parts, start),
        Fitting::Thresholds(weights) => calibrate(parts, weights),
    })?;
    let test = |group: &Group, weights: Option<&Weights>| {
        Outcome::of_group(group, weights.cloned().map(Parameters::from))
    };
    let before = match fitting {
        Fitting::Networks(None) => Vec::new(),
        Fitting::Networks(Some(start)) | Fitting::Thresholds(start) => {
            folds.test(&fitted, |group, own| test(group, own.map(|_| start)))
        }
    };
    let outcomes = folds.test(&fitted, test);
    let kept = |(fold, weights): (usize, Option<Weights>)| {
        let own = (folds.groups.iter().zip(&folds.places)).filter(|(_, place)| **place == fold);
        Some((own.map(|(group, _)| group.name.clone()).collect(), weights?))
    };
    Ok(Training {
        weights,
        outcomes,
        before,
        subjects: folds.subjects,
        folds: folds.count,
        held_out: HeldOut(fitted.into_iter().enumerate().filter_map(kept).collect()),
    })
}

/// Tests each subject with the parameters that are given for its name.
pub fn test(
    recordings: &[ScoredRecording],
    parameters: impl Fn(&str) -> Parameters + Sync,
) -> Vec<Outcome> {
    let outcome = |group: &Group| Outcome::of_group(group, Some(parameters(&group.name)));
    by_subject(recordings).par_iter().map(outcome).collect()
}
