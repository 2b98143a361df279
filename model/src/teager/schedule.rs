//! The order in which a processor runs `teager`'s stages, for a channel in each lane.

use super::edge::{self, BINS, Goertzel, TWICE_COSINES};
use super::energy::{Energies, SpindleBand};
use super::threshold::{HISTORY, Threshold};
use super::zone::Zone;
use super::{EPOCH, HOP};
use crate::arithmetic::lanes::{Lanes, Single};
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::x86::{Avx2, Avx512};
use crate::arithmetic::{Count, Energy, Keep, Line, Signal, Storage, Value, constant};
use crate::front_end::FrontEnd;
use crate::probe::{Probe, ProbePoint};
use crate::record::Span;
use crate::registers::Registers;

#[derive(Clone, Debug)]
pub(crate) struct Teager<V> {
    band: SpindleBand<V>,
    energies: Energies<V>,
    kept: Line<V, Signal, 256>,
    threshold: Threshold<V>,
    /// A lane that has ended has none.
    zones: Vec<Option<Zone>>,
    samples: u64,
}

impl<V: Lanes> Teager<V> {
    pub fn new(channels: usize) -> Self {
        Self {
            band: SpindleBand::new(&mut Zeros),
            energies: Zeros.line("energies", Keep::Samples),
            kept: Zeros.line("kept", Keep::Samples),
            threshold: Threshold::new(&mut Zeros),
            zones: vec![Some(Zone::default()); channels],
            samples: 0,
        }
    }

    /// The energy is one sample late, so an epoch is complete with the first sample after it.
    #[inline(always)]
    pub fn until_decision(&self) -> usize {
        self.samples.wrapping_neg() as usize % HOP + 1
    }

    /// Takes samples up to the next decision at most.
    #[inline(always)]
    pub fn push(
        &mut self,
        m: &mut Processor<impl Probe>,
        front_end: &mut FrontEnd<V>,
        rows: &[Value<V, Count>],
        mut found: impl FnMut(usize, Span),
    ) {
        let decides = rows.len() == self.until_decision();
        // Copies of the filters can stay in the processor's registers.
        let mut band = self.band.clone();
        front_end.filter::<_, HOP>(
            m,
            rows,
            #[inline(always)]
            |m, _, signal| {
                edge::keep(m, signal[0], &mut self.kept);
                band.push(m, signal, &mut self.energies);
            },
        );
        self.band = band;
        self.samples += rows.len() as u64;
        if !decides || self.samples <= EPOCH as u64 {
            return;
        }

        self.threshold.push(m, &self.energies);
        let earlier_epochs = (self.samples - EPOCH as u64) / HOP as u64;
        let has_history = earlier_epochs >= m.registers.word(HISTORY.0) as u64;
        if has_history {
            self.threshold.update(m);
        }
        let mut least = self.energies[0].0;
        // In most epochs the newest energy is enough to show that no channel has a candidate.
        if (0..self.zones.len()).any(|lane| least.word(lane) > self.threshold.value.0.word(lane)) {
            for energy in self.energies.runs(0, EPOCH)[0] {
                least = energy.0.if_under(least, energy.0, least);
            }
        }
        for (lane, zone) in self.zones.iter_mut().enumerate() {
            let Some(zone) = zone else { continue };
            let candidate = has_history && least.word(lane) > self.threshold.value.0.word(lane);
            m.probe.see(ProbePoint::Candidate, candidate.into());
            let spectrum = spectrum(m.registers, &self.kept, lane, self.samples);
            if let Some(span) = zone.push(m.registers, candidate, spectrum, m.probe) {
                found(lane, span);
            }
        }
    }

    #[inline(always)]
    pub fn has_evidence(&self, lane: usize) -> bool {
        self.zones[lane].as_ref().is_some_and(Zone::has_candidate)
    }

    pub fn flush(&mut self, m: &mut Processor<impl Probe>, lane: usize) -> Option<Span> {
        let spectrum = spectrum(m.registers, &self.kept, lane, self.samples);
        self.zones[lane]
            .take()?
            .flush(m.registers, spectrum, m.probe)
    }
}

/// Gives a lane's powers in the epoch that starts at a sample, from a line that has taken `samples`.
#[inline(always)]
fn spectrum<V: Lanes>(
    registers: &Registers,
    kept: &Line<V, Signal, 256>,
    lane: usize,
    samples: u64,
) -> impl Fn(u64) -> [i32; BINS] {
    move |onset| {
        let oldest = (samples - 1 - onset) as usize;
        let epoch = std::array::from_fn(|index| kept[oldest - index].0.word(lane));
        if V::IS_REFERENCE {
            powers::<V, BINS>(registers, &epoch)
        } else if Avx512::is_available() {
            powers::<Avx512, { BINS.div_ceil(Avx512::COUNT) }>(registers, &epoch)
        } else if Avx2::is_available() {
            powers::<Avx2, { BINS.div_ceil(Avx2::COUNT) }>(registers, &epoch)
        } else {
            powers::<Single, BINS>(registers, &epoch)
        }
    }
}

/// Channels are in zones at different times, so here the lanes of `N` words are bins.
fn powers<V: Lanes, const N: usize>(registers: &Registers, epoch: &[i32; EPOCH]) -> [i32; BINS] {
    V::enter(
        #[inline(always)]
        || {
            let m = &mut Processor {
                registers,
                probe: &mut (),
            };
            let mut bins = [Goertzel::<V>::new(&mut Zeros); N];
            for (first, bins) in (0..).step_by(V::COUNT).zip(&mut bins) {
                let address = |lane: usize| TWICE_COSINES.0 + (first + lane).min(BINS - 1);
                bins.twice_cosine.0 = V::from_fn(|lane| registers.word(address(lane)));
                bins.start(m);
            }
            for &[x0, x1] in epoch.as_chunks().0 {
                for bins in &mut bins {
                    bins.push(
                        m,
                        [
                            constant(Signal::from_bits(x0)),
                            constant(Signal::from_bits(x1)),
                        ],
                    );
                }
            }
            let mut powers = [constant(Energy::ZERO); N];
            for (bins, power) in bins.iter_mut().zip(&mut powers) {
                bins.power(m, power);
            }
            std::array::from_fn(|bin| powers[bin / V::COUNT].0.word(bin % V::COUNT))
        },
    )
}
