//! People's marks in every form.

use crate::support::*;
use spindle_recording::{Marks, Result};

const MARKS: [(f64, f64); 3] = [(12.5, 0.75), (40.25, 1.0), (300.0, 1.5)];

fn read(content: impl AsRef<[u8]>) -> Result<Marks> {
    Marks::read(&Folder::new().write("marks", content))
}

fn rows(top: &str, row: impl Fn(f64, f64) -> String) -> String {
    top.to_owned()
        + &MARKS
            .map(|(onset, duration)| row(onset, duration) + "\n")
            .concat()
}

fn spindles(marks: &Marks) -> Vec<(f64, f64)> {
    let spindles = marks.of_kind("spindle").unwrap();
    spindles
        .iter()
        .map(|mark| (mark.onset, mark.duration))
        .collect()
}

pub fn forms() -> Vec<String> {
    let events = rows("", |a, d| {
        format!(
            "<ScoredEvent><Name>Spindle</Name><Start>{a}</Start><Duration>{d}</Duration></ScoredEvent>"
        )
    });
    vec![
        rows("[vis1_Spindles/C3-A1]\n", |a, d| {
            format!("{a:10.4}\t{d:10.4}")
        }),
        rows("", |a, d| format!("{a} {d}")),
        rows("", |a, d| format!("{a}, {d}")),
        rows("", |a, d| format!("{a:.2} {d:.2}").replace('.', ",")),
        rows("", |a, d| format!("{a},{}", a + d)),
        rows("onset\tduration\ttrial_type\n7\tn/a\tarousal\n", |a, d| {
            format!("{a}\t{d}\tspindle")
        }),
        rows(
            "Scorer 2, second pass;;\n;;\nOnset (s);Duration (s);Label\n",
            |a, d| format!("{a};{d};Sleep Spindle\n;;").replace('.', ","),
        ),
        rows("\"duration\",\"onset\"\n", |a, d| {
            format!("\"{d}\",\"{a}\"")
        }),
        rows(",Start,Peak,End,Duration,Channel\n", |a, d| {
            format!("0,{a},{a},{},{d},C3", a + d)
        }),
        rows("start_ms,end_ms\n", |a, d| {
            format!("{},{}", a * 1e3, (a + d) * 1e3)
        }),
        rows("onset,duration\n(ms),(s)\n", |a, d| {
            format!("{},{d}", a * 1e3)
        }),
        rows("onset duration\n", |a, d| format!("{a} {d}")),
        rows("onset,duration,description\n", |a, d| {
            format!(
                "1970-01-01 00:{:02}:{:05.2},{d},spindle",
                a as u32 / 60,
                a % 60.0
            )
        }),
        rows("", |a, d| format!(r#"{{"onset": {a}, "duration": {d}}}"#)),
        format!("<CMPStudyConfig>\n{events}</CMPStudyConfig>\n"),
    ]
}

#[test]
fn every_form_gives_the_same_marks() {
    for text in forms() {
        for (encoding, bytes) in encodings(&text) {
            let marks = read(bytes).unwrap_or_else(|e| panic!("{encoding}: {e}\n{text}"));
            assert_eq!(spindles(&marks), MARKS, "{encoding}\n{text}");
        }
    }
}

#[test]
fn annotations_of_a_recording_are_marks() {
    let notes = rows("+0\x14\x14\0+0\x1530\x14Sleep stage W\x14\0", |a, d| {
        format!("+{a}\x15{d}\x14Spindle@@C3\x14\0")
    });
    let marks = read(
        Edf::of([
            Track::new("C3", 100),
            Track::notes([notes.replace('\n', "")]),
        ])
        .bytes(),
    )
    .unwrap();
    assert_eq!(
        (spindles(&marks), marks.recording_duration),
        (MARKS.into(), Some(10.0))
    );
    assert_eq!(marks.all[1].channel.as_deref(), Some("C3"));
}

#[test]
fn a_header_alone_is_no_marks() {
    for text in [
        "[vis1_Spindles/C3-A1]\n",
        "onset\tduration\n",
        "onset,duration,trial_type\n5,1,k_complex\n",
    ] {
        assert_eq!(spindles(&read(text).unwrap()), []);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    refused(read("onset,duration\n1,1\nsoon,1\n"), &["line 3", "`soon`"]);
    refused(read("onset,duration\n1,-1\n"), &["line 2", "ends before"]);
    refused(read("onset,duration\n22:10:05,1\n"), &["line 2", "seconds"]);
    refused(read("onset,label\n1,spindle\n"), &["`duration`"]);
    refused(
        read("onset;duration\n990;1\n1.020;1\n"),
        &["line 3", "thousands"],
    );
    refused(
        read("onset,duration,recording\n1,1,a\n2,1,b\n"),
        &["`a`, `b`"],
    );
    refused(read("1.5\n2.5\n"), &["line 1", "two numbers"]);
    refused(read("start_sample,end_sample\n100,300\n"), &["samples"]);
    refused(read("1,12.5,1\n2,40,1\n3,50,1\n"), &["number the rows"]);
    refused(
        read("onset,duration,label\n1,1,burst\n")
            .unwrap()
            .of_kind("spindle"),
        &["`burst`"],
    );
}
