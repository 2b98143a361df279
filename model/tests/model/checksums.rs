//! Every stage computes what release 0.1.0 did, so that its boards and recordings still agree.

use fastrand::Rng;
use spindle_model::instrument::Instrument;
use spindle_model::{Method, Settings};
use spindle_testkit::stimuli;

/// The sum of all checksums, and the number of records, on ordinary, random and extreme signals.
fn summary(method: Method, rate: f64) -> (u32, usize) {
    let random = &mut Rng::with_seed(1);
    let mut signals = stimuli::extremes(7_680);
    signals.push(stimuli::eeg(1, 9.0, 30.0));
    signals.extend((0..7).map(|_| stimuli::random_signal(random, 7_680)));
    let settings = Settings {
        rate,
        method,
        trigger: Some(Default::default()),
    };
    let mut model = Instrument::new(&settings.registers().unwrap(), signals.len(), 0);
    let mut records = Vec::new();
    for index in 0..7_680 {
        let row: Vec<_> = signals.iter().map(|signal| signal[index]).collect();
        model.push(&row, &mut records);
    }
    model.flush(&mut records);
    (model.checksum(), records.len())
}

#[test]
fn the_checksums_are_the_releases() {
    let weights = spindle_model::learned::Weights::built_in("dreams");
    let learned = Method::Learned(Box::new(weights.unwrap().into()));
    let summaries = [Method::Teager(Default::default()), learned]
        .map(|method| [256.0, 250.0].map(|rate| summary(method.clone(), rate)));
    assert_eq!(
        summaries,
        [
            [(3_264_371_846, 46), (178_195_463, 46)],
            [(1_952_398_857, 29), (1_575_864_182, 26)]
        ]
    );
}
