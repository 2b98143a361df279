//! The model-labelled subjects at other gains, each with the weights of the fold that held it out.

use crate::detect;
use rayon::prelude::*;
use spindle_analysis::Source;
use spindle_analysis::score::{ByEvent, Interval};
use spindle_model::RATE;
use spindle_recording::Recording;
use spindle_training::HeldOut;
use std::path::Path;

/// Each gain, and the F1 that it may cost.
const GAINS: [(f64, f64); 5] = [
    (1.0, 0.0),
    (0.5, 0.03),
    (2.0, 0.03),
    (0.1, 0.06),
    (10.0, 0.06),
];

/// The counts at each gain, for a row of the default weights' list.
fn counts(data: &Path, cells: &[&str]) -> [ByEvent; GAINS.len()] {
    let recording = Recording::open(&data.join(cells[0]), Default::default()).unwrap();
    let source = Source::new(recording, None, &mut Vec::new()).unwrap();
    let blocks = source.every_block(RATE).unwrap();
    let microvolts: Vec<f64> = blocks
        .flat_map(|block| block.unwrap().channels.swap_remove(0))
        .collect();
    let mark = |line: &str| {
        let (onset, duration) = line.split_once('\t')?;
        Some(Interval::new(onset.parse().ok()?, duration.parse().ok()?))
    };
    let marks = std::fs::read_to_string(data.join(cells[5])).unwrap();
    let marks: Vec<_> = marks.lines().filter_map(mark).collect();
    let weights = HeldOut::built_in().without(cells[1]).unwrap();
    GAINS.map(|(gain, _)| {
        let scaled: Vec<_> = microvolts.iter().map(|x| gain * x).collect();
        ByEvent::of(
            &detect(&scaled, RATE, weights.clone().into()).spindles,
            &marks,
        )
    })
}

#[test]
fn a_gain_that_is_off_twofold_costs_at_most_0_03_and_tenfold_0_06() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let rows = include_str!("../../built_in/default.tsv").lines();
    let rows: Vec<Vec<_>> = rows.map(|row| row.split('\t').collect()).collect();
    for (cohort, least) in [("Sleep-EDF", 0.87), ("UCD and DYNAM-O", 0.82)] {
        let own = rows
            .par_iter()
            .filter(|cells| cells.get(2) == Some(&cohort));
        let each: Vec<_> = own.map(|cells| counts(&data, cells)).collect();
        let f1 = |place: usize| {
            each.iter()
                .map(|own| own[place])
                .sum::<ByEvent>()
                .f1()
                .unwrap()
        };
        for (place, (gain, _)) in GAINS.into_iter().enumerate() {
            println!("| {cohort} | scaled by {gain} | {:.3} |", f1(place));
        }
        assert!(f1(0) >= least, "{cohort}");
        assert!(
            (0..)
                .zip(GAINS)
                .all(|(place, (_, cost))| f1(place) >= f1(0) - cost),
            "{cohort}"
        );
    }
}
