//! Thresholds that are fitted to five minutes of DREAMS's first scorer, and tested on the rest.

use spindle_analysis::score::{ByEvent, Interval};
use spindle_model::learned::Weights;
use spindle_training::{Entry, Fitting, HeldOut, Purpose, ScoredRecording, read_list, test, train};

/// That scorer stopped at 1000 s.
const FITTED: Interval = Interval {
    start: 0.0,
    end: 300.0,
};
const TESTED: Interval = Interval {
    start: 300.0,
    end: 1000.0,
};

fn read(entry: &Entry, scored: Interval) -> ScoredRecording {
    let mut entry = entry.clone();
    entry.marks.truncate(1);
    entry.scored = Some(vec![scored]);
    ScoredRecording::read(&entry, Purpose::Scores, None, &mut Vec::new()).unwrap()
}

#[test]
fn five_minutes_of_one_scorer_improve_the_agreement_on_the_rest() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let entries = read_list(&data.join("dreams")).unwrap();
    let fitted: Vec<_> = entries.iter().map(|entry| read(entry, FITTED)).collect();
    let mut totals = [ByEvent::default(); 3];
    for (number, entry) in entries.iter().enumerate() {
        let (start, rest) = (HeldOut::default_for(&entry.subject), [read(entry, TESTED)]);
        // An excerpt with too few marks keeps the default.
        let calibrated = |recordings| {
            let training = train(recordings, Fitting::Thresholds(&start));
            training.map_or(start.clone(), |training| training.weights)
        };
        let each: [Weights; 3] = [
            start.clone(),
            calibrated(&fitted[number..=number]),
            calibrated(&fitted),
        ];
        for (total, weights) in totals.iter_mut().zip(each) {
            *total = *total + test(&rest, |_| weights.clone().into())[0].spindles;
        }
    }
    let [default, own, all] = totals.map(|total| total.f1().unwrap());
    println!("| default {default:.3} | on each excerpt's own {own:.3} | on all six {all:.3} |");
    assert!(own > default, "{own} against {default}");
}
