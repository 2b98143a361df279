//! The whole instrument: the engine, and the blocks on its ports.

use crate::design::Design;
use crate::engine::Engine;
use crate::gate::Gate;
use crate::link::Link;
use crate::log2::Log2;
use crate::marker::Marker;
use crate::port::Strobes;
use crate::program::instrument::assemble;
use crate::spi::{DataReady, Spi};
use rust_hdl::prelude::*;
use spindle_constraints::Family;

/// The minimum RAM size on an iCE40, in words. yosys would map a smaller RAM to block RAM instead
/// of SPRAM, and the program ROM needs the block RAM.
const SPRAM_FROM: usize = 12 * 1024;

/// The instrument's top block. Its ports are the same on every board, and are named as in
/// `spindle-constraints`.
#[derive(LogicBlock)]
pub struct Instrument {
    pub clock: Signal<In, Clock>,
    pub reset_n: Signal<In, Bit>,
    pub uart_rx: Signal<In, Bit>,
    pub uart_tx: Signal<Out, Bit>,
    pub adc_sclk: Signal<Out, Bit>,
    pub adc_mosi: Signal<Out, Bit>,
    pub adc_miso: Signal<In, Bit>,
    pub adc_cs_n: Signal<Out, Bit>,
    pub adc_drdy_n: Signal<In, Bit>,
    /// An external event input. Its edges are logged, to align the recording with other equipment.
    pub marker: Signal<In, Bit>,
    pub trigger: Signal<Out, Bit>,
    pub armed: Signal<Out, Bit>,
    /// High while the engine is serving a sample or a request, or initialising.
    pub busy: Signal<Out, Bit>,
    pub led_alive: Signal<Out, Bit>,
    pub led_spindle: Signal<Out, Bit>,
    engine: Engine,
    link: Link,
    spi: Spi,
    data_ready: DataReady,
    marker_latch: Marker,
    gate: Gate,
    log2: Log2,
    /// Counts cycles from configuration or the release of the reset button. It times the internal
    /// reset, and blinks the LED.
    uptime: DFF<Bits<24>>,
    button: DFF<Bits<2>>,
    awake: DFF<Bit>,
    selected: DFF<Bit>,
    spindle: DFF<Bit>,
    working: DFF<Bit>,
    refractory: DFF<Bits<15>>,
    written: Strobes,
    flags: Signal<Local, Bits<32>>,
    leds_active_low: Constant<Bit>,
}

impl Instrument {
    pub fn new(design: &Design) -> Self {
        let megahertz = design.board.megahertz;
        let mut program = assemble(design.channels, megahertz);
        if design.board.device.family() == Family::Ice40 {
            program.memory_words = program.memory_words.max(SPRAM_FROM);
        }
        Self {
            clock: Default::default(),
            reset_n: Default::default(),
            uart_rx: Default::default(),
            uart_tx: Default::default(),
            adc_sclk: Default::default(),
            adc_mosi: Default::default(),
            adc_miso: Default::default(),
            adc_cs_n: Default::default(),
            adc_drdy_n: Default::default(),
            marker: Default::default(),
            trigger: Default::default(),
            armed: Default::default(),
            busy: Default::default(),
            led_alive: Default::default(),
            led_spindle: Default::default(),
            engine: Engine::new(&program),
            link: Link::new(design.cycles_per_bit),
            spi: Spi::new(megahertz),
            data_ready: Default::default(),
            marker_latch: Default::default(),
            gate: Default::default(),
            log2: Default::default(),
            uptime: Default::default(),
            button: Default::default(),
            awake: Default::default(),
            selected: Default::default(),
            spindle: Default::default(),
            working: Default::default(),
            refractory: Default::default(),
            written: Default::default(),
            flags: Default::default(),
            leds_active_low: Constant::new(design.board.leds_active_low),
        }
    }
}

impl Logic for Instrument {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, uptime, button, awake, selected, spindle, working, refractory
        );
        clock!(
            self,
            clock,
            engine,
            link,
            spi,
            data_ready,
            marker_latch,
            gate,
            log2
        );

        // Synchronise the button, and hold the internal reset for 128 cycles after its release: an
        // iCE40's block RAM returns wrong data for some microseconds after configuration.
        self.button.d.next = (self.button.q.val() << 1) + self.reset_n.val();
        self.uptime.d.next = self.uptime.q.val() + 1;
        self.awake.d.next = self.awake.q.val() | self.uptime.q.val().get_bit(7);
        if !self.button.q.val().get_bit(1) {
            self.uptime.d.next = 0.into();
            self.awake.d.next = false;
        }
        self.engine.reset.next = !self.awake.q.val();
        self.link.reset.next = !self.awake.q.val();

        self.written.write.next = self.engine.write.val();
        self.written.port.next = self.engine.write_port.val();
        self.link.word.next = self.engine.write_data.val();
        self.link.send.next = self.written.send.val();
        self.link.clear_overflow.next = self.written.clear_overflow.val();
        self.spi.data_in.next = self.engine.write_data.val().get_bits::<24>(0);
        self.spi.start_octet.next = self.written.spi_byte.val();
        self.spi.start_word.next = self.written.spi_word.val();
        if self.written.select.val() {
            self.selected.d.next = self.engine.write_data.val().get_bit(0);
        }
        self.data_ready.clear.next = self.written.clear_converted.val();
        self.gate.arm.next = self.written.arm.val();
        self.gate.disarm.next = self.written.arm.val() & !self.engine.write_data.val().get_bit(0);
        self.gate.reset.next = self.written.reset_gate.val() | !self.awake.q.val();
        if self.written.refractory.val() {
            self.refractory.d.next = self.engine.write_data.val().get_bits::<15>(0);
        }
        self.gate.refractory.next = self.refractory.q.val();
        self.gate.tick.next = self.written.tick.val();
        self.gate.fire.next = self.written.fire.val();
        self.gate.width.next = self.engine.write_data.val().get_bits::<25>(0);
        if self.written.spindle.val() {
            self.spindle.d.next = self.engine.write_data.val().get_bit(0);
        }
        if self.written.busy.val() {
            self.working.d.next = self.engine.write_data.val().get_bit(0);
        }
        self.log2.start.next = self.written.log2.val();
        self.log2.value.next = self.engine.write_data.val();

        // The flag bits must match `port::flag`, and the port numbers `port::Input`.
        self.flags.next = bits::<32>(0)
            .replace_bit(0, self.link.request.val())
            .replace_bit(1, self.data_ready.converted.val())
            .replace_bit(2, self.data_ready.overrun.val())
            .replace_bit(3, self.spi.busy.val())
            .replace_bit(4, self.gate.fired.val())
            .replace_bit(5, self.link.overflow.val())
            .replace_bit(6, self.marker_latch.level.val())
            .replace_bit(7, self.marker_latch.moved.val());
        self.link.take.next = false;
        self.engine.read_data.next = self.flags.val();
        if self.engine.read_port.val().get_bits::<2>(0) == 1 {
            self.engine.read_data.next = self.link.received.val();
            self.link.take.next = self.engine.read.val();
        } else if self.engine.read_port.val().get_bits::<2>(0) == 2 {
            self.engine.read_data.next = bit_cast::<32, 24>(self.spi.data_out.val());
            if self.spi.data_out.val().get_bit(23) {
                self.engine.read_data.next =
                    bit_cast::<32, 24>(self.spi.data_out.val()) | 0xff00_0000_u64;
            }
        } else if self.engine.read_port.val().get_bits::<2>(0) == 3 {
            self.engine.read_data.next = bit_cast::<32, 17>(self.log2.level.val());
        }

        self.link.rx.next = self.uart_rx.val();
        self.uart_tx.next = self.link.tx.val();
        self.spi.miso.next = self.adc_miso.val();
        self.adc_sclk.next = self.spi.sclk.val();
        self.adc_mosi.next = self.spi.mosi.val();
        self.adc_cs_n.next = !self.selected.q.val();
        self.data_ready.drdy_n.next = self.adc_drdy_n.val();
        self.marker_latch.pin.next = self.marker.val();
        self.marker_latch.sample.next = self.data_ready.falling.val();
        self.trigger.next = self.gate.pin.val();
        self.armed.next = self.gate.armed.val();
        self.busy.next = self.working.q.val();
        self.led_alive.next = self.uptime.q.val().get_bit(23) ^ self.leds_active_low.val();
        self.led_spindle.next = self.spindle.q.val() ^ self.leds_active_low.val();
    }
}
