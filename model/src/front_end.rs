//! What every method starts with: a 0.16 Hz high-pass and a 50 Hz low-pass.
//!
//! The high-pass takes the first sample as the electrode's offset, so that an offset causes no
//! step. The output stays under 2.5 times full scale, and so never saturates.

use crate::arithmetic::Signal;
use crate::biquad::{Biquad, Coefficients};
use crate::butterworth::{self, Section};
use crate::{Probe, ProbePoint, Sample};

/// The high-pass and the low-pass.
pub fn design(rate: f64) -> [Section; 2] {
    [
        butterworth::high_pass(0.16, rate),
        butterworth::low_pass(50.0, rate),
    ]
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registers {
    pub high_pass: Coefficients,
    pub low_pass: Coefficients,
}

impl Registers {
    pub fn new(rate: f64) -> Self {
        let [high_pass, low_pass] = design(rate).map(Coefficients::quantise);
        Self {
            high_pass,
            low_pass,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct FrontEnd {
    high_pass: Option<Biquad>,
    low_pass: Biquad,
}

impl FrontEnd {
    #[inline]
    pub fn push(
        &mut self,
        registers: &Registers,
        sample: Sample,
        probe: &mut impl Probe,
    ) -> Signal {
        let input = Signal::from_bits(sample.counts() << Signal::FRAC_NBITS);
        probe.see(ProbePoint::Input, input.to_bits());
        let high_pass = self.high_pass.get_or_insert(Biquad::resting_on(input));
        let high_passed = high_pass.push(&registers.high_pass, input);
        probe.see(ProbePoint::HighPass, high_passed.to_bits());
        let low_passed = self.low_pass.push(&registers.low_pass, high_passed);
        probe.see(ProbePoint::LowPass, low_passed.to_bits());
        low_passed
    }
}
