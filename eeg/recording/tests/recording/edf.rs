//! EDF and BDF as recorders write them, rules or no rules.

use crate::support::*;
use spindle_recording::{Annotation, EdfSignal, ReadOptions, Recording, Unit, write_edf};

fn one(track: Track) -> Edf {
    Edf::of([track])
}

fn c3() -> Track {
    Track::new("C3", 100)
}

#[test]
fn every_spelling_of_a_voltage_is_converted() {
    let micro = ["-3276.8", "3276.7"];
    let units: [(&[u8], _); 10] = [
        (b"uV", micro),
        (b"UV", micro),
        (b"\xb5V", micro),
        ("µV".as_bytes(), micro),
        ("μV".as_bytes(), micro),
        (b"\x83\xcaV", micro),
        (b"", micro),
        (b"mV", ["-3.2768", "3.2767"]),
        (b"nV", ["-3276800", "3276700"]),
        (b"V", ["-.003277", ".003277"]),
    ];
    for (unit, [low, high]) in units {
        let digital = if unit == b"V" {
            ["-32770", "32770"]
        } else {
            ["-32768", "32767"]
        };
        let limits = [low, high, digital[0], digital[1]];
        let recording = one(Track {
            unit: unit.into(),
            limits,
            ..c3()
        })
        .open();
        assert_close(&samples(&recording, "C3"), &tenths(&c3().counts), unit);
    }
}

#[test]
fn an_unknown_unit_with_an_implausible_amplitude_is_asked_for() {
    for (unit, low, high, right) in [
        ("", "-3.2768", "3.2767", "mV"),
        ("au", "-3276800", "3276700", "nV"),
    ] {
        let file = one(Track {
            unit: unit.into(),
            limits: [low, high, "-32768", "32767"],
            ..c3()
        });
        refused(file.open().select(None), &[&format!("--unit {right}")]);
        let unit = Some(right.parse::<Unit>().unwrap());
        let settled = open(file.bytes(), ReadOptions::new(None, unit)).unwrap();
        assert_close(&samples(&settled, "C3"), &tenths(&c3().counts), right);
    }
}

#[test]
fn a_stated_unit_that_cannot_be_right_is_pointed_out() {
    let file = one(Track {
        limits: ["-.003277", ".003277", "-32768", "32767"],
        ..c3()
    });
    says(&file.open().select(None).unwrap().notes, &["--unit V"]);
}

#[test]
fn the_length_comes_from_the_size() {
    for claimed in ["-1", "0", "7", "12", ""] {
        let recording = Edf {
            claimed: Some(claimed),
            ..one(c3())
        }
        .open();
        assert_eq!(recording.duration(), 10.0);
        says(recording.warnings(), &["file's size"]);
    }
    let bytes = one(c3()).bytes();
    let cut = open(&bytes[..bytes.len() - 33], ReadOptions::default()).unwrap();
    says(cut.warnings(), &["cut short"]);
    assert_close(&samples(&cut, "C3"), &tenths(&c3().counts[..900]), "cut");
}

#[test]
fn a_sloppy_header_is_read() {
    let commas = Track {
        limits: ["-3276,8", "3276,7", "-32768.0", "+32767"],
        ..c3()
    };
    for (what, file) in [
        (
            "Latin-1",
            Edf {
                patient: b"M\xfcller".into(),
                ..one(c3())
            },
        ),
        (
            "NUL",
            Edf {
                filler: 0,
                ..one(c3())
            },
        ),
        (
            "commas",
            Edf {
                seconds: "1,000",
                ..one(commas)
            },
        ),
        (
            "date",
            Edf {
                start: "00.00.yy25:61:00",
                ..one(c3())
            },
        ),
    ] {
        let recording = file.open();
        assert_eq!(recording.signals()[0].rate, 100.0);
        assert_close(&samples(&recording, "C3"), &tenths(&c3().counts), what);
    }
    let accented = one(Track {
        label: b"C3 r\xe9f".into(),
        ..c3()
    })
    .open();
    assert_eq!(accented.signals()[0].label, "C3 réf");
    assert_eq!(accented.start().unwrap(), "2024-03-01 22:41:07");
}

#[test]
fn a_bad_date_leaves_the_time_of_day() {
    for (start, expected) in [
        ("00.00.0022.41.07", Some("22:41:07")),
        ("xx.xx.xx22.41.07", Some("22:41:07")),
        ("1.3.202422.41.07", Some("2024-03-01 22:41:07")),
        ("00.00.0000.00.00", None),
    ] {
        let recording = Edf { start, ..one(c3()) }.open();
        assert_eq!(recording.start().as_deref(), expected, "{start}");
    }
}

#[test]
fn rates_are_exact() {
    for (seconds, per_record, rate) in [
        ("0.1", 20, 200.0),
        ("0.07", 7, 100.0),
        ("2", 999, 499.5),
        ("9.59375", 1228, 128.0),
        ("3", 700, 700.0 / 3.0),
        ("200", 51200, 256.0),
    ] {
        let tracks = [
            Track::new("ECG", 3 * per_record),
            Track::new("C3", per_record),
        ];
        let recording = Edf {
            seconds,
            ..Edf::of(tracks.clone())
        }
        .open();
        assert_eq!(recording.signals()[1].rate, rate);
        for (name, track) in ["ECG", "C3"].into_iter().zip(tracks) {
            assert_close(&samples(&recording, name), &tenths(&track.counts), seconds);
        }
    }
}

#[test]
fn channels_far_apart_in_a_record_are_read_together() {
    let tracks: Vec<_> = (1..=40)
        .map(|i| Track::new(&format!("E{i}"), 500))
        .collect();
    let recording = Edf::of(tracks.clone()).open();
    let channels = recording.select(Some("40,1,3,20")).unwrap().channels;
    let mut found = vec![Vec::new(); 4];
    let mut reader = recording.read(&channels).unwrap();
    while let Some(block) = reader.next_block().unwrap() {
        for (all, samples) in found.iter_mut().zip(&block.channels) {
            all.extend(samples.microvolts.iter().copied());
        }
    }
    for (all, index) in found.iter().zip([39, 0, 2, 19]) {
        assert_close(all, &tenths(&tracks[index].counts), index);
    }
}

#[test]
fn a_minimum_above_the_maximum_inverts() {
    let recording = one(Track {
        limits: ["3276.8", "-3276.7", "-32768", "32767"],
        ..c3()
    })
    .open();
    let inverted: Vec<i32> = c3().counts.iter().map(|count| -count).collect();
    assert_close(&samples(&recording, "C3"), &tenths(&inverted), "inverted");
}

#[test]
fn a_minimum_equal_to_the_maximum_spoils_only_its_channel() {
    for limits in [
        ["5", "5", "-32768", "32767"],
        ["-5", "5", "0", "0"],
        ["x", "5", "0", "9"],
    ] {
        let recording = Edf::of([Track { limits, ..c3() }, Track::new("C4", 100)]).open();
        refused(
            recording.select(Some("C3")),
            &["`C3` is unusable", "maximum"],
        );
        assert_eq!(recording.select(None).unwrap().channels[0].label(), "C4");
        let all = recording.select(Some("all")).unwrap();
        assert_eq!(all.channels.len(), 1);
        says(&all.notes, &["left out", "C3"]);
    }
}

#[test]
fn gaps_keep_true_times() {
    let starts = [0.0, 1.0, 2.0, 3.0, 60.5, 61.5, 62.5004, 63.5, 100.0, 101.0].map(|s| s + 0.25);
    for (reserved, is_bdf) in [("EDF+D", false), ("BDF+D", true)] {
        let recording = Edf {
            reserved,
            is_bdf,
            ..Edf::of([c3(), Track::stamps(starts)])
        }
        .open();
        assert_eq!(
            (recording.format(), recording.duration()),
            (reserved, 102.0)
        );
        assert_eq!(
            shape(&recording, "C3"),
            [(0.0, 400), (60.5, 400), (100.0, 200)]
        );
        assert_close(&samples(&recording, "C3"), &tenths(&c3().counts), reserved);
    }
}

#[test]
fn a_gap_in_a_file_marked_continuous_is_kept() {
    let starts = (0..10).map(|k| f64::from(if k < 4 { k } else { k + 30 }));
    let recording = Edf {
        reserved: "EDF+C",
        ..Edf::of([c3(), Track::stamps(starts)])
    }
    .open();
    assert_eq!(shape(&recording, "C3"), [(0.0, 400), (34.0, 600)]);
    says(recording.warnings(), &["continuous"]);
}

#[test]
fn records_out_of_order_are_refused() {
    let stamps = Track::stamps((0..10).map(|k| f64::from(k % 6)));
    refused(
        Edf {
            reserved: "EDF+D",
            ..Edf::of([c3(), stamps])
        }
        .try_open(),
        &["record 7"],
    );
}

#[test]
fn several_annotation_signals_and_a_bdf_marked_edf_are_read() {
    let first = (0..10).map(|k| format!("+{k}\x14\x14\0+{k}.5\x151\x14one\x14\0"));
    let second = ["+0.25\x14two\x14three\x14\0".to_owned()];
    let tracks = [Track::notes(first), c3(), Track::notes(second)];
    let recording = Edf {
        is_bdf: true,
        reserved: "EDF+C",
        ..Edf::of(tracks)
    }
    .open();
    assert_eq!(
        (recording.format(), recording.signals().len()),
        ("BDF+C", 1)
    );
    assert_close(&samples(&recording, "1"), &tenths(&c3().counts), "BDF");
    let notes = recording.annotations().unwrap();
    let first: Vec<_> = notes[..3]
        .iter()
        .map(|a| (a.onset, a.duration, &*a.text))
        .collect();
    assert_eq!(
        first,
        [
            (0.25, None, "three"),
            (0.25, None, "two"),
            (0.5, Some(1.0), "one")
        ]
    );
    assert_eq!(notes.len(), 12);
}

#[test]
fn absurd_sizes_are_refused() {
    refused(
        Edf {
            claimed: Some("99999999"),
            ..one(c3())
        }
        .try_open(),
        &["60 days"],
    );
    refused(
        Edf {
            seconds: "99999999",
            ..one(c3())
        }
        .try_open(),
        &["60 days"],
    );
    refused(
        Edf {
            seconds: "1e-30",
            ..one(c3())
        }
        .try_open(),
        &["1 MHz"],
    );
    refused(
        Edf {
            seconds: "0",
            ..one(c3())
        }
        .try_open(),
        &["0 s"],
    );
    let patched = |at: usize, text: &str| {
        let mut bytes = one(c3()).bytes();
        bytes[at..at + text.len()].copy_from_slice(text.as_bytes());
        open(bytes, ReadOptions::default())
    };
    refused(patched(252, "9999"), &["9999 signals", "2048"]);
    refused(patched(252, "2000"), &["ends inside its header"]);
    refused(patched(472, "99999999"), &["199999998 bytes"]);
    refused(
        open(&one(c3()).bytes()[..512], ReadOptions::default()),
        &["no data"],
    );
}

#[test]
fn other_kinds_of_file_are_named() {
    let options = ReadOptions::default();
    refused(open("", options), &["empty"]);
    refused(open(b"\x1f\x8b\x08\0", options), &["gzip"]);
    refused(open(b"PK\x03\x04", options), &["spreadsheet"]);
    refused(
        open([1, 2, 3, 0, 0, 200], options),
        &["neither text nor EDF"],
    );
    let folder = Folder::new();
    refused(
        Recording::open(&folder.write("a.edf", "<html>\n".repeat(99)), options),
        &["not an EDF"],
    );
    refused(Recording::open(&folder.path(""), options), &["folder"]);
    refused(
        Recording::open(&folder.path("absent.edf"), options),
        &["absent.edf"],
    );
}

#[test]
fn what_is_written_is_read_back() {
    let folder = Folder::new();
    let (fast, slow) = (tenths(&counts(1, 2560)), tenths(&counts(2, 1275)));
    let signals = [("C3", 256.0, &fast), ("O1", 127.5, &slow)];
    let signals = signals.map(|(label, rate, microvolts)| EdfSignal {
        label,
        rate,
        microvolts,
    });
    let notes = [Annotation {
        onset: 3.5,
        duration: Some(0.75),
        text: "fuseau é".into(),
    }];
    for (name, step) in [("a.edf", 2e-3), ("a.bdf", 1e-5)] {
        write_edf(&folder.path(name), &signals, &notes).unwrap();
        let recording = Recording::open(&folder.path(name), ReadOptions::default()).unwrap();
        assert_eq!(recording.annotations().unwrap(), notes);
        for signal in signals {
            let found = samples(&recording, signal.label);
            assert_eq!(found.len(), signal.microvolts.len());
            assert!(
                found
                    .iter()
                    .zip(signal.microvolts)
                    .all(|(a, b)| (a - b).abs() < step)
            );
        }
    }
}
