//! Scores as `score` and `evaluate` print them: as text, and as JSON.

use crate::text_table::{decimals, percent, render, row};
use serde_json::{Value, json};
use spindle_analysis::score::{Agreement, Interval, MIN_IOU, Triggers, quantile};
use spindle_recording::{Hypnogram, Stage};

/// Without the recording's length there are no true negatives, so what needs them is left out.
pub fn agreement_json(agreement: &Agreement, has_duration: bool) -> Value {
    let (overlap, event, sample) = (
        agreement.by_overlap,
        agreement.by_event,
        agreement.by_sample,
    );
    let known = |figure: Option<f64>| figure.filter(|_| has_duration);
    json!({
        "detections": event.detections(),
        "marks": event.marks(),
        "by_overlap": {
            "sensitivity": overlap.sensitivity(),
            "specificity": known(overlap.specificity()),
            "marks_found": overlap.found,
            "true_detections": overlap.true_detections,
            "false_detections": overlap.false_detections,
        },
        "by_event": {
            "precision": event.precision(),
            "recall": event.recall(),
            "f1": event.f1(),
            "hits": event.hits,
            "false_detections": event.false_detections,
            "missed": event.missed,
            "min_iou": MIN_IOU,
        },
        "by_sample": {
            "sensitivity": sample.sensitivity(),
            "specificity": known(sample.specificity()),
            "mcc": known(sample.mcc()),
        },
    })
}

pub fn agreement_text(agreement: &Agreement, has_duration: bool) -> String {
    let (overlap, event, sample) = (
        agreement.by_overlap,
        agreement.by_event,
        agreement.by_sample,
    );
    let known = |figure: Option<f64>| figure.filter(|_| has_duration);
    render(&[
        row!["detections", event.detections()],
        row!["marks", event.marks()],
        row![],
        row!["By any overlap (Imtiaz 2013)"],
        row!["  sensitivity", percent(overlap.sensitivity())],
        row!["  specificity", percent(known(overlap.specificity()))],
        row!["  marks found", overlap.found],
        row![],
        row![format!("By event (IoU >= {MIN_IOU})")],
        row!["  hits", event.hits],
        row!["  false", event.false_detections],
        row!["  missed", event.missed],
        row!["  precision", decimals(event.precision(), 3)],
        row!["  recall", decimals(event.recall(), 3)],
        row!["  F1", decimals(event.f1(), 3)],
        row![],
        row!["By sample"],
        row!["  sensitivity", percent(sample.sensitivity())],
        row!["  specificity", percent(known(sample.specificity()))],
        row!["  MCC", decimals(known(sample.mcc()), 3)],
    ])
}

/// `latencies` are the seconds from each mark's onset to its first trigger.
pub fn triggers_json(triggers: &Triggers, latencies: &[f64]) -> Value {
    json!({
        "triggers": triggers.triggers,
        "hits": triggers.hits,
        "marks": triggers.marks,
        "precision": triggers.precision(),
        "recall": triggers.recall(),
        "f1": triggers.f1(),
        "latency": {
            "median": quantile(latencies, 0.5),
            "lower_quartile": quantile(latencies, 0.25),
            "upper_quartile": quantile(latencies, 0.75),
            "marks": latencies.len(),
        },
    })
}

pub fn triggers_text(triggers: &Triggers, latencies: &[f64]) -> String {
    render(&[
        row!["triggers", triggers.triggers],
        row!["inside a mark", triggers.hits],
        row!["precision", decimals(triggers.precision(), 3)],
        row!["recall", decimals(triggers.recall(), 3)],
        row!["F1", decimals(triggers.f1(), 3)],
        row!["median latency", latency(latencies, 0.5)],
        row!["lower quartile", latency(latencies, 0.25)],
        row!["upper quartile", latency(latencies, 0.75)],
    ])
}

pub fn latency(latencies: &[f64], share: f64) -> String {
    quantile(latencies, share).map_or("n/a".into(), |seconds| format!("{:.0} ms", 1e3 * seconds))
}

/// How many events start in each stage, in the order of [`Stage::ALL`].
#[derive(Clone, Copy, Default)]
pub struct ByStage(pub [usize; Stage::ALL.len()]);

impl ByStage {
    pub fn of(events: &[Interval], hypnogram: &Hypnogram) -> Self {
        let stages = events.iter().map(|event| hypnogram.stage_at(event.start));
        Self(Stage::ALL.map(|wanted| stages.clone().filter(|&stage| stage == wanted).count()))
    }

    pub fn total(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self::default(), |sum, part| {
            Self(std::array::from_fn(|stage| sum.0[stage] + part.0[stage]))
        })
    }

    pub fn share_in_n2_and_n3(&self) -> Option<f64> {
        let counts = Stage::ALL.iter().zip(self.0);
        let deep = counts.filter(|(stage, _)| matches!(stage, Stage::N2 | Stage::N3));
        let deep: usize = deep.map(|(_, count)| count).sum();
        let all: usize = self.0.iter().sum();
        (all > 0).then(|| deep as f64 / all as f64)
    }

    pub fn json(&self) -> Value {
        Stage::ALL.map(stage_name).into_iter().zip(self.0).collect()
    }

    pub fn heading(first: &str) -> Vec<String> {
        let stages = Stage::ALL.map(|stage| stage_name(stage).to_owned());
        [row![first, "all"], stages.to_vec(), row!["in N2+N3"]].concat()
    }

    pub fn row(&self, name: &str) -> Vec<String> {
        let counts = self.0.map(|count| count.to_string()).to_vec();
        let share = row![percent(self.share_in_n2_and_n3())];
        [row![name, self.0.iter().sum::<usize>()], counts, share].concat()
    }
}

/// A name for a row or column, where `n/a` would read as a missing value.
pub fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::Unscored => "unscored",
        _ => stage.name(),
    }
}
