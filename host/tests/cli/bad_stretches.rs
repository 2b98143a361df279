//! Stretches that someone marked as bad, wherever the marks are kept.

use crate::boards::events;
use crate::planted::{RATE, add_burst, found, night, onsets, write};
use crate::release::stored;
use crate::support::{Folder, Row, Run, number, rows};

/// It is the third and fourth epoch, and holds six spindles.
const BAD: (f64, f64) = (60.0, 60.0);
const BIDS: &str = "ds/sub-1/eeg/sub-1_task-sleep_eeg.edf";

/// The events of a run, and the minutes of each channel.
fn detect(folder: &Folder, line: &str) -> (Vec<Row>, Vec<f64>) {
    let events = folder.run(&format!("detect {line} --summary s.tsv")).rows();
    let summary = rows(&folder.read("s.tsv"));
    let totals = summary
        .iter()
        .filter(|row| row["stage"] == "all" && row["trial_type"] == "spindle");
    (events, totals.map(|row| number(row, "minutes")).collect())
}

fn outside() -> Vec<f64> {
    onsets()
        .filter(|onset| !(60.0..120.0).contains(onset))
        .collect()
}

fn wonambi(quality: &str, events: &str) -> String {
    let epoch = |n: usize| {
        let quality = if (2..4).contains(&n) { quality } else { "Good" };
        format!(
            "<epoch><epoch_start>{}</epoch_start><epoch_end>{}</epoch_end><stage>NREM2</stage><quality>{quality}</quality></epoch>",
            30 * n,
            30 * n + 30
        )
    };
    let epochs: String = (0..10).map(epoch).collect();
    format!(
        "<annotations><rater name=\"a\"><events>{events}</events><stages>{epochs}</stages></rater></annotations>"
    )
}

#[test]
fn every_source_of_marks_leaves_out_the_same_events_and_minutes() {
    let (folder, signal) = (Folder::new(), night(1));
    for name in ["plain.edf", BIDS] {
        write(&folder, name, &[("C3", &signal)], &[]);
    }
    write(
        &folder,
        "mne.edf",
        &[("C3", &signal)],
        &[(BAD.0, BAD.1, "BAD_move")],
    );
    write(
        &folder,
        "lab.edf",
        &[("C3", &signal)],
        &[
            (BAD.0, BAD.1, "EEG artifact"),
            (200.0, 30.0, "SpO2 artifact"),
        ],
    );
    let header = "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n\
        MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=1\n\
        SamplingInterval=5000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=C3,,1,uV\n";
    folder.write("a.vhdr", header);
    folder.write(
        "a.eeg",
        signal
            .iter()
            .flat_map(|&x| (x as f32).to_le_bytes())
            .collect::<Vec<_>>(),
    );
    let markers = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\nMk1=Bad Interval,Userdefined,12001,12000,0\n";
    folder.write("a.vmrk", markers);
    folder.write(
        "ds/task-sleep_events.tsv",
        "onset\tduration\ttrial_type\n60\t60\tBAD_move\n200\t9\tarousal\n",
    );
    folder.write(
        "epochs.txt",
        "N2\nN2\nArtefact\nArtefact\n".to_owned() + &"N2\n".repeat(6),
    );
    folder.write(
        "rows.tsv",
        "onset\tduration\ttrial_type\n0\t300\tN2\n60\t60\tartifact\n",
    );
    folder.write("poor.xml", wonambi("Poor", ""));
    let event = "<event_type type=\"Artefact\"><event><event_start>60</event_start><event_end>120</event_end><event_chan>(all)</event_chan></event></event_type>";
    folder.write("events.xml", wonambi("Good", event));
    let flags = "N2\t0\nN2\t0\nN2\t1\nN2\t1\n".to_owned() + &"N2\t0\n".repeat(6);
    folder.write("flags.txt", format!("stage\tartefact\n{flags}"));
    folder.write("bare.txt", "60 60\n");
    folder.write("ms.csv", "start,end\n60000,90000\n90000,120000\n");

    let plain = detect(&folder, "plain.edf");
    assert_eq!((found(&plain.0).len(), &plain.1[..]), (29, &[5.0][..]));
    for line in [
        "mne.edf",
        "lab.edf",
        "a.vhdr",
        BIDS,
        "plain.edf --hypnogram epochs.txt",
        "plain.edf --hypnogram rows.tsv",
        "plain.edf --hypnogram flags.txt",
        "plain.edf --hypnogram poor.xml",
        "plain.edf --hypnogram events.xml",
        "plain.edf --exclude bare.txt --keep-bad",
        "plain.edf --exclude events.xml",
        "plain.edf --exclude mne.edf",
        "plain.edf --exclude ms.csv --exclude-times ms",
    ] {
        let (events, minutes) = detect(&folder, line);
        assert_eq!((found(&events), minutes), (outside(), vec![4.0]), "{line}");
        folder
            .run(&format!("detect {line}"))
            .exits(0, &["60.0 s of C3 are marked as bad"]);
        if !line.contains("--exclude") {
            let (events, minutes) = detect(&folder, &format!("{line} --keep-bad"));
            assert_eq!((found(&events).len(), minutes), (29, vec![5.0]), "{line}");
        }
    }
    assert_eq!(detect(&folder, "mne.edf --keep-bad"), plain);
    folder.write("unnamed.txt", &flags);
    folder
        .run("detect plain.edf --hypnogram unnamed.txt")
        .exits(0, &["flags 2 epochs", "`artefact`"]);
}

#[test]
fn what_a_bad_stretch_holds_changes_no_event_of_any_method() {
    let (folder, quiet) = (Folder::new(), night(1));
    let mut loud = quiet.clone();
    add_burst(&mut loud, 60.5, 59.0, 13.0, 900.0);
    folder.write_samples("quiet.txt", &quiet);
    folder.write_samples("loud.txt", &loud);
    folder.write("bad.tsv", "onset\tduration\n60\t60\n");
    for method in [
        "teager",
        "learned --confidence",
        "wendt",
        "duman",
        "wavelet --slow-waves",
    ] {
        let run = |name| {
            detect(
                &folder,
                &format!("{name} --rate {RATE} --exclude bad.tsv -m {method}"),
            )
        };
        let (events, minutes) = run("loud.txt");
        assert!(
            found(&events).contains(&124.0) && found(&events).len() > 20,
            "{method}"
        );
        assert_eq!((events, minutes), run("quiet.txt"), "{method}");
    }
}

#[test]
fn a_mark_on_one_signal_takes_time_only_from_the_channels_made_of_it() {
    let folder = Folder::new();
    let [c3, c4, m2] = [1, 2, 3].map(night);
    let notes = [(60.0, 60.0, "BAD_lead@@C3"), (240.0, 30.0, "BAD_lead@@M2")];
    write(
        &folder,
        "a.edf",
        &[("C3", &c3), ("C4", &c4), ("M2", &m2)],
        &notes,
    );
    let (events, minutes) = detect(&folder, "a.edf -c C3,C4,C3-M2,C4-M2");
    assert_eq!(minutes, [4.0, 5.0, 3.5, 4.5]);
    for channel in ["C3", "C4"] {
        let own: Vec<Row> = events
            .iter()
            .filter(|row| row["channel"] == channel)
            .cloned()
            .collect();
        assert_eq!(own, detect(&folder, &format!("a.edf -c {channel}")).0);
    }
}

#[test]
fn a_file_that_leaves_out_nothing_or_everything_is_told_of() {
    let folder = Folder::new();
    write(&folder, "a.edf", &[("C3", &night(1))], &[]);
    for (table, words) in [
        (
            "onset\tduration\tchannel\n60\t60\tOz\n",
            "has no channel Oz",
        ),
        ("onset\tduration\n60000\t500\n", "lie outside the recording"),
        ("onset\tduration\n0\t300\n", "marked as bad throughout"),
    ] {
        folder.write("bad.tsv", table);
        folder
            .run("detect a.edf --exclude bad.tsv")
            .exits(0, &[words]);
    }
    folder
        .run("detect a.edf --exclude absent.tsv")
        .exits(2, &["absent.tsv"]);
    folder
        .run("detect a.edf --exclude bad.tsv --out bad.tsv")
        .exits(2, &["bad.tsv"]);
}

#[test]
fn each_night_of_a_cohort_gets_its_own_stretches() {
    let folder = Folder::new();
    for name in ["in/a.edf", "in/b.edf"] {
        write(&folder, name, &[("C3", &night(1))], &[]);
    }
    folder.write("bad/a_artefacts.tsv", "onset\tduration\n60\t60\n");
    folder.write(
        "both.tsv",
        "onset\tduration\trecording\n60\t60\ta\n0\t30\tb\n",
    );
    folder.write("one.tsv", "onset\tduration\trecording\n60\t60\ta\n");
    assert_eq!(detect(&folder, "in --exclude bad").1, [4.0, 5.0]);
    assert_eq!(detect(&folder, "in --exclude both.tsv").1, [4.0, 4.5]);
    assert_eq!(detect(&folder, "in --exclude one.tsv").1, [4.0, 5.0]);
    folder
        .run("detect in --exclude bad/a_artefacts.tsv")
        .exits(2, &["a column `recording`"]);
}

#[test]
fn a_new_or_changed_sidecar_has_the_night_redone() {
    let folder = Folder::new();
    write(&folder, BIDS, &[("C3", &night(1)), ("C4", &night(2))], &[]);
    folder.write("bad.tsv", "onset\tduration\n10\t5\n");
    let is_redone = || {
        let run = folder.run("detect ds --out out/ --resume --exclude bad.tsv");
        !run.exits(0, &[]).stderr.contains("1 skipped")
    };
    assert!(is_redone());
    for (name, text) in [
        ("bad.tsv", "onset\tduration\n10\t15\n"),
        ("ds/channels.tsv", "name\tstatus\nC3\tgood\n"),
        ("ds/channels.tsv", "name\tstatus\nC3\tbad\n"),
        (
            "ds/task-sleep_events.tsv",
            "onset\tduration\ttrial_type\n0\t300\tN2\n",
        ),
        ("ds/task-sleep_events.json", "{}"),
    ] {
        assert!(!is_redone(), "before {name}");
        folder.write(name, text);
        assert!(is_redone(), "{name}");
    }
}

#[test]
fn a_live_files_own_bad_annotations_are_left_to_its_replay() {
    for name in ["gap.bdf", "a09a271/teager.bdf"] {
        let run = |line| Run::of(Folder::new().command(line).arg(stored(name)));
        let (replay, kept) = (run("detect"), run("detect --keep-bad"));
        assert!(!replay.rows().is_empty());
        assert_eq!((replay.stdout, replay.stderr), (kept.stdout, kept.stderr));
    }
}

#[test]
fn a_board_goes_on_over_a_bad_stretch_as_the_model_does() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    write(
        &folder,
        "a.edf",
        &[("C3", &night(1)[..8000])],
        &[(18.0, 4.0, "BAD_move")],
    );
    let verified = folder.run("verify a.edf --sim");
    assert_eq!(found(&verified.rows()), [14.0, 24.0, 34.0]);
    assert_eq!(
        events(&verified.stdout),
        events(&folder.run("detect a.edf").stdout)
    );
}
