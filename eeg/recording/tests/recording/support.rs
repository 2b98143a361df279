//! Makers of files, written apart from the crate's own writers, and readers that collect.

use flate2::{Compression, write::GzEncoder};
use spindle_recording::{ReadOptions, Recording, Result, Value};
use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }
}

/// The file is gone on return, which an open recording does not mind.
pub fn open(content: impl AsRef<[u8]>, options: ReadOptions) -> Result<Recording> {
    Recording::open(&Folder::new().write("night", content), options)
}

pub fn at(rate: f64) -> ReadOptions {
    ReadOptions::new(Some(rate), None)
}

/// Each run's start and microvolts.
#[track_caller]
pub fn runs(recording: &Recording, channel: &str) -> Vec<(f64, Vec<f64>)> {
    let channels = recording.select(Some(channel)).unwrap().channels;
    let mut reader = recording.read(&channels).unwrap();
    let mut runs: Vec<(f64, Vec<f64>)> = Vec::new();
    while let Some(block) = reader.next_block().unwrap() {
        if block.offset == 0 {
            runs.push((block.run_start, Vec::new()));
        }
        let run = &mut runs.last_mut().unwrap().1;
        assert_eq!(block.offset, run.len() as u64);
        run.extend(&block.channels[0].microvolts);
    }
    runs
}

/// Each run's start and length.
#[track_caller]
pub fn shape(recording: &Recording, channel: &str) -> Vec<(f64, usize)> {
    let runs = runs(recording, channel).into_iter();
    runs.map(|(start, run)| ((start * 1e6).round() / 1e6, run.len()))
        .collect()
}

#[track_caller]
pub fn samples(recording: &Recording, channel: &str) -> Vec<f64> {
    runs(recording, channel)
        .into_iter()
        .flat_map(|run| run.1)
        .collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], what: impl Debug) {
    assert_eq!(found.len(), expected.len(), "{what:?}");
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= 1e-6 + b.abs() * 1e-12,
            "{what:?}, sample {index}: {a} is not {b}"
        );
    }
}

#[track_caller]
pub fn refused<T>(result: Result<T>, words: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, not refused with {words:?}")
    };
    says(&[error.to_string()], words);
}

#[track_caller]
pub fn says(messages: &[String], words: &[&str]) {
    for word in words {
        assert!(
            messages.iter().any(|m| m.contains(word)),
            "no `{word}` in {messages:?}"
        );
    }
}

/// Tenths of a microvolt, of the size of EEG.
pub fn counts(seed: u64, length: usize) -> Vec<i32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| random.i32(-500..500)).collect()
}

pub fn tenths(counts: &[i32]) -> Vec<f64> {
    counts
        .iter()
        .map(|&count| f64::from(count) / 10.0)
        .collect()
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// One text as various programs save it.
pub fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("plain", text.into()),
        ("BOM", marked.clone().into()),
        ("CR LF", text.replace('\n', "\r\n").into()),
        ("CR CR LF", text.replace('\n', "\r\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no BOM", utf16(text, u16::to_le_bytes)),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
        ("no last line end", text.trim_end_matches('\n').into()),
        ("empty lines around", format!("\n\n{text}\n\n\n\n\n").into()),
    ]
}

pub fn event<'a>(onset: f64, duration: f64, kind: &'a str, channel: &'a str) -> [Value<'a>; 4] {
    [
        Value::Number(onset, 4),
        Value::Number(duration, 4),
        Value::Text(kind),
        Value::Text(channel),
    ]
}

/// Runs `peers.py` and gives the JSON on its last line.
pub fn peer(python: &Path, arguments: &[&Path]) -> serde_json::Value {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/recording/peers.py");
    let mut command = Command::new(python);
    let output = command
        .env("OMP_NUM_THREADS", "1")
        .arg(script)
        .args(arguments)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let stdout = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(stdout.lines().last().unwrap()).unwrap()
}

#[derive(Clone)]
pub struct Track {
    pub label: Vec<u8>,
    pub unit: Vec<u8>,
    /// Physical minimum and maximum, then digital.
    pub limits: [&'static str; 4],
    pub per_record: usize,
    pub counts: Vec<i32>,
    /// For an annotation signal, each record's bytes.
    pub notes: Vec<String>,
}

impl Track {
    /// Ten records, at 0.1 µV a count.
    pub fn new(label: &str, per_record: usize) -> Self {
        let seed = label.bytes().fold(0, |seed: u64, b| {
            seed.wrapping_mul(31).wrapping_add(b.into())
        });
        Self {
            label: label.into(),
            unit: "uV".into(),
            limits: ["-3276.8", "3276.7", "-32768", "32767"],
            per_record,
            counts: counts(seed, 10 * per_record),
            notes: Vec::new(),
        }
    }

    pub fn notes(notes: impl IntoIterator<Item = String>) -> Self {
        Self {
            notes: notes.into_iter().collect(),
            ..Self::new("EDF Annotations", 200)
        }
    }

    pub fn stamps(starts: impl IntoIterator<Item = f64>) -> Self {
        Self::notes(
            starts
                .into_iter()
                .map(|start| format!("+{start}\x14\x14\0")),
        )
    }
}

#[derive(Clone)]
pub struct Edf {
    pub is_bdf: bool,
    pub patient: Vec<u8>,
    pub start: &'static str,
    pub reserved: &'static str,
    pub records: usize,
    pub claimed: Option<&'static str>,
    pub seconds: &'static str,
    pub filler: u8,
    pub tracks: Vec<Track>,
}

impl Edf {
    pub fn of(tracks: impl Into<Vec<Track>>) -> Self {
        Self {
            is_bdf: false,
            patient: "X X X X".into(),
            start: "01.03.2422.41.07",
            reserved: "",
            records: 10,
            claimed: None,
            seconds: "1",
            filler: b' ',
            tracks: tracks.into(),
        }
    }

    pub fn labelled(labels: &[&str]) -> Self {
        Self::of(
            labels
                .iter()
                .map(|label| Track::new(label, 100))
                .collect::<Vec<_>>(),
        )
    }

    pub fn open(&self) -> Recording {
        self.try_open().unwrap()
    }

    pub fn try_open(&self) -> Result<Recording> {
        open(self.bytes(), ReadOptions::default())
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        let mut put = |bytes: &[u8], width: usize| {
            out.extend(
                bytes
                    .iter()
                    .chain(std::iter::repeat(&self.filler))
                    .take(width),
            );
        };
        put(if self.is_bdf { b"\xffBIOSEMI" } else { b"0" }, 8);
        put(&self.patient, 160);
        put(self.start.as_bytes(), 16);
        put((256 * (self.tracks.len() + 1)).to_string().as_bytes(), 8);
        put(self.reserved.as_bytes(), 44);
        put(
            self.claimed.unwrap_or(&self.records.to_string()).as_bytes(),
            8,
        );
        put(self.seconds.as_bytes(), 8);
        put(self.tracks.len().to_string().as_bytes(), 4);
        let tracks = || self.tracks.iter();
        tracks().for_each(|track| put(&track.label, 16));
        tracks().for_each(|_| put(b"", 80));
        tracks().for_each(|track| put(&track.unit, 8));
        (0..4).for_each(|i| tracks().for_each(|track| put(track.limits[i].as_bytes(), 8)));
        tracks().for_each(|_| put(b"", 80));
        tracks().for_each(|track| put(track.per_record.to_string().as_bytes(), 8));
        tracks().for_each(|_| put(b"", 32));
        let width = 2 + usize::from(self.is_bdf);
        for (record, track) in (0..self.records).flat_map(|r| tracks().map(move |t| (r, t))) {
            let end = out.len() + track.per_record * width;
            if track.notes.is_empty() {
                let counts = track
                    .counts
                    .iter()
                    .skip(record * track.per_record)
                    .take(track.per_record);
                out.extend(counts.flat_map(|count| count.to_le_bytes().into_iter().take(width)));
            }
            out.extend(track.notes.get(record).map_or("", String::as_str).bytes());
            out.resize(end, 0);
        }
        out
    }
}
