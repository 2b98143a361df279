//! `teager`'s spectrum, with one bin in each SIMD lane.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Energy, Signal, Value, constant};
use crate::registers::Registers;
use crate::teager::edge::{BINS, Goertzel, TWICE_COSINES};

/// The power in each bin, from an epoch's scaled samples.
pub(super) fn powers<V: Lanes>(registers: &Registers, epoch: &[Value<i32, Signal>]) -> [i32; BINS] {
    V::enter(
        #[inline(always)]
        || {
            let m = &mut Processor::<_, V>::unseen(registers);
            let mut vectors = [Goertzel::<V>::new(&mut Zeros); BINS];
            let vectors = &mut vectors[..BINS.div_ceil(V::COUNT)];
            for (number, bins) in vectors.iter_mut().enumerate() {
                let bin = |lane: usize| (number * V::COUNT + lane).min(BINS - 1);
                bins.twice_cosine.0 =
                    V::from_fn(|lane| registers.word(TWICE_COSINES.0 + bin(lane)));
            }
            // Interleaving the vectors hides the latency of each recursion.
            for &[first, second] in epoch.as_chunks().0 {
                for bins in &mut *vectors {
                    bins.push(m, [constant(first.get()), constant(second.get())]);
                }
            }
            let mut powers = [0; BINS];
            for (bins, powers) in vectors.iter_mut().zip(powers.chunks_mut(V::COUNT)) {
                let mut power = constant(Energy::ZERO);
                bins.power(m, &mut power);
                for (lane, place) in powers.iter_mut().enumerate() {
                    *place = power.0.word(lane);
                }
            }
            powers
        },
    )
}
