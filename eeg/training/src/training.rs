//! Trains the detector with cross-validation, or tests given weights.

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
    /// Both networks and their thresholds, from these weights or else from scratch.
    Networks(Option<&'a Weights>),
    /// Only the thresholds of these weights.
    Thresholds(&'a Weights),
}

/// What [`train`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// The weights, fitted to all recordings.
    pub weights: Weights,
    /// The held-out results of each subject. A single subject is split into parts instead, which
    /// gives an optimistic estimate.
    pub outcomes: Vec<Outcome>,
    /// Each subject's results with the starting weights; empty if there were none.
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
