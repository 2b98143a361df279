//! Streams the lines of a text file, with any line ending.

use crate::encoding::transcoded;
use crate::error::{Outcome, refuse};
use crate::limits;
use std::io::Read;

pub(crate) struct Lines {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    next: usize,
    filled: usize,
    ended: bool,
    /// The number of the line that was given last, counted from 1.
    number: u64,
}

impl Lines {
    pub fn new(source: Box<dyn Read>) -> Outcome<Self> {
        Ok(Self {
            source: transcoded(source)?,
            buffer: vec![0; 128 << 10],
            next: 0,
            filled: 0,
            ended: false,
            number: 0,
        })
    }

    /// The next line and its number. A line ends in LF, CR LF or CR.
    #[inline]
    pub fn next(&mut self) -> Outcome<Option<(u64, &[u8])>> {
        loop {
            let rest = &self.buffer[self.next..self.filled];
            let (length, ending) = match memchr::memchr2(b'\n', b'\r', rest) {
                Some(at) if at + 2 < rest.len() || self.ended => match rest[at..] {
                    [b'\r', b'\r', b'\n', ..] => (at, 3),
                    [b'\r', b'\n', ..] => (at, 2),
                    _ => (at, 1),
                },
                None if self.ended && rest.is_empty() => return Ok(None),
                None if self.ended => (rest.len(), 0),
                _ => {
                    self.refill()?;
                    continue;
                }
            };
            let start = self.next;
            self.next += length + ending;
            self.number += 1;
            return Ok(Some((self.number, &self.buffer[start..start + length])));
        }
    }

    #[cold]
    fn refill(&mut self) -> Outcome<()> {
        self.buffer.copy_within(self.next..self.filled, 0);
        (self.next, self.filled) = (0, self.filled - self.next);
        if self.filled >= limits::LINE_BYTES {
            let number = self.number + 1;
            refuse!("line {number} exceeds the limit of 1 MB; put each sample on its own line");
        }
        if self.filled == self.buffer.len() {
            self.buffer.resize(2 * self.filled, 0);
        }
        let count = self.source.read(&mut self.buffer[self.filled..])?;
        self.filled += count;
        self.ended = count == 0;
        Ok(())
    }
}
