//! How files of marks are read.

use crate::Result;
use spindle_analysis::{Note, Reference, Target};
use std::path::PathBuf;

/// What a file of marks may not settle by itself.
#[derive(Clone, Debug, Default)]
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
}

impl MarkOptions {
    /// The marks of one kind on these channels, within `duration` seconds of the start.
    pub(crate) fn load(
        &self,
        files: &[PathBuf],
        kind: &str,
        channels: &[String],
        duration: Option<f64>,
        notes: &mut Vec<Note>,
    ) -> Result<Reference> {
        let target = Target {
            channels,
            marks_channel: self.marks_channel.as_deref(),
            duration,
        };
        Reference::load(files, kind, target, notes)
    }
}
