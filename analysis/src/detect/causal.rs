//! The fixed-point model on all channels of a stream.
//!
//! One bank takes every channel, as a board does, and gives the triggers. A channel that has been
//! left out while the others went on needs a fresh start, so it moves to a bank of its own.

use super::collector::Found;
use super::stream::Engine;
use crate::{Block, Result};
use spindle_model::{Bank, Record, RecordKind, Registers, Sample, Settings};

/// The longest spindle that the settings allow, and the time to confirm it, in seconds.
const LATENCY: f64 = 35.0;

pub(super) struct Causal {
    registers: Registers,
    rate: f64,
    run_start: f64,
    shared: Bank,
    places: Vec<Place>,
}

enum Place {
    Shared,
    Resting,
    /// Since this sample of the run.
    Alone(Box<Bank>, u64),
}

impl Causal {
    pub fn new(settings: &Settings, channels: usize) -> Result<Self> {
        let registers = settings.registers()?;
        Ok(Self {
            shared: Bank::new(&registers, channels),
            registers,
            rate: settings.rate,
            run_start: 0.0,
            places: (0..channels).map(|_| Place::Shared).collect(),
        })
    }

    fn found(&self, record: Record) -> Found {
        Found {
            run_start: self.run_start,
            kind: record.kind.into(),
            channel: record.channel,
            onset: record.onset,
            length: record.length as usize,
        }
    }

    fn report_shared(&self, records: Vec<Record>, found: &mut Vec<Found>) {
        let counts = |record: &Record| {
            !is_spindle(record) || matches!(self.places[record.channel], Place::Shared)
        };
        found.extend(records.into_iter().filter(counts).map(|r| self.found(r)));
    }

    /// Lets `step` work on a channel's own bank, if it has one.
    fn alone(
        &mut self,
        channel: usize,
        step: impl FnOnce(&mut Bank, &mut Vec<Record>),
        found: &mut Vec<Found>,
    ) {
        let Place::Alone(ref mut bank, origin) = self.places[channel] else {
            return;
        };
        let mut records = Vec::new();
        step(bank, &mut records);
        found.extend(records.into_iter().filter(is_spindle).map(|record| Found {
            channel,
            onset: origin + record.onset,
            ..self.found(record)
        }));
    }

    fn rest(&mut self, channel: usize, found: &mut Vec<Found>) {
        if let Place::Shared = self.places[channel] {
            let mut records = Vec::new();
            self.shared.clone().flush(&mut records);
            records.retain(|record| record.channel == channel && is_spindle(record));
            self.report_shared(records, found);
        }
        self.alone(channel, Bank::flush, found);
        self.places[channel] = Place::Resting;
    }
}

impl Engine for Causal {
    type Level = Sample;

    fn rate(&self) -> f64 {
        self.rate
    }

    fn latency(&self) -> f64 {
        LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Found>) {
        if block.offset == 0 {
            self.flush(found);
            self.run_start = block.run_start;
        }
        let channels: Vec<_> = block.channels.iter().map(Vec::as_slice).collect();
        for (channel, &is_usable) in block.usable.iter().enumerate() {
            if !is_usable {
                self.rest(channel, found);
            } else if let Place::Resting = self.places[channel] {
                let bank = Box::new(Bank::new(&self.registers, 1));
                self.places[channel] = Place::Alone(bank, block.offset);
            }
            let step = |bank: &mut Bank, records: &mut _| bank.push(&[channels[channel]], records);
            self.alone(channel, step, found);
        }
        let mut records = Vec::new();
        self.shared.push(&channels, &mut records);
        self.report_shared(records, found);
    }

    fn flush(&mut self, found: &mut Vec<Found>) {
        let mut records = Vec::new();
        self.shared.flush(&mut records);
        self.report_shared(records, found);
        self.shared = Bank::new(&self.registers, self.places.len());
        for channel in 0..self.places.len() {
            self.alone(channel, Bank::flush, found);
            self.places[channel] = Place::Shared;
        }
    }
}

fn is_spindle(record: &Record) -> bool {
    record.kind == RecordKind::Spindle
}
