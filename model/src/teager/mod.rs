//! The detector of Imtiaz, Saremi-Yarahmadi and Rodriguez-Villegas (2013): Teager energy in the
//! spindle band against a running threshold, then a rule on duration and one on spectral edge.

#[doc(hidden)]
pub mod edge;
mod energy;
mod parameters;
mod threshold;
mod zone;

pub use parameters::Parameters;
pub(crate) use parameters::Registers;

use crate::arithmetic::{Energy, Signal};
use crate::biquad::Biquad;
use crate::delay_line::DelayLine;
use crate::{Probe, ProbePoint, Span, Step};
use threshold::Threshold;
use zone::Zone;

/// The samples from one epoch's start to the next's.
#[doc(hidden)]
pub const HOP: usize = 32;
/// The samples in an epoch.
#[doc(hidden)]
pub const EPOCH: usize = 2 * HOP;

#[derive(Clone, Debug)]
pub(crate) struct Teager {
    registers: Registers,
    band_pass: [Biquad; 2],
    signal: DelayLine<Signal, 256>,
    band: DelayLine<Signal, 4>,
    energy: DelayLine<Energy, EPOCH>,
    threshold: Threshold,
    zone: Zone,
    samples: u64,
}

impl Teager {
    pub fn new(registers: &Registers) -> Self {
        Self {
            registers: registers.clone(),
            band_pass: Default::default(),
            signal: Default::default(),
            band: Default::default(),
            energy: Default::default(),
            threshold: Default::default(),
            zone: Default::default(),
            samples: 0,
        }
    }

    pub fn push(&mut self, signal: Signal, probe: &mut impl Probe) -> Step {
        self.signal.push(signal);
        let half = self.band_pass[0].push(&self.registers.band_pass[0], signal);
        probe.see(ProbePoint::HalfBandPass, half.to_bits());
        let band = self.band_pass[1].push(&self.registers.band_pass[1], half);
        probe.see(ProbePoint::BandPass, band.to_bits());
        self.band.push(band);
        let energy = energy::teager(self.band.ago(2), self.band.ago(1), band);
        probe.see(ProbePoint::Energy, energy.to_bits());
        self.energy.push(energy);

        // The energy is one sample late, so an epoch is complete with the first sample after it.
        let complete = self.samples >= EPOCH as u64 && self.samples.is_multiple_of(HOP as u64);
        self.samples += 1;
        Step {
            spindle: complete.then(|| self.end_epoch(probe)).flatten(),
            evidence: self.zone.has_candidate(),
        }
    }

    pub fn flush(self, probe: &mut impl Probe) -> Option<Span> {
        let spectrum = spectrum(&self.registers, &self.signal, self.samples);
        self.zone.flush(&self.registers, spectrum, probe)
    }

    fn end_epoch(&mut self, probe: &mut impl Probe) -> Option<Span> {
        let sum = self
            .energy
            .last(EPOCH)
            .map(|e| i64::from(e.to_bits()))
            .sum();
        let least = self.energy.last(EPOCH).fold(Energy::MAX, Ord::min);
        let candidate = self.threshold.push(&self.registers, sum, least, probe);
        let spectrum = spectrum(&self.registers, &self.signal, self.samples);
        self.zone.push(&self.registers, candidate, spectrum, probe)
    }
}

/// Gives the powers of the epoch that starts at a sample, from a line that has taken `samples`.
fn spectrum(
    registers: &Registers,
    line: &DelayLine<Signal, 256>,
    samples: u64,
) -> impl Fn(u64) -> [i32; edge::BINS] {
    move |onset| {
        let oldest = (samples - 1 - onset) as usize;
        let epoch = std::array::from_fn(|index| line.ago(oldest - index));
        edge::powers(&registers.bins, &epoch)
    }
}
