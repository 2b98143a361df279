//! What a host can ask.

use super::frame::{Frame, Kind};
use super::reply::Arming;
use crate::Sample;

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
    },
    /// Logs the open spindles, then starts the detectors and checksums afresh. The ADC goes on.
    Restart,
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
            &Self::Start { samples } => (Kind::Start, vec![samples]),
            Self::Restart => (Kind::Restart, vec![]),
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
