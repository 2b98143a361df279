//! `spindle train`, and the use of its weights.

use crate::support::{Folder, Run, number};
use spindle_model::synthetic::{self, Burst};
use std::f64::consts::{PI, TAU};

const RATE: f64 = 128.0;

/// Writes `NAME.txt`, and `NAME.tsv` with the spindles that start before `scored` seconds.
fn night(folder: &Folder, name: &str, seed: u64, scored: f64) -> usize {
    let eeg = synthetic::eeg(seed, RATE, 400.0);
    folder.write_samples(&format!("{name}.txt"), &eeg.microvolts);
    let marked = eeg.spindles.iter().filter(|burst| burst.onset < scored);
    write_marks(
        folder,
        name,
        marked.map(
            |&Burst {
                 onset, duration, ..
             }| (onset, duration),
        ),
    );
    eeg.spindles.len()
}

fn write_marks(folder: &Folder, name: &str, marks: impl Iterator<Item = (f64, f64)>) {
    let rows: String = marks
        .map(|(onset, duration)| format!("{onset}\t{duration}\n"))
        .collect();
    folder.write(&format!("{name}.tsv"), format!("onset\tduration\n{rows}"));
}

/// The cells of the report's row for a subject.
fn figures(run: &Run, subject: &str) -> Vec<f64> {
    let line = run
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix(subject));
    let cells = line.expect(&run.stdout).split_whitespace();
    cells.filter_map(|cell| cell.parse().ok()).collect()
}

#[test]
fn the_documented_command_gives_the_built_in_weights() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let run = Run::of(
        folder
            .command("train --out dreams.weights")
            .arg(data.join("dreams")),
    );
    assert_eq!(figures(run.exits(0, &[]), "all")[1], 538.0);
    assert!(
        folder.read("dreams.weights") == include_str!("../../../model/src/learned/dreams.weights"),
        "run `spindle train DREAMS_DIR --out model/src/learned/dreams.weights`, and measure the figures of docs/learned.md again"
    );
}

#[test]
fn time_after_the_last_mark_is_not_taught_as_empty() {
    let folder = Folder::new();
    night(&folder, "lab/a", 1, 150.0);
    night(&folder, "lab/b", 2, 150.0);
    let spindles = night(&folder, "new", 3, 0.0);
    let list = "My nights\r\nRecording\tMarks\tRate\tAge\r\n\r\na.txt\ta.tsv; a.tsv\t128 Hz\t31\r\nb.txt\tb.tsv\t128,0\r\n";
    let utf16: Vec<_> = format!("\u{feff}{list}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    folder.write("lab/list.tsv", utf16);
    let run = folder.run("train lab/list.tsv --out lab.weights");
    let all = figures(run.exits(0, &["of 6.7 min count as scored"]), "all");
    assert!(all[0] < 5.5 && all[5] > 0.95, "{}", run.stdout);
    let found = folder.run("detect new.txt --rate 128 --method learned --weights lab.weights");
    assert_eq!(found.rows().len(), spindles);
}

/// These scorers mark bursts at 19 Hz, and leave the spindles alone.
#[test]
fn it_learns_the_labs_own_marks_and_does_so_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    let mut eeg = synthetic::eeg(4, RATE, 400.0);
    let onsets: Vec<_> = eeg.spindles.iter().map(|burst| burst.onset - 2.0).collect();
    for onset in &onsets {
        for n in 0..RATE as usize {
            let time = n as f64 / RATE;
            eeg.microvolts[(onset * RATE) as usize + n] +=
                20.0 * (PI * time).sin() * (TAU * 19.0 * time).sin();
        }
    }
    folder.write_samples("a.txt", &eeg.microvolts);
    write_marks(&folder, "a", onsets.iter().map(|&onset| (onset, 1.0)));
    folder.write(
        "list.tsv",
        "recording\tmarks\trate\tscored\na.txt\ta.tsv\t128\t0-200\n",
    );
    for threads in ["1", "3"] {
        let mut train = folder.command(&format!("train list.tsv --out {threads}.weights"));
        let run = Run::of(train.env("RAYON_NUM_THREADS", threads));
        assert_eq!(figures(run.exits(0, &["one subject"]), "all")[0], 3.3);
    }
    assert_eq!(folder.read("1.weights"), folder.read("3.weights"));
    let found = folder
        .run("detect a.txt --rate 128 --method learned --weights 1.weights")
        .rows();
    assert_eq!(found.len(), onsets.len());
    for (row, onset) in found.iter().zip(onsets) {
        assert!((number(row, "onset") - onset).abs() < 0.3);
    }
}

#[test]
fn a_bad_list_is_refused_with_the_cause_and_nothing_is_written() {
    let folder = Folder::new();
    night(&folder, "a", 1, 400.0);
    night(&folder, "few", 1, 40.0);
    folder.write("late.tsv", "onset\tduration\n9000\t1\n20000\t1\n");
    folder.write("points.tsv", "onset\tduration\n9\t0\n");
    let rows = |rows: &str| format!("recording\tmarks\trate\tscored\n{rows}\n");
    for (list, cause) in [
        (String::new(), "no line names the columns"),
        (
            "recording\trate\na.txt\t128".into(),
            "no line names the columns",
        ),
        (
            "recording\tmarks\tmarks\n".into(),
            "two columns are named `marks`",
        ),
        (rows(""), "lists no recording"),
        (rows("b.txt\ta.tsv\t128"), "line 2: there is no file"),
        (rows("a.txt\t\t128"), "`marks` is empty"),
        (rows("a.txt\ta.tsv\tfast"), "the rate is \"fast\""),
        (rows("a.txt\ta.tsv\t1,024"), "the rate is \"1,024\""),
        (rows("a.txt\ta.tsv"), "rate"),
        (rows("a.txt\ta.tsv\t128\t60-0"), "`scored` is"),
        (
            rows("a.txt\ta.tsv\t128\t500-600"),
            "none of its signal was scored",
        ),
        (rows("a.txt\ta.tsv\t128\tall\tmore"), "more cells"),
        (rows("a.txt\tlate.tsv\t128"), "after the recording's end"),
        (rows("a.txt\tpoints.tsv\t128"), "no duration"),
        (rows("a.txt\tfew.tsv\t128"), "needs at least 10"),
    ] {
        folder.write("list.tsv", list);
        folder
            .run("train list.tsv --out lab.weights")
            .exits(2, &[cause]);
        assert!(!folder.path("lab.weights").exists());
    }
    let marks = folder.read("few.tsv");
    folder
        .run("train list.tsv --out few.tsv")
        .exits(2, &["few.tsv"]);
    assert_eq!(folder.read("few.tsv"), marks);
}

#[test]
fn weights_of_a_newer_version_and_a_sensitivity_out_of_range_are_refused() {
    let folder = Folder::new();
    night(&folder, "a", 1, 0.0);
    folder.write("new.weights", "spindle-weights version 2\n");
    let detect = |options| {
        folder.run(&format!(
            "detect a.txt --rate 128 --method learned {options}"
        ))
    };
    detect("--weights new.weights").exits(2, &["new.weights", "version 2", "update spindle"]);
    detect("--weights a.txt").exits(2, &["a.txt", "spindle train"]);
    detect("--weights none.weights").exits(2, &["none.weights"]);
    detect("--sensitivity 50").exits(2, &["from 0 to 1"]);
}
