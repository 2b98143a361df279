//! The detector of Imtiaz, Saremi-Yarahmadi and Rodriguez-Villegas (2013): Teager energy in the
//! spindle band against a running threshold, then a rule on duration and one on spectral edge.

#[doc(hidden)]
pub mod edge;
#[doc(hidden)]
pub mod energy;
mod parameters;
#[doc(hidden)]
pub mod threshold;
mod zone;

pub use parameters::Parameters;

use crate::arithmetic::processor::{Mode, Processor, Zeros};
use crate::arithmetic::{Keep, LongLine, Signal, Storage};
use crate::biquad::Taps;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use crate::registers::Registers;
use edge::Spectrum;
use energy::{BandPass, Energies, teager_energy};
use threshold::{HISTORY, Threshold};
use zone::Zones;

/// The hop from one epoch's start to the next, in samples. Epochs overlap by half.
#[doc(hidden)]
pub const HOP: usize = 32;
/// The samples in an epoch.
#[doc(hidden)]
pub const EPOCH: usize = 2 * HOP;

/// The state of `teager` for one channel.
#[derive(Clone, Debug)]
pub(crate) struct Teager {
    pub band_pass: BandPass<i32>,
    pub energies: Energies<i32>,
    /// The last second of the signal, scaled for the spectrum.
    pub kept: LongLine<i32, Signal, 256>,
    threshold: Threshold<i32>,
    zones: Zones,
}

impl Teager {
    /// The reference. Processes the front end's newest output, and returns the spindle that it
    /// confirms, if any. `samples` counts the samples so far, including this one.
    pub fn push(
        &mut self,
        m: &mut Processor<impl Probe>,
        signal: &Taps<i32>,
        samples: u64,
    ) -> Option<Span> {
        // 1. The Teager energy of the spindle band.
        self.band_pass.push(m, signal);
        teager_energy(m, &self.band_pass.output, self.energies.advance());
        edge::keep(m, signal[0], self.kept.advance());
        let epoch = epoch_completed_by(samples)?;
        // 2. The threshold.
        let candidate = self.is_candidate(m, epoch);
        // 3. Zones and their duration, and 4. their spectral edge.
        self.judge(m, candidate, samples, edge::powers)
    }

    /// Adds a complete epoch to the history, and returns whether it is a candidate: whether all its
    /// energies exceed the threshold.
    #[inline(always)]
    pub fn is_candidate(&mut self, m: &mut Processor<impl Probe, impl Mode>, epoch: u64) -> bool {
        self.threshold.push(m, &self.energies);
        let has_history = epoch >= m.registers.word(HISTORY.0) as u64;
        let candidate = has_history && {
            self.threshold.update(m);
            let energies = self.energies.window(0, EPOCH).iter();
            let least = energies.fold(i32::MAX, |least, energy| least.min(energy.0));
            least > self.threshold.value.0
        };
        m.probe.see(ProbePoint::Candidate, candidate.into());
        candidate
    }

    /// Updates the zones with the next epoch. Returns a zone that has just ended if it is a
    /// spindle: its duration is within limits and its mean SEF50 is high enough.
    #[inline(always)]
    pub fn judge(
        &mut self,
        m: &mut Processor<impl Probe, impl Mode>,
        candidate: bool,
        samples: u64,
        spectrum: Spectrum,
    ) -> Option<Span> {
        if let Some(onset) = self.zones.epoch_to_measure(m.registers) {
            let oldest = (samples - 1 - onset) as usize;
            let epoch = self.kept.window(oldest + 1 - EPOCH, EPOCH);
            let edge = edge::edge(&spectrum(m.registers, epoch), m.probe);
            self.zones.add_edge(edge);
        }
        let zone = self.zones.push(m.registers, candidate, m.probe)?;
        (zone.lasts_right(m.registers) && zone.is_fast_enough(m.registers)).then(|| zone.span())
    }

    /// Whether [`Self::judge`] is going to read the kept samples.
    #[inline(always)]
    pub fn needs_spectrum(&self, registers: &Registers) -> bool {
        self.zones.epoch_to_measure(registers).is_some()
    }

    /// Ends the stream. An open zone ends with the last complete epoch.
    pub fn flush(&mut self, m: &mut Processor<impl Probe>, samples: u64) -> Option<Span> {
        let ended = self.judge(m, false, samples, edge::powers);
        self.zones.forget_candidates();
        ended.or(self.judge(m, false, samples, edge::powers))
    }

    /// Whether the last epoch was a candidate. This drives the trigger.
    #[inline(always)]
    pub fn has_evidence(&self) -> bool {
        self.zones.has_candidate()
    }

    pub fn new() -> Self {
        Self {
            band_pass: BandPass::new(&mut Zeros),
            energies: Zeros.line("energies", Keep::Samples),
            kept: Zeros.line("kept", Keep::Samples),
            threshold: Threshold::new(&mut Zeros),
            zones: Zones::default(),
        }
    }
}

/// The index of the epoch that completes when `samples` have been pushed, if any. The Teager energy
/// lags by one sample, so an epoch completes on the first sample after its end.
#[inline(always)]
pub(crate) fn epoch_completed_by(samples: u64) -> Option<u64> {
    let onset = samples.checked_sub(EPOCH as u64 + 1)?;
    onset
        .is_multiple_of(HOP as u64)
        .then_some(onset / HOP as u64)
}
