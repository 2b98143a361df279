//! The requests that a host can send to a board.

use super::frame::{Frame, Kind};
use super::reply::Arming;
use crate::Sample;
use crate::adc::AdcRegisters;

/// The tables that `Read` can read. Each interprets `first` in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Identity = 0,
    Counters = 1,
    /// `first` is an address.
    Registers = 2,
    /// `first` is a channel. There is one word for each stage.
    Checksums = 3,
    /// `first` is a record's number. Each entry has two words.
    Log = 4,
    /// `first` is a sample's number. Each row has one word for each channel.
    History = 5,
    /// The ADS1299's registers, as read back at its last start. `first` is an address.
    Adc = 6,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Read {
        table: Table,
        first: u32,
        words: u32,
    },
    /// Sets registers. Refused while the ADC runs.
    Write {
        first: u32,
        values: Vec<i32>,
    },
    /// Stops the ADC, disarms, and clears all state except the registers and the counters.
    Reset {
        /// Echoed in every status, so that a host can detect that the board has been reset.
        session: u32,
        channels: u32,
        /// The number of the next sample.
        clock: u32,
        /// The number of the next record.
        records: u32,
    },
    /// Samples to process, in rows with one sample or rest for each channel. Ignored unless `first`
    /// equals the board's clock.
    Samples {
        first: u32,
        rows: Vec<Sample>,
    },
    /// Ends the stream: stops the ADC, disarms, and logs the spindles that were still open.
    Flush,
    /// Starts the ADC for `samples` samples, or indefinitely if that is 0.
    Start {
        samples: u32,
        /// With `None`, the board uses [`AdcSetup::FIXED`](crate::AdcSetup) on all inputs.
        adc: Option<AdcRegisters>,
    },
    /// Logs the open spindles, then resets the detectors and checksums. The ADC keeps running.
    Restart {
        /// The state from which the random generator for shams continues.
        draw: Option<i32>,
    },
    Arm(Arming),
    /// Fires the trigger pin, if it is armed and not refractory.
    Pulse,
}

impl Request {
    pub fn frame(&self, sequence: u8) -> Frame {
        let (kind, words) = match self {
            &Self::Read {
                table,
                first,
                words,
            } => (Kind::Read, vec![table as u32, first, words]),
            Self::Write { first, values } => (Kind::Write, after(*first, values.iter().copied())),
            &Self::Reset {
                session,
                channels,
                clock,
                records,
            } => (Kind::Reset, vec![session, channels, clock, records]),
            Self::Samples { first, rows } => {
                let counts = rows.iter().map(|sample| sample.counts());
                (Kind::Samples, after(*first, counts))
            }
            Self::Flush => (Kind::Flush, vec![]),
            &Self::Start { samples, adc } => {
                let words = adc.into_iter().flat_map(|adc| {
                    // The ID register is read-only, so its slot carries the samples' sign.
                    let mut words = adc.values.map(i32::from);
                    words[0] = if adc.inverted { -1 } else { 1 };
                    words
                });
                (Kind::Start, after(samples, words))
            }
            Self::Restart { draw } => (Kind::Restart, draw.iter().map(|&it| it as u32).collect()),
            &Self::Arm(arming) => (Kind::Arm, vec![arming as u32]),
            Self::Pulse => (Kind::Pulse, vec![]),
        };
        Frame::new(kind, sequence, words)
    }
}

fn after(first: u32, values: impl Iterator<Item = i32>) -> Vec<u32> {
    let values = values.map(i32::cast_unsigned);
    std::iter::once(first).chain(values).collect()
}
