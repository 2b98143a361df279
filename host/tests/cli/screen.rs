use crate::support::{Folder, Row, Run, number, rows};
use approx::assert_abs_diff_eq;
use std::f64::consts::{PI, TAU};
use std::fmt::Write;

const RATE: f64 = 200.0;
const EPOCHS: usize = 12;

/// EEG whose even epochs hold a spindle.
fn night(seed: u64) -> Vec<f64> {
    let (mut random, mut level) = (fastrand::Rng::with_seed(seed), 0.0);
    let at = |n: usize| {
        level = 0.95 * level + 20.0 * (random.f64() - 0.5);
        let time = (n as f64 / RATE % 60.0 - 10.0).clamp(0.0, 2.0);
        level + 40.0 * (PI * time / 2.0).sin() * (TAU * 13.0 * time).sin()
    };
    (0..EPOCHS * 30 * RATE as usize).map(at).collect()
}

/// A folder with two scored nights, and their list.
fn lab() -> Folder {
    let folder = Folder::new();
    let marks = (0..EPOCHS / 2).map(|minute| format!("{}\t2\n", 60 * minute + 10));
    folder.write(
        "marks.tsv",
        format!("onset\tduration\n{}", marks.collect::<String>()),
    );
    folder.write_samples("a.txt", &night(1));
    folder.write_samples("b.txt", &night(2));
    folder.write(
        "list.tsv",
        "recording\tmarks\trate\na.txt\tmarks.tsv\t200\nb.txt\tmarks.tsv\t200\n",
    );
    folder
}

fn verdicts(rows: &[Row]) -> String {
    rows.iter()
        .map(|row| row["spindle"].replace("n/a", "-"))
        .collect()
}

#[test]
fn a_saved_classifier_screens_a_new_night_and_leaves_out_its_broken_epochs() {
    let folder = lab();
    let train = "screen train list.tsv --spectrum welch --pca 5 --hidden 6,3 --out lab.json";
    folder
        .run(train)
        .exits(0, &["24 epochs of 2 subjects, 12 of them"]);
    let mut new = night(3);
    new[65 * 200..85 * 200].fill(0.0);
    new[130 * 200..131 * 200].fill(f64::NAN);
    folder.write_samples("new.txt", &new);
    let apply = "screen apply new.txt --rate 200 --classifier lab.json --out epochs.tsv";
    folder
        .run(apply)
        .exits(0, &["4 of 10 epochs", "marked as bad): 2"]);
    let rows = rows(&folder.read("epochs.tsv"));
    assert_eq!(verdicts(&rows), "10-0-0101010");
    assert_eq!(number(&rows[11], "onset"), 330.0);
    assert!(folder.read("epochs.json").contains("welch"));
}

#[test]
fn stages_label_and_choose_the_epochs() {
    let folder = lab();
    folder.write("stages.txt", "W\nN2\nN2\n".repeat(4));
    let rows = folder
        .run("screen apply a.txt --rate 200 --hypnogram stages.txt --stages W")
        .rows();
    let onsets: Vec<f64> = rows.iter().map(|row| number(row, "onset")).collect();
    assert_eq!(onsets, [0.0, 90.0, 180.0, 270.0]);
    assert!(rows.iter().all(|row| row["stage"] == "W"));
}

#[test]
fn the_ecg_channel_takes_heartbeats_out_of_the_eeg() {
    let folder = lab();
    let mut text = String::from("C3,ECG\n");
    for (n, eeg) in night(1).into_iter().enumerate() {
        let time = n as f64 / RATE % 0.85 - 0.4;
        let beat = -time / 0.012 * (-0.5 * (time / 0.012).powi(2)).exp();
        writeln!(
            text,
            "{:.2},{:.2}",
            eeg + 150.0 * beat,
            1000.0 * beat + 20.0 * (n as f64).sin()
        )
        .unwrap();
    }
    folder.write("heart.csv", text);
    folder
        .run("screen train list.tsv --out lab.json")
        .exits(0, &[]);
    let apply = |options: &str| {
        let line = format!("screen apply heart.csv --rate 200 --classifier lab.json {options}");
        verdicts(&folder.run(&line).rows())
    };
    assert_ne!(apply("--channel C3"), "101010101010");
    assert_eq!(apply("--channel all --ecg ECG"), "101010101010");
}

#[test]
fn one_subject_is_validated_by_folds_alone() {
    let folder = lab();
    folder.write("one.tsv", "recording\tmarks\na.txt\tmarks.tsv\n");
    let run = folder.run("screen validate one.tsv --rate 200 --spectrum ar");
    let table = &run.exits(0, &[]).stdout;
    assert!(
        table.starts_with("12 epochs of 1 subject, 6 of them"),
        "{table}"
    );
    assert!(
        table.split_whitespace().rev().take(2).eq(["n/a", "100.0"]),
        "{table}"
    );
}

#[test]
fn the_list_says_what_was_scored_and_who_is_one_subject() {
    let folder = lab();
    let rows = "a.txt\tmarks.tsv\tann\t0-130\nb.txt\tmarks.tsv\tann\tall\n";
    folder.write(
        "part.tsv",
        format!("recording\tmarks\tsubject\tscored\n{rows}"),
    );
    let run = folder.run("screen train part.tsv --rate 200 --out lab.json");
    run.exits(0, &["16 epochs of 1 subject, 8 of them"]);
}

#[test]
fn mistakes_are_named_and_nothing_is_written() {
    let folder = lab();
    folder.write_samples("short.txt", &night(1)[..2000]);
    folder.write(
        "newer.json",
        r#"{"format": "spindle-screen", "version": 2}"#,
    );
    for (line, cause) in [
        ("apply short.txt --rate 200", "less than one epoch"),
        (
            "apply a.txt --rate 200 --classifier newer.json",
            "update spindle",
        ),
        ("apply a.txt --rate 200 --classifier a.txt", "no classifier"),
        ("apply a.txt --rate 200 --ecg 1", "both the EEG and the ECG"),
        ("train list.tsv --pca 11 --out x.json", "from 1 to 10"),
        (
            "train list.tsv --spectrum burg --out x.json",
            "fft, welch, ar or music",
        ),
        ("train list.tsv --out marks.tsv", "marks.tsv"),
        ("validate list.tsv --folds 1", "from 2 to"),
    ] {
        folder.run(&format!("screen {line}")).exits(2, &[cause]);
    }
    assert!(!folder.path("x.json").exists() && folder.read("marks.tsv").starts_with("onset"));
}

#[test]
fn the_papers_table_on_dreams_reaches_75_per_cent() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let json = Run::of(
        Folder::new()
            .command("screen validate --json")
            .arg(data.join("dreams")),
    )
    .json();
    assert_eq!(
        (&json["epochs"], &json["with_spindle"]),
        (&360.into(), &224.into())
    );
    let results = json["results"].as_array().unwrap();
    assert_eq!(results.len(), 8);
    for result in results {
        let least = if result["settings"]["spectrum"] == "music" {
            0.75
        } else {
            0.65
        };
        for folds in ["shuffled", "by_subject"] {
            assert!(
                result[folds]["test"]["mean"].as_f64().unwrap() >= least,
                "{result}"
            );
        }
    }
}

#[test]
fn the_built_in_classifier_is_what_training_on_dreams_gives() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    Run::of(
        folder
            .command("screen train --out new.json")
            .arg(data.join("dreams")),
    )
    .exits(0, &[]);
    let apply = |options: &str| {
        let mut command = folder.command(&format!("screen apply {options}"));
        Run::of(command.arg(data.join("dreams/excerpt3.edf"))).rows()
    };
    let (built_in, new) = (apply(""), apply("--classifier new.json"));
    assert_eq!(built_in.len(), 60);
    for (built_in, new) in built_in.iter().zip(&new) {
        assert_abs_diff_eq!(
            number(built_in, "probability"),
            number(new, "probability"),
            epsilon = 0.01
        );
    }
}
