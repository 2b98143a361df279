//! The machine that runs a stage here and now, on one lane or several.

use super::lanes::Lanes;
use super::machine::{Keep, Line, Machine, Register, Storage, Unit};
use super::value::{Condition, Count, Energy, Level, Narrowed, Sum, Value, Word};
use crate::probe::{Probe, ProbePoint};
use crate::registers::Registers;

pub struct Processor<'a, P> {
    pub registers: &'a Registers,
    /// It sees the first lane.
    pub probe: &'a mut P,
}

impl<P> Processor<'_, P> {
    /// The registers of `count` parts, which lie `step` apart.
    #[inline(always)]
    pub fn side_by_side<V: Lanes>(&self, first: usize, step: usize, count: usize) -> V {
        match count {
            1 => V::number(self.registers.word(first)),
            _ => V::from_fn(
                #[inline(always)]
                |lane| self.registers.word(first + step * lane),
            ),
        }
    }
}

/// Gives a processor's stages their words.
pub struct Zeros;

impl<V: Lanes> Storage<V> for Zeros {
    fn words<const N: usize>(&mut self, _: &'static str, _: Keep) -> [V; N] {
        [V::splat(0); N]
    }
}

impl<V: Lanes, P: Probe> Machine<V> for Processor<'_, P> {
    #[inline(always)]
    fn register(&self, address: usize) -> V {
        V::number(self.registers.word(address))
    }

    #[inline(always)]
    fn multiple(&self, address: usize, first: V, multiple: i32) -> V {
        match multiple {
            _ if V::IS_REFERENCE => self.register(address),
            0 => V::number(0),
            // The compiler then takes the common factor out of a scalar's sum.
            _ if V::COUNT == 1 => first.mul(V::number(multiple)),
            _ => self.register(address),
        }
    }

    #[inline(always)]
    fn pick<F, const N: usize>(&self, row: Register<F, N>, unit: Unit) -> Value<V, F> {
        Value::new(self.side_by_side(row.0 + unit.first, 1, unit.count))
    }

    #[inline(always)]
    fn set<F>(&mut self, place: &mut Value<V, F>, result: Narrowed<V, F>) {
        let (mut sum, shift) = (result.sum, result.shift);
        if result.nearest {
            sum = sum.add(V::splat(1 << (shift - 1)));
        }
        if V::IS_REFERENCE || !result.in_range {
            sum = sum.clamp(i64::from(i32::MIN) << shift, i64::from(i32::MAX) << shift);
        }
        place.0 = sum.shift_right(shift);
        if result.rectified {
            place.0 = place.0.if_under(V::splat(0), V::splat(0), place.0);
        }
    }

    #[inline(always)]
    fn set_if<F>(&mut self, condition: Condition<V>, place: &mut Value<V, F>, value: Value<V, F>) {
        place.0 = condition.0.if_under(condition.1, value.0, place.0);
    }

    #[inline(always)]
    fn set_log2(&mut self, place: &mut Value<V, Level>, energy: Value<V, Energy>) {
        place.0 = V::from_fn(|lane| log2(energy.0.word(lane)).to_bits());
    }

    #[inline(always)]
    fn see<F>(&mut self, point: ProbePoint, value: Value<V, F>) {
        self.probe.see(point, value.0.word(0));
    }

    #[inline(always)]
    fn sum<F: Copy, Frac, const N: usize>(
        &mut self,
        line: &Line<V, F, N>,
        first: usize,
        count: Value<V, Count>,
        term: impl Fn(Value<V, F>) -> Sum<V, Frac>,
    ) -> Sum<V, Frac> {
        let mut sum = Sum::new(V::splat(0));
        for run in line.runs(first, count.0.word(0) as usize) {
            for &value in run {
                sum = sum + term(value);
            }
        }
        sum
    }

    #[inline(always)]
    fn each<F>(
        &mut self,
        places: &mut [Value<V, F>],
        mut body: impl FnMut(&mut Self, Unit, &mut Value<V, F>),
    ) {
        for (unit, place) in places.iter_mut().enumerate() {
            body(self, Unit::new(unit, 1), place);
        }
    }

    #[inline(always)]
    fn switch(&mut self, address: usize, mut body: impl FnMut(&mut Self, bool)) {
        // Each arm is compiled for its own case.
        match self.registers.word(address) {
            0 => body(self, false),
            _ => body(self, true),
        }
    }
}

/// log2, exact at powers of two and straight between them, and so at most 0.087 too low. Values
/// under 1 give 0.
#[inline(always)]
pub fn log2(value: i32) -> Level {
    let value = value.max(1) as u32;
    let exponent = value.ilog2();
    let fraction = value << (31 - exponent) << 1 >> (32 - Level::FRAC_NBITS);
    Level::from_bits((exponent << Level::FRAC_NBITS | fraction) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::constant;
    use crate::arithmetic::lanes::Reference;

    #[test]
    fn sums_round_to_the_nearest_with_ties_up_and_saturate() {
        let registers = &Registers::blank();
        let mut m = Processor {
            registers,
            probe: &mut (),
        };
        let mut product = |(share, whole): (f64, i32)| {
            let mut result: Value<Reference, Energy> = constant(Energy::ZERO);
            let product = constant(Level::from_num(share)) * constant(Count::from_num(whole));
            m.set(&mut result, product.round());
            result.0.word(0)
        };
        let cases = [
            (0.499, 5),
            (0.5, 5),
            (0.5, -5),
            (0.501, -5),
            (3.0, 1 << 30),
            (-3.0, 1 << 30),
        ];
        assert_eq!(cases.map(&mut product), [2, 3, -2, -3, i32::MAX, i32::MIN]);
    }
}
