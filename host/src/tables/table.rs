//! Writes a table to a file or a stream.

use crate::Result;
use serde_json::{Map, Value as Json};
use spindle_recording::{Column, Recording, TableFile, TableFormat, TableWriter, Value};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

/// The sidecar's entries that record how a table was made.
pub type About = Map<String, Json>;

/// A table being written. A file appears only at [`Table::finish`], so it is never partial.
pub enum Table<'a> {
    File(Box<TableFile>),
    Stream(TableWriter<BufWriter<&'a mut dyn Write>>),
}

impl<'a> Table<'a> {
    /// Checks now that the file can be written. A path among `inputs` is refused.
    pub fn file(path: &Path, columns: &[Column], inputs: &[PathBuf]) -> Result<Self> {
        Ok(Self::File(TableFile::create(path, columns, inputs)?.into()))
    }

    pub fn stream(out: &'a mut dyn Write, format: TableFormat, columns: &[Column]) -> Result<Self> {
        let writer = TableWriter::new(BufWriter::new(out), format, columns)?;
        Ok(Self::Stream(writer))
    }

    /// Gives the table the recording's start time and channels, which some formats store.
    #[must_use]
    pub fn starting_with(self, recording: &Recording) -> Self {
        match self {
            Self::File(file) => Self::File(file.starting_with(recording).into()),
            Self::Stream(writer) => Self::Stream(writer.starting_with(recording)),
        }
    }

    pub fn row(&mut self, values: &[Value]) -> Result<()> {
        match self {
            Self::File(file) => Ok(file.row(values)?),
            Self::Stream(writer) => Ok(writer.row(values)?),
        }
    }

    /// Lets a stream's reader see the rows so far.
    pub fn flush(&mut self) -> Result<()> {
        match self {
            Self::File(_) => Ok(()),
            Self::Stream(writer) => Ok(writer.flush()?),
        }
    }

    pub fn finish(self, about: About) -> Result<()> {
        match self {
            Self::File(file) => Ok(file.finish(about)?),
            Self::Stream(writer) => Ok(writer.finish()?.flush()?),
        }
    }
}
