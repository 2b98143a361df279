//! The fast path's filters and Teager energy, for `N` channels side by side.
//!
//! Two shortcuts leave every word as it is. The settings guarantee that no filter saturates. And a
//! Butterworth section's b1 and b2 are whole multiples of its b0, so one product serves all three.

use super::Registers;
use crate::arithmetic::{Coefficient, Signal};
use crate::biquad::Coefficients;
use crate::front_end;
use std::array::from_fn;

#[derive(Clone, Copy, Debug)]
pub(super) struct Energies<const N: usize> {
    pub sum: [i64; N],
    pub least: [i64; N],
}

impl<const N: usize> Energies<N> {
    pub const NONE: Self = Self {
        sum: [0; N],
        least: [i32::MAX as i64; N],
    };
}

/// Words are kept in 64 bits, the width of their products.
#[derive(Clone, Copy, Debug)]
struct Section<const N: usize> {
    /// b0 times the last two inputs.
    products: [[i64; N]; 2],
    outputs: [[i64; N]; 2],
}

/// The product of two words. The casts tell the compiler that a 32-bit multiplier will do.
#[inline(always)]
fn times<const N: usize>(left: i64, right: i64) -> i64 {
    match N {
        1 => left.wrapping_mul(right),
        _ => i64::from(left as i32) * i64::from(right as i32),
    }
}

impl<const N: usize> Section<N> {
    /// `B1` and `B2` are the multiples of b0. A `B2` of 0 stands for a first-order section.
    #[inline(always)]
    fn push<const B1: i64, const B2: i64>(
        &mut self,
        [b0, _, _, a1, a2]: [i64; 5],
        x: [i64; N],
    ) -> [i64; N] {
        const HALF: i64 = 1 << (Coefficient::FRAC_NBITS - 1);
        let ([p1, p2], [y1, y2]) = (self.products, self.outputs);
        let (mut p, mut y) = ([0; N], [0; N]);
        for n in 0..N {
            p[n] = times::<N>(b0, x[n]);
            let older = if B2 == 0 { 0 } else { times::<N>(a2, y2[n]) };
            let forward = (HALF + p[n])
                .wrapping_add(B1.wrapping_mul(p1[n]))
                .wrapping_add(B2.wrapping_mul(p2[n]));
            y[n] = forward
                .wrapping_add(older)
                .wrapping_add(times::<N>(a1, y1[n]))
                >> Coefficient::FRAC_NBITS;
        }
        (self.products, self.outputs) = ([p, p1], [y, y1]);
        y
    }
}

fn widen(coefficients: &Coefficients) -> [i64; 5] {
    coefficients.words().map(i64::from)
}

#[derive(Clone, Debug)]
pub(super) struct Filters<const N: usize>([Section<N>; 4]);

impl<const N: usize> Filters<N> {
    pub fn new() -> Self {
        Self(
            [Section {
                products: [[0; N]; 2],
                outputs: [[0; N]; 2],
            }; 4],
        )
    }

    /// Takes a stream's first counts as its offsets.
    pub fn rest_on(&mut self, front_end: &front_end::Registers, counts: [i32; N]) {
        let b0 = widen(&front_end.high_pass)[0];
        self.0[0].products[0] = counts.map(|count| b0 * i64::from(count << Signal::FRAC_NBITS));
    }

    /// Turns rows of counts into the front end's output, and adds their energies to `energies`.
    #[inline(always)]
    pub fn push(
        &mut self,
        front_end: &front_end::Registers,
        registers: &Registers,
        rows: &mut [[i32; N]],
        energies: &mut Energies<N>,
    ) {
        let [mut high_pass, mut low_pass, mut first, mut second] = self.0;
        let (high, low) = (widen(&front_end.high_pass), widen(&front_end.low_pass));
        let band = [
            widen(&registers.band_pass[0]),
            widen(&registers.band_pass[1]),
        ];
        let Energies { mut sum, mut least } = *energies;
        for row in rows {
            let input = from_fn(|n| i64::from(row[n] << Signal::FRAC_NBITS));
            let signal = low_pass.push::<2, 1>(low, high_pass.push::<-1, 0>(high, input));
            *row = from_fn(|n| signal[n] as i32);
            let [now, before] = second.outputs;
            let after = second.push::<0, -1>(band[1], first.push::<0, -1>(band[0], signal));
            for n in 0..N {
                const SHIFT: u32 = 2 * Signal::FRAC_NBITS;
                let exact =
                    times::<N>(now[n], now[n]).wrapping_sub(times::<N>(before[n], after[n]));
                let energy = (exact.wrapping_add(1 << (SHIFT - 1)) >> SHIFT)
                    .clamp(i32::MIN.into(), i32::MAX.into());
                sum[n] = sum[n].wrapping_add(energy);
                least[n] = least[n].min(energy);
            }
        }
        self.0 = [high_pass, low_pass, first, second];
        *energies = Energies { sum, least };
    }
}
