//! The model's `teager`, stage for stage.

mod edge;
mod threshold;
mod zone;

use super::biquad::biquad;
use super::detector::{Method, Shared};
use super::memory::Memory;
use crate::assembler::{Assembler, Compare, SO_FAR, Word, variables};
use edge::Edge;
use spindle_model::ProbePoint;
use spindle_model::registers::address::BAND_PASS;
use spindle_model::teager::edge::BINS;
use threshold::Threshold;
use zone::Zone;

const HOP: i32 = spindle_model::teager::HOP as i32;
const EPOCH: i32 = spindle_model::teager::EPOCH as i32;

pub fn assemble(a: &mut Assembler, memory: &mut Memory, shared: &Shared) -> Method {
    let [half, band] = [3; 2].map(|length| memory.sample_line(length));
    let energy = memory.sample_line(EPOCH as usize);
    // `filled` counts the samples since the start of the epoch that will be complete next.
    variables!(memory.locals() => filled);
    let threshold = Threshold::new(memory);
    let edge = Edge::assemble(a, memory, shared);
    let zone = Zone::assemble(a, memory, shared, &edge);

    let early = a.routine("teager.early", |a| {
        edge.keep(a, shared.signal);
        biquad(a, BAND_PASS[0], shared.signal, half);
        shared.see(a, ProbePoint::HalfBandPass, half);
        biquad(a, BAND_PASS[1], half, band);
        shared.see(a, ProbePoint::BandPass, band);
        a.set(
            energy,
            (band.ago(1) * band.ago(1) - band.ago(2) * band).round(12),
        );
        shared.see(a, ProbePoint::Energy, energy);
        a.increment(filled);
        a.when(SO_FAR.at_least(EPOCH + 1), |a| {
            a.set(filled, HOP + 1);
            threshold.push(a, shared, energy);
        });
    });

    // The lag of the first sample of the last epoch but one.
    let aim = |a: &mut Assembler| a.set(edge.lag, filled + (EPOCH - 1));

    // All 15 bins for all channels would outlast a sample, so each sample of a hop does one.
    let late = a.routine("teager.late", |a| {
        let done = a.label();
        a.set(edge.bin, filled - (HOP + 1));
        a.jump_if(edge.bin.at_least(BINS as i32), done);
        aim(a);
        a.when(edge.bin.zero(), |a| zone.push(a, shared.evidence));
        a.when_all(zone.needs_edge(), |a| a.call(edge.power));
        a.place(done);
    });

    let flush = a.routine("teager.flush", |a| {
        let end_epoch = |a: &mut Assembler| {
            a.when_all(zone.needs_edge(), |a| edge.all_powers(a));
            a.set(edge.lag, edge.lag - HOP);
            zone.push(a, Word::from(0));
        };
        aim(a);
        end_epoch(a);
        zone.forget_candidates(a);
        end_epoch(a);
    });

    Method { early, late, flush }
}
