//! The input filters that all methods share: a 0.16 Hz high-pass, a 50 Hz low-pass and an optional
//! mains notch.
//!
//! The high-pass is primed with the first sample, so that an electrode's DC offset causes no step
//! response. The output stays under 2.5 times full scale, or 3.5 with the notch. `Signal` holds 4
//! times full scale, so it never saturates.

use crate::arithmetic::{Count, Keep, Machine, Signal, Storage, Value, Word, constant, state};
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
/// The mains notch. b0 = 0 disables it.
pub(crate) const NOTCH: Biquad = Biquad::at(address::NOTCH);

/// Designs the high-pass and the low-pass, in that order.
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
    /// The low-pass's output, before the notch. Unused if the notch is off.
    with_hum: Taps<W>,
    /// The output, which the methods read.
    pub signal: Taps<W>,
}

state!(FrontEnd: input, high_passed, with_hum, signal);

impl<W: Word> FrontEnd<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            input: storage.line("input", Keep::Samples),
            high_passed: storage.line("high_passed", Keep::Samples),
            with_hum: storage.line("with_hum", Keep::Samples),
            signal: storage.line("signal", Keep::Samples),
        }
    }

    /// Primes the high-pass as if the input had always been `first`. Call it before the first push.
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
    pub(crate) fn high_pass(&mut self, m: &mut impl Machine<W>, sample: Value<W, Count>) {
        let input = constant(Signal::ONE) * sample;
        m.set(self.input.advance(), input.exact().in_range());
        m.see(ProbePoint::Input, self.input[0]);
        biquad(m, HIGH_PASS, &self.input, &mut self.high_passed);
        m.see(ProbePoint::HighPass, self.high_passed[0]);
    }

    #[inline(always)]
    pub(crate) fn low_pass(&mut self, m: &mut impl Machine<W>, has_notch: bool) {
        if has_notch {
            biquad(m, LOW_PASS, &self.high_passed, &mut self.with_hum);
            biquad(m, NOTCH, &self.with_hum, &mut self.signal);
        } else {
            biquad(m, LOW_PASS, &self.high_passed, &mut self.signal);
        }
    }
}
