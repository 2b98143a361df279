//! A second-order filter section in direct form I:
//!
//! y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] + a1 y[n-1] + a2 y[n-2]
//!
//! The feedback coefficients are stored negated, so that all five products are added.

use crate::arithmetic::{Coefficient, Signal, round};

/// b0, b1, b2, a1, a2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coefficients(pub [Coefficient; 5]);

impl Coefficients {
    /// Rounds a design to the nearest words. b1 keeps its whole ratio to b0, so that a
    /// Butterworth section's zeros stay exactly on the unit circle and an offset is removed whole.
    pub fn quantise([b0, b1, b2, a1, a2]: [f64; 5]) -> Self {
        let word = Coefficient::saturating_from_num::<f64>;
        let b1 = match b1 / b0 {
            ratio if ratio.fract() == 0.0 => word(b0).saturating_mul_int(ratio as i32),
            _ => word(b1),
        };
        Self([word(b0), b1, word(b2), word(a1), word(a2)])
    }

    pub fn words(&self) -> [i32; 5] {
        self.0.map(Coefficient::to_bits)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Biquad {
    inputs: [Signal; 2],
    outputs: [Signal; 2],
}

impl Biquad {
    /// A section that has long been given `input` and blocks it, as a high-pass does an offset.
    pub fn resting_on(input: Signal) -> Self {
        Self {
            inputs: [input; 2],
            outputs: Default::default(),
        }
    }

    #[inline]
    pub fn push(&mut self, coefficients: &Coefficients, x: Signal) -> Signal {
        let ([x1, x2], [y1, y2]) = (self.inputs, self.outputs);
        let [b0, b1, b2, a1, a2] = coefficients.0;
        let y = round(
            b0.wide_mul(x) + b1.wide_mul(x1) + b2.wide_mul(x2) + a1.wide_mul(y1) + a2.wide_mul(y2),
        );
        (self.inputs, self.outputs) = ([x, x1], [y, y1]);
        y
    }
}
