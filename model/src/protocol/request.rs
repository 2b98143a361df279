//! What a host can ask.

use super::frame::{Frame, Kind};
use super::reply::Arming;
use crate::Sample;
use crate::adc::AdcRegisters;

/// What `Read` can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Identity = 0,
    Counters = 1,
    /// From an address.
    Registers = 2,
    /// Of a channel, a word a stage.
    Checksums = 3,
    /// From a record's number, two words each.
    Log = 4,
    /// From a sample's number, a word a channel.
    History = 5,
    /// The ADS1299's registers as they were read back at its last start, from an address.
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
    /// Stops, disarms and forgets everything but the registers and the counters.
    Reset {
        /// Comes back in each status, so that a host can tell that the board has been reset.
        session: u32,
        channels: u32,
        /// The number of the next sample.
        clock: u32,
        /// The number of the next record.
        records: u32,
    },
    /// Rows of one sample or rest a channel. Ignored unless `first` is the board's clock.
    Samples {
        first: u32,
        rows: Vec<Sample>,
    },
    /// Ends the stream: stops the ADC, disarms, and logs the spindles that were still open.
    Flush,
    /// Starts the ADC, for so many samples or, with 0, for ever.
    Start {
        samples: u32,
        /// With none, the board uses [`AdcSetup::FIXED`](crate::AdcSetup) on all inputs.
        adc: Option<AdcRegisters>,
    },
    /// Logs the open spindles, then starts the detectors and checksums afresh. The ADC goes on.
    Restart {
        /// The state from which continuous draws go on.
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
                    // The ID cannot be written, so its place carries the sign.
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
