//! Scores as `score`, `evaluate` and `train` print them.

use super::text_table::{decimals, percent, render, row};
use crate::score::StageCounts;
use spindle::SleepStage;
use spindle::tables::stage_name;
use spindle_analysis::score::{Agreement, MIN_IOU, Triggers, quantile};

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

pub fn stage_heading(first: &str, stages: &StageCounts) -> Vec<String> {
    let names = stages.0.iter().map(|it| stage_name(it.0).to_owned());
    let is_undivided = stages.0.iter().any(|it| it.0 == SleepStage::Nrem);
    let share = if is_undivided { "in NREM" } else { "in N2+N3" };
    [row![first, "all"], names.collect(), row![share]].concat()
}

pub fn stage_row(name: &str, stages: &StageCounts) -> Vec<String> {
    let counts = stages.0.iter().map(|it| it.1);
    let each = counts.clone().map(|count| count.to_string()).collect();
    [
        row![name, counts.sum::<usize>()],
        each,
        row![percent(stages.share_in_nrem())],
    ]
    .concat()
}
