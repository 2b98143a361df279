use crate::support::{Folder, Row, Run, eeg, number, rows};
use approx::assert_abs_diff_eq;
use spindle_model::synthetic;
use spindle_recording::{Annotation, EdfSignal, write_edf};
use std::process::Stdio;

/// Five minutes in `night.edf`, on the channels C3, M2 and O1.
fn night(annotations: &[Annotation]) -> Folder {
    let folder = Folder::new();
    let (central, mastoid) = (eeg(1, 200.0, 300.0), eeg(2, 200.0, 300.0));
    let occipital = eeg(3, 100.0, 300.0);
    let signal = |label, rate, microvolts| EdfSignal {
        label,
        rate,
        microvolts,
    };
    let signals = [
        signal("EEG O1", 100.0, &occipital),
        signal("EEG C3", 200.0, &central),
        signal("EEG M2", 200.0, &mastoid),
    ];
    write_edf(&folder.path("night.edf"), &signals, annotations).unwrap();
    folder
}

fn column(rows: &[Row], name: &str) -> Vec<String> {
    rows.iter().map(|row| row[name].clone()).collect()
}

#[test]
fn hum_is_warned_of_and_mains_takes_it_out() {
    let folder = Folder::new();
    let hum = |n: usize| 1000.0 * (std::f64::consts::TAU * 60.1 * n as f64 / 256.0).sin();
    let clean = eeg(1, 256.0, 60.0);
    let humming: Vec<_> = clean.iter().enumerate().map(|(n, x)| x + hum(n)).collect();
    folder.write_samples("clean.txt", &clean);
    folder.write_samples("hum.txt", &humming);
    let detect = |line| folder.run(&format!("detect --rate 256 {line}"));
    let spindles = detect("clean.txt").rows().len();
    assert!(spindles >= 3);
    let unaided = detect("hum.txt");
    assert!(
        unaided
            .exits(0, &["of hum at 60 Hz", "--mains 60"])
            .rows()
            .is_empty()
    );
    assert_eq!(detect("hum.txt --mains 60").rows().len(), spindles);
    detect("hum.txt --mains 55").exits(2, &["choose 50 or 60"]);
    detect("hum.txt --mains 60 --method duman").exits(2, &["--mains belongs to"]);
}

#[test]
fn an_edf_needs_no_options() {
    let run = night(&[]).run("detect night.edf");
    run.exits(0, &["EEG C3", "spindles in 5.0 min"]);
    assert!(
        run.stdout
            .starts_with("onset\tduration\ttrial_type\tchannel\tstage\t")
    );
    let (events, truth) = (run.rows(), synthetic::eeg(1, 200.0, 300.0).spindles);
    let found = truth.iter().filter(|burst| {
        events.iter().any(|event| {
            (number(event, "peak_time") - burst.onset - burst.duration / 2.0).abs() < 0.3
                && (number(event, "frequency") - burst.frequency).abs() < 0.3
        })
    });
    assert!(found.count() * 10 >= truth.len() * 9);
}

#[test]
fn excerpt3_gives_the_same_events_from_edf_and_from_text() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let detect = |line, name| Run::of(Folder::new().command(line).arg(data.join(name))).rows();
    let edf = detect("detect", "dreams/excerpt3.edf");
    let text = detect("detect --rate 50", "dreams/excerpt3.txt");
    assert!(edf.len() > 90);
    for name in ["onset", "duration", "channel"] {
        assert_eq!(column(&edf, name), column(&text, name));
    }
}

#[test]
fn all_channels_give_what_each_gives_alone_in_order_of_onset() {
    let folder = night(&[]);
    let all = folder.run("detect night.edf --channel all").rows();
    assert!(all.iter().map(|row| number(row, "onset")).is_sorted());
    for (name, label) in [("o1", "EEG O1"), ("2", "EEG C3"), ("M2", "EEG M2")] {
        let alone = folder
            .run(&format!("detect night.edf --channel {name} --jobs 1"))
            .rows();
        assert!(all.iter().filter(|row| row["channel"] == label).eq(&alone));
    }
}

#[test]
fn stages_add_up_and_density_has_its_minutes() {
    let folder = night(&[]);
    folder.write("stages.txt", "W\nN2\nN2\nN3\nN3\nN3\nR\nN2\nW\n");
    let detect = |options| {
        folder
            .run(&format!(
                "detect night.edf --hypnogram stages.txt {options}"
            ))
            .rows()
    };
    let [n2, n3, both] = [
        "--stages N2",
        "--stages N3",
        "--stages N2,N3 --summary both.tsv",
    ]
    .map(detect);
    assert!(!n2.is_empty() && !n3.is_empty());
    assert_eq!(n2.len() + n3.len(), both.len());
    let summary = rows(&folder.read("both.tsv"));
    assert_eq!(column(&summary, "stage"), ["N2", "N3", "all"]);
    for (row, (events, minutes)) in summary.iter().zip([(&n2, 1.5), (&n3, 1.5), (&both, 3.0)]) {
        let count = events.len() as f64;
        assert_eq!(
            (number(row, "count"), number(row, "minutes")),
            (count, minutes)
        );
        assert_abs_diff_eq!(number(row, "density"), count / minutes, epsilon = 1e-3);
        let sum: f64 = events.iter().map(|event| number(event, "rms")).sum();
        assert_abs_diff_eq!(number(row, "mean_rms"), sum / count, epsilon = 0.02);
    }

    let all = detect("--summary all.tsv");
    assert_eq!(all.last().unwrap()["stage"], "n/a");
    let unscored = &rows(&folder.read("all.tsv"))[5];
    assert_eq!(
        (&*unscored["stage"], number(unscored, "minutes")),
        ("unscored", 0.5)
    );
}

#[test]
fn stages_in_the_recording_are_used_unasked() {
    let folder = night(&[Annotation {
        onset: 0.0,
        duration: Some(300.0),
        text: "Sleep stage 2".into(),
    }]);
    let stages = column(&folder.run("detect night.edf").rows(), "stage");
    assert!(stages.len() > 20 && stages.iter().all(|stage| stage == "N2"));
}

#[test]
fn the_sidecar_names_the_method_its_parameters_and_the_band() {
    let folder = night(&[]);
    let run = folder.run("detect night.edf --factor 3 --band 12-15 --out events.tsv");
    assert_eq!(run.exits(0, &[]).stdout, "");
    let sidecar: serde_json::Value = serde_json::from_str(&folder.read("events.json")).unwrap();
    assert_eq!(sidecar["Parameters"]["method"]["teager"]["factor"], 3.0);
    assert_eq!(sidecar["Version"], env!("CARGO_PKG_VERSION"));
    assert!(sidecar["rms"].to_string().contains("12 to 15 Hz"));
    assert_ne!(
        rows(&folder.read("events.tsv")),
        folder.run("detect night.edf").rows()
    );
}

#[test]
fn every_format_holds_the_same_events() {
    let folder = night(&[]);
    folder
        .run("detect night.edf --out events.tsv")
        .exits(0, &[]);
    for ending in ["csv", "jsonl", "txt", "edf", "annot"] {
        folder
            .run(&format!("detect night.edf --out events.{ending}"))
            .exits(0, &[]);
        let score = folder.run(&format!(
            "score events.{ending} --reference events.tsv --json"
        ));
        assert_abs_diff_eq!(
            score.json()["by_sample"]["mcc"].as_f64().unwrap(),
            1.0,
            epsilon = 1e-6
        );
    }
}

#[test]
fn a_trigger_comes_early_in_its_spindle_and_moves_with_the_delay() {
    let folder = night(&[]);
    let onsets = |options: &str, kind: &str| -> Vec<f64> {
        let events = folder.run(&format!("detect night.edf {options}")).rows();
        let events = events.iter().filter(|event| event["trial_type"] == kind);
        events.map(|event| number(event, "onset")).collect()
    };
    let (spindles, triggers) = (onsets("", "spindle"), onsets("--trigger", "trigger"));
    assert_eq!(onsets("--trigger", "spindle"), spindles);
    assert_eq!(onsets("", "trigger"), [0.0; 0]);
    let is_early = |&onset: &f64| {
        triggers
            .iter()
            .any(|time| (onset..onset + 0.5).contains(time))
    };
    assert!(spindles.iter().filter(|onset| is_early(onset)).count() * 10 >= spindles.len() * 9);
    let later: Vec<f64> = triggers.iter().map(|time| time + 0.25).collect();
    assert_abs_diff_eq!(
        onsets("--trigger --delay 250ms --sham 1", "sham")[..],
        later[..],
        epsilon = 2e-4
    );
}

#[test]
fn offline_methods_take_their_own_options() {
    let folder = night(&[]);
    let run = folder.run("detect night.edf --method wendt");
    assert!(run.exits(0, &["--occipital"]).rows().len() > 20);
    let run = folder.run("detect night.edf --method wendt --occipital O1");
    assert!(run.rows().len() > 10 && !run.stderr.contains("--occipital"));
    let duman = |options| {
        folder
            .run(&format!("detect night.edf --method duman {options}"))
            .rows()
    };
    assert!(duman("--set factor=10").len() < duman("").len());
    folder
        .run("detect night.edf --method wavelet --summary s.tsv")
        .exits(0, &["K-complex"]);
    assert_eq!(
        column(&rows(&folder.read("s.tsv")), "trial_type"),
        ["spindle", "k_complex"]
    );
}

#[test]
fn a_flat_or_short_recording_gives_a_header_and_a_warning() {
    let folder = Folder::new();
    folder.write_samples("flat.txt", &[12.5; 6000]);
    let run = folder.run("detect flat.txt --rate 100 --unit uV --summary s.tsv");
    assert_eq!(run.exits(0, &["flat or clipped throughout"]).rows(), []);
    assert_eq!(rows(&folder.read("s.tsv"))[0]["density"], "n/a");
    folder.write_samples("short.txt", &eeg(1, 100.0, 5.0));
    assert_eq!(
        folder
            .run("detect short.txt --rate 100")
            .exits(0, &["5.0 s"])
            .rows(),
        []
    );
}

#[test]
fn mistakes_are_named_and_nothing_is_written() {
    let folder = night(&[]);
    let before = std::fs::read(folder.path("night.edf")).unwrap();
    let volts: Vec<String> = eeg(1, 100.0, 60.0)
        .iter()
        .map(|x| format!("{:e}", x / 1e6))
        .collect();
    folder.write("volts.txt", volts.join("\n"));
    folder.write_samples("eeg.txt", &eeg(1, 100.0, 60.0));
    folder.write("empty.txt", "");
    folder.write("words.txt", "1.5\n2.5\nthree\n4.5\n");
    folder.write("stages.txt", "N2\n".repeat(900));
    let files = std::fs::read_dir(folder.path("")).unwrap().count();
    for (line, cause) in [
        ("missing.edf", "missing.edf"),
        ("empty.txt --rate 100", "empty"),
        ("words.txt --rate 100", "line 3"),
        ("eeg.txt", "--rate"),
        ("eeg.txt --rate 0", "above zero"),
        ("eeg.txt --rate 20", "20 Hz"),
        ("volts.txt --rate 100", "--unit"),
        ("night.edf --channel Fz", "EEG C3"),
        ("night.edf --stages N2", "--hypnogram"),
        (
            "night.edf --hypnogram stages.txt --out events.tsv",
            "stages.txt",
        ),
        ("night.edf --out night.edf", "night.edf"),
        ("night.edf --out events.xlsx", ".tsv"),
        ("night.edf --out events.tsv --format csv", "--format"),
        ("night.edf --out a.tsv --summary a.tsv", "its own file"),
        ("night.edf --out a.tsv --summary nowhere/b.tsv", "nowhere"),
        ("night.edf --factor 100", "0.1 to 15"),
        ("night.edf --method duman --factor 3", "--method teager"),
        ("night.edf --method duman --set speed=3", "factor"),
        ("night.edf --method wendt --trigger", "cannot trigger"),
        ("night.edf --occipital O1", "wendt"),
        ("night.edf --delay 1", "--trigger"),
        ("night.edf --trigger --trigger-channels O1", "EEG C3"),
    ] {
        assert_eq!(
            folder
                .run(&format!("detect {line}"))
                .exits(2, &[cause])
                .stdout,
            ""
        );
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), files);
    assert_eq!(std::fs::read(folder.path("night.edf")).unwrap(), before);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = night(&[]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Run::of(
        folder
            .command("detect night.edf")
            .stdout(Stdio::from(writer)),
    )
    .exits(0, &[]);
}
