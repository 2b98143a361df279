//! A second-order filter section in direct form I:
//!
//! `y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] + a1 y[n-1] + a2 y[n-2]`
//!
//! The feedback coefficients are stored negated, so that all five products are added.

use crate::arithmetic::{Coefficient, Line, Machine, Register, Signal, Word};
use crate::butterworth::Section;

/// The registers of b0, b1, b2, a1 and a2.
pub type Biquad = Register<Coefficient, 5>;
/// The last three inputs or outputs of a section.
pub type Taps<W> = Line<W, Signal, 3>;

/// Filters the newest value of `x`, and pushes the result onto `y`. No filter that the settings
/// allow can saturate.
#[inline(always)]
pub fn biquad<W: Word>(m: &mut impl Machine<W>, section: Biquad, x: &Taps<W>, y: &mut Taps<W>) {
    let [b0, b1, b2, a1, a2] = m.read(section);
    y.advance();
    let sum = b0 * x[0] + b1 * x[1] + b2 * x[2] + a2 * y[2] + a1 * y[1];
    m.set(&mut y[0], sum.round().in_range());
}

/// Rounds the coefficients to Q4.28. If b1 is an integer multiple of b0 it remains one, so that a
/// Butterworth section's zeros stay exactly on the unit circle and a high-pass rejects DC fully.
pub fn quantise([b0, b1, b2, a1, a2]: Section) -> [Coefficient; 5] {
    let word = Coefficient::saturating_from_num::<f64>;
    let b1 = match b1 / b0 {
        ratio if ratio.fract() == 0.0 => word(b0).saturating_mul_int(ratio as i32),
        _ => word(b1),
    };
    [word(b0), b1, word(b2), word(a1), word(a2)]
}
