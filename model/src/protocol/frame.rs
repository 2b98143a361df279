//! Encodes and decodes the frames of the serial link.

use super::slip::{END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE};
use super::{CRC, VERSION};

static CHECK: crc::Crc<u32> = crc::Crc::<u32>::new(&CRC);
/// A header, 255 words and a CRC.
const MOST_BYTES: usize = 4 * 257;

/// The type of a frame. A reply has the kind of its request, or `Damaged` or `Refused`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Damaged = 0,
    Refused = 1,
    Read = 2,
    Write = 3,
    Reset = 4,
    Samples = 5,
    Flush = 6,
    Start = 7,
    Restart = 8,
    Arm = 9,
    Pulse = 10,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub version: u8,
    pub sequence: u8,
    pub kind: u8,
    /// At most 255.
    pub words: Vec<u32>,
}

impl Frame {
    pub fn new(kind: Kind, sequence: u8, words: Vec<u32>) -> Self {
        Self {
            version: VERSION,
            sequence,
            kind: kind as u8,
            words,
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let count = u8::try_from(self.words.len()).expect("a frame holds at most 255 words");
        let mut plain = vec![count, self.kind, self.sequence, self.version];
        plain.extend(self.words.iter().flat_map(|word| word.to_le_bytes()));
        plain.extend(CHECK.checksum(&plain).to_le_bytes());
        let mut bytes = vec![END];
        for byte in plain {
            match byte {
                END => bytes.extend([ESCAPE, ESCAPED_END]),
                ESCAPE => bytes.extend([ESCAPE, ESCAPED_ESCAPE]),
                _ => bytes.push(byte),
            }
        }
        bytes.push(END);
        bytes
    }

    fn parse(plain: &[u8]) -> Option<Self> {
        let (body, crc) = plain.split_last_chunk()?;
        let (&[count, kind, sequence, version], rest) = body.split_first_chunk()?;
        let whole = rest.len() == 4 * usize::from(count);
        let words = rest.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        (whole && CHECK.checksum(body) == u32::from_le_bytes(*crc)).then(|| Self {
            version,
            sequence,
            kind,
            words: words.collect(),
        })
    }
}

/// The bytes between two `END`s were not a valid frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damaged;

/// Extracts frames from a byte stream. After any corruption it resynchronises at the next `END`.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    plain: Vec<u8>,
    escaped: bool,
    broken: bool,
}

impl Decoder {
    pub fn push(&mut self, byte: u8) -> Option<Result<Frame, Damaged>> {
        let plain = match (std::mem::take(&mut self.escaped), byte) {
            (escaped, END) => {
                let ended = std::mem::take(self);
                return match (escaped || ended.broken, ended.plain.is_empty()) {
                    (true, _) => Some(Err(Damaged)),
                    (false, true) => None,
                    (false, false) => Some(Frame::parse(&ended.plain).ok_or(Damaged)),
                };
            }
            (false, ESCAPE) => {
                self.escaped = true;
                return None;
            }
            (false, byte) => Some(byte),
            (true, ESCAPED_END) => Some(END),
            (true, ESCAPED_ESCAPE) => Some(ESCAPE),
            (true, _) => None,
        };
        match plain {
            Some(byte) if self.plain.len() < MOST_BYTES => self.plain.push(byte),
            _ => self.broken = true,
        }
        None
    }
}
