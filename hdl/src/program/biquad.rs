//! A second-order filter section: the model's `biquad`.

use crate::assembler::{Assembler, Word};

/// `coefficients` is the address of five registers; `x` and `y` are delay lines of three or more.
pub fn biquad(a: &mut Assembler, coefficients: usize, x: Word, y: Word) {
    let [b0, b1, b2, a1, a2] = std::array::from_fn(|index| Word::global(coefficients + index));
    let sum = b0 * x + b1 * x.ago(1) + b2 * x.ago(2) + a1 * y.ago(1) + a2 * y.ago(2);
    a.set(y, sum.round(28));
}
