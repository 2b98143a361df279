//! Slow waves and coupling, on sleep with known phases and on real EEG.

use crate::support::{Folder, Row, Run, number, rows};
use fastrand::Rng;
use spindle::{Coupling, Findings, Kind, Options, Recording};
use std::f64::consts::{PI, TAU};
use std::process::Command;

pub const RATE: f64 = 128.0;
const PERIOD: f64 = 1.25;

/// Every 8 s there is a train of slow waves of 160 µV, and a spindle peaks in its middle cycle at
/// the phase, in degrees, that `phase` gives. Slow and fast spindles take turns.
pub fn sleep(seed: u64, seconds: f64, mut phase: impl FnMut(bool) -> f64) -> Vec<f64> {
    let mut random = Rng::with_seed(seed);
    let noise = |_| 4.0 * (random.f64() - 0.5);
    let mut signal: Vec<f64> = (0..(seconds * RATE) as usize).map(noise).collect();
    for train in 1..(seconds / 8.0) as usize - 1 {
        let (start, is_fast) = (8.0 * train as f64, train % 2 == 0);
        // A cycle starts as the wave falls through zero, which is at 90°.
        let peak = start + PERIOD * (2.0 + (phase(is_fast) - 90.0).rem_euclid(360.0) / 360.0);
        let hertz = if is_fast { 14.0 } else { 12.0 };
        let (first, length) = ((start * RATE) as usize, (5.0 * PERIOD * RATE) as usize);
        for (n, sample) in (first..).zip(&mut signal[first..][..length]) {
            let time = n as f64 / RATE;
            let cycles = (time - start) / PERIOD;
            *sample -= 80.0 * cycles.min(5.0 - cycles).min(1.0) * (TAU * cycles).sin();
            if (time - peak).abs() < 0.6 {
                *sample += 30.0 * (PI * (time - peak) / 1.2).cos() * (TAU * hertz * time).sin();
            }
        }
    }
    signal
}

fn findings(signal: Vec<f64>) -> Findings {
    let mut options = Options::default();
    options.slow_waves.slow_waves = true;
    spindle::detect(Recording::from_vec(signal, RATE).unwrap(), &options).unwrap()
}

fn assert_near(coupling: Coupling, planted: f64) {
    let error = (coupling.mean_phase.unwrap() - planted + 180.0).rem_euclid(360.0) - 180.0;
    assert!(error.abs() < 5.0, "{planted}: {coupling:?}");
    assert!(coupling.consistency.unwrap() > 0.9 && coupling.p_value == Some(0.001));
}

fn of_kind(mut rows: Vec<Row>, kind: &str) -> Vec<Row> {
    rows.retain(|row| row["trial_type"] == kind);
    rows
}

#[test]
fn planted_phases_come_back_for_slow_and_fast_spindles_apart() {
    for (fast, slow) in [(-30.0, 140.0), (0.0, 180.0), (-90.0, 45.0)] {
        let signal = sleep(1, 400.0, |is_fast| if is_fast { fast } else { slow });
        let coupling = findings(signal).night.summary()[0].coupling.unwrap();
        assert_near(coupling.fast, fast);
        assert_near(coupling.slow, slow);
        assert_eq!(
            coupling.all.coupled,
            coupling.slow.coupled + coupling.fast.coupled
        );
        assert!(coupling.all.share.unwrap() > 0.95);
    }
}

#[test]
fn a_wave_has_the_planted_measures_and_chance_is_the_time_that_waves_take() {
    let night = findings(sleep(1, 400.0, |_| 0.0)).night;
    let waves = night
        .events
        .iter()
        .filter(|event| event.kind == Kind::SlowWave);
    let middle = waves
        .clone()
        .filter(|wave| (wave.onset % 8.0 - 2.5).abs() < 0.02);
    assert_eq!(middle.clone().count(), 48);
    for wave in middle {
        let shape = wave.wave().unwrap();
        let share = |time: Option<f64>| (time.unwrap() - wave.onset) / PERIOD;
        let ratios = [
            f64::from(shape.trough) / -80.0,
            f64::from(shape.peak) / 80.0,
            f64::from(shape.slope) / (80.0 / (PERIOD / 4.0)),
            f64::from(wave.frequency().unwrap()) * PERIOD,
            share(wave.trough_time()) / 0.25,
            share(wave.peak_time()) / 0.75,
        ];
        assert!(
            ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05),
            "{ratios:?}"
        );
    }
    let taken: f64 = waves.map(|wave| wave.duration).sum();
    let chance = night.summary()[0].coupling.unwrap().all.chance.unwrap();
    assert!((chance - taken / 400.0).abs() < 1e-9);
}

#[test]
fn with_spindles_at_random_phases_the_test_rejects_one_night_in_twenty() {
    let night = |seed: u64| {
        let mut random = Rng::with_seed(!seed);
        let summary = findings(sleep(seed, 240.0, |_| 360.0 * random.f64()))
            .night
            .summary();
        summary[0].coupling.unwrap().all
    };
    let nights: Vec<_> = (0..300).map(night).collect();
    let rejected = nights
        .iter()
        .filter(|one| one.p_value.unwrap() <= 0.05)
        .count();
    println!("{rejected} of 300 nights are rejected");
    assert!((7..=24).contains(&rejected), "{rejected}");
    let mean =
        |get: fn(&Coupling) -> Option<f64>| nights.iter().filter_map(get).sum::<f64>() / 300.0;
    assert!(mean(|one| one.consistency).abs() < 0.01);
    assert!(mean(|one| one.resultant_length) > 0.1);
}

#[test]
fn the_option_adds_rows_and_columns_and_changes_no_other() {
    let folder = Folder::new();
    let mut signal = sleep(1, 240.0, |_| -40.0);
    signal[(100.0 * RATE) as usize..(108.0 * RATE) as usize].fill(0.0);
    folder.write_samples("a.txt", &signal);
    folder.write("stages.txt", "W\nN2\nN2\nN2\nN2\nN2\nN2\nN3\n");
    for method in ["teager", "learned", "duman"] {
        let line = format!("detect a.txt --rate {RATE} -m {method} --hypnogram stages.txt");
        let plain = folder.run(&line).rows();
        let all = folder
            .run(&format!("{line} --slow-waves --summary s.tsv"))
            .rows();
        let mut spindles = of_kind(all.clone(), "spindle");
        assert!(spindles.iter().any(|row| row["so_phase"] != "n/a"));
        (spindles.iter_mut()).for_each(|row| row.retain(|name, _| plain[0].contains_key(name)));
        assert_eq!(spindles, plain);

        let waves = of_kind(all, "slow_wave");
        let end = |row| number(row, "onset") + number(row, "duration");
        assert!(
            waves
                .iter()
                .all(|row| end(row) < 100.0 || number(row, "onset") > 108.0)
        );
        let summary = rows(&folder.read("s.tsv"));
        let total = of_kind(summary.clone(), "slow_wave").pop().unwrap();
        assert_eq!(total["count"], waves.len().to_string());
        let in_stage = |stage| summary.iter().find(|row| row["stage"] == stage).unwrap();
        assert!(
            (number(in_stage("N2"), "mean_so_phase") + 40.0).abs() < 8.0,
            "{method}"
        );
        for column in ["coupled_share", "mean_so_phase", "coupling_p"] {
            assert_eq!(in_stage("N3")[column], "n/a");
        }
    }
}

#[test]
fn every_format_and_a_cohort_carry_slow_waves_to_score() {
    let folder = Folder::new();
    for name in ["nights/a.txt", "nights/b.txt"] {
        folder.write_samples(name, &sleep(1, 90.0, |_| 0.0));
    }
    let options = format!("--rate {RATE} --slow-waves");
    folder
        .run(&format!("detect nights {options} --out all/"))
        .exits(0, &["slow waves in"]);
    let count = of_kind(rows(&folder.read("all/a_spindles.tsv")), "slow_wave").len();
    assert!(count > 20);
    assert_eq!(
        of_kind(rows(&folder.read("all/summary.tsv")), "slow_wave").len(),
        2
    );
    for ending in ["csv", "jsonl", "txt", "edf", "annot"] {
        folder
            .run(&format!("detect nights/a.txt {options} -o e.{ending}"))
            .exits(0, &[]);
        let line = format!("score e.{ending} -r all/a_spindles.tsv --type slow_wave --json");
        let score = folder.run(&line).json();
        assert!(
            score["by_event"]["hits"] == count && score["detections"] == count,
            "{ending}"
        );
    }
}

#[test]
fn the_relative_rule_holds_at_any_gain_and_bad_criteria_are_refused() {
    let folder = Folder::new();
    let signal = sleep(1, 240.0, |_| 0.0);
    folder.write_samples("a.txt", &signal);
    folder.write_samples(
        "faint.txt",
        &signal.iter().map(|x| x / 4.0).collect::<Vec<_>>(),
    );
    let run = |line: &str| folder.run(&format!("detect --rate {RATE} {line}"));
    let waves =
        |line: &str| of_kind(run(&format!("--slow-waves {line}")).rows(), "slow_wave").len();
    assert_eq!(waves("faint.txt"), 0);
    let (all, quarter) = (
        waves("a.txt --sw-largest 1"),
        waves("a.txt --sw-largest 0.25"),
    );
    assert!(all > 100 && (4 * quarter).abs_diff(all) < 4);
    assert_eq!(waves("faint.txt --sw-largest 0.25"), quarter);
    assert!(waves("a.txt --sw-peak-to-peak 150-350") < waves("a.txt"));

    run("a.txt --sw-band 0.5-2").exits(2, &["add --slow-waves"]);
    run("a.txt --slow-waves --sw-band 2-0.5").exits(2, &["--sw-band", "0.1 to 5 Hz"]);
    run("a.txt --slow-waves --sw-largest 25").exits(2, &["--sw-largest", "0.25"]);
}

#[test]
fn an_inverted_copy_is_told_and_the_option_turns_it_back() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let mut bytes = std::fs::read(data.join("model-labelled/dynamo.edf")).unwrap();
    folder.write("upright.edf", &bytes);
    // The one signal's physical minimum and maximum change places, which turns it over.
    bytes[360..376].rotate_left(8);
    folder.write("inverted.edf", &bytes);
    let run = |line: &str| folder.run(&format!("detect --slow-waves {line}"));
    run("inverted.edf").exits(0, &["looks inverted", "add --invert"]);
    run("upright.edf --invert").exits(0, &["looks inverted", "leave out --invert"]);
    let (upright, turned) = (run("upright.edf"), run("inverted.edf --invert"));
    assert!(!upright.stderr.contains("inverted:") && !turned.stderr.contains("looks inverted"));
    let count = |run: &Run| of_kind(run.rows(), "slow_wave").len();
    assert!(count(&upright) > 100);
    assert_eq!(count(&turned), count(&upright));
}

/// What a Python script beside this file says of the slow waves that are found in a real night.
fn judged_by(script: &str) -> Option<serde_json::Value> {
    let (data, python) = (spindle_testkit::data()?, spindle_testkit::python()?);
    let (folder, night) = (Folder::new(), data.join("model-labelled/dynamo.edf"));
    let mut detect = folder.command("detect --slow-waves --out events.tsv");
    Run::of(detect.arg(&night)).exits(0, &[]);
    let mut peer = Command::new(python);
    peer.arg(format!("{}/tests/cli/{script}", env!("CARGO_MANIFEST_DIR")));
    Some(Run::of(peer.arg(night).arg(folder.path("events.tsv"))).json())
}

#[test]
fn waves_and_phases_are_those_of_a_scipy_computation() {
    let Some(errors) = judged_by("slow_waves.py") else {
        return;
    };
    let error = |name: &str| errors[name].as_f64().unwrap();
    assert!(
        error("degrees") < 2.0 && error("microvolts") < 0.5,
        "{errors}"
    );
}

#[test]
fn every_measure_of_a_wave_is_that_of_yasa() {
    let Some(errors) = judged_by("slow_waves_yasa.py") else {
        return;
    };
    println!("{errors}");
    assert!(errors["share"].as_f64().unwrap() > 0.95);
    // YASA's times are whole samples of 10 ms, which also limits its slopes.
    for (columns, limit) in [
        (&["onset", "duration", "trough_time", "peak_time"][..], 0.02),
        (
            &["trough_amplitude", "peak_amplitude", "peak_to_peak", "rms"],
            0.5,
        ),
        (&["frequency", "symmetry"], 0.02),
        (&["slope"], 15.0),
    ] {
        for column in columns {
            assert!(errors[column][1].as_f64().unwrap() < limit, "{column}");
        }
    }
}
