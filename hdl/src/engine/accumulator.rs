//! The multiply-accumulate unit, which implements the model's `arithmetic`: exact products, a
//! 64-bit sum, and narrowing to 32 bits with saturation.

use super::instruction::{CLEAR_BIT, MODIFIER_BITS, NEGATE_BIT, Narrowing, Scale};
use crate::primitives::{Multiplier, code};
use rust_hdl::prelude::*;

/// Accepts one operand each cycle, with no back-pressure. An operand presented with `add` is in the
/// sum two cycles later, and one presented with `load_factor` is the factor from the next cycle.
/// `negative`, `zero` and `word` are combinational functions of the sum.
#[derive(LogicBlock)]
pub struct Accumulator {
    pub clock: Signal<In, Clock>,
    pub operand: Signal<In, Bits<32>>,
    pub load_factor: Signal<In, Bit>,
    pub add: Signal<In, Bit>,
    /// ANDs the operand with the factor register before it is scaled.
    pub masked: Signal<In, Bit>,
    /// The add instruction's modifier field: the scale, and the clear and negate bits.
    pub modifier: Signal<In, Bits<MODIFIER_BITS>>,
    /// High in the cycle after `add`, while the product has not yet reached the sum.
    pub busy: Signal<Out, Bit>,
    pub negative: Signal<Out, Bit>,
    pub zero: Signal<Out, Bit>,
    /// A `Narrowing` code, which selects how `word` is derived from the sum.
    pub narrowing: Signal<In, Bits<2>>,
    pub word: Signal<Out, Bits<32>>,
    factor: DFF<Bits<32>>,
    multiplier: Multiplier,
    pending: DFF<Bit>,
    negating: DFF<Bit>,
    // The sum is split in two, because RustHDL simulates signals over 32 bits one bit at a time.
    high: DFF<Bits<32>>,
    low: DFF<Bits<32>>,
    next_low: Signal<Local, Bits<32>>,
    carry: Signal<Local, Bit>,
    scale: Signal<Local, Bits<2>>,
    // Whether the sum fits in 32 signed bits after a right shift by 28, 12 or 0.
    fits_28: Signal<Local, Bit>,
    fits_12: Signal<Local, Bit>,
    fits_0: Signal<Local, Bit>,
    fits: Signal<Local, Bit>,
    times_one: Constant<Bits<2>>,
    up_12: Constant<Bits<2>>,
    up_28: Constant<Bits<2>>,
    down_0: Constant<Bits<2>>,
    down_12: Constant<Bits<2>>,
    down_28: Constant<Bits<2>>,
}

impl Default for Accumulator {
    fn default() -> Self {
        Self {
            clock: Default::default(),
            operand: Default::default(),
            load_factor: Default::default(),
            add: Default::default(),
            masked: Default::default(),
            modifier: Default::default(),
            busy: Default::default(),
            negative: Default::default(),
            zero: Default::default(),
            narrowing: Default::default(),
            word: Default::default(),
            factor: Default::default(),
            multiplier: Default::default(),
            pending: Default::default(),
            negating: Default::default(),
            high: Default::default(),
            low: Default::default(),
            next_low: Default::default(),
            carry: Default::default(),
            scale: Default::default(),
            fits_28: Default::default(),
            fits_12: Default::default(),
            fits_0: Default::default(),
            fits: Default::default(),
            times_one: code(Scale::One as u8),
            up_12: code(Scale::Shift12 as u8),
            up_28: code(Scale::Shift28 as u8),
            down_0: code(Narrowing::Shift0 as u8),
            down_12: code(Narrowing::Shift12 as u8),
            down_28: code(Narrowing::Shift28 as u8),
        }
    }
}

impl Logic for Accumulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, factor, pending, negating, high, low);
        clock!(self, clock, multiplier);
        if self.load_factor.val() {
            self.factor.d.next = self.operand.val();
        }

        self.multiplier.left.next = self.operand.val();
        if self.masked.val() {
            self.multiplier.left.next = self.operand.val() & self.factor.q.val();
        }
        self.scale.next = self.modifier.val().get_bits::<2>(0);
        self.multiplier.right.next = self.factor.q.val();
        if self.scale.val() == self.times_one.val() {
            self.multiplier.right.next = 1.into();
        } else if self.scale.val() == self.up_12.val() {
            self.multiplier.right.next = 0x1000.into();
        } else if self.scale.val() == self.up_28.val() {
            self.multiplier.right.next = 0x1000_0000.into();
        }
        // To subtract, the multiplier inverts the product and the carry-in adds one.
        self.multiplier.invert.next = self.modifier.val().get_bit(NEGATE_BIT);
        self.negating.d.next = self.modifier.val().get_bit(NEGATE_BIT);
        self.pending.d.next = self.add.val();
        self.busy.next = self.pending.q.val();

        self.next_low.next = self.low.q.val() + self.multiplier.low.val() + self.negating.q.val();
        self.carry.next = !self.next_low.val().get_bit(31);
        if self.low.q.val().get_bit(31) == self.multiplier.low.val().get_bit(31) {
            self.carry.next = self.low.q.val().get_bit(31);
        }
        if self.add.val() & self.modifier.val().get_bit(CLEAR_BIT) {
            self.low.d.next = 0.into();
            self.high.d.next = 0.into();
        } else if self.pending.q.val() {
            self.low.d.next = self.next_low.val();
            self.high.d.next = self.high.q.val() + self.multiplier.high.val() + self.carry.val();
        }

        self.fits_28.next =
            self.high.q.val().get_bits::<5>(27).all() | !self.high.q.val().get_bits::<5>(27).any();
        self.fits_12.next = self.high.q.val().get_bits::<21>(11).all()
            | !self.high.q.val().get_bits::<21>(11).any();
        self.fits_0.next = !self.high.q.val().any();
        if self.low.q.val().get_bit(31) {
            self.fits_0.next = self.high.q.val().all();
        }
        self.negative.next = self.high.q.val().get_bit(31);
        self.zero.next = (self.high.q.val() == 0) & (self.low.q.val() == 0);

        self.word.next = self.low.q.val();
        self.fits.next = true;
        if self.narrowing.val() == self.down_0.val() {
            self.fits.next = self.fits_0.val();
        } else if self.narrowing.val() == self.down_12.val() {
            self.word.next = (self.high.q.val() << 20) | (self.low.q.val() >> 12);
            self.fits.next = self.fits_12.val();
        } else if self.narrowing.val() == self.down_28.val() {
            self.word.next = (self.high.q.val() << 4) | (self.low.q.val() >> 28);
            self.fits.next = self.fits_28.val();
        }
        if !self.fits.val() {
            self.word.next = 0x7fff_ffff.into();
            if self.high.q.val().get_bit(31) {
                self.word.next = 0x8000_0000_u64.into();
            }
        }
    }
}
