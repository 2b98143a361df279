//! The fixed-point model's scores over a part of a recording, what they give at a threshold, and
//! the choice of thresholds.

use crate::fit::Part;
use crate::scored_recording::Stretch;
use spindle_analysis::score::{ByEvent, Interval, Triggers, latencies, quantile};
use spindle_model::arithmetic::Level;
use spindle_model::learned::frames::Scorer;
use spindle_model::learned::rules::{Evidence, NO_SCORE, Run};
use spindle_model::learned::{FRAME, Weights};
use spindle_model::{RATE, TriggerSettings};

/// The median latency that a trigger should keep to, in seconds.
const TIMELY: f64 = 0.33;
/// The F1 that is given up to be a second less late.
const PRICE_OF_DELAY: f64 = 2.0;

pub(crate) struct Scores<'a> {
    part: &'a Part<'a>,
    /// For each frame of a stretch, the spindle network's and the trigger network's.
    stretches: Vec<(&'a Stretch, Vec<(Level, Level)>)>,
}

impl<'a> Scores<'a> {
    pub fn new(part: &'a Part, weights: &Weights) -> Self {
        let stretches = part.recording.stretches.iter();
        Self {
            part,
            stretches: stretches
                .map(|stretch| (stretch, scores(stretch, weights)))
                .collect(),
        }
    }

    pub fn spindles(&self, threshold: Level, shortest: u32) -> ByEvent {
        let mut found = Vec::new();
        for (stretch, scores) in &self.stretches {
            let mut run = Run::default();
            let scores = scores.iter().map(|scores| scores.0).chain([NO_SCORE]);
            let spans = scores.filter_map(|score| run.push(score, threshold, shortest, &mut ()));
            found.extend(spans.map(|span| {
                Interval::new(
                    stretch.start + span.onset as f64 / RATE,
                    f64::from(span.length) / RATE,
                )
            }));
        }
        found.retain(|spindle| self.part.holds(spindle.middle()));
        ByEvent::of(&found, &self.part.marks)
    }

    /// With the default refractory time. Also gives the latencies.
    pub fn triggers(&self, threshold: Level) -> (Triggers, Vec<f64>) {
        let refractory =
            (TriggerSettings::default().refractory * RATE / FRAME as f64).ceil() as usize;
        let mut times = Vec::new();
        for (stretch, scores) in &self.stretches {
            let (mut evidence, mut armed_from) = (Evidence::default(), 0);
            for (frame, &(_, score)) in scores.iter().enumerate() {
                evidence.push(score, threshold);
                if evidence.is_there() {
                    times.extend((frame >= armed_from).then(|| stretch.time(frame)));
                    armed_from = frame + 1 + refractory;
                }
            }
        }
        times.retain(|&time| self.part.holds(time));
        (
            Triggers::of(&times, &self.part.marks),
            latencies(&times, &self.part.recording.first_scorer),
        )
    }
}

fn scores(stretch: &Stretch, weights: &Weights) -> Vec<(Level, Level)> {
    let mut scorer = Scorer::new(weights);
    let score = |&energies| {
        scorer.push(energies);
        scorer.scores()
    };
    stretch.frames.iter().map(score).collect()
}

/// For the best F1 by event.
pub(crate) fn for_spindles(scores: &[Scores], shortest: u32) -> Level {
    best(|threshold| {
        let counts = scores
            .iter()
            .map(|scores| scores.spindles(threshold, shortest));
        counts.sum::<ByEvent>().f1().unwrap_or(0.0)
    })
}

/// For the best F1, less a price for being late.
pub(crate) fn for_triggers(scores: &[Scores]) -> Level {
    best(|threshold| {
        let (counts, latencies): (Vec<_>, Vec<_>) = scores
            .iter()
            .map(|scores| scores.triggers(threshold))
            .unzip();
        let delay = quantile(&latencies.concat(), 0.5).map_or(0.0, |median| median - TIMELY);
        counts.into_iter().sum::<Triggers>().f1().unwrap_or(0.0) - PRICE_OF_DELAY * delay.max(0.0)
    })
}

/// Tries log odds from −3 to 3. Each is judged with its neighbours, lest a lucky one win.
fn best(merit: impl Fn(Level) -> f64) -> Level {
    const BLEND: [f64; 5] = [1.0, 2.0, 3.0, 2.0, 1.0];
    let tried: Vec<_> = (-26..=26)
        .map(|eighths| Level::from_num(eighths) / 8)
        .collect();
    let merits: Vec<_> = tried.iter().map(|&threshold| merit(threshold)).collect();
    let blend = |merits: &[f64]| {
        merits
            .iter()
            .zip(BLEND)
            .map(|(merit, share)| merit * share)
            .sum::<f64>()
    };
    let blended = merits
        .windows(BLEND.len())
        .map(blend)
        .zip(&tried[BLEND.len() / 2..]);
    // Where marks are so clear that many thresholds do as well, take the one nearest even odds.
    let best = blended.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.abs().cmp(&a.1.abs())));
    best.map_or(Level::ZERO, |(_, &threshold)| threshold)
}
