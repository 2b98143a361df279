//! Stages over gaps and changes of the clocks, BIDS's inheritance, and tables of samples.

use crate::planted::{RATE, found, night, write};
use crate::support::{Folder, Row, number};
use std::fmt::Write;

const STAGES: [&str; 10] = ["W", "N1", "N2", "N3", "R", "W", "N2", "N3", "N2", "R"];

/// `epoch` gives the place in [`STAGES`] of a time in the recording.
#[track_caller]
fn assert_stages(events: &[Row], epoch: impl Fn(f64) -> usize) {
    assert!(events.len() > 20);
    for row in events {
        assert_eq!(row["stage"], STAGES[epoch(number(row, "onset"))], "{row:?}");
    }
}

/// A table with a row for each sample of a night, which `row` makes of its time and its value.
fn table(header: &str, row: impl Fn(f64, f64) -> String) -> String {
    let mut text = format!("{header}\n");
    for (n, value) in night(1).into_iter().enumerate() {
        writeln!(text, "{}", row(n as f64 / RATE, value)).unwrap();
    }
    text
}

#[test]
fn a_list_of_epochs_follows_the_samples_or_the_clock_as_its_length_shows() {
    let folder = Folder::new();
    let paused = |time: f64| if time < 150.0 { time } else { time + 120.0 };
    folder.write(
        "a.csv",
        table("time,C3", |time, x| format!("{:.3},{x:.2}", paused(time))),
    );
    folder.write("joined.txt", STAGES.join("\n"));
    folder.write(
        "whole.txt",
        [&STAGES[..5], &["?"; 4], &STAGES[5..]].concat().join("\n"),
    );
    let epoch = |time: f64| (if time < 150.0 { time } else { time - 120.0 } / 30.0) as usize;
    let run = |name: &str| folder.run(&format!("detect a.csv --hypnogram {name}"));
    assert_stages(
        &run("joined.txt").exits(0, &["skip the gaps"]).rows(),
        epoch,
    );
    assert_stages(&run("whole.txt").rows(), epoch);
}

#[test]
fn stages_by_the_clock_stay_in_place_when_the_clocks_change() {
    let folder = Folder::new();
    write(&folder, "a.edf", &[("C3", &night(1))], &[]);
    for (day, hour, shift, way) in [
        ("2024-03-31", 1, 3600, "forward"),
        ("2024-10-27", 2, -3600, "back"),
    ] {
        let mut text = "Time,Stage\n".to_owned();
        for (epoch, stage) in (0..).zip(STAGES) {
            let time = 3600 * hour + 58 * 60 + 30 * epoch + if epoch < 4 { 0 } else { shift };
            writeln!(
                text,
                "{:02}:{:02}:{:02},{stage}",
                time / 3600,
                time / 60 % 60,
                time % 60
            )
            .unwrap();
        }
        folder.write("h.csv", text);
        let run = folder.run(&format!(
            "detect a.edf --hypnogram h.csv --start {day}T0{hour}:58:00"
        ));
        assert_stages(&run.exits(0, &["clocks go", way]).rows(), |time| {
            time as usize / 30
        });
    }
}

#[test]
fn a_run_inherits_its_sidecars_and_takes_its_own_rows() {
    let folder = Folder::new();
    folder.write("ds/dataset_description.json", "{}");
    let levels = r#"{"stage": {"Levels": {"1": "W", "2": "R", "3": "N1", "4": "N2", "5": "N3"}}}"#;
    folder.write("ds/task-sleep_events.json", levels);
    folder.write("ds/task-rest_events.json", levels.replace("N2", "W"));
    let code = |stage| {
        ["W", "R", "N1", "N2", "N3"]
            .iter()
            .position(|it| *it == stage)
            .unwrap()
            + 1
    };
    let mut text = "onset\tduration\tstage\trun\n".to_owned();
    for epoch in 0..10 {
        for (run, stage) in [(1, STAGES[epoch]), (2, STAGES[9 - epoch])] {
            writeln!(text, "{}\t30\t{}\t{run}", 30 * epoch, code(stage)).unwrap();
        }
    }
    let stages = "ds/sub-1/eeg/sub-1_task-sleep_events.tsv";
    folder.write(stages, text);
    for run in [1, 2] {
        let name = format!("ds/sub-1/eeg/sub-1_task-sleep_run-0{run}_eeg.edf");
        write(&folder, &name, &[("C3", &night(1))], &[]);
        let epoch = |time: f64| {
            if run == 1 {
                time as usize / 30
            } else {
                9 - time as usize / 30
            }
        };
        assert_stages(
            &folder
                .run(&format!("detect {name} --hypnogram {stages}"))
                .rows(),
            epoch,
        );
        assert_stages(
            &folder
                .run(&format!("detect {name} --stages W,NREM,R"))
                .rows(),
            epoch,
        );
    }
}

#[test]
fn info_and_detect_read_a_table_of_samples_alike() {
    let folder = Folder::new();
    let minutes = |time: f64| format!("'{}:{:06.3}'", time as u32 / 60, time % 60.0);
    let grouped = |value: f64| format!("\"4,{:06.2}\"", 500.0 + value);
    for text in [
        table("timestamps,TP9,Marker0", |time, x| {
            format!("{:.3},{x:.2},0", 151_000.0 + time)
        }),
        table("time,C3,state", |time, x| {
            format!("{time:.3},{x:.2},{}", time as u32 / 100)
        }),
        table("'Elapsed time','C3-A2'\n'hh:mm:ss.mmm','uV'", |time, x| {
            format!("{},{x:.2}", minutes(time))
        }),
        table("time,C3", |time, x| format!("{time:.3},{}", grouped(x))),
        table("time,C3", |time, x| {
            format!("{:.11},{x:.2}", 45_352.9 + time / 86_400.0)
        }),
    ] {
        folder.write("a.csv", &text);
        let about = folder.run("info a.csv --json").json();
        assert!(about["hypnogram"].is_null(), "{text:.80}");
        assert_eq!(about["channels"][0]["rate"], RATE, "{text:.80}");
        assert_eq!(
            found(&folder.run("detect a.csv").rows()).len(),
            29,
            "{text:.80}"
        );
    }
    folder.write("a.csv", table("C3,stage", |_, x| format!("{x:.2},2")));
    folder.run("info a.csv").exits(2, &["--rate"]);
    folder.write("b.txt", "6.295 1.0\n21.4 1.0\n48.07 1.0\n90.55 1.0\n");
    assert_eq!(
        folder.run("info b.txt --json").json()["marks"]["first"],
        6.295
    );
}
