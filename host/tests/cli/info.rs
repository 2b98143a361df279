//! `spindle info`.

use crate::support::{Folder, eeg};
use serde_json::json;
use spindle_recording::{Annotation, EdfSignal, write_edf};

#[test]
fn an_edf_shows_its_channels_and_not_its_annotation_signal() {
    let folder = Folder::new();
    let (slow, fast) = (eeg(1, 100.0, 90.0), eeg(2, 256.0, 90.0));
    let signals = [("EOG", 100.0, &slow), ("EEG C3-M2", 256.0, &fast)];
    let signals = signals.map(|(label, rate, microvolts)| EdfSignal {
        label,
        rate,
        microvolts,
    });
    let stage = Annotation {
        onset: 0.0,
        duration: Some(90.0),
        text: "Sleep stage N2".into(),
    };
    write_edf(&folder.path("night.edf"), &signals, &[stage]).unwrap();

    let info = folder.run("info night.edf --json").json();
    assert_eq!(
        (&info["duration"], &info["default_channel"]),
        (&json!(90.0), &json!(2))
    );
    let channels = json!([
        {"label": "EOG", "rate": 100.0, "unit": "uV"},
        {"label": "EEG C3-M2", "rate": 256.0, "unit": "uV"},
    ]);
    assert_eq!(info["channels"], channels);
    assert_eq!(
        info["annotations"],
        json!([{"onset": 0.0, "duration": 90.0, "text": "Sleep stage N2"}])
    );
    assert_eq!(
        folder.run("info night.edf").exits(0, &[]).stdout,
        "night.edf: EDF+C, 0:01:30 (90 s)\n\
         1 annotation, with sleep stages\n\
         \n\
         channel       rate, Hz  unit\n\
         1  EOG             100    uV\n\
         2  EEG C3-M2       256    uV  default\n"
    );
}

#[test]
fn text_shows_its_gaps_and_asks_for_what_it_lacks() {
    let folder = Folder::new();
    let samples = eeg(1, 100.0, 20.0);
    let row = |(i, value)| format!("{},{value}\n", (i + i / 1000 * 500) as f64 / 100.0);
    folder.write(
        "timed.csv",
        samples.iter().enumerate().map(row).collect::<String>(),
    );
    let info = folder.run("info timed.csv --json").json();
    assert_eq!(
        (&info["duration"], &info["gaps"]),
        (&json!(25.0), &json!([{"onset": 10.0, "duration": 5.0}]))
    );

    folder.write(
        "volts.txt",
        samples
            .iter()
            .map(|v| format!("{}\n", v / 1e6))
            .collect::<String>(),
    );
    folder.run("info volts.txt").exits(2, &["--rate"]);
    folder
        .run("info volts.txt --rate 100")
        .exits(0, &["--unit V"]);
    folder.run("info absent.edf").exits(2, &["absent.edf"]);
}

#[test]
fn a_hypnogram_shows_how_it_was_read() {
    let folder = Folder::new();
    folder.write(
        "a.csv",
        "Time,Duration,Event\n23:59:00,60,0\n23:59:10,9,Hypopnea\n00:00:00,90,4\n",
    );
    folder.run("info a.csv").exits(2, &["--stage-coding"]);
    let line = "info a.csv --stage-coding yasa --start 23:58:30";
    let expected = json!({
        "form": "table", "times": "by the clock", "column": "Event",
        "coding": "0=W,1=N1,2=N2,3=N3,4=R", "first": 30.0, "last": 180.0,
        "passed_over": {"Hypopnea": 1},
        "minutes": {"W": 1.0, "N1": 0.0, "N2": 0.0, "N3": 0.0, "R": 1.5, "n/a": 0.0},
    });
    assert_eq!(
        folder.run(&format!("{line} --json")).json()["hypnogram"],
        expected
    );
    assert!(
        folder
            .run(line)
            .stdout
            .contains("1 row passed over: 1 `Hypopnea`")
    );
}

#[test]
fn marks_show_their_labels_and_what_was_scored() {
    let folder = Folder::new();
    folder.write(
        "a.txt",
        "startSec\tdurationSec\teventName\n5\t115\tsegmentViewed\n9\t1\tspindle\n",
    );
    let marks = &folder.run("info a.txt --json").json()["marks"];
    assert_eq!(
        (&marks["form"], &marks["labels"]),
        (&json!("MODA"), &json!({"spindle": 1}))
    );
    assert_eq!(marks["scored"], json!([{"onset": 5.0, "duration": 115.0}]));
    folder.write("b.txt", "[vis1_Spindles/C3-A1]\n10.5\t1.0\n20.25\t0.5\n");
    assert_eq!(
        folder.run("info b.txt --json").json()["marks"]["last"],
        20.75
    );
}
