//! The per-subject accuracy tables that `train` and `evaluate` print.

use super::figures::latency;
use super::text_table::{decimals, render, row};
use spindle::evaluate::Uncertainty;
use spindle_analysis::score::MIN_IOU;
use spindle_training::{Outcome, Point};

/// Each way of scoring has tables of its own.
pub fn report(outcomes: &[Outcome]) -> String {
    let mut text = format!(
        "Events match at IoU {MIN_IOU}.\n\
         Latency is the trigger's median, from the first scorer's onsets.\n"
    );
    for outcomes in Outcome::by_scoring(outcomes) {
        let all = Outcome::pooled("all", &outcomes);
        if !all.scoring.is_empty() {
            text += &format!("\nScoring: {}\n", all.scoring);
        }
        let (subjects, spread) = (
            by_subject(&outcomes, &all),
            uncertainty(&Uncertainty::of(&outcomes)),
        );
        text += &format!(
            "\n{subjects}\n{spread}\n{}\n{}",
            curve(&all),
            reliability(&all)
        );
    }
    text
}

pub fn name(scoring: &str) -> &str {
    if scoring.is_empty() { "all" } else { scoring }
}

pub fn uncertainty(figures: &Uncertainty) -> String {
    let mut text = String::new();
    if let Some([low, high]) = figures.f1_interval {
        text += &format!("F1's 95 % interval, by resampling subjects, is {low:.3} to {high:.3}.\n");
    }
    let errors = [
        ("density", figures.density, "a minute"),
        ("mean duration", figures.duration, "s"),
    ];
    for (name, error, unit) in errors {
        if let Some(error) = error {
            let (size, bias, count) = (error.size, error.bias, error.subjects);
            text += &format!(
                "A subject's {name} is off by {size:.2} {unit} on average, with a bias of {bias:+.2} (n = {count}).\n"
            );
        }
    }
    text
}

fn by_subject(outcomes: &[Outcome], all: &Outcome) -> String {
    let mut table = vec![row![
        "subject",
        "minutes",
        "marks",
        "detections",
        "precision",
        "recall",
        "F1",
        "trigger F1",
        "latency"
    ]];
    table.extend(outcomes.iter().chain([all]).map(|outcome| {
        row![
            outcome.subject,
            decimals(Some(outcome.seconds / 60.0), 1),
            outcome.marks,
            outcome.spindles.detections(),
            decimals(outcome.spindles.precision(), 3),
            decimals(outcome.spindles.recall(), 3),
            decimals(outcome.spindles.f1(), 3),
            decimals(outcome.triggers.f1(), 3),
            latency(&outcome.latencies, 0.5),
        ]
    }));
    render(&table)
}

fn curve(all: &Outcome) -> String {
    let mut table = vec![row![
        "sensitivity",
        "precision",
        "recall",
        "F1",
        "trigger F1",
        "latency"
    ]];
    table.extend((0..).zip(&all.curve).map(|(tenths, point): (u8, &Point)| {
        row![
            decimals(Some(f64::from(tenths) / 10.0), 1),
            decimals(point.spindles.precision(), 3),
            decimals(point.spindles.recall(), 3),
            decimals(point.spindles.f1(), 3),
            decimals(point.triggers.f1(), 3),
            latency(&point.latencies, 0.5),
        ]
    }));
    render(&table)
}

fn reliability(all: &Outcome) -> String {
    let mut table = vec![row!["confidence", "events", "its mean", "share marked"]];
    table.extend(all.reliability().into_iter().map(|bin| {
        row![
            format!("{:.1} to {:.1}", bin.confidence.start, bin.confidence.end),
            bin.events,
            format!("{:.2}", bin.mean),
            format!("{:.2}", bin.marked),
        ]
    }));
    render(&table)
}
