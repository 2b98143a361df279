//! The wire protocol. `docs/protocol.md` describes it in full.
//!
//! ```text
//! frame   = END, escaped(header, words…, CRC-32), END      32-bit words, low byte first
//! header  = count of words | kind << 8 | sequence << 16 | version << 24
//! reply   = header, status (7 words), data…
//! ```
//!
//! The board sends only replies, one for each frame. Every request is safe to repeat, so the host
//! recovers from any loss by retrying.

mod frame;
mod log;
mod reply;
mod request;

pub use frame::{Damaged, Decoder, Frame, Kind};
pub use log::{Entry, EntryKind};
pub use reply::{Adc, Arming, Capability, Counters, Identity, Status};
pub use request::{Request, Table};

pub const VERSION: u8 = 1;
pub const BAUD: u32 = 1_000_000;

/// The words that a board can queue in each direction.
pub const QUEUE_WORDS: usize = 256;
/// The most words that one `Read` can ask for. With header and status, they fill half a queue.
pub const MOST_READ: usize = QUEUE_WORDS / 2 - 1 - Status::WORDS;
/// The number of entries in a board's log, which is a ring buffer.
pub const LOG_ENTRIES: usize = 512;
/// The number of recent ADC samples that a board keeps, summed over all channels.
pub const HISTORY_WORDS: usize = 4096;
/// With `Arming::Attended`, the trigger disarms after this many samples without a request.
pub const WATCHDOG_SAMPLES: usize = 500;
pub const ADC_CHANNELS: usize = 8;

/// The bytes of SLIP framing (RFC 1055).
pub mod slip {
    pub const END: u8 = 0xc0;
    pub const ESCAPE: u8 = 0xdb;
    pub const ESCAPED_END: u8 = 0xdc;
    pub const ESCAPED_ESCAPE: u8 = 0xdd;
}

/// The CRC of Ethernet and zip.
pub const CRC: crc::Algorithm<u32> = crc::CRC_32_ISO_HDLC;
