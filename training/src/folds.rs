//! Cross-validation: each subject is scored with weights and thresholds that were fitted without it.

use crate::fit::{Part, fit};
use crate::thresholds::Scores;
use crate::{Entry, Error, Result, ScoredRecording, scored};
use rayon::prelude::*;
use spindle_analysis::dreams::Excerpt;
use spindle_analysis::score::{ByEvent, Interval, Triggers};
use spindle_model::learned::Weights;

/// With more subjects than this, several are held out at a time.
const MOST_FOLDS: usize = 8;
/// The parts into which the marks of a lone subject are cut.
const PARTS: usize = 3;

/// What [`train`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// Fitted to all recordings.
    pub weights: Weights,
    /// For each subject. A lone subject is cut into parts, which flatters the result.
    pub outcomes: Vec<Outcome>,
    pub subjects: usize,
    pub folds: usize,
}

/// How a subject fared while it was held out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    pub subject: String,
    /// The scored time.
    pub seconds: f64,
    pub marks: usize,
    /// These counts are all zero if the other subjects have too few marks to fit.
    pub spindles: ByEvent,
    pub triggers: Triggers,
    /// Of the triggers, in seconds from the first scorer's onsets.
    pub latencies: Vec<f64>,
}

impl Outcome {
    /// The counts of several, summed.
    pub fn pooled(subject: &str, outcomes: &[Self]) -> Self {
        Self {
            subject: subject.into(),
            seconds: outcomes.iter().map(|outcome| outcome.seconds).sum(),
            marks: outcomes.iter().map(|outcome| outcome.marks).sum(),
            spindles: outcomes.iter().map(|outcome| outcome.spindles).sum(),
            triggers: outcomes.iter().map(|outcome| outcome.triggers).sum(),
            latencies: outcomes
                .iter()
                .flat_map(|outcome| outcome.latencies.clone())
                .collect(),
        }
    }

    fn of(part: &Part, weights: Option<&Weights>) -> Self {
        let mut outcome = Self {
            seconds: scored::seconds(&part.scored),
            marks: part.marks.len(),
            ..Self::default()
        };
        if let Some(weights) = weights {
            let scores = Scores::new(part, weights);
            outcome.spindles = scores.spindles(weights.spindle.threshold, weights.shortest);
            (outcome.triggers, outcome.latencies) = scores.triggers(weights.trigger.threshold);
        }
        outcome
    }
}

/// What is held out together.
struct Group<'a> {
    name: String,
    parts: Vec<Part<'a>>,
}

/// Fits weights to all recordings, and cross-validates that fitting.
pub fn train(recordings: &[ScoredRecording]) -> Result<Training> {
    let whole: Vec<_> = recordings.iter().map(Part::whole).collect();
    let mut groups = by_subject(&whole);
    let subjects = groups.len();
    if subjects == 1 {
        groups = by_time(recordings);
    }
    let folds = groups.len().min(MOST_FOLDS);
    let without = |fold| {
        let others = groups
            .iter()
            .enumerate()
            .filter(|(number, _)| number % folds != fold);
        fit(&others
            .flat_map(|(_, group)| &group.parts)
            .collect::<Vec<_>>())
        .ok()
    };
    let (weights, fitted) = rayon::join(
        || fit(&whole.iter().collect::<Vec<_>>()),
        || (0..folds).into_par_iter().map(without).collect::<Vec<_>>(),
    );
    let outcome = |(number, group): (usize, &Group)| {
        let parts = group
            .parts
            .iter()
            .map(|part| Outcome::of(part, fitted[number % folds].as_ref()));
        Outcome::pooled(&group.name, &parts.collect::<Vec<_>>())
    };
    Ok(Training {
        weights: weights?,
        outcomes: groups.par_iter().enumerate().map(outcome).collect(),
        subjects,
        folds,
    })
}

/// For each excerpt, the weights and thresholds that are fitted to all the others.
pub fn without_each(excerpts: &[Excerpt]) -> Result<Vec<Weights>> {
    let recordings = excerpts
        .par_iter()
        .map(|excerpt| ScoredRecording::read(&Entry::from(excerpt), None, &mut Vec::new()));
    let recordings = recordings.collect::<Result<Vec<_>, Error>>()?;
    let whole: Vec<_> = recordings.iter().map(Part::whole).collect();
    let without = |held_out: usize| {
        fit(&whole[..held_out]
            .iter()
            .chain(&whole[held_out + 1..])
            .collect::<Vec<_>>())
    };
    (0..whole.len()).into_par_iter().map(without).collect()
}

fn by_subject<'a>(parts: &[Part<'a>]) -> Vec<Group<'a>> {
    let mut groups: Vec<Group> = Vec::new();
    for part in parts {
        let name = part.recording.subject.clone();
        match groups.iter_mut().find(|group| group.name == name) {
            Some(group) => group.parts.push(part.clone()),
            None => groups.push(Group {
                name,
                parts: vec![part.clone()],
            }),
        }
    }
    groups
}

/// Cuts all recordings at the same times, since they may be channels of one recording.
fn by_time(recordings: &[ScoredRecording]) -> Vec<Group<'_>> {
    let mut marks: Vec<_> = recordings
        .iter()
        .flat_map(|recording| &recording.marks)
        .collect();
    marks.sort_by(|a, b| a.start.total_cmp(&b.start));
    let cut = |number: usize| match marks.get(number * marks.len() / PARTS) {
        _ if number == 0 => 0.0,
        Some(mark) => mark.start,
        None => f64::INFINITY,
    };
    let group = |number: usize| {
        let span = Interval {
            start: cut(number),
            end: cut(number + 1),
        };
        Group {
            name: format!("part {}", number + 1),
            parts: recordings
                .iter()
                .map(|recording| Part::new(recording, span))
                .collect(),
        }
    };
    (0..PARTS).map(group).collect()
}
