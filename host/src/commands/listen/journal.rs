//! Takes the news of a live board to stdout, the recording and the user.

use super::inputs::Inputs;
use super::monitor::Monitor;
use crate::commands::exit::Differ;
use crate::hardware::events::EventTable;
use anyhow::Result;
use spindle::driver::{Losses, News};
use spindle_analysis::Detection;
use spindle_model::protocol::{Counters, Status};
use spindle_model::{ADC_RATE, Record, Sample};
use spindle_recording::{LiveWriter, TableFormat};
use std::io::Stdout;

/// If stdout or the recording fails, the other goes on until the board has been stopped.
pub struct Journal {
    inputs: Inputs,
    table: Option<EventTable<Stdout>>,
    recording: Option<LiveWriter>,
    monitor: Monitor,
    failure: Option<anyhow::Error>,
    difference: Option<String>,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    samples: u64,
    /// Spindles, triggers and shams.
    records: [u64; 3],
    withheld: u64,
    gaps: u64,
    lost_samples: u64,
    lost_records: u64,
}

fn seconds(samples: u64) -> f64 {
    samples as f64 / ADC_RATE
}

impl Journal {
    pub fn new(inputs: Inputs, format: TableFormat, recording: Option<LiveWriter>) -> Self {
        let (table, failure) = match EventTable::new(std::io::stdout(), format) {
            Ok(table) => (Some(table), None),
            Err(error) => (None, Some(error.into())),
        };
        Self {
            monitor: Monitor::new(&inputs),
            inputs,
            table,
            recording,
            failure,
            difference: None,
            tally: Tally::default(),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn take(&mut self, news: News) {
        match news {
            News::Samples(rows) => self.samples(&rows),
            News::Record(record) => self.record(record),
            News::Withheld(Record { onset, length, .. }) => {
                self.tally.withheld += 1;
                self.keep(|file| file.annotate(onset, length.into(), "withheld"));
                self.warn(format!(
                    "the pin was disarmed, so the trigger at {:.3} s was not fired",
                    seconds(onset)
                ));
            }
            News::Gap(lost) => {
                let count = lost.end - lost.start;
                self.tally.gaps += 1;
                self.tally.lost_samples += count;
                self.keep(|file| {
                    if count > 0 {
                        file.gap(count)
                    } else {
                        file.restart()
                    }
                });
                let (start, end) = (seconds(lost.start), seconds(lost.end));
                self.warn(format!("gap of {count} samples, from {start:.3} to {end:.3} s; the detectors start afresh"));
            }
            News::LostRecords(count) => {
                self.tally.lost_records += u64::from(count);
                self.warn(format!(
                    "{count} events were overwritten before they could be fetched"
                ));
            }
            News::Difference(how) => {
                self.warn(Differ(how.clone()).to_string());
                self.difference.get_or_insert(how);
            }
            News::Trouble(cause) => self.warn(format!("{cause}. Trying to get the board back")),
            News::Recovered => self.monitor.say("The board is back."),
            News::Rearmed => self
                .warn("the board had disarmed itself for lack of a host; it is armed again".into()),
        }
    }

    pub fn show(&mut self, status: Status, losses: Losses) {
        let [spindles, triggers, _] = self.tally.records;
        let time = seconds(self.tally.samples + self.tally.lost_samples) as u64;
        self.monitor.show(status, || {
            let (hours, minutes, errors) = (time / 3600, time / 60 % 60, losses.total());
            format!("{hours}:{minutes:02}:{:02}  {spindles} spindles  {triggers} triggers  {errors} link errors", time % 60)
        });
    }

    /// Finishes the recording, sums up, and tells if anything went wrong.
    pub fn close(mut self, losses: Losses, counters: Option<Counters>) -> Result<()> {
        let finished = self.recording.take().map_or(Ok(()), LiveWriter::finish);
        self.monitor.close();
        let Tally {
            samples,
            records: [spindles, triggers, shams],
            withheld,
            gaps,
            lost_samples,
            lost_records,
        } = self.tally;
        say!(
            "{:.3} s: {spindles} spindles, {triggers} triggers, {shams} shams, {withheld} withheld.",
            seconds(samples)
        );
        say!("Link: {losses}. Lost: {lost_samples} samples in {gaps} gaps, {lost_records} events.");
        if let Some(Counters {
            overflows,
            overruns,
            ..
        }) = counters.filter(|c| c.overflows > 0 || c.overruns > 0)
        {
            say!(
                "warning: the board counted {overflows} queue overflows and {overruns} ADC overruns"
            );
        }
        finished?;
        if let Some(how) = self.difference {
            return Err(Differ(how).into());
        }
        say!("No difference between board and model.");
        self.failure.map_or(Ok(()), Err)
    }

    fn samples(&mut self, rows: &[Sample]) {
        let mut counts = Vec::new();
        for row in rows.chunks(self.inputs.running()) {
            counts.clear();
            counts.extend(self.inputs.chosen.iter().map(|&input| row[input].counts()));
            self.keep(|file| file.push(&counts));
            self.monitor.push(&counts);
            self.tally.samples += 1;
        }
    }

    fn record(&mut self, record: Record) {
        let Some(label) = self.inputs.label(record.channel).map(str::to_owned) else {
            return;
        };
        self.tally.records[record.kind as usize] += 1;
        let text = format!("{}@@{label}", Detection::from(record).kind.name());
        self.keep(|file| file.annotate(record.onset, record.length.into(), &text));
        let print = |table: &mut EventTable<_>| table.row(&record, 0.0, ADC_RATE, &label);
        if let Some(Err(error)) = self.monitor.aside(|| self.table.as_mut().map(print)) {
            self.table = None;
            self.failure.get_or_insert(error.into());
        }
    }

    fn keep(&mut self, write: impl FnOnce(&mut LiveWriter) -> spindle_recording::Result<()>) {
        if let Some(Err(error)) = self.recording.as_mut().map(write) {
            self.recording = None;
            self.failure = Some(error.into());
        }
    }

    fn warn(&self, warning: String) {
        self.monitor.say(&format!("warning: {warning}"));
    }
}
