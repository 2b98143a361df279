//! The built-in weights on signals that are not from DREAMS.

use crate::detect;
use fastrand::Rng;
use spindle_analysis::resample;
use spindle_analysis::score::{ByEvent, Interval};
use spindle_model::RATE;
use spindle_model::synthetic::{self, Burst};
use std::f64::consts::{PI, TAU};

/// Puts `artefact(seconds since its onset, size from 0 to 1)` between the spindles of an hour of
/// synthetic EEG. Gives the shares of artefacts with an event and with a trigger.
fn false_shares(
    name: &str,
    seconds: f64,
    artefact: impl Fn(f64, f64, &mut Rng) -> f64,
) -> (f64, f64) {
    let mut eeg = synthetic::eeg(7, RATE, 3600.0);
    let mut random = Rng::with_seed(7);
    let pauses = eeg
        .spindles
        .windows(2)
        .filter(|pair| pair[1].onset - pair[0].onset > 9.0);
    let spans: Vec<_> = pauses
        .map(|pair| Interval::new(pair[0].onset + 4.0, seconds + 0.5))
        .collect();
    for span in &spans {
        let size = random.f64();
        let samples =
            &mut eeg.microvolts[(span.start * RATE) as usize..][..(seconds * RATE) as usize];
        for (n, sample) in samples.iter_mut().enumerate() {
            *sample += artefact(n as f64 / RATE, size, &mut random);
        }
    }
    let found = detect(&eeg.microvolts, RATE, Default::default());
    let spindles: Vec<_> = eeg
        .spindles
        .iter()
        .map(|burst| Interval::new(burst.onset, burst.duration))
        .collect();
    assert!(ByEvent::of(&found.spindles, &spindles).recall().unwrap() > 0.95);
    let has_event = |span: &&Interval| {
        found
            .spindles
            .iter()
            .any(|event| event.overlap(**span) > 0.0)
    };
    let has_trigger = |span: &&Interval| {
        found
            .triggers
            .iter()
            .any(|time| (span.start..span.end).contains(time))
    };
    let (events, triggers) = (
        spans.iter().filter(has_event).count(),
        spans.iter().filter(has_trigger).count(),
    );
    println!("| {name} | {} | {events} | {triggers} |", spans.len());
    (
        events as f64 / spans.len() as f64,
        triggers as f64 / spans.len() as f64,
    )
}

#[test]
fn alpha_runs_raise_few_events() {
    for hz in [8.5, 9.5, 10.0, 10.5] {
        let run = |time: f64, size: f64, _: &mut Rng| {
            (10.0 + 40.0 * size) * (PI * time / 2.0).sin() * (TAU * hz * time).sin()
        };
        let (events, triggers) = false_shares(&format!("alpha at {hz} Hz"), 2.0, run);
        // A burst at 10.5 Hz is taken for a slow spindle.
        assert!(events < 0.1 || hz > 10.0, "{hz} Hz: {events}");
        assert!(triggers < 0.05, "{hz} Hz: {triggers}");
    }
}

#[test]
fn muscle_bursts_raise_few_events_and_few_triggers() {
    let burst =
        |_, size: f64, random: &mut Rng| (10.0 + 70.0 * size) * 12f64.sqrt() * (random.f64() - 0.5);
    let (events, triggers) = false_shares("muscle", 1.0, burst);
    assert!(events < 0.05 && triggers < 0.05, "{events}, {triggers}");
}

#[test]
fn electrode_pops_raise_few_events() {
    let pop = |time: f64, size: f64, _: &mut Rng| (50.0 + 950.0 * size) * (-time / 0.15).exp();
    let (events, _) = false_shares("pop", 2.0, pop);
    assert!(events < 0.05, "{events}");
}

#[test]
fn spindles_are_found_across_the_band() {
    // Time is stretched, so that spindles of 11.8 to 14.6 Hz lie at either end of 11 to 16 Hz.
    for factor in [11.0 / 11.8, 16.0 / 14.6] {
        let eeg = synthetic::eeg(8, RATE / factor, 1800.0);
        let span = |burst: &Burst| Interval::new(burst.onset / factor, burst.duration / factor);
        let spindles: Vec<_> = eeg.spindles.iter().map(span).collect();
        let found = detect(&eeg.microvolts, RATE, Default::default()).spindles;
        let f1 = ByEvent::of(&found, &spindles).f1().unwrap();
        assert!(f1 > 0.95, "{factor}: {f1}");
    }
}

#[test]
fn short_clips_from_another_lab() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let middles = |name: &str, rate: f64| -> Vec<f64> {
        let text = std::fs::read_to_string(data.join("short").join(name)).unwrap();
        let signal: Vec<_> = text
            .lines()
            .map(|line| line.trim().parse().unwrap())
            .collect();
        let found = detect(&resample(&signal, rate, RATE), RATE, Default::default());
        found
            .spindles
            .iter()
            .map(|spindle| spindle.middle().floor())
            .collect()
    };
    assert_eq!(
        middles("data_N2_spindles_15sec_200Hz.txt", 200.0),
        [3.0, 13.0]
    );
    assert_eq!(
        middles("data_N3_no-spindles_30sec_100Hz.txt", 100.0),
        [0.0; 0]
    );
}
