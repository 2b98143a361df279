//! EEG with events at known times, and files that hold it.

use crate::support::{Folder, Row, number};
use fastrand::Rng;
use spindle_recording::{Annotation, EdfSignal, write_edf};
use std::f64::consts::{PI, TAU};

pub const RATE: f64 = 200.0;

/// Noise that falls with frequency as EEG does, with a standard deviation of about 18 µV.
pub fn background(seed: u64, seconds: f64) -> Vec<f64> {
    let (mut random, mut level) = (Rng::with_seed(seed), 0.0);
    let next = |_| {
        level = 0.975 * level + 14.0 * (random.f64() - 0.5);
        level
    };
    (0..(seconds * RATE) as usize).map(next).collect()
}

/// Adds a burst that waxes and wanes, and reaches `size` µV.
pub fn add_burst(signal: &mut [f64], onset: f64, seconds: f64, hertz: f64, size: f64) {
    let part = &mut signal[(onset * RATE) as usize..][..(seconds * RATE) as usize];
    for (n, sample) in part.iter_mut().enumerate() {
        let time = n as f64 / RATE;
        *sample += size * (PI * time / seconds).sin() * (TAU * hertz * time).sin();
    }
}

/// Five minutes with 29 bursts, one every 10 s from 14 s on.
pub fn bursts(seed: u64, seconds: f64, hertz: f64) -> Vec<f64> {
    let mut signal = background(seed, 300.0);
    onsets().for_each(|onset| add_burst(&mut signal, onset, seconds, hertz, 40.0));
    signal
}

/// The bursts of an adult's spindles.
pub fn night(seed: u64) -> Vec<f64> {
    bursts(seed, 1.2, 13.2)
}

pub fn onsets() -> impl Iterator<Item = f64> {
    (0..29).map(|n| f64::from(14 + 10 * n))
}

/// The onsets of the bursts that a spindle among the rows overlaps.
pub fn found(rows: &[Row]) -> Vec<f64> {
    let overlaps = |row: &Row, onset: f64| {
        let start = number(row, "onset");
        row["trial_type"] == "spindle"
            && start < onset + 2.0
            && onset < start + number(row, "duration")
    };
    onsets()
        .filter(|&onset| rows.iter().any(|row| overlaps(row, onset)))
        .collect()
}

/// Writes an EDF+ or a BDF+. An annotation is its onset, its duration and its text.
pub fn write(folder: &Folder, name: &str, channels: &[(&str, &[f64])], notes: &[(f64, f64, &str)]) {
    let signal = |&(label, microvolts)| EdfSignal {
        label,
        rate: RATE,
        microvolts,
    };
    let note = |&(onset, duration, text): &(f64, f64, &str)| Annotation {
        onset,
        duration: Some(duration),
        text: text.into(),
    };
    let signals: Vec<_> = channels.iter().map(signal).collect();
    let notes: Vec<_> = notes.iter().map(note).collect();
    std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    write_edf(&folder.path(name), &signals, &notes).unwrap();
}

/// The channels that have rows, in order of their names.
pub fn channels(rows: &[Row]) -> Vec<&str> {
    let all: std::collections::BTreeSet<_> = rows.iter().map(|row| &*row["channel"]).collect();
    all.into_iter().collect()
}
