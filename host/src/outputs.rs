//! The options that name `detect`'s outputs, and the rules on how they go together.

use crate::Result;
use spindle_recording::TableFormat;
use std::path::{Path, PathBuf, absolute, is_separator};

/// Where the events and the summary go.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Outputs {
    /// Where the events go: a file that ends in .tsv, .csv, .jsonl, .txt (MNE), .edf or .annot
    /// (Luna), or a folder, which gets one file for each night [default: stdout]
    #[cfg_attr(feature = "cli", arg(long, short, value_name = "PATH"))]
    pub out: Option<PathBuf>,

    /// The format on stdout or in a folder: tsv, csv, jsonl, txt, edf or annot [default: tsv]
    #[cfg_attr(feature = "cli", arg(long))]
    pub format: Option<TableFormat>,

    /// Write counts, densities and means by channel and stage to a .tsv, .csv or .jsonl file
    /// [default with a folder: summary.tsv there]
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub summary: Option<PathBuf>,

    /// Skip the nights that are already in the output folder, if their files and options are
    /// unchanged
    #[cfg_attr(feature = "cli", arg(long, requires = "out"))]
    pub resume: bool,
}

impl Outputs {
    /// Whether these inputs and outputs need a [`Cohort`](crate::Cohort) rather than a single
    /// `Job`.
    pub fn is_cohort(&self, files: &[PathBuf]) -> bool {
        are_several(files) || self.folder(files).is_some()
    }

    /// `out`, if it names a folder: one that exists, a name with a final slash, or, for several
    /// recordings, a name with no extension.
    pub(crate) fn folder(&self, files: &[PathBuf]) -> Option<&Path> {
        self.out.as_deref().filter(|out| {
            out.is_dir()
                || out.to_string_lossy().ends_with(is_separator)
                || (are_several(files) && out.extension().is_none())
        })
    }

    /// The format on a stream or in a folder.
    pub(crate) fn format(&self) -> TableFormat {
        self.format.unwrap_or(TableFormat::Tsv)
    }

    /// The format when all events go into one table. Fails if the other options conflict with that.
    pub(crate) fn single_format(&self) -> Result<TableFormat> {
        if self.resume {
            refuse!("--resume needs a file for each night; give --out a folder, such as results/");
        }
        let Some(file) = &self.out else {
            return Ok(self.format());
        };
        let (name, by_ending) = (file.display(), TableFormat::from_path(file)?);
        if self.format.is_some_and(|format| format != by_ending) {
            refuse!("the extension of {name} conflicts with --format; leave out --format");
        }
        if self.summary.as_ref().map(absolute).transpose()? == Some(absolute(file)?) {
            refuse!("--out and --summary are both {name}; give each its own file");
        }
        Ok(by_ending)
    }
}

fn are_several(files: &[PathBuf]) -> bool {
    !matches!(files, [file] if !file.is_dir())
}
