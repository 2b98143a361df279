//! The hypnogram, and the stages to keep.

use anyhow::{Result, bail};
use spindle_recording::{Coding, Hypnogram, HypnogramOptions, Recording, Stage, find_hypnogram};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Sleep stages")]
pub struct StageOptions {
    /// The sleep stages, or a folder in which to find each recording's [default: its own EDF+
    /// annotations]
    #[arg(long, value_name = "FILE")]
    pub hypnogram: Option<PathBuf>,

    /// Keep only the events that start in these stages, such as N2,N3
    #[arg(long, value_delimiter = ',', value_name = "STAGES")]
    pub stages: Vec<Stage>,

    /// What the numbers in a hypnogram mean, where it does not say: yasa, nsrr or dreams
    #[arg(long, value_name = "CODING")]
    stage_coding: Option<Coding>,

    /// The length of an epoch in a hypnogram of one stage a line [default: 30; DREAMS: 5]
    #[arg(long, value_name = "SECONDS", value_parser = super::positive)]
    epoch: Option<f64>,
}

impl StageOptions {
    /// A recording's hypnogram, if it has one. Prints its warnings.
    pub fn hypnogram(&self, recording: &Recording) -> Result<Option<Hypnogram>> {
        let mut messages = Vec::new();
        let (_, hypnogram) = self.find(recording, false, &mut messages)?;
        messages.iter().for_each(|message| eprintln!("{message}"));
        Ok(hypnogram)
    }

    /// As [`Self::hypnogram`], but also gives its file, and appends the warnings to `messages`.
    pub fn find(
        &self,
        recording: &Recording,
        in_cohort: bool,
        messages: &mut Vec<String>,
    ) -> Result<(Option<PathBuf>, Option<Hypnogram>)> {
        let found = self.file_for(recording.path(), in_cohort).and_then(|file| {
            let hypnogram = self.read(file.as_deref(), recording)?;
            Ok((file, hypnogram))
        });
        let (file, hypnogram) = match found {
            Err(error) if !self.are_required() => {
                messages.push(format!("warning: going on without sleep stages: {error:#}"));
                (None, None)
            }
            found => found?,
        };
        if let Some(file) = file
            .as_ref()
            .filter(|&file| Some(file) != self.hypnogram.as_ref())
        {
            let (path, file) = (recording.path().display(), file.display());
            messages.push(format!("note: {path}: its sleep stages are from {file}"));
        }
        let warnings = hypnogram.iter().flat_map(Hypnogram::warnings);
        messages.extend(warnings.map(|warning| format!("warning: {warning}")));
        Ok((file, hypnogram))
    }

    /// Whether the user has asked for stages, so that going on without them would be wrong.
    fn are_required(&self) -> bool {
        self.hypnogram.is_some() || !self.stages.is_empty()
    }

    /// The file of a recording's stages. One beside it is looked for in a cohort, or for `--stages`.
    pub fn file_for(&self, recording: &Path, in_cohort: bool) -> Result<Option<PathBuf>> {
        Ok(match &self.hypnogram {
            Some(folder) if folder.is_dir() => find_hypnogram(recording, Some(folder))?,
            Some(file) => Some(file.clone()),
            None if in_cohort || self.are_required() => find_hypnogram(recording, None)?,
            None => None,
        })
    }

    /// The stages in `file`, or else in the recording's own annotations.
    fn read(&self, file: Option<&Path>, recording: &Recording) -> Result<Option<Hypnogram>> {
        let hypnogram = match file {
            Some(file) => Some(Hypnogram::for_recording(file, self.reading(), recording)?),
            None => Hypnogram::embedded(recording)?,
        };
        if hypnogram.is_none() && self.are_required() {
            bail!(
                "{}: no hypnogram was found for it; name one with --hypnogram FILE",
                recording.path().display()
            );
        }
        Ok(hypnogram)
    }

    /// The hypnogram for a command that has events but no recording. Prints its warnings.
    pub fn without_recording(&self, duration: Option<f64>) -> Result<Option<Hypnogram>> {
        let Some(file) = &self.hypnogram else {
            if self.are_required() {
                bail!("--stages needs the sleep stages; name them with --hypnogram FILE");
            }
            return Ok(None);
        };
        let hypnogram = Hypnogram::read(file, self.reading(), duration)?;
        super::warn(hypnogram.warnings());
        Ok(Some(hypnogram))
    }

    pub fn reading(&self) -> HypnogramOptions {
        HypnogramOptions {
            epoch: self.epoch,
            coding: self.stage_coding,
        }
    }
}
