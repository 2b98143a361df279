//! Which channels of a recording, and what its file does not say.

use anyhow::Result;
use spindle_analysis::Source;
use spindle_recording::{ReadOptions, Recording, Unit};
use std::path::Path;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Recording")]
pub struct RecordingOptions {
    /// Channels: C3, C3-M2, a number from 1, a list with commas, or all [default: a central EEG
    /// channel; every channel of a file from `spindle listen`]
    #[arg(long, short, value_name = "CHANNELS")]
    pub channel: Vec<String>,

    /// The sampling rate of a text file that has no time column
    #[arg(long, value_name = "HZ", value_parser = super::positive)]
    pub rate: Option<f64>,

    /// The unit of the samples, where the file has none or a wrong one: uV, mV, V or nV
    #[arg(long)]
    pub unit: Option<Unit>,
}

impl RecordingOptions {
    /// Opens a recording, and prints which channel was picked and what is odd about the file.
    pub fn open(&self, path: &Path) -> Result<Source> {
        let mut messages = Vec::new();
        let source = self.open_quietly(path, &mut messages);
        messages.iter().for_each(|message| eprintln!("{message}"));
        source
    }

    /// As [`Self::open`], but appends those lines to `messages`.
    pub fn open_quietly(&self, path: &Path, messages: &mut Vec<String>) -> Result<Source> {
        let recording = Recording::open(path, self.reading())?;
        let warnings = recording.warnings().iter();
        messages.extend(warnings.map(|warning| format!("warning: {warning}")));
        let chosen = (!self.channel.is_empty()).then(|| self.channel.join(","));
        let default = recording.live_settings().map(|_| "all");
        let selection = recording.select(chosen.as_deref().or(default))?;
        messages.extend(selection.notes.iter().map(|note| format!("note: {note}")));
        Ok(Source::new(recording, selection.channels)?)
    }

    pub fn reading(&self) -> ReadOptions {
        ReadOptions {
            rate: self.rate,
            unit: self.unit,
        }
    }
}
