//! The tables of Imtiaz et al. (2013) with our figures, and the comparison of the methods.

use crate::commands::figures::{self, stage_heading, stage_row};
use crate::commands::outcomes::uncertainty;
use crate::commands::text_table::{decimals, percent, render, row};
use spindle::ByStage;
use spindle::evaluate::{Scores, Trial, Uncertainty};
use spindle_analysis::score::MIN_IOU;

const DATA: &str = "DREAMS excerpts 1 to 6, all stages, against the union of both scorers";
/// The paper's table I, for each excerpt and for all: true positives, sensitivity, specificity.
const PAPER_BY_EXCERPT: [(usize, f64, f64); 7] = [
    (111, 0.828, 0.967),
    (58, 0.753, 0.983),
    (39, 0.886, 0.977),
    (38, 0.603, 0.978),
    (87, 0.845, 0.971),
    (99, 0.846, 0.981),
    (432, 0.803, 0.976),
];
/// The last row of the paper's table II.
const PAPER_BY_STAGE: ByStage = ByStage([51, 19, 548, 178, 0, 0]);
/// The paper's table III.
const PUBLISHED: [(&str, f64, f64); 3] = [
    ("Devuyst 2011, published", 0.702, 0.986),
    ("Nonclercq 2013, published", 0.751, 0.967),
    ("Imtiaz 2013, published", 0.803, 0.976),
];

type Named<'a> = [(String, &'a Scores)];

pub fn one_method(trial: &Trial) -> String {
    let pooled = trial.pooled();
    let numbers = (1..).map(|number: usize| number.to_string());
    let mut rows: Vec<_> = numbers.zip(&trial.excerpts).collect();
    rows.push(("all".into(), &pooled));
    let is_the_papers = trial.method == "teager";
    let mut sections = vec![
        format!("{} on {DATA}\n{}", trial.method, caveat(trial)),
        by_overlap(&rows, is_the_papers),
        by_stage(&rows, is_the_papers),
        beside_the_published(trial.method, &pooled),
        by_event(&rows) + &uncertainty(&Uncertainty::of(&trial.outcomes())),
        by_sample(&rows),
    ];
    sections.extend(pooled.triggers.map(|triggers| {
        "Triggers (a hit is inside a mark; latency from scorer 1's onsets)\n".to_owned()
            + &figures::triggers_text(&triggers, &pooled.latencies)
    }));
    sections.join("\n")
}

fn by_overlap(rows: &Named, with_paper: bool) -> String {
    let mut table = vec![row![
        "excerpt",
        "marks",
        "found",
        "sensitivity",
        "specificity"
    ]];
    if with_paper {
        table[0].extend(row!["paper: true pos.", "sens.", "spec."]);
    }
    for ((name, scores), paper) in rows.iter().zip(PAPER_BY_EXCERPT) {
        let ours = scores.agreement.by_overlap;
        let mut row = row![
            name,
            ours.found + ours.missed,
            ours.found,
            percent(ours.sensitivity()),
            percent(ours.specificity()),
        ];
        if with_paper {
            row.extend(row![
                paper.0,
                percent(Some(paper.1)),
                percent(Some(paper.2))
            ]);
        }
        table.push(row);
    }
    format!("Table I. Marks found by any overlap\n{}", render(&table))
}

fn by_stage(rows: &Named, with_paper: bool) -> String {
    let mut table = vec![stage_heading("excerpt", &PAPER_BY_STAGE.counts())];
    table.extend(
        rows.iter()
            .map(|(name, scores)| stage_row(name, &scores.by_stage.counts())),
    );
    table.extend(with_paper.then(|| stage_row("paper", &PAPER_BY_STAGE.counts())));
    format!("Table II. Detections by sleep stage\n{}", render(&table))
}

fn beside_the_published(method: &str, pooled: &Scores) -> String {
    let ours = pooled.agreement.by_overlap;
    let row = |name: &str, sensitivity, specificity| {
        row![name, percent(sensitivity), percent(specificity)]
    };
    let mut table = vec![row!["method", "sensitivity", "specificity"]];
    table.extend(PUBLISHED.map(|(name, found, rejected)| row(name, Some(found), Some(rejected))));
    table.push(row(method, ours.sensitivity(), ours.specificity()));
    table.push(row(
        "  counting true detections, not marks",
        ours.true_detections_per_mark(),
        ours.specificity(),
    ));
    format!(
        "Table III. Beside the published figures\n{}",
        render(&table)
    )
}

fn by_event(rows: &Named) -> String {
    let mut table = vec![row![
        "excerpt",
        "hits",
        "false",
        "missed",
        "precision",
        "recall",
        "F1"
    ]];
    table.extend(rows.iter().map(|(name, scores)| {
        let event = scores.agreement.by_event;
        let ratios = [event.precision(), event.recall(), event.f1()].map(|x| decimals(x, 3));
        [
            row![name, event.hits, event.false_detections, event.missed],
            ratios.to_vec(),
        ]
        .concat()
    }));
    format!(
        "By event (IoU >= {MIN_IOU}, one to one)\n{}",
        render(&table)
    )
}

fn by_sample(rows: &Named) -> String {
    let mut table = vec![row!["excerpt", "sensitivity", "specificity", "MCC"]];
    table.extend(rows.iter().map(|(name, scores)| {
        let sample = scores.agreement.by_sample;
        row![
            name,
            percent(sample.sensitivity()),
            percent(sample.specificity()),
            decimals(sample.mcc(), 3),
        ]
    }));
    format!("By sample\n{}", render(&table))
}

pub fn comparison(trials: &[Trial]) -> String {
    let mut table = vec![row![
        "method",
        "events",
        "precision",
        "recall",
        "F1",
        "sens.",
        "spec.",
        "MCC",
        "in N2+N3",
        "trigger F1",
        "latency",
    ]];
    table.extend(trials.iter().map(|trial| {
        let pooled = trial.pooled();
        let (event, overlap) = (pooled.agreement.by_event, pooled.agreement.by_overlap);
        row![
            trial.method,
            event.detections(),
            decimals(event.precision(), 3),
            decimals(event.recall(), 3),
            decimals(event.f1(), 3),
            percent(overlap.sensitivity()),
            percent(overlap.specificity()),
            decimals(pooled.agreement.by_sample.mcc(), 3),
            percent(pooled.by_stage.share_in_n2_and_n3()),
            decimals(pooled.triggers.and_then(|triggers| triggers.f1()), 3),
            figures::latency(&pooled.latencies, 0.5),
        ]
    }));
    format!(
        "{DATA}\n\n{}\nPrecision, recall and F1 are by event at IoU >= {MIN_IOU}, sensitivity and \
         specificity by any overlap,\nand MCC by sample. Latency is the median from scorer 1's onsets.\n{}",
        render(&table),
        trials.iter().map(caveat).collect::<String>()
    )
}

fn caveat(trial: &Trial) -> String {
    let line = |caveat| format!("{}: {caveat}\n", trial.method);
    trial.caveat.map(line).unwrap_or_default()
}
