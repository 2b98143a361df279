use crate::support::{Folder, Run};
use approx::assert_abs_diff_eq;
use serde_json::{Value, json};

fn marked() -> Folder {
    let folder = Folder::new();
    folder.write(
        "events.tsv",
        "onset\tduration\ttrial_type\tchannel\n\
         10\t1\tspindle\tC3\n10.25\t0.01\ttrigger\tC3\n10.5\t1\tspindle\tC4\n\
         20\t1\tk_complex\tC3\n40\t1\tspindle\tC3\n40.5\t0.01\ttrigger\tC3\n70\t1\tspindle\tC3\n",
    );
    folder.write("first.txt", "[vis1_Spindles/C3-A1]\n10.0\t1.0\n20.0\t1.0\n");
    folder.write("second.csv", "onset,duration\n10.2,1\n70,1\n");
    folder.write("stages.txt", "N2\nW\nN3\n");
    folder
}

fn score(options: &str) -> Run {
    marked().run(&format!(
        "score events.tsv --reference first.txt second.csv {options}"
    ))
}

fn counts(score: &Value) -> Value {
    let event = &score["by_event"];
    json!([event["hits"], event["false_detections"], event["missed"]])
}

fn figure(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(Value::as_f64).unwrap()
}

#[test]
fn spindles_are_scored_against_the_union_of_the_scorers() {
    let run = score("--json");
    let json = run.exits(0, &["union of C3, C4", "--duration"]).json();
    assert_eq!(counts(&json), json!([2, 1, 1]));
    assert_eq!(json["by_overlap"]["specificity"], Value::Null);
    assert!(
        score("--duration 90")
            .exits(0, &[])
            .stdout
            .contains("0.667")
    );
}

#[test]
fn the_channel_the_duration_and_the_stages_narrow_what_is_scored() {
    assert_eq!(
        counts(&score("--json --channel c4").json()),
        json!([1, 0, 2])
    );
    score("--channel Fz").exits(2, &["C3, C4"]);
    let early = score("--json --duration 60");
    assert_eq!(
        counts(&early.exits(0, &["after 60 s"]).json()),
        json!([1, 1, 1])
    );
    let asleep = score("--json --hypnogram stages.txt --stages N2,N3").json();
    assert_eq!(counts(&asleep), json!([2, 0, 1]));
    assert_eq!(
        (&asleep["duration"], &asleep["by_stage"]["N3"]),
        (&json!(60.0), &json!(1))
    );
}

#[test]
fn triggers_are_scored_by_where_they_fall() {
    let json = score("--json --type trigger").json();
    assert_eq!(
        (
            figure(&json, "/precision"),
            figure(&json, "/latency/median")
        ),
        (0.5, 0.25)
    );
}

#[test]
fn the_teager_method_scores_as_its_f64_reading_does() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let evaluate = |line| Run::of(Folder::new().command(line).arg(data.join("dreams")));
    let json = evaluate("evaluate --json").json();
    assert_eq!(json["marks"], 538);
    assert_abs_diff_eq!(
        figure(&json, "/by_overlap/sensitivity"),
        0.740,
        epsilon = 0.015
    );
    assert_abs_diff_eq!(
        figure(&json, "/by_overlap/specificity"),
        0.975,
        epsilon = 0.002
    );
    assert_abs_diff_eq!(figure(&json, "/by_event/f1"), 0.584, epsilon = 0.01);
    assert_abs_diff_eq!(
        figure(&json, "/trigger/latency/median"),
        0.42,
        epsilon = 0.03
    );
    evaluate("evaluate")
        .exits(0, &[])
        .stdout
        .find("Table III")
        .unwrap();
}

#[test]
fn zones_kept_apart_and_counted_as_detections_give_the_manuals_figures() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let json = Run::of(
        folder
            .command("evaluate --json --join-adjacent false")
            .arg(data.join("dreams")),
    )
    .json();
    assert_abs_diff_eq!(
        figure(&json, "/by_overlap/true_detections") / 538.0,
        0.786,
        epsilon = 0.001
    );
    assert_abs_diff_eq!(
        figure(&json, "/by_overlap/specificity"),
        0.976,
        epsilon = 0.001
    );
}

#[test]
fn one_table_holds_every_method_and_devuysts_published_figures() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let folder = Folder::new();
    let json = Run::of(
        folder
            .command("evaluate --method all --json")
            .arg(data.join("dreams")),
    )
    .json();
    let methods = json["methods"].as_array().unwrap();
    let names: Vec<_> = methods.iter().map(|method| &method["method"]).collect();
    assert_eq!(
        names,
        [
            "teager",
            "learned",
            "wendt",
            "duman",
            "wavelet",
            "Devuyst 2011"
        ]
    );
    assert!(
        methods
            .iter()
            .all(|method| figure(method, "/by_event/f1") >= 0.4)
    );
    assert_eq!(counts(&methods[5]), json!([377, 151, 161]));
    assert_abs_diff_eq!(
        figure(&methods[5], "/by_overlap/sensitivity"),
        0.703,
        epsilon = 5e-4
    );
    assert_abs_diff_eq!(
        figure(&methods[5], "/by_overlap/specificity"),
        0.987,
        epsilon = 5e-4
    );
}

#[test]
fn a_folder_that_is_not_the_database_is_refused() {
    marked()
        .run("evaluate .")
        .exits(2, &["excerpt1.txt", "DREAMS"]);
    marked()
        .run("evaluate . --scorer one")
        .exits(2, &["options for marks"]);
}
