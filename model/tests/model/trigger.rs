//! The trigger against the detector's evidence.

use spindle_model::instrument::Instrument;
use spindle_model::{ChannelDetector, RATE, Record, RecordKind, Sample, Settings, TriggerSettings};
use spindle_testkit::stimuli;

fn triggers(trigger: TriggerSettings, signals: &[&[Sample]]) -> Vec<Record> {
    let settings = Settings {
        trigger: Some(trigger),
        ..Default::default()
    };
    let mut instrument = Instrument::new(&settings.registers().unwrap(), signals.len(), 0);
    let mut records = Vec::new();
    for index in 0..signals[0].len() {
        let row: Vec<_> = signals.iter().map(|signal| signal[index]).collect();
        instrument.push(&row, &mut records);
    }
    records.retain(|record| record.kind != RecordKind::Spindle);
    records
}

#[test]
fn it_fires_a_delay_after_evidence_that_follows_a_refractory_time_of_none() {
    let signal = stimuli::eeg(1, 9.0, 600.0);
    let mut detector = ChannelDetector::new(&stimuli::paper());
    let evidence: Vec<_> = signal
        .iter()
        .map(|&sample| detector.push(sample, &mut ()).evidence)
        .collect();
    for (delay, refractory) in [(0.0, 0.5), (10.0, 0.125), (0.25, 8.0)] {
        let quiet = |index: usize| {
            !evidence[index.saturating_sub((refractory * RATE) as usize)..index].contains(&true)
        };
        let decided = (0..signal.len()).filter(|&index| evidence[index] && quiet(index));
        let due = decided.map(|index| index as u64 + (delay * RATE) as u64);
        let due: Vec<_> = due.filter(|&onset| onset < signal.len() as u64).collect();
        let fired = triggers(
            TriggerSettings {
                delay,
                refractory,
                ..Default::default()
            },
            &[&signal],
        );
        assert!(due.len() > 10 && fired.iter().map(|record| record.onset).eq(due));
    }
}

#[test]
fn only_watched_channels_fire() {
    let signals = [1, 2].map(|seed| stimuli::eeg(seed, 9.0, 120.0));
    let watching = |channels| {
        triggers(
            TriggerSettings {
                channels,
                ..Default::default()
            },
            &[&signals[0], &signals[1]],
        )
    };
    let alone = triggers(TriggerSettings::default(), &[&signals[1]]);
    assert!(
        watching(vec![1])
            .into_iter()
            .eq(alone.iter().map(|&record| Record {
                channel: 1,
                ..record
            }))
    );
    assert!(watching(vec![]).len() > alone.len());
}

#[test]
fn shams_are_their_share_and_follow_the_seed() {
    let signal = stimuli::eeg(1, 9.0, 3_000.0);
    let shams = |sham, seed| -> Vec<_> {
        let records = triggers(
            TriggerSettings {
                sham,
                seed,
                ..Default::default()
            },
            &[&signal],
        );
        records
            .iter()
            .map(|record| record.kind == RecordKind::Sham)
            .collect()
    };
    let share =
        |shams: &[bool]| shams.iter().filter(|&&sham| sham).count() as f64 / shams.len() as f64;
    assert_eq!([share(&shams(0.0, 1)), share(&shams(1.0, 1))], [0.0, 1.0]);
    assert!((share(&shams(0.3, 1)) - 0.3).abs() < 0.07);
    assert_ne!(shams(0.3, 1)[..20], shams(0.3, 2)[..20]);
}
