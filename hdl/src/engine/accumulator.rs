//! The model's `arithmetic` in gates: exact products, a 64-bit sum, and a saturated word of it.

use crate::primitives::Multiplier;
use rust_hdl::prelude::*;

/// An operand given with `add` is in the sum two cycles later.
#[derive(LogicBlock, Default)]
pub struct Accumulator {
    pub clock: Signal<In, Clock>,
    pub operand: Signal<In, Bits<32>>,
    pub load_factor: Signal<In, Bit>,
    pub add: Signal<In, Bit>,
    pub masked: Signal<In, Bit>,
    /// A `Scale`, `CLEAR` and `NEGATE`.
    pub modifier: Signal<In, Bits<4>>,
    /// A product is on its way to the sum.
    pub busy: Signal<Out, Bit>,
    pub negative: Signal<Out, Bit>,
    pub zero: Signal<Out, Bit>,
    /// A `Narrowing`.
    pub narrowing: Signal<In, Bits<2>>,
    pub word: Signal<Out, Bits<32>>,
    factor: DFF<Bits<32>>,
    multiplier: Multiplier,
    pending: DFF<Bit>,
    negating: DFF<Bit>,
    // The sum, in halves: RustHDL simulates anything wider a bit at a time.
    high: DFF<Bits<32>>,
    low: DFF<Bits<32>>,
    next_low: Signal<Local, Bits<32>>,
    carry: Signal<Local, Bit>,
    scale: Signal<Local, Bits<2>>,
    // Whether the sum fits a word after each shift.
    fits_28: Signal<Local, Bit>,
    fits_12: Signal<Local, Bit>,
    fits_0: Signal<Local, Bit>,
    fits: Signal<Local, Bit>,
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
        if self.scale.val() == 0 {
            self.multiplier.right.next = 1.into();
        } else if self.scale.val() == 1 {
            self.multiplier.right.next = 0x1000.into();
        } else if self.scale.val() == 2 {
            self.multiplier.right.next = 0x1000_0000.into();
        }
        // −p is !p + 1.
        self.multiplier.invert.next = self.modifier.val().get_bit(3);
        self.negating.d.next = self.modifier.val().get_bit(3);
        self.pending.d.next = self.add.val();
        self.busy.next = self.pending.q.val();

        self.next_low.next = self.low.q.val() + self.multiplier.low.val() + self.negating.q.val();
        self.carry.next = !self.next_low.val().get_bit(31);
        if self.low.q.val().get_bit(31) == self.multiplier.low.val().get_bit(31) {
            self.carry.next = self.low.q.val().get_bit(31);
        }
        if self.add.val() & self.modifier.val().get_bit(2) {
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
        if self.narrowing.val() == 0 {
            self.fits.next = self.fits_0.val();
        } else if self.narrowing.val() == 1 {
            self.word.next = (self.high.q.val() << 20) | (self.low.q.val() >> 12);
            self.fits.next = self.fits_12.val();
        } else if self.narrowing.val() == 2 {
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
