//! References, caps with their own labels, and channels that are marked as bad.

use crate::planted::{RATE, background, channels, found, night, write};
use crate::support::{Folder, Run};
use spindle::Recording;
use spindle_recording::SharedSamples;
use std::process::Command;
use std::sync::Arc;

const NIGHT: &str = "ds/sub-1/eeg/sub-1_task-sleep_eeg.bdf";

fn labels(stored: &[String], wanted: Option<&str>) -> Vec<String> {
    let signal: SharedSamples = Arc::new(background(1, 5.0));
    let zeros: SharedSamples = Arc::new(vec![0.0; 1000]);
    let is_reference = |label: &str| ["VREF", "Cz"].contains(&label);
    let signals = stored
        .iter()
        .map(|it| (it, if is_reference(it) { &zeros } else { &signal }.clone()));
    let recording = Recording::from_samples(signals, RATE, None).unwrap();
    let chosen = recording.select(wanted).unwrap().channels;
    chosen
        .iter()
        .map(|channel| channel.label().into())
        .collect()
}

#[test]
fn a_caps_electrodes_are_all_eeg_and_positions_are_found_under_other_labels() {
    let bank = |bank: char| (1..=32).map(move |n| format!("{bank}{n}"));
    let biosemi: Vec<_> = "ABCD"
        .chars()
        .flat_map(bank)
        .chain(["EXG1", "Status"].map(String::from))
        .collect();
    assert_eq!(labels(&biosemi, Some("eeg")), biosemi[..128]);
    assert_eq!(labels(&biosemi, None), ["D19"]);
    let egi: Vec<_> = (1..=128)
        .map(|n| format!("E{n}"))
        .chain(["VREF", "ECG"].map(String::from))
        .collect();
    assert_eq!(labels(&egi, Some("eeg")), egi[..129]);
    assert_eq!(labels(&egi, Some("C3-M2")), ["E36-E100"]);
    let clinic = ["EEG C3-Ref", "EEG C4-Ref", "POL M2", "POL ECG"].map(String::from);
    assert_eq!(labels(&clinic, Some("eeg-M2")), ["C3-M2", "C4-M2"]);
    assert_eq!(labels(&["Cz", "Pz"].map(String::from), None), ["Pz"]);
}

#[test]
fn a_reference_takes_off_what_the_channels_share() {
    let folder = Folder::new();
    // Here the amplifier's own reference has the spindles, so none may be left.
    let (shared, own) = (night(1), [2, 3, 4, 5].map(|seed| background(seed, 300.0)));
    let [c3, c4, m1, m2] = own.map(|own| {
        own.iter()
            .zip(&shared)
            .map(|(a, b)| a + b)
            .collect::<Vec<_>>()
    });
    write(
        &folder,
        "a.edf",
        &[("C3", &c3), ("C4", &c4), ("M1", &m1), ("M2", &m2)],
        &[],
    );
    assert_eq!(found(&folder.run("detect a.edf -c C3").rows()).len(), 29);
    for (options, expected) in [
        ("-c eeg-M2", ["C3-M2", "C4-M2"]),
        ("-c C3,C4 --rereference A2", ["C3-M2", "C4-M2"]),
        (
            "-c eeg --rereference M1,M2",
            ["C3-(M1+M2)/2", "C4-(M1+M2)/2"],
        ),
        ("-c eeg --rereference average", ["C3-average", "C4-average"]),
    ] {
        let events = folder
            .run(&format!("detect a.edf {options} --summary s.tsv"))
            .rows();
        assert!(found(&events).len() < 8, "{options}");
        assert_eq!(
            channels(&crate::support::rows(&folder.read("s.tsv"))),
            expected
        );
    }
    folder
        .run("detect a.edf -c M2 --rereference M2")
        .exits(2, &["always zero"]);
    folder
        .run("detect a.edf --rereference M1,Oz")
        .exits(2, &["no channel `Oz`"]);
}

#[test]
fn a_bad_channel_is_neither_the_default_nor_part_of_eeg() {
    let folder = Folder::new();
    write(
        &folder,
        NIGHT,
        &[("C3", &night(1)), ("C4", &night(2)), ("F3", &night(3))],
        &[],
    );
    folder.write(
        "ds/task-sleep_channels.tsv",
        "name\ttype\tstatus\nC3\tEEG\tbad\nC4\tEEG\tgood\n",
    );
    let run = |options: &str| folder.run(&format!("detect {NIGHT} {options}"));
    assert_eq!(
        channels(&run("").exits(0, &["marked bad: 1 `C3`"]).rows()),
        ["C4"]
    );
    assert_eq!(channels(&run("-c eeg").rows()), ["C4", "F3"]);
    assert_eq!(channels(&run("--keep-bad").rows()), ["C3"]);
    assert_eq!(
        channels(&run("-c C3").exits(0, &["warning", "marked bad"]).rows()),
        ["C3"]
    );
    folder.write(
        "ds/sub-1/eeg/sub-1_task-sleep_channels.tsv",
        "name\tstatus\nC4\tbad\n",
    );
    assert_eq!(channels(&run("-c eeg").rows()), ["C3", "F3"]);
}

#[test]
fn the_average_and_linked_mastoids_are_those_of_mne() {
    let Some(python) = spindle_testkit::python() else {
        return;
    };
    let folder = Folder::new();
    let names = ["C3", "C4", "Pz", "F3", "F4", "M1", "M2", "EOG"];
    let signals: Vec<_> = (0..8).map(|seed| background(seed, 60.0)).collect();
    let stored: Vec<_> = names
        .into_iter()
        .zip(signals.iter().map(Vec::as_slice))
        .collect();
    write(&folder, NIGHT, &stored, &[]);
    folder.write("ds/channels.tsv", "name\tstatus\nF3\tbad\n");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/references.py");
    Run::of(
        Command::new(python)
            .arg(script)
            .args([folder.path(NIGHT), folder.path("")]),
    )
    .exits(0, &[]);
    for (name, reference) in [("average", "average"), ("linked", "M1,M2")] {
        let mut recording = Recording::open(&folder.path(NIGHT), Default::default()).unwrap();
        recording.set_reference(reference);
        let chosen = recording.select(Some("C3,C4,Pz")).unwrap().channels;
        let (mut reader, mut ours) = (recording.read(&chosen).unwrap(), [vec![], vec![], vec![]]);
        while let Some(block) = reader.next_block().unwrap() {
            for (all, part) in ours.iter_mut().zip(&block.channels) {
                all.extend_from_slice(&part.microvolts);
            }
        }
        let (ours, theirs) = (ours.concat(), folder.read(&format!("{name}.txt")));
        let theirs: Vec<f64> = theirs
            .split_whitespace()
            .map(|it| it.parse().unwrap())
            .collect();
        let error = ours
            .iter()
            .zip(&theirs)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max);
        println!("{name}: at most {error:.1e} µV from MNE's");
        assert!(ours.len() == 36_000 && theirs.len() == 36_000 && error < 1e-9);
    }
}
