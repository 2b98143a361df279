//! A UART: eight data bits, no parity, one stop bit, at 4 to 31 cycles a bit.

use rust_hdl::prelude::*;

/// `valid` is high for one cycle, in the middle of the stop bit, and `octet` is valid with it.
/// There is no back-pressure. The stop bit is not checked; the frame's CRC catches errors.
#[derive(LogicBlock)]
pub struct UartReceiver {
    pub clock: Signal<In, Clock>,
    pub rx: Signal<In, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    // A two-stage synchroniser, and a third stage to detect the start edge. They hold `rx`
    // inverted, so that their power-up value of 0 means idle.
    early: DFF<Bit>,
    low: DFF<Bit>,
    was_low: DFF<Bit>,
    bits_left: DFF<Bits<4>>,
    wait_left: DFF<Bits<5>>,
    shift: DFF<Bits<8>>,
    whole_bit: Constant<Bits<5>>,
    half_bit: Constant<Bits<5>>,
}

impl UartReceiver {
    pub fn new(cycles_per_bit: u8) -> Self {
        Self {
            clock: Default::default(),
            rx: Default::default(),
            octet: Default::default(),
            valid: Default::default(),
            early: Default::default(),
            low: Default::default(),
            was_low: Default::default(),
            bits_left: Default::default(),
            wait_left: Default::default(),
            shift: Default::default(),
            whole_bit: Constant::new((cycles_per_bit - 1).to_bits()),
            half_bit: Constant::new((cycles_per_bit / 2 - 1).to_bits()),
        }
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, early, low, was_low, bits_left, wait_left, shift
        );
        self.early.d.next = !self.rx.val();
        self.low.d.next = self.early.q.val();
        self.was_low.d.next = self.low.q.val();
        self.octet.next = self.shift.q.val();
        self.valid.next = false;
        if self.bits_left.q.val() == 0 {
            self.wait_left.d.next = self.half_bit.val();
            if self.low.q.val() & !self.was_low.q.val() {
                self.bits_left.d.next = 10.into();
            }
        } else if self.wait_left.q.val() != 0 {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
        } else {
            self.wait_left.d.next = self.whole_bit.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.valid.next = true;
            } else if (self.bits_left.q.val() == 10) & !self.low.q.val() {
                // The line is high in the middle of the start bit, so the edge was a glitch.
                self.bits_left.d.next = 0.into();
            } else if self.low.q.val() {
                self.shift.d.next = self.shift.q.val() >> 1;
            } else {
                self.shift.d.next = (self.shift.q.val() >> 1) | 0x80;
            }
        }
    }
}

/// Accepts `octet` in a cycle in which `valid` and `ready` are both high. The start bit begins in
/// the next cycle, and `ready` stays low for ten bit times.
#[derive(LogicBlock)]
pub struct UartSender {
    pub clock: Signal<In, Clock>,
    pub octet: Signal<In, Bits<8>>,
    pub valid: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub tx: Signal<Out, Bit>,
    low: DFF<Bit>,
    bits_left: DFF<Bits<4>>,
    wait_left: DFF<Bits<5>>,
    shift: DFF<Bits<8>>,
    whole_bit: Constant<Bits<5>>,
}

impl UartSender {
    pub fn new(cycles_per_bit: u8) -> Self {
        Self {
            clock: Default::default(),
            octet: Default::default(),
            valid: Default::default(),
            ready: Default::default(),
            tx: Default::default(),
            low: Default::default(),
            bits_left: Default::default(),
            wait_left: Default::default(),
            shift: Default::default(),
            whole_bit: Constant::new((cycles_per_bit - 1).to_bits()),
        }
    }
}

impl Logic for UartSender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low, bits_left, wait_left, shift);
        self.tx.next = !self.low.q.val();
        self.ready.next = self.bits_left.q.val() == 0;
        if self.bits_left.q.val() == 0 {
            self.wait_left.d.next = self.whole_bit.val();
            self.shift.d.next = self.octet.val();
            if self.valid.val() {
                self.low.d.next = true;
                self.bits_left.d.next = 10.into();
            }
        } else if self.wait_left.q.val() != 0 {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
        } else {
            self.wait_left.d.next = self.whole_bit.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.low.d.next = !self.shift.q.val().get_bit(0);
            self.shift.d.next = (self.shift.q.val() >> 1) | 0x80;
        }
    }
}
