//! A piecewise-linear base-2 logarithm, equal to the model's `arithmetic::log2`.

use rust_hdl::prelude::*;

/// `start` latches the signed `value`. From the next cycle until the next `start`, `level` is its
/// logarithm, with 12 fraction bits. Values under 1 give 0.
#[derive(LogicBlock, Default)]
pub struct Log2 {
    pub clock: Signal<In, Clock>,
    pub value: Signal<In, Bits<32>>,
    pub start: Signal<In, Bit>,
    pub level: Signal<Out, Bits<17>>,
    held: DFF<Bits<32>>,
    // A normalising shifter: each stage shifts left by 16, 8, 4, 2 or 1 if that loses no set bit.
    by_16: Signal<Local, Bits<32>>,
    by_8: Signal<Local, Bits<32>>,
    by_4: Signal<Local, Bits<32>>,
    by_2: Signal<Local, Bits<32>>,
    by_1: Signal<Local, Bits<32>>,
    exponent: Signal<Local, Bits<5>>,
}

impl Logic for Log2 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        if self.start.val() {
            self.held.d.next = self.value.val();
            if self.value.val().get_bit(31) {
                self.held.d.next = 0.into();
            }
        }
        self.by_16.next = self.held.q.val() << 16;
        if self.held.q.val().get_bits::<16>(16).any() {
            self.by_16.next = self.held.q.val();
        }
        self.by_8.next = self.by_16.val() << 8;
        if self.by_16.val().get_bits::<8>(24).any() {
            self.by_8.next = self.by_16.val();
        }
        self.by_4.next = self.by_8.val() << 4;
        if self.by_8.val().get_bits::<4>(28).any() {
            self.by_4.next = self.by_8.val();
        }
        self.by_2.next = self.by_4.val() << 2;
        if self.by_4.val().get_bits::<2>(30).any() {
            self.by_2.next = self.by_4.val();
        }
        self.by_1.next = self.by_2.val() << 1;
        if self.by_2.val().get_bit(31) {
            self.by_1.next = self.by_2.val();
        }
        self.exponent.next = bits::<5>(0)
            .replace_bit(4, self.held.q.val().get_bits::<16>(16).any())
            .replace_bit(3, self.by_16.val().get_bits::<8>(24).any())
            .replace_bit(2, self.by_8.val().get_bits::<4>(28).any())
            .replace_bit(1, self.by_4.val().get_bits::<2>(30).any())
            .replace_bit(0, self.by_2.val().get_bit(31));
        self.level.next = (bit_cast::<17, 5>(self.exponent.val()) << 12)
            | bit_cast::<17, 12>(self.by_1.val().get_bits::<12>(19));
    }
}
