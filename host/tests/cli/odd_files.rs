//! Recordings as people bring them give the same events as a clean one.

use crate::support::{Folder, eeg, number};
use approx::assert_abs_diff_eq;
use std::fmt::Write;

/// One channel in EDF, a count to 0.02 µV, with header fields that a test can change.
#[derive(Clone)]
struct Edf {
    label: &'static str,
    unit: &'static str,
    physical: [&'static str; 2],
    records: Option<&'static str>,
    record_seconds: &'static str,
    per_record: usize,
    /// For EDF+D, each record's start.
    starts: Option<fn(usize) -> f64>,
}

const CLEAN: Edf = Edf {
    label: "C3",
    unit: "uV",
    physical: ["-600", "600"],
    records: None,
    record_seconds: "1",
    per_record: 200,
    starts: None,
};

impl Edf {
    fn bytes(&self, microvolts: &[f64]) -> Vec<u8> {
        let records = microvolts.chunks_exact(self.per_record);
        let signals = 1 + usize::from(self.starts.is_some());
        let mut header = format!(
            "{:8}{:80}{:80}01.01.2022.00.00{:<8}{:44}{:8}{:8}{signals:<4}",
            "0",
            "X X X X",
            "Startdate X X X X",
            256 * (signals + 1),
            self.starts.map_or("", |_| "EDF+D"),
            self.records.map_or(records.len().to_string(), String::from),
            self.record_seconds,
        );
        for (width, fields) in [
            (16, [self.label, "EDF Annotations"]),
            (80, ["", ""]),
            (8, [self.unit, ""]),
            (8, [self.physical[0], "-1"]),
            (8, [self.physical[1], "1"]),
            (8, ["-30000", "-32768"]),
            (8, ["30000", "32767"]),
            (80, ["", ""]),
            (8, [&self.per_record.to_string(), "8"]),
            (32, ["", ""]),
        ] {
            fields[..signals]
                .iter()
                .for_each(|field| write!(header, "{field:width$}").unwrap());
        }
        let mut bytes: Vec<u8> = header.chars().map(|latin1| latin1 as u8).collect();
        for (record, samples) in records.enumerate() {
            bytes.extend(
                samples
                    .iter()
                    .flat_map(|x| ((x * 50.0).round() as i16).to_le_bytes()),
            );
            if let Some(start) = self.starts {
                bytes.extend(format!("{:\0<16}", format!("+{}\x14\x14", start(record))).bytes());
            }
        }
        bytes
    }
}

/// In whole counts, so that text and EDF hold the same values.
fn signal(rate: f64, seconds: f64) -> Vec<f64> {
    let rounded = |value: f64| (value * 50.0).round() / 50.0;
    eeg(7, rate, seconds).into_iter().map(rounded).collect()
}

fn column(name: &str, contents: &[u8], options: &str, column: &str) -> Vec<f64> {
    let folder = Folder::new();
    folder.write(name, contents);
    let events = folder.run(&format!("detect {name} {options}")).rows();
    events.iter().map(|event| number(event, column)).collect()
}

fn onsets(edf: &Edf, microvolts: &[f64]) -> Vec<f64> {
    column("night.edf", &edf.bytes(microvolts), "", "onset")
}

#[track_caller]
fn assert_same_as_clean(name: &str, contents: &[u8], options: &str) {
    let clean = CLEAN.bytes(&signal(200.0, 90.0));
    for measure in ["onset", "peak_to_peak"] {
        let expected = column("night.edf", &clean, "", measure);
        assert!(expected.len() > 5);
        assert_abs_diff_eq!(
            column(name, contents, options, measure)[..],
            expected[..],
            epsilon = 0.02
        );
    }
}

#[test]
fn odd_headers_change_nothing() {
    for edf in [
        Edf {
            unit: "mV",
            physical: ["-0,6", "0,6"],
            ..CLEAN
        },
        Edf {
            unit: "V",
            physical: ["-0.0006", "0.0006"],
            ..CLEAN
        },
        Edf {
            unit: "µV",
            physical: ["600", "-600"],
            ..CLEAN
        },
        Edf {
            unit: "UV",
            label: "EEG c3:A2",
            records: Some("-1"),
            ..CLEAN
        },
        Edf {
            record_seconds: "0.1",
            per_record: 20,
            ..CLEAN
        },
        Edf {
            record_seconds: "2",
            per_record: 400,
            ..CLEAN
        },
    ] {
        assert_same_as_clean(
            "night.edf",
            &edf.bytes(&signal(200.0, 90.0)),
            "--channel C3",
        );
    }
}

#[test]
fn text_from_a_spreadsheet_changes_nothing() {
    let mut text = String::from("\u{feff}Night 1\r\ntime;O1;C3\r\n");
    for (sample, value) in (0..).zip(signal(200.0, 90.0)) {
        let line = format!(
            "{:.3};{:.2};{value:.2}\r\n",
            f64::from(sample) / 200.0,
            value / 2.0
        );
        text += &line.replace('.', ",");
    }
    assert_same_as_clean("night.csv", text.as_bytes(), "");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_same_as_clean("night.csv", &utf16, "");
    let volts = signal(200.0, 90.0)
        .into_iter()
        .map(|x| format!("{:e}\n", x / 1e6));
    assert_same_as_clean(
        "night.txt",
        volts.collect::<String>().as_bytes(),
        "--rate 200 --unit V",
    );
}

#[test]
fn an_odd_rate_leaves_the_last_event_of_a_night_in_its_place() {
    let edf = Edf {
        record_seconds: "9.59375",
        per_record: 500,
        ..CLEAN
    };
    let truth = spindle_model::synthetic::eeg(7, 500.0 / 9.59375, 3000.0 * 9.59375);
    let peaks = column("night.edf", &edf.bytes(&truth.microvolts), "", "peak_time");
    let lag = |burst: &spindle_model::synthetic::Burst| {
        let lags = peaks
            .iter()
            .map(|peak| peak - burst.onset - burst.duration / 2.0);
        lags.rev().find(|lag| lag.abs() < 0.5)
    };
    let lags: Vec<f64> = truth
        .spindles
        .iter()
        .rev()
        .take(200)
        .filter_map(lag)
        .collect();
    assert!(lags.len() > 180);
    assert_abs_diff_eq!(
        lags.iter().sum::<f64>() / lags.len() as f64,
        0.0,
        epsilon = 0.025
    );
}

#[test]
fn each_part_of_a_discontinuous_edf_is_found_as_if_alone_at_its_true_time() {
    let signal = signal(200.0, 120.0);
    let (first, second) = signal.split_at(200 * 60);
    let starts: fn(usize) -> f64 = |record| record as f64 + if record < 60 { 0.0 } else { 500.25 };
    let mut expected = onsets(&CLEAN, first);
    expected.extend(onsets(&CLEAN, second).iter().map(|onset| onset + 560.25));
    assert!(expected.len() > 8);
    let edf = Edf {
        starts: Some(starts),
        ..CLEAN
    };
    assert_eq!(onsets(&edf, &signal), expected);

    let folder = Folder::new();
    folder.write("night.edf", edf.bytes(&signal));
    folder.run("detect night.edf").exits(0, &["in 2.0 min"]);
}

#[test]
fn a_label_that_looks_like_a_formula_stays_text_in_events_and_summary() {
    let folder = Folder::new();
    folder.write(
        "=2.edf",
        Edf {
            label: "=1+1",
            ..CLEAN
        }
        .bytes(&signal(200.0, 30.0)),
    );
    folder
        .run("detect =2.edf --out events.csv --summary summary.csv")
        .exits(0, &[]);
    for table in [folder.read("events.csv"), folder.read("summary.csv")] {
        assert!(table.contains("=1+1"));
        assert!(
            !table
                .split([',', '\n', '"'])
                .any(|cell| cell.starts_with('='))
        );
    }
}

#[test]
fn dated_marks_count_only_where_they_were_scored() {
    let folder = Folder::new();
    folder.write("night.edf", CLEAN.bytes(&signal(200.0, 120.0)));
    folder
        .run("detect night.edf --out events.tsv")
        .exits(0, &[]);
    let events = crate::support::rows(&folder.read("events.tsv"));
    let mut marks = String::from("onset,duration,description\n2020-01-01 22:00:00,59,scored\n");
    let mut scored = 0;
    for event in &events {
        let (onset, duration) = (number(event, "onset"), number(event, "duration"));
        if onset + duration / 2.0 < 59.0 {
            writeln!(marks, "2020-01-01 22:00:{onset:06.3},{duration},spindle").unwrap();
            scored += 1;
        }
    }
    assert!(scored > 2 && scored < events.len());
    folder.write("marks.csv", marks);
    let score = folder
        .run("score events.tsv --reference marks.csv --json")
        .json();
    assert_eq!(
        (&score["by_event"]["f1"], &score["duration"]),
        (&1.0.into(), &59.0.into())
    );
    assert_eq!(score["detections"], scored);
    let report = folder.run("report night.edf --reference marks.csv --out page.html");
    report.exits(0, &["only the 1.0 min"]);
    folder.write("list.tsv", "recording\tmarks\nnight.edf\tmarks.csv\n");
    let entry = &spindle_training::read_list(&folder.path("list.tsv")).unwrap()[0];
    let mut notes = Vec::new();
    spindle_training::ScoredRecording::read(
        entry,
        spindle_training::Purpose::Scores,
        None,
        &mut notes,
    )
    .unwrap();
    assert!(
        notes
            .iter()
            .any(|note| note.text.contains("only the 1.0 min"))
    );
    assert!(
        !notes
            .iter()
            .any(|note| note.text.contains("far from any mark"))
    );
}

#[test]
fn a_cohort_names_what_it_leaves_out_and_the_nights_with_no_stages() {
    let folder = Folder::new();
    for night in ["db/a.edf", "db/b.edf"] {
        folder.write(night, CLEAN.bytes(&signal(200.0, 60.0)));
    }
    folder.write("db/a.eannot", "N2\nN3\n");
    folder.write("db/c.set", "MATLAB");
    let run = folder.run("detect db --out db/out");
    run.exits(
        0,
        &["hypnogram: db/c.set\n", "b.edf: it has no sleep stages"],
    );
    assert!(!run.stderr.contains("a.edf: it has no"));
}

#[test]
fn a_list_is_told_of_its_column_and_not_of_an_option_that_train_lacks() {
    let folder = Folder::new();
    folder.write_samples("a.txt", &signal(100.0, 5.0));
    folder.write("a.tsv", "onset\tduration\n1\t1\n");
    folder.write(
        "list.csv",
        "recording,marks,rate,note\na.txt,a.tsv;a.tsv,,\"two\nlines\"\n",
    );
    let run = folder.run("train list.csv --out a.weights");
    assert!(
        !run.exits(2, &["the list's `rate`"])
            .stderr
            .contains("--rate")
    );
}
