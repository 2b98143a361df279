//! The guard against a bad signal.

use spindle_model::learned::{Parameters, Weights};
use spindle_model::{
    ADC_RATE, Bank, Method, Record, RecordKind, Sample, Settings, Setup, TriggerSettings, synthetic,
};
use spindle_testkit::stimuli;

const SECOND: usize = ADC_RATE as usize;

fn methods() -> [Method; 2] {
    [
        Method::Teager(Default::default()),
        Method::Learned(Default::default()),
    ]
}

fn setup(method: &Method, is_guarded: bool) -> Setup {
    let mut setup = Setup::from(Settings {
        rate: ADC_RATE,
        method: method.clone(),
        trigger: Some(Default::default()),
    });
    setup.guard = is_guarded.then(Default::default);
    setup
}

fn run(setup: &Setup, signal: &[Sample]) -> Vec<Record> {
    let (mut bank, mut records) = (Bank::new(&setup.registers().unwrap(), 1), Vec::new());
    bank.push(&[signal], &mut records);
    bank.flush(&mut records);
    records.sort();
    records
}

fn triggers(setup: &Setup, signal: &[Sample]) -> Vec<usize> {
    let fired = run(setup, signal)
        .into_iter()
        .filter(|it| it.kind == RecordKind::Trigger);
    fired.map(|record| record.onset as usize).collect()
}

/// EEG with something added, which is a function of the time.
fn eeg(seed: u64, seconds: f64, added: impl Fn(f64) -> f64) -> Vec<Sample> {
    let microvolts = synthetic::eeg(seed, ADC_RATE, seconds)
        .microvolts
        .into_iter();
    let sample = |(index, value)| Sample::from_microvolts(value + added(index as f64 / ADC_RATE));
    microvolts.enumerate().map(sample).collect()
}

#[test]
fn minutes_of_any_fault_fire_nothing_until_two_seconds_after() {
    // The default weights ignore these faults by themselves, so they would not test the guard.
    let dreams = Weights::built_in("dreams").unwrap();
    for method in [
        Method::Teager(Default::default()),
        Method::Learned(Parameters::from(dreams).into()),
    ] {
        let mut unguarded = 0;
        for (seed, bad) in (0..).zip(stimuli::bad_signals(300 * SECOND)) {
            let signal = [eeg(seed, 8.0, |_| 0.0), bad, eeg(seed, 40.0, |_| 0.0)].concat();
            let wrong = |trigger: &&usize| (8 * SECOND..310 * SECOND).contains(*trigger);
            let guarded = triggers(&setup(&method, true), &signal);
            assert_eq!(guarded.iter().find(wrong), None, "fault {seed}");
            assert!(!guarded.is_empty(), "it never recovers from fault {seed}");
            unguarded += triggers(&setup(&method, false), &signal)
                .iter()
                .filter(wrong)
                .count();
        }
        assert!(unguarded > 0, "these faults show nothing");
    }
}

#[test]
fn the_step_into_a_flat_stretch_fires_nothing() {
    for method in methods() {
        for (seed, step) in (0..48).zip([40.0, -100.0, 250.0, -450.0].into_iter().cycle()) {
            let mut signal = eeg(seed, 8.0 + seed as f64 / ADC_RATE, |_| 0.0);
            let (onset, level) = (signal.len(), signal[signal.len() - 1].microvolts() + step);
            signal.extend([Sample::from_microvolts(level); SECOND]);
            let last = triggers(&setup(&method, true), &signal).pop();
            assert!(
                last < Some(onset),
                "a step of {step} µV at {onset} fired at {last:?}"
            );
        }
    }
}

#[test]
fn some_time_after_a_fault_the_events_are_those_without_it() {
    let (setup, mut signal) = (setup(&methods()[0], true), eeg(1, 90.0, |_| 0.0));
    let later = |signal: &[Sample]| {
        let records = run(&setup, signal).into_iter();
        Vec::from_iter(records.filter(|record| record.onset > 30 * SECOND as u64))
    };
    let expected = later(&signal);
    signal[2_345] = Sample::MAX;
    assert!(!expected.is_empty() && later(&signal) == expected);
}

#[test]
fn an_offset_drift_and_hum_are_no_fault() {
    for (method, hertz) in methods().into_iter().zip([49.7, 60.3]) {
        let added =
            |time: f64| 50e3 + 300.0 * time + 1e3 * (std::f64::consts::TAU * hertz * time).sin();
        for signal in [eeg(1, 120.0, |_| 0.0), eeg(1, 120.0, added)] {
            assert_eq!(
                run(&setup(&method, true), &signal),
                run(&setup(&method, false), &signal)
            );
        }
    }
}

#[test]
fn continuous_draws_go_on_across_a_rest() {
    let mut setup = setup(&methods()[0], false);
    setup.settings.trigger = Some(TriggerSettings {
        sham: 0.5,
        ..Default::default()
    });
    let half = eeg(1, 120.0, |_| 0.0);
    let draws = |setup: &Setup, between: &[Sample]| {
        let records = run(setup, &[&half, between, &half].concat());
        let kinds = records.into_iter().map(|record| record.kind);
        kinds
            .filter(|&kind| kind != RecordKind::Spindle)
            .take(18)
            .collect::<Vec<_>>()
    };
    let unbroken = draws(&setup, &[]);
    assert_ne!(draws(&setup, &[Sample::REST]), unbroken);
    setup.continuous_draws = true;
    assert_eq!(draws(&setup, &[Sample::REST]), unbroken);
}
