//! How files of marks are read.

use crate::Result;
use spindle_analysis::{Note, Reference, Target};
use spindle_scoring::{TimeLine, Times};
use std::path::PathBuf;

/// What a file of marks may not settle by itself.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(next_help_heading = "Marks")
)]
#[non_exhaustive]
pub struct MarkOptions {
    /// Take the marks of this channel, though the events or the EEG are of another [default: each
    /// channel's own marks, and those that name no channel]
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHANNEL"))]
    pub marks_channel: Option<String>,

    /// Whose marks count, in a file that holds those of several scorers [default: all]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub scorer: Option<String>,

    /// What the marks' times count, where the file does not say: s, ms, samples, a rate of samples
    /// such as 256Hz, or for h:mm:ss, clock or elapsed. With s,ms the durations are milliseconds
    #[cfg_attr(feature = "cli", arg(long, value_name = "UNIT"))]
    pub mark_times: Option<Times>,
}

impl MarkOptions {
    /// The marks of one kind on these channels, within the recording.
    pub(crate) fn load(
        &self,
        files: &[PathBuf],
        kind: &str,
        channels: &[String],
        time_line: TimeLine,
        notes: &mut Vec<Note>,
    ) -> Result<Reference> {
        let target = Target {
            channels,
            marks_channel: self.marks_channel.as_deref(),
            time_line,
            reading: Some(&self.reading()),
        };
        Reference::load(files, kind, target, notes)
    }

    pub(crate) fn reading(&self) -> spindle_scoring::MarkOptions {
        let mut reading = spindle_scoring::MarkOptions::default();
        (reading.scorer, reading.times) = (self.scorer.clone(), self.mark_times);
        reading
    }
}
