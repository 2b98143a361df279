//! The hypnogram, and the stages to keep.

use anyhow::{Result, bail};
use spindle_recording::{Coding, Hypnogram, HypnogramOptions, Recording, Stage, find_hypnogram};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Sleep stages")]
pub struct StageOptions {
    /// The sleep stages, a folder in which to find each recording's, or none [default: its own EDF+
    /// annotations; in a cohort, a file beside it]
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
    /// A recording's hypnogram and its file, if it has them. Appends lines for stderr to `messages`.
    pub fn find(
        &self,
        recording: &Recording,
        in_cohort: bool,
        messages: &mut Vec<String>,
    ) -> Result<(Option<PathBuf>, Option<Hypnogram>)> {
        let file = self.file_for(recording.path(), in_cohort)?;
        let hypnogram = match self.read(file.as_deref(), recording) {
            Err(error) if file.is_none() && !self.are_required() => {
                messages.push(format!("warning: going on without sleep stages: {error:#}"));
                None
            }
            read => read?,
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
        (self.hypnogram.is_some() && !self.are_declined()) || !self.stages.is_empty()
    }

    fn are_declined(&self) -> bool {
        self.hypnogram.as_deref() == Some(Path::new("none"))
    }

    /// The hypnogram, if it was given as one file.
    pub fn one_file(&self) -> Option<&Path> {
        let path = self.hypnogram.as_deref();
        path.filter(|path| !path.is_dir() && !self.are_declined())
    }

    /// The file of a recording's stages. One beside it is looked for in a cohort, or for `--stages`.
    pub fn file_for(&self, recording: &Path, in_cohort: bool) -> Result<Option<PathBuf>> {
        Ok(match &self.hypnogram {
            Some(_) if self.are_declined() => None,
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
            None if self.are_declined() => None,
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
        let Some(file) = self.one_file() else {
            if self.are_required() {
                bail!("the sleep stages are needed; name their file with --hypnogram FILE");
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
