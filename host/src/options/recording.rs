//! Options that choose a recording's channels, and supply what its file does not state.

use crate::Result;
use spindle_analysis::{Note, Source};
use spindle_recording::{ReadOptions, Recording, Start, Unit};
use std::path::Path;

/// Which channels of a recording are read, and how.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Recording")
)]
#[non_exhaustive]
pub struct RecordingOptions {
    /// Channels: C3, C3-M2, a number from 1, a list with commas, eeg, eeg-M2, or all [default: a
    /// central EEG channel; every channel of a file from `spindle listen`]
    #[cfg_attr(feature = "cli", arg(long, short, value_name = "CHANNELS"))]
    pub channel: Vec<String>,

    /// Subtract a reference from each chosen channel: one channel such as M2, the mean of a list
    /// such as M1,M2, or `average` for the mean of all good EEG channels
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHANNELS|average"))]
    pub rereference: Option<String>,

    /// Also analyse the channels and stretches that the recording, its sidecars or its hypnogram
    /// mark as bad
    #[cfg_attr(feature = "cli", arg(long))]
    pub keep_bad: bool,

    /// The sampling rate of a text file that has no time column
    #[cfg_attr(feature = "cli", arg(long, value_name = "HZ", value_parser = super::parse::positive))]
    pub rate: Option<f64>,

    /// The unit of the samples, where the file has none or a wrong one: uV, mV, V or nV
    #[cfg_attr(feature = "cli", arg(long))]
    pub unit: Option<Unit>,

    /// Change the sign of every sample, for EEG that was stored with inverted polarity
    #[cfg_attr(feature = "cli", arg(long))]
    pub invert: bool,

    /// The recording's start time, such as "2024-03-01 22:41:07" or 22:41:07. It aligns stages and
    /// marks that have clock times [default: from the file]
    #[cfg_attr(feature = "cli", arg(long, value_name = "TIME"))]
    pub start: Option<Start>,
}

impl RecordingOptions {
    /// Opens a file, and notes which channel was picked and what is odd about the file.
    pub(crate) fn open(&self, path: &Path, notes: &mut Vec<Note>) -> Result<Source> {
        self.choose(Recording::open(path, self.reading())?, notes)
    }

    pub(crate) fn choose(&self, mut recording: Recording, notes: &mut Vec<Note>) -> Result<Source> {
        if let Some(start) = self.start {
            recording.set_start(&start.to_string())?;
        }
        if let Some(names) = &self.rereference {
            recording.set_reference(names);
        }
        if self.keep_bad {
            recording.keep_bad();
        }
        let chosen = (!self.channel.is_empty()).then(|| self.channel.join(","));
        let mut source = Source::new(recording, chosen.as_deref(), notes)?;
        source.is_inverted = self.invert;
        Ok(source)
    }

    pub(crate) fn reading(&self) -> ReadOptions {
        let mut reading = ReadOptions::default();
        (reading.rate, reading.unit, reading.start) = (self.rate, self.unit, self.start);
        reading
    }
}
