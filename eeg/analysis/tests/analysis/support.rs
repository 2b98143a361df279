use spindle_analysis::score::{ByEvent, Interval};
use spindle_analysis::{Detector, Kind, Night, Plan, Result, Source};
use spindle_model::{Settings, synthetic};
use spindle_recording::{EdfSignal, ReadOptions, Recording, write_edf};
use std::fmt::Write;
use std::path::Path;
use tempfile::TempDir;

/// A recording on disk, which lasts as long as this does.
pub struct Stored {
    pub source: Source,
    _folder: TempDir,
}

impl Stored {
    /// Text with a column a channel.
    pub fn text(rate: f64, channels: &[&[f64]]) -> Self {
        let labels = ["C3", "C4", "Cz"];
        let mut text = labels[..channels.len()].join("\t");
        for sample in 0..channels[0].len() {
            for (index, channel) in channels.iter().enumerate() {
                let separator = if index == 0 { '\n' } else { '\t' };
                write!(text, "{separator}{:.4}", channel[sample]).unwrap();
            }
        }
        Self::written("eeg.txt", Some(rate), |path| {
            std::fs::write(path, text).unwrap()
        })
    }

    pub fn bdf(signals: &[(&str, f64, &[f64])]) -> Self {
        let signal = |&(label, rate, microvolts)| EdfSignal {
            label,
            rate,
            microvolts,
        };
        let signals: Vec<_> = signals.iter().map(signal).collect();
        Self::written("eeg.bdf", None, |path| {
            write_edf(path, &signals, &[]).unwrap()
        })
    }

    pub fn written(name: &str, rate: Option<f64>, write: impl FnOnce(&Path)) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(name);
        write(&path);
        let options = ReadOptions::new(rate, None);
        let recording = Recording::open(&path, options).unwrap();
        Self {
            source: Source::new(recording, Some("all"), &mut Vec::new()).unwrap(),
            _folder: folder,
        }
    }

    pub fn night(&self) -> Night {
        detect(&self.source, &teager()).unwrap()
    }

    pub fn spindles(&self) -> Vec<Interval> {
        self.night().intervals(Kind::Spindle)
    }
}

pub fn detect(source: &Source, detector: &Detector) -> Result<Night> {
    Plan::new(source.clone(), detector.clone()).detect()
}

pub fn teager() -> Detector {
    Settings::default().into()
}

pub fn offline(name: &str) -> Detector {
    Detector::Offline {
        method: spindle_methods::Method::named(name).unwrap(),
        occipital: None,
    }
}

pub fn eeg(seed: u64, seconds: f64) -> Vec<f64> {
    synthetic::eeg(seed, 256.0, seconds).microvolts
}

/// The samples at 256 Hz between two times.
pub fn during(start: usize, end: usize) -> std::ops::Range<usize> {
    256 * start..256 * end
}

pub fn f1(found: &[Interval], expected: &[Interval]) -> f64 {
    ByEvent::of(found, expected).f1().unwrap()
}
