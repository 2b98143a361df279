//! A board's records as the first four columns of `detect`'s table.

use crate::tables::TIME_DECIMALS;
use spindle_analysis::Detection;
use spindle_model::Record;
use spindle_recording::{Column, TableFormat, TableWriter, Value};
use std::io::{Result, Write};

/// Each line is flushed as it is written.
pub struct EventTable<W: Write>(TableWriter<W>);

impl<W: Write> EventTable<W> {
    pub fn new(out: W, format: TableFormat) -> Result<Self> {
        let columns = ["onset", "duration", "trial_type", "channel"];
        let mut table = TableWriter::new(
            out,
            format,
            &columns.map(|name| Column::new(name, "", None)),
        )?;
        table.flush()?;
        Ok(Self(table))
    }

    /// `origin` is the time of sample 0, in seconds.
    pub fn row(&mut self, record: &Record, origin: f64, rate: f64, label: &str) -> Result<()> {
        self.0.row(&[
            Value::Number(origin + record.onset as f64 / rate, TIME_DECIMALS),
            Value::Number(f64::from(record.length) / rate, TIME_DECIMALS),
            Value::Text(Detection::from(*record).kind.name()),
            Value::Text(label),
        ])?;
        self.0.flush()
    }
}
