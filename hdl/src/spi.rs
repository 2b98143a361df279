//! The ADS1299's pins: an SPI master in mode 1, and a latch for its data-ready line.

use rust_hdl::prelude::*;

/// `start_octet` sends the top 8 bits of `data_in`, and `start_word` all 24, MSB first. `busy` is
/// high from the next cycle until the received bits are in the low bits of `data_out`. A start is
/// ignored while `busy` is high. The program drives chip select separately.
#[derive(LogicBlock)]
pub struct Spi {
    pub clock: Signal<In, Clock>,
    pub data_in: Signal<In, Bits<24>>,
    pub start_octet: Signal<In, Bit>,
    pub start_word: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    pub data_out: Signal<Out, Bits<24>>,
    pub sclk: Signal<Out, Bit>,
    pub mosi: Signal<Out, Bit>,
    pub miso: Signal<In, Bit>,
    shift: DFF<Bits<24>>,
    bits_left: DFF<Bits<5>>,
    wait_left: DFF<Bits<3>>,
    high: DFF<Bit>,
    sent: DFF<Bit>,
    half_period: Constant<Bits<3>>,
}

impl Spi {
    /// SCLK is the clock divided by the smallest even number that gives at most 3 MHz.
    pub fn new(megahertz: u32) -> Self {
        Self {
            clock: Default::default(),
            data_in: Default::default(),
            start_octet: Default::default(),
            start_word: Default::default(),
            busy: Default::default(),
            data_out: Default::default(),
            sclk: Default::default(),
            mosi: Default::default(),
            miso: Default::default(),
            shift: Default::default(),
            bits_left: Default::default(),
            wait_left: Default::default(),
            high: Default::default(),
            sent: Default::default(),
            half_period: Constant::new((megahertz.div_ceil(6) - 1).to_bits()),
        }
    }
}

impl Logic for Spi {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, shift, bits_left, wait_left, high, sent);
        self.busy.next = self.bits_left.q.val().any();
        self.data_out.next = self.shift.q.val();
        self.sclk.next = self.high.q.val();
        self.mosi.next = self.sent.q.val();
        if self.bits_left.q.val() == 0 {
            self.wait_left.d.next = self.half_period.val();
            if self.start_octet.val() | self.start_word.val() {
                self.shift.d.next = self.data_in.val();
                self.bits_left.d.next = 8.into();
            }
            if self.start_word.val() {
                self.bits_left.d.next = 24.into();
            }
        } else if self.wait_left.q.val() != 0 {
            self.wait_left.d.next = self.wait_left.q.val() - 1;
        } else {
            self.wait_left.d.next = self.half_period.val();
            self.high.d.next = !self.high.q.val();
            if self.high.q.val() {
                self.shift.d.next = (self.shift.q.val() << 1) + self.miso.val();
                self.bits_left.d.next = self.bits_left.q.val() - 1;
            } else {
                self.sent.d.next = self.shift.q.val().get_bit(23);
            }
        }
    }
}

/// `converted` rises three cycles after `drdy_n` falls. `overrun` rises with it if `converted` was
/// still high. Both stay high until `clear`; a new edge overrides `clear`.
#[derive(LogicBlock, Default)]
pub struct DataReady {
    pub clock: Signal<In, Clock>,
    pub drdy_n: Signal<In, Bit>,
    pub clear: Signal<In, Bit>,
    pub converted: Signal<Out, Bit>,
    pub overrun: Signal<Out, Bit>,
    /// A one-cycle strobe for each falling edge of `drdy_n`, in the cycle before `converted` rises.
    pub falling: Signal<Out, Bit>,
    /// A two-stage synchroniser for `drdy_n`, and a third stage to detect its falling edge.
    line: DFF<Bits<3>>,
    latched: DFF<Bit>,
    missed: DFF<Bit>,
}

impl Logic for DataReady {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, line, latched, missed);
        self.line.d.next = (self.line.q.val() << 1) + self.drdy_n.val();
        self.converted.next = self.latched.q.val();
        self.overrun.next = self.missed.q.val();
        if self.clear.val() {
            self.latched.d.next = false;
            self.missed.d.next = false;
        }
        self.falling.next = self.line.q.val().get_bits::<2>(1) == 2;
        if self.line.q.val().get_bits::<2>(1) == 2 {
            self.latched.d.next = true;
            self.missed.d.next = self.latched.q.val();
        }
    }
}
