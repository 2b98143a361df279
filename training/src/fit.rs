//! One set of weights and thresholds, from some parts of recordings and nothing else.

use crate::examples::{Example, Examples};
use crate::thresholds::{self, Scores};
use crate::{Error, Result, ScoredRecording, descent, scored};
use rayon::prelude::*;
use spindle_analysis::score::{Interval, quantile};
use spindle_model::RATE;
use spindle_model::learned::{FRAME, Weights};

/// With fewer marks the weights would be chance.
const FEWEST_MARKS: usize = 10;

/// Some of a recording's scored time.
#[derive(Clone)]
pub(crate) struct Part<'a> {
    pub recording: &'a ScoredRecording,
    pub scored: Vec<Interval>,
    pub marks: Vec<Interval>,
}

impl<'a> Part<'a> {
    pub fn whole(recording: &'a ScoredRecording) -> Self {
        Self::new(recording, Interval::new(0.0, f64::INFINITY))
    }

    pub fn new(recording: &'a ScoredRecording, span: Interval) -> Self {
        let marks = recording.marks.iter().copied();
        Self {
            recording,
            scored: scored::common(&recording.scored, &[span]),
            marks: marks
                .filter(|mark| scored::holds(&[span], mark.middle()))
                .collect(),
        }
    }

    pub fn holds(&self, time: f64) -> bool {
        scored::holds(&self.scored, time)
    }
}

pub(crate) fn fit(parts: &[&Part]) -> Result<Weights> {
    let for_spindles = examples(parts, |examples| &examples.spindle);
    let for_triggers = examples(parts, |examples| &examples.trigger);
    let durations: Vec<_> = parts
        .iter()
        .flat_map(|part| &part.marks)
        .map(|mark| mark.duration())
        .collect();
    let has_examples =
        for_spindles.iter().any(|example| example.is_spindle) && !for_triggers.is_empty();
    let found = if has_examples { durations.len() } else { 0 };
    if found < FEWEST_MARKS {
        return Err(Error::Usage(format!(
            "there are {found} marks in the scored time, and training needs at least \
             {FEWEST_MARKS}; score more"
        )));
    }
    let (spindle, trigger) = rayon::join(
        || descent::fit(&for_spindles),
        || descent::fit(&for_triggers),
    );
    let mut weights = Weights {
        shortest: shortest(&durations),
        spindle,
        trigger,
    };
    let scores: Vec<_> = parts
        .par_iter()
        .map(|part| Scores::new(part, &weights))
        .collect();
    weights.spindle.threshold = thresholds::for_spindles(&scores, weights.shortest);
    weights.trigger.threshold = thresholds::for_triggers(&scores);
    Ok(weights)
}

fn examples<'a, const INPUTS: usize>(
    parts: &[&Part<'a>],
    kind: impl Fn(&Examples) -> &Vec<Example<INPUTS>>,
) -> Vec<&'a Example<INPUTS>> {
    let mut examples = Vec::new();
    for part in parts {
        let all = kind(&part.recording.examples).iter();
        examples.extend(all.filter(|example| part.holds(example.time.into())));
    }
    examples
}

/// In frames: the usual half second, or down to a quarter for scorers who mark shorter spindles.
fn shortest(durations: &[f64]) -> u32 {
    let seconds = quantile(durations, 0.1).unwrap_or(0.5).clamp(0.25, 0.5);
    (seconds * RATE / FRAME as f64).round() as u32
}
