//! Each rule of `teager`, in a signal in which only that rule decides.

use spindle_model::teager::Parameters;
use spindle_model::{Bank, Method, RATE, Sample, Settings};
use std::f64::consts::TAU;

/// The onsets and durations found in a weak steady sine with bursts: onset, duration and Hz.
fn found(parameters: Parameters, bursts: &[(f64, f64, f64)]) -> Vec<(f64, f64)> {
    let signal: Vec<_> = (0..40 * RATE as usize)
        .map(|n| {
            let time = n as f64 / RATE;
            let running = bursts
                .iter()
                .filter(|burst| (burst.0..burst.0 + burst.1).contains(&time));
            let bursts: f64 = running
                .map(|burst| 60.0 * (TAU * burst.2 * time).sin())
                .sum();
            Sample::from_microvolts(bursts + 3.0 * (TAU * 13.0 * time).sin())
        })
        .collect();
    let settings = Settings {
        method: Method::Teager(parameters),
        ..Default::default()
    };
    let (mut bank, mut records) = (Bank::new(&settings.registers().unwrap(), 1), Vec::new());
    bank.push(&[&signal], &mut records);
    bank.flush(&mut records);
    records
        .iter()
        .map(|record| (record.onset as f64 / RATE, f64::from(record.length) / RATE))
        .collect()
}

#[test]
fn the_durations_limits_are_included() {
    let burst = [(20.0, 1.0, 13.0)];
    let [(onset, duration)] = found(Parameters::default(), &burst)[..] else {
        panic!("not one spindle")
    };
    assert!((19.8..=20.2).contains(&onset) && (1.0..=1.5).contains(&duration));
    let count = |min_duration, max_duration| {
        found(
            Parameters {
                min_duration,
                max_duration,
                ..Default::default()
            },
            &burst,
        )
        .len()
    };
    assert_eq!(
        [
            count(duration, duration),
            count(duration + 0.01, 3.0),
            count(0.5, duration - 0.01)
        ],
        [1, 0, 0]
    );
}

#[test]
fn alpha_is_rejected_by_its_spectral_edge() {
    let alpha = [(20.0, 1.0, 9.5)];
    assert_eq!(found(Parameters::default(), &alpha), []);
    assert_eq!(
        found(
            Parameters {
                sef_limit: 8.0,
                ..Default::default()
            },
            &alpha
        )
        .len(),
        1
    );
}

#[test]
fn nothing_is_found_before_the_history_is_full() {
    let early = [(6.0, 1.0, 13.0)];
    assert_eq!(found(Parameters::default(), &early), []);
    assert_eq!(
        found(
            Parameters {
                history: 5.0,
                ..Default::default()
            },
            &early
        )
        .len(),
        1
    );
}

#[test]
fn a_spindle_at_the_end_is_kept_and_stays_within_the_signal() {
    let [(onset, duration)] = found(Parameters::default(), &[(39.0, 1.0, 13.0)])[..] else {
        panic!("not one spindle")
    };
    assert!((39.8..=40.0).contains(&(onset + duration)));
}
