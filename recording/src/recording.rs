//! An open recording, whatever its format.

use crate::edf::{self, Annotation, Notes};
use crate::error::{InFile, Outcome, Result, refuse};
use crate::reader::Reader;
use crate::select::{self, Channel, Selection};
use crate::store::{Run, Store, Track, cut};
use crate::unit::Unit;
use crate::{limits, text};
use chrono::{NaiveDate, NaiveDateTime};
use std::fs::File;
use std::io::{Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a file may not say about itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// Samples a second of a text file.
    pub rate: Option<f64>,
    /// Overrides the file's own unit.
    pub unit: Option<Unit>,
}

/// A stored signal, as the file describes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub label: String,
    pub rate: f64,
    pub unit: String,
}

/// An EDF, BDF or text recording. It can be read many times, and from several threads.
pub struct Recording {
    pub(crate) path: PathBuf,
    pub(crate) format: &'static str,
    pub(crate) unit: Option<Unit>,
    pub(crate) start: Option<NaiveDateTime>,
    pub(crate) signals: Vec<Signal>,
    pub(crate) tracks: Vec<Track>,
    pub(crate) store: Arc<Store>,
    /// Counted in steps: see [`Track::per_step`].
    pub(crate) runs: Vec<Run>,
    pub(crate) step_seconds: f64,
    pub(crate) duration: f64,
    pub(crate) notes: Notes,
    pub(crate) live_settings: Option<String>,
    pub(crate) warnings: Vec<String>,
}

impl Recording {
    /// Tells the format by the content, not by the name.
    pub fn open(path: &Path, options: ReadOptions) -> Result<Self> {
        let opened = || {
            options.rate.map_or(Ok(()), limits::check_rate)?;
            match Source::open(path)? {
                Source::Edf(file) => edf::open(path, file, options),
                Source::Text(bytes) => text::open(path, bytes, options),
            }
        };
        opened().in_file(path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `EDF`, `EDF+C`, `EDF+D`, the same for BDF, or `text`.
    pub fn format(&self) -> &str {
        self.format
    }

    /// The local date and time of the first sample, as in `2024-03-01 22:41:07`.
    pub fn start(&self) -> Option<String> {
        self.known_start().map(|start| start.to_string())
    }

    /// Writers put the first moment that EDF can hold where the start is unknown.
    pub(crate) fn known_start(&self) -> Option<NaiveDateTime> {
        let unknown = NaiveDate::from_ymd_opt(1985, 1, 1)?.and_hms_opt(0, 0, 0)?;
        self.start.filter(|&start| start != unknown)
    }

    /// Seconds from the first sample to the end of the last, gaps included.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// What was wrong with the file, and how it was read all the same.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The signals, without those that hold annotations.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// The seconds between the gaps that all signals share.
    pub fn runs(&self) -> Vec<Range<f64>> {
        let steps = |run: &Run| (run.stored.end - run.stored.start) as f64;
        let seconds = |run: &Run| run.start..run.start + steps(run) * self.step_seconds;
        self.runs.iter().map(seconds).collect()
    }

    /// The EDF+ annotations, sorted.
    pub fn annotations(&self) -> Result<Vec<Annotation>> {
        self.notes.annotations(&self.store).in_file(&self.path)
    }

    /// The settings that a [`LiveWriter`](crate::LiveWriter) stored.
    pub fn live_settings(&self) -> Option<&str> {
        self.live_settings.as_deref()
    }

    /// Finds the channels that `wanted` names: `C3`, `C3-M2`, a number from 1, a list of those, or
    /// `all`. With `None` it picks a central EEG channel.
    pub fn select(&self, wanted: Option<&str>) -> Result<Selection> {
        select::select(self, wanted).in_file(&self.path)
    }

    /// Streams channels of this recording that [`group_channels`](crate::group_channels) puts together.
    pub fn read(&self, channels: &[Channel]) -> Result<Reader> {
        let reader = || {
            if select::group_channels(channels).len() != 1 {
                refuse!("these channels differ in rate or in their gaps: choose ones that agree");
            }
            Ok(Reader::new(self, channels))
        };
        reader().in_file(&self.path)
    }

    /// The runs, counted in samples, in which all of `signals` are present. They share a rate.
    pub(crate) fn runs_of(&self, signals: &[usize]) -> Vec<Run> {
        let per_step = self.tracks[signals[0]].per_step;
        let in_samples = |run: &Run| Run {
            stored: run.stored.start * per_step..run.stored.end * per_step,
            start: run.start,
        };
        let runs: Vec<Run> = self.runs.iter().map(in_samples).collect();
        let holes = signals.iter().flat_map(|&i| self.tracks[i].holes.clone());
        let mut holes: Vec<_> = holes.collect();
        holes.sort_by_key(|hole| hole.start);
        cut(&runs, &holes, self.signals[signals[0]].rate)
    }
}

/// An input file, sorted by its first bytes.
pub(crate) enum Source {
    Edf(File),
    Text(Box<dyn Read>),
}

impl Source {
    pub fn open(path: &Path) -> Outcome<Self> {
        if path.is_dir() {
            refuse!("this is a folder, and a file is needed");
        }
        let mut file = File::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(256).read_to_end(&mut head)?;
        if head.is_empty() {
            refuse!("the file is empty");
        }
        refuse_foreign(&head, path)?;
        if !edf::is_header(&head) && !has_ending(path, &["edf", "bdf"]) {
            return Ok(Self::Text(Box::new(std::io::Cursor::new(head).chain(file))));
        }
        if !file.metadata()?.is_file() {
            // A pipe can be read only once, and EDF is read out of order.
            let mut copy = tempfile::tempfile()?;
            std::io::copy(&mut head.chain(file), &mut copy)?;
            file = copy;
        }
        file.rewind()?;
        Ok(Self::Edf(file))
    }
}

fn refuse_foreign(head: &[u8], path: &Path) -> Outcome<()> {
    const EXPORT: &str = "export it as EDF or text";
    const FOREIGN: [(&[u8], &str, &str); 10] = [
        (b"\x1f\x8b", "a gzip archive", "unpack it first"),
        (
            b"PK\x03\x04",
            "a zip archive or a spreadsheet",
            "unpack it, or save the sheet as CSV",
        ),
        (b"\xd0\xcf\x11\xe0", "an Excel file", "save it as CSV"),
        (b"MATLAB", "a MATLAB or EEGLAB file", EXPORT),
        (b"\x89HDF", "an HDF5 file", EXPORT),
        (b"\x93NUMPY", "a NumPy file", EXPORT),
        (b"GDF ", "a GDF file", EXPORT),
        (b"Brain Vision", "a BrainVision file", EXPORT),
        (b"BrainVision", "a BrainVision file", EXPORT),
        (
            b"version https://git-lfs",
            "a Git LFS pointer",
            "fetch the data with `git lfs pull`",
        ),
    ];
    if let Some((_, kind, fix)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        refuse!("this is {kind}; {fix}");
    }
    if has_ending(path, &["fif"]) {
        refuse!("this is an MNE file; {EXPORT}");
    }
    Ok(())
}

pub(crate) fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let ending = path.extension().unwrap_or_default();
    endings.iter().any(|e| ending.eq_ignore_ascii_case(e))
}
