//! `spindle train`, and the use of its weights.

use crate::support::{Folder, Run, number};
use spindle_model::learned::{Asleep, Weights};
use spindle_model::synthetic::{self, Burst};
use std::f64::consts::{PI, TAU};
use std::path::Path;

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

/// Runs a command in the folder of data, from which the built-in lists' paths start.
fn on_built_in_list(folder: &Folder, command: &str, outputs: &[&str]) -> Option<Run> {
    let mut command = folder.command(command);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../eeg/training/built_in/default.tsv"));
    for name in outputs {
        command.arg(format!("--{name}")).arg(folder.path(name));
    }
    Some(Run::of(command.current_dir(spindle_testkit::data()?)))
}

#[test]
fn the_documented_commands_give_the_built_in_weights() {
    let folder = Folder::new();
    let Some(run) = on_built_in_list(&folder, "train", &["out", "folds"]) else {
        return;
    };
    let advice = "train them as docs/learned.md says, and measure its figures again";
    let majority = figures(run.exits(0, &[]), "all");
    assert!(
        majority[1] > 5000.0 && majority[5] >= 0.87,
        "{}",
        run.stdout
    );
    assert!(
        folder.read("out") == Weights::built_in_text("default").unwrap(),
        "{advice}"
    );
    assert!(
        folder.read("folds") == include_str!("../../../eeg/training/built_in/default.folds"),
        "{advice}"
    );

    let run = on_built_in_list(&folder, "train --asleep", &["out"]).unwrap();
    for cohort in ["all of Sleep-EDF", "all of UCD and DYNAM-O"] {
        let [_, wake, _, rem, _, sleep] = figures(run.exits(0, &[]), cohort)[..] else {
            panic!("{}", run.stdout);
        };
        assert!(
            wake <= 25.0 && rem <= 40.0 && sleep >= 92.0,
            "{}",
            run.stdout
        );
    }
    assert!(
        folder.read("out").parse() == Ok(Asleep::default()),
        "{advice}"
    );
}

#[test]
fn a_calibration_moves_only_the_thresholds_towards_the_scorer() {
    let folder = Folder::new();
    let mut eeg = synthetic::eeg(5, RATE, 600.0);
    let onsets: Vec<_> = eeg.spindles.iter().map(|burst| burst.onset).collect();
    // Faint bursts lie between the spindles, and the scorer leaves them alone.
    for (onset, size) in onsets.iter().zip([6.0, 8.0, 10.0, 12.0].iter().cycle()) {
        for n in 0..RATE as usize {
            let time = n as f64 / RATE;
            eeg.microvolts[((onset - 2.5) * RATE) as usize + n] +=
                size * (PI * time).sin() * (TAU * 13.0 * time).sin();
        }
    }
    folder.write_samples("a.txt", &eeg.microvolts);
    write_marks(
        &folder,
        "a",
        eeg.spindles
            .iter()
            .map(|burst| (burst.onset, burst.duration)),
    );
    folder.write("list.tsv", "recording\tmarks\trate\na.txt\ta.tsv\t128\n");
    let f1 = |options: &str| {
        figures(
            folder
                .run(&format!("evaluate list.tsv {options}"))
                .exits(0, &[]),
            "all",
        )[5]
    };
    for name in ["default", "dreams"] {
        let run = folder.run(&format!(
            "train list.tsv --calibrate --weights {name} --out lab"
        ));
        assert!(
            run.exits(0, &["the marks are stricter"])
                .stdout
                .contains("that it started from")
        );
        assert!(
            f1("--weights lab") > f1(&format!("--weights {name}")) + 0.02,
            "{name}"
        );
        let (own, start) = (folder.read("lab"), Weights::built_in_text(name).unwrap());
        let changed = own.lines().skip(1).filter(|line| !start.contains(line));
        assert!(changed.map(|line| &line[..9]).eq(["threshold"; 2]), "{own}");
        assert_eq!(own.contains("CC BY-NC-ND"), name == "dreams");
    }
}

#[test]
fn marks_that_are_too_few_to_move_the_thresholds_get_a_warning() {
    let folder = Folder::new();
    night(&folder, "a", 1, 400.0);
    folder.write("list.tsv", "recording\tmarks\trate\na.txt\ta.tsv\t128\n");
    let run = folder.run("train list.tsv --calibrate --out lab");
    run.exits(0, &["too few to move the thresholds", "score 100 or more"]);
}

#[test]
fn weights_that_start_without_the_context_stay_fit_for_older_boards() {
    let folder = Folder::new();
    night(&folder, "a", 1, 150.0);
    folder.write("list.tsv", "recording\tmarks\trate\na.txt\ta.tsv\t128\n");
    folder
        .run("train list.tsv --weights gain-free --out lab")
        .exits(0, &[]);
    assert!(folder.read("lab").contains("spindle-weights version 2\n"));
}

#[test]
fn sidecars_and_live_files_say_which_weights_ran() {
    let folder = Folder::new();
    night(&folder, "a", 1, 0.0);
    let names = |options: &str| {
        let line = format!("detect a.txt --rate 128 --out e.tsv --trigger {options}");
        folder.run(&line).exits(0, &[]);
        let sidecar: serde_json::Value = serde_json::from_str(&folder.read("e.json")).unwrap();
        format!("{} {}", sidecar["Weights"], sidecar["AsleepWeights"])
    };
    assert_eq!(
        names("--method learned --asleep"),
        r#""sleep-edf" "sleep-edf""#
    );
    assert_eq!(names("--asleep-weights mixed"), r#"null "mixed""#);
    assert_eq!(names("--confidence --weights mixed"), r#""mixed" null"#);
    let live = crate::release::stored("a09a271/learned.bdf");
    let info = Run::of(folder.command("info").arg(live));
    assert!(info.stdout.contains("--weights mixed"), "{}", info.stdout);
}

#[test]
fn another_methods_confidence_is_judged_by_the_weights_given() {
    let folder = Folder::new();
    night(&folder, "a", 6, 0.0);
    let detect = |options| folder.run(&format!("detect a.txt --rate 128 --factor 1.3 {options}"));
    let default = detect("--confidence").rows();
    assert_eq!(detect("--confidence --weights default").rows(), default);
    assert_ne!(detect("--confidence --weights mixed").rows(), default);
    detect("--weights mixed").exits(2, &["belongs to --method learned"]);
}

#[test]
fn confidence_is_a_column_on_request_and_ranks_marked_events_first() {
    let folder = Folder::new();
    night(&folder, "a", 6, 400.0);
    let marks = synthetic::eeg(6, RATE, 400.0).spindles;
    assert!(
        !folder
            .run("detect a.txt --rate 128")
            .stdout
            .contains("confidence")
    );
    for method in ["learned", "teager --factor 1.3"] {
        let run = folder.run(&format!(
            "detect a.txt --rate 128 --confidence --method {method}"
        ));
        let mut unmarked = 0;
        for row in run.rows().iter().filter(|row| row["confidence"] != "n/a") {
            let (onset, confidence) = (number(row, "onset"), number(row, "confidence"));
            let overlaps = |mark: &Burst| {
                onset < mark.onset + mark.duration && mark.onset < onset + number(row, "duration")
            };
            let is_marked = marks.iter().any(overlaps);
            assert!(
                (0.0..=1.0).contains(&confidence) && (confidence > 0.5) == is_marked,
                "{row:?}"
            );
            unmarked += usize::from(!is_marked);
        }
        assert!(run.rows().len() - unmarked > 20 && (unmarked > 0) == (method != "learned"));
    }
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
    let run = folder.run("train lab/list.tsv --weights default --out lab.weights");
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
    let both = folder.run("train list.tsv --out lab.weights --folds ./lab.weights");
    both.exits(2, &["the same file"]);
}

#[test]
fn weights_of_a_newer_version_and_a_sensitivity_out_of_range_are_refused() {
    let folder = Folder::new();
    night(&folder, "a", 1, 0.0);
    folder.write("new.weights", "spindle-weights version 4\n");
    let detect = |options| {
        folder.run(&format!(
            "detect a.txt --rate 128 --method learned {options}"
        ))
    };
    detect("--weights new.weights").exits(2, &["new.weights", "version 4", "update spindle"]);
    detect("--weights a.txt").exits(2, &["a.txt", "spindle train"]);
    detect("--weights none.weights").exits(2, &["none.weights", "sleep-edf, mixed"]);
    detect("--sensitivity 50").exits(2, &["from 0 to 1"]);
}
