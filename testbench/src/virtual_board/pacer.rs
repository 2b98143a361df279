//! Decides when the ADC stand-in's next sample is due.

use crate::Ads1299;
use spindle_model::protocol::{Decoder, Frame, Kind, Table};
use std::time::Instant;

/// The most samples that the ADC may run ahead of the host. It is well within the board's history
/// buffer and its watchdog timeout.
const LEAD: i32 = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pace {
    /// As fast as the host reads, and in real time while there is no host.
    #[default]
    Host,
    RealTime,
}

#[derive(Default)]
pub struct Pacer {
    pace: Pace,
    requests: Decoder,
    /// The board's number for the ADC's first sample.
    first: u32,
    /// The number of the first sample that the host has not yet read.
    wanted: u32,
    /// The reference point for real-time pacing: an instant, and the samples delivered by then.
    anchor: Option<(Instant, u64)>,
}

impl Pacer {
    pub fn new(pace: Pace) -> Self {
        Self {
            pace,
            ..Default::default()
        }
    }

    /// Decodes the host's requests, to learn how far it has read.
    pub fn overhear(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let Some(Ok(Frame { kind, words, .. })) = self.requests.push(byte) else {
                continue;
            };
            match words[..] {
                [_, _, clock, _] if kind == Kind::Reset as u8 => {
                    (self.first, self.wanted) = (clock, clock);
                }
                [table, first, _] if kind == Kind::Read as u8 && table == Table::History as u32 => {
                    self.wanted = first;
                }
                _ => {}
            }
        }
    }

    /// How many samples the ADC may have delivered by now.
    pub fn allowed(&mut self, adc: Option<&Ads1299>, attended: bool) -> u64 {
        let Some((adc, delivered)) = adc.and_then(|adc| Some((adc, adc.delivered()?))) else {
            self.anchor = None;
            return 0;
        };
        if self.pace == Pace::Host && attended {
            self.anchor = None;
            let ahead = self
                .first
                .wrapping_add(delivered as u32)
                .wrapping_sub(self.wanted);
            return delivered + (LEAD.saturating_sub(ahead.cast_signed())).clamp(0, LEAD) as u64;
        }
        self.anchor.take_if(|&mut (_, count)| count > delivered);
        let (since, count) = *self.anchor.get_or_insert((Instant::now(), delivered));
        count + (since.elapsed().as_secs_f64() * adc.rate()) as u64
    }
}
