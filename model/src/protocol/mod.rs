//! The wire protocol. `docs/protocol.md` describes it in full.
//!
//! ```text
//! frame   = END, escaped(header, words…, CRC-32), END      32-bit words, low byte first
//! header  = count of words | kind << 8 | sequence << 16 | version << 24
//! reply   = header, status (7 words), data…
//! ```
//!
//! The board speaks only when asked, and answers each frame once. Every request can be repeated
//! without harm, so the host mends any loss by asking again.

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
/// The last records that a board keeps.
pub const LOG_ENTRIES: usize = 512;
/// The last samples from the ADC that a board keeps, over all channels.
pub const HISTORY_WORDS: usize = 4096;
/// An attended trigger disarms when this many samples pass with no request.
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
