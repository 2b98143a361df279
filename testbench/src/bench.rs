//! The simulated instrument with its surroundings: the host's UART, an ADC stand-in, and a monitor
//! on the trigger pin.

use crate::ads1299::Ads1299;
use crate::simulator::{Inputs, Outputs, Simulator};
use crate::uart::Uart;
use spindle_hdl::Design;
use std::time::Duration;

/// The cycles without activity at the pins after which the gateware is certain to be idle.
const SETTLING_CYCLES: u64 = 300;

/// A pulse that was seen on the trigger pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pulse {
    /// The number of the ADC's last sample before the pulse, or `None` if the ADC was not running.
    pub sample: Option<u64>,
    /// The cycles from that sample's DRDY to the rising edge.
    pub latency: u64,
    pub width: u64,
}

pub struct Bench {
    simulator: Box<dyn Simulator>,
    uart: Uart,
    pub adc: Option<Ads1299>,
    /// The level of the marker pin, which is pulled up.
    pub marker: bool,
    /// The numbers of the ADC samples just before which the marker pin toggles. A number that is
    /// listed twice gives a pulse shorter than a sample.
    pub marker_edges: Vec<u64>,
    nanoseconds_per_cycle: f64,
    pins: Outputs,
    reset_n: bool,
    /// The cycles since power-up, including idle cycles that were skipped.
    cycles: u64,
    busy_cycles: u64,
    last_busy: u64,
    last_active: u64,
    last_conversion: u64,
    rising: Option<(u64, Pulse)>,
    pub pulses: Vec<Pulse>,
}

impl Bench {
    /// A board at power-up.
    pub fn new(design: &Design, simulator: impl Simulator + 'static) -> Self {
        Self {
            simulator: Box::new(simulator),
            uart: Uart::new(design.cycles_per_bit),
            adc: None,
            marker: true,
            marker_edges: Vec::new(),
            nanoseconds_per_cycle: 1e3 / f64::from(design.board.megahertz),
            pins: Outputs::default(),
            reset_n: true,
            cycles: 0,
            busy_cycles: 0,
            last_busy: 0,
            last_active: 0,
            last_conversion: 0,
            rising: None,
            pulses: Vec::new(),
        }
    }

    /// Queues bytes for the board's receive pin.
    pub fn send(&mut self, bytes: &[u8]) {
        self.uart.to_board.extend(bytes);
    }

    /// The bytes that the board has sent since the last call.
    pub fn received(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.uart.from_board)
    }

    pub fn pins(&self) -> Outputs {
        self.pins
    }

    /// The number of cycles for which the `busy` pin has been high.
    pub fn busy_cycles(&self) -> u64 {
        self.busy_cycles
    }

    /// Whether idle cycles can be skipped. They cannot while the board is armed and its ADC is
    /// down, since the board then counts them to time the stall.
    pub fn can_skip(&self) -> bool {
        self.is_idle() && !(self.pins.armed && self.adc.as_ref().is_some_and(Ads1299::is_down))
    }

    /// Whether the board has finished all its work, and the UART is quiet.
    pub fn is_idle(&self) -> bool {
        self.cycles - self.last_active > SETTLING_CYCLES && self.uart.is_quiet()
    }

    /// Whether the board is ready for another conversion: it has processed the last sample, served
    /// any waiting request, and ended any pulse.
    pub fn can_convert(&self) -> bool {
        let delivers = self
            .adc
            .as_ref()
            .is_some_and(|adc| adc.delivered().is_some());
        let rested = self.cycles - self.last_busy.max(self.last_conversion) > 24;
        rested && delivers && !self.pins.trigger
    }

    /// Makes the ADC finish a conversion now, after applying any marker edges that are due.
    pub fn convert(&mut self) {
        let next = self.adc.as_ref().and_then(Ads1299::delivered);
        let edges = self.marker_edges.iter().filter(|&&edge| Some(edge) == next);
        for _ in 0..edges.count() {
            self.marker = !self.marker;
            self.run(1);
        }
        if self
            .adc
            .as_mut()
            .is_some_and(|adc| !std::mem::replace(&mut adc.drdy_n, true))
        {
            // An unread sample: DRDY must rise before it can fall.
            self.run(4);
        }
        self.adc.iter_mut().for_each(Ads1299::convert);
        (self.last_conversion, self.last_active) = (self.cycles, self.cycles);
    }

    /// Cuts the ADC's power for `time`. The board stays powered.
    pub fn cut_adc_power(&mut self, time: Duration) {
        let until = self.nanoseconds() + time.as_nanos() as f64;
        self.adc.iter_mut().for_each(|adc| adc.cut_power(until));
    }

    pub fn press_reset(&mut self) {
        self.reset_n = false;
        self.run(64);
        self.reset_n = true;
        // The gateware restarts and raises CS, perhaps in mid-byte, which is not a protocol fault.
        self.run(SETTLING_CYCLES);
        self.adc.iter_mut().for_each(Ads1299::forgive);
    }

    /// The simulated time since power-up.
    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds() as u64)
    }

    /// Advances the simulated time, with the ADC converting at its own rate and idle cycles
    /// skipped.
    pub fn wait(&mut self, time: Duration) {
        self.wait_until(time, |_| false);
    }

    /// As [`Self::wait`], but it ends early once there is something for [`Self::received`].
    pub fn wait_for_output(&mut self, timeout: Duration) {
        self.wait_until(timeout, |bench| !bench.uart.from_board.is_empty());
    }

    fn wait_until(&mut self, timeout: Duration, is_done: impl Fn(&Self) -> bool) {
        let cycles = |nanoseconds: f64| (nanoseconds / self.nanoseconds_per_cycle).ceil() as u64;
        let (end, per_cycle) = (
            self.cycles + cycles(timeout.as_nanos() as f64),
            self.nanoseconds_per_cycle,
        );
        while self.cycles < end && !is_done(self) {
            let due = self.adc.as_ref().and_then(Ads1299::next_conversion);
            let due = due.map_or(u64::MAX, |time| (time / per_cycle) as u64);
            if due <= self.cycles {
                self.convert();
            } else if self.can_skip() {
                self.cycles = due.min(end);
            } else {
                self.run(16);
            }
        }
    }

    fn nanoseconds(&self) -> f64 {
        self.cycles as f64 * self.nanoseconds_per_cycle
    }

    pub fn run_until_idle(&mut self) {
        while !self.is_idle() {
            self.run(32);
        }
    }

    pub fn run(&mut self, cycles: u64) {
        for _ in 0..cycles {
            self.step();
        }
    }

    #[inline]
    fn step(&mut self) {
        // Both lines from the ADC are pulled up.
        let from_adc = self.adc.as_ref().map(|adc| (adc.miso, adc.drdy_n));
        let (adc_miso, adc_drdy_n) = from_adc.unwrap_or((true, true));
        let pins = self.simulator.step(Inputs {
            reset_n: self.reset_n,
            uart_rx: self.uart.drive(),
            adc_miso,
            adc_drdy_n,
            marker: self.marker,
        });
        self.cycles += 1;
        self.uart.watch(pins.uart_tx);
        if pins.busy {
            self.busy_cycles += 1;
            self.last_busy = self.cycles;
        }
        if pins.busy || pins.trigger || !self.uart.is_quiet() {
            self.last_active = self.cycles;
        }
        if pins != self.pins {
            self.follow(pins);
        }
    }

    fn follow(&mut self, pins: Outputs) {
        let now = self.nanoseconds();
        if let Some(adc) = &mut self.adc {
            adc.drive(now, pins.adc_cs_n, pins.adc_sclk, pins.adc_mosi);
        }
        if pins.trigger && !self.pins.trigger {
            let delivered = self.adc.as_ref().and_then(Ads1299::delivered);
            let pulse = Pulse {
                sample: delivered.and_then(|count| count.checked_sub(1)),
                latency: self.cycles - self.last_conversion,
                width: 0,
            };
            self.rising = Some((self.cycles, pulse));
        } else if let Some((rose, pulse)) = self.rising.take_if(|_| !pins.trigger) {
            let width = self.cycles - rose;
            self.pulses.push(Pulse { width, ..pulse });
        }
        self.pins = pins;
    }
}
