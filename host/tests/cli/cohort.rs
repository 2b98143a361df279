use crate::support::{Folder, Row, eeg, number, rows};
use spindle_recording::{EdfSignal, write_edf};

fn add_night(folder: &Folder, name: &str, seed: u64) {
    let microvolts = &eeg(seed, 128.0, 120.0);
    let signal = EdfSignal {
        label: "C3",
        rate: 128.0,
        microvolts,
    };
    std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    write_edf(&folder.path(name), &[signal], &[]).unwrap();
}

/// The first night is all N2 and the second all N3.
fn cohort() -> Folder {
    let folder = Folder::new();
    add_night(&folder, "nights/s1.edf", 1);
    add_night(&folder, "nights/s10.edf", 2);
    folder.write("nights/s1_hypnogram.txt", "N2\n".repeat(4));
    folder.write("nights/s10_hypnogram.txt", "N3\n".repeat(4));
    folder
}

fn filled(summary: &[Row]) -> Vec<String> {
    let filled = summary.iter().filter(|row| number(row, "count") > 0.0);
    filled
        .map(|row| format!("{} {}", row["recording"], row["stage"]))
        .collect()
}

#[test]
fn each_night_gets_its_own_hypnogram_and_file_and_all_share_a_summary() {
    let folder = cohort();
    folder
        .run("detect nights --out results")
        .exits(0, &["2 of 2"]);
    let summary = rows(&folder.read("results/summary.tsv"));
    assert_eq!(filled(&summary), ["s1 N2", "s1 all", "s10 N3", "s10 all"]);
    let alone = folder.run("detect nights/s10.edf --hypnogram nights/s10_hypnogram.txt");
    assert_eq!(folder.read("results/s10_spindles.tsv"), alone.stdout);
}

#[test]
fn the_summary_does_not_replace_the_weights_for_sleep() {
    let folder = cohort();
    let weights = include_str!("../../../model/src/learned/built_in/sleep-edf.asleep");
    folder.write("own.tsv", weights);
    folder
        .run("detect nights --trigger --asleep-weights own.tsv --summary own.tsv")
        .exits(2, &["own.tsv"]);
    assert_eq!(folder.read("own.tsv"), weights);
}

#[test]
fn without_a_folder_one_table_names_each_events_recording() {
    let folder = cohort();
    let run = folder.run("detect nights/s10.edf nights/s1.edf");
    let mut names: Vec<_> = run
        .rows()
        .iter()
        .map(|row| row["recording"].clone())
        .collect();
    names.dedup();
    assert_eq!(names, ["s10", "s1"]);
    folder
        .run("detect nights/s10.edf nights/s1.edf --jobs 1 --out all.tsv")
        .exits(0, &[]);
    assert_eq!(folder.read("all.tsv"), run.stdout);
    folder
        .run("detect nights --out all.annot")
        .exits(2, &["--format annot"]);
    folder
        .run("detect nights --hypnogram nights/s1_hypnogram.txt")
        .exits(2, &["its own hypnogram"]);
}

#[test]
fn nights_of_one_name_do_not_overwrite_each_other() {
    let folder = Folder::new();
    for (seed, name) in (1..).zip(["a/night.edf", "b/night.edf", "b/night.bdf"]) {
        add_night(&folder, name, seed);
    }
    folder
        .run("detect a b b/night.bdf --out out/ --format csv")
        .exits(0, &["3 of 3"]);
    let files = ["a/night", "b/night.edf", "b/night.bdf"]
        .map(|name| folder.read(&format!("out/{name}_spindles.csv")));
    assert!(files[0] != files[1] && files[1] != files[2]);
}

#[test]
fn a_bad_file_is_reported_and_a_second_run_does_only_what_is_left() {
    let folder = cohort();
    folder.write("nights/s0.edf", "not an EDF");
    let detect = |options| {
        folder.run(&format!(
            "detect nights --out nights/out --resume {options}"
        ))
    };
    detect("").exits(2, &["s0.edf", "2 of 3 recordings analysed"]);
    let first = rows(&folder.read("nights/out/summary.tsv"));
    assert_eq!(filled(&first).len(), 4);

    add_night(&folder, "nights/s0.edf", 3);
    detect("").exits(0, &["1 of 3 recordings analysed, 2 skipped"]);
    assert_eq!(rows(&folder.read("nights/out/summary.tsv"))[1..], first);

    std::fs::remove_file(folder.path("nights/out/s1_spindles.tsv")).unwrap();
    folder.write("nights/s10_hypnogram.txt", "R\n".repeat(4));
    detect("").exits(0, &["2 of 3 recordings analysed, 1 skipped"]);
    detect("--factor 3").exits(0, &["3 of 3 recordings analysed"]);

    folder.write(
        "nights/out/.spindle/s1_spindles.tsv.json",
        r#"{"version": 2}"#,
    );
    detect("--factor 3").exits(2, &["newer"]);
}

#[test]
fn a_night_whose_hypnogram_does_not_fit_fails_unless_stages_are_declined() {
    let folder = cohort();
    folder.write("nights/s1_hypnogram.txt", "N2\n".repeat(900));
    folder
        .run("detect nights")
        .exits(2, &["s1_hypnogram.txt", "1 of 2 recordings failed"]);
    let events = folder.run("detect nights --hypnogram none").rows();
    assert!(events.len() > 10 && events.iter().all(|event| event["stage"] == "n/a"));
}
