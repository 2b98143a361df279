//! What every method starts with: a 0.16 Hz high-pass, a 50 Hz low-pass and, on request, a notch.
//!
//! The high-pass takes the first sample as the electrode's offset, so that an offset causes no
//! step. The output stays under 2.5 times full scale, or 3.5 with the notch, and so never saturates.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::{Count, Keep, Machine, Signal, Storage, Value, Word, constant};
use crate::biquad::{Biquad, Taps, biquad, quantise};
use crate::butterworth::{self, Section};
use crate::mains::Mains;
use crate::probe::ProbePoint;
use crate::registers::{Registers, address};

pub const HIGH_PASS_HZ: f64 = 0.16;

const HIGH_PASS: Biquad =
    Biquad::at(address::HIGH_PASS).with_multiples([None, Some(-1), Some(0), None, Some(0)]);
const LOW_PASS: Biquad =
    Biquad::at(address::LOW_PASS).with_multiples([None, Some(2), Some(1), None, None]);
/// It is off while its first coefficient is zero.
const NOTCH: Biquad = Biquad::at(address::NOTCH);

/// The high-pass and the low-pass.
pub fn design(rate: f64) -> [Section; 2] {
    [
        butterworth::high_pass(HIGH_PASS_HZ, rate),
        butterworth::low_pass(50.0, rate),
    ]
}

pub(crate) fn write(registers: &mut Registers, rate: f64) {
    let [high_pass, low_pass] = design(rate).map(quantise);
    HIGH_PASS.write(registers, high_pass);
    LOW_PASS.write(registers, low_pass);
}

pub(crate) fn write_notch(registers: &mut Registers, mains: Mains, rate: f64) {
    NOTCH.write(registers, quantise(mains.notch(rate)));
}

#[derive(Clone, Debug)]
pub struct FrontEnd<W> {
    input: Taps<W>,
    high_passed: Taps<W>,
    with_hum: Taps<W>,
    /// What the methods read.
    pub signal: Taps<W>,
}

impl<W: Word> FrontEnd<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            input: storage.line("input", Keep::Samples),
            high_passed: storage.line("high_passed", Keep::Samples),
            with_hum: storage.line("with_hum", Keep::Samples),
            signal: storage.line("signal", Keep::Samples),
        }
    }

    /// Comes before the first sample is pushed, and makes it seem to have been there all along.
    #[inline(always)]
    pub fn start(&mut self, m: &mut impl Machine<W>, first: Value<W, Count>) {
        for lag in 0..2 {
            m.set(
                &mut self.input[lag],
                (constant(Signal::ONE) * first).exact(),
            );
        }
    }

    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, sample: Value<W, Count>) {
        self.high_pass(m, sample);
        m.switch(NOTCH.0, |m, has_notch| self.low_pass(m, has_notch));
        m.see(ProbePoint::LowPass, self.signal[0]);
    }

    #[inline(always)]
    fn high_pass(&mut self, m: &mut impl Machine<W>, sample: Value<W, Count>) {
        self.input.advance();
        m.set(
            &mut self.input[0],
            (constant(Signal::ONE) * sample).exact().in_range(),
        );
        m.see(ProbePoint::Input, self.input[0]);
        biquad(m, HIGH_PASS, &self.input, &mut self.high_passed);
        m.see(ProbePoint::HighPass, self.high_passed[0]);
    }

    #[inline(always)]
    fn low_pass(&mut self, m: &mut impl Machine<W>, has_notch: bool) {
        if has_notch {
            biquad(m, LOW_PASS, &self.high_passed, &mut self.with_hum);
            biquad(m, NOTCH, &self.with_hum, &mut self.signal);
        } else {
            biquad(m, LOW_PASS, &self.high_passed, &mut self.signal);
        }
    }
}

impl<V: Lanes> FrontEnd<V> {
    /// Takes up to `N` samples, and then hands `method` the signal at each. Two short loops are
    /// quicker than one long one, since all that each needs stays in the processor's registers.
    #[inline(always)]
    pub(crate) fn filter<M: Machine<V>, const N: usize>(
        &mut self,
        m: &mut M,
        rows: &[Value<V, Count>],
        mut method: impl FnMut(&mut M, usize, &Taps<V>),
    ) {
        let mut signal = self.signal.clone();
        let mut filtered = [signal[0]; N];
        // With the choice outside the loop, a notch that is off takes up no registers.
        m.switch(
            NOTCH.0,
            #[inline(always)]
            |m, has_notch| {
                let mut front_end = self.clone();
                for (&row, value) in rows.iter().zip(&mut filtered) {
                    front_end.high_pass(m, row);
                    front_end.low_pass(m, has_notch);
                    *value = front_end.signal[0];
                    m.see(ProbePoint::LowPass, *value);
                }
                *self = front_end;
            },
        );
        for (place, &value) in filtered[..rows.len()].iter().enumerate() {
            signal.advance();
            signal[0] = value;
            method(m, place, &signal);
        }
    }
}
