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
