//! A pin-level stand-in for the ADS1299, written from its datasheet (SBAS499C). It is stricter than
//! the chip: at the first command out of order or out of time it reports the fault and stops
//! responding.
//!
//! The datasheet's constants are deliberately not shared with the gateware, so that each checks the
//! other.

mod analog;
mod registers;

pub use analog::{Conversion, FrontEnd};

use analog::Converter;
use registers::{CONFIG1, CONFIG3, LOFF_SENSP, Registers};
use spindle_model::Sample;

/// The period of the chip's 2.048 MHz clock. All times in this file are in nanoseconds.
const CLOCK: f64 = 1e9 / 2.048e6;
/// The time after power-up for which the chip ignores its inputs.
const POWER_ON_RESET: f64 = (1 << 18) as f64 * CLOCK;
/// The channels read negative full scale until a RESET comes at least this long after power-up.
const VCAP1_CHARGES: f64 = 1e9;
const REFERENCE_SETTLES: f64 = 150e6;

/// Returns the input for conversion number n, counted from the last START.
type Signal = Box<dyn FnMut(u64) -> Conversion + Send>;

/// The state of the SPI command decoder.
#[derive(Clone, Copy, PartialEq)]
enum Expecting {
    Command,
    Count {
        address: usize,
        write: bool,
    },
    Value {
        address: usize,
        left: usize,
        write: bool,
    },
}

pub struct Ads1299 {
    pub front_end: FrontEnd,
    /// The oscillator's relative frequency error; positive is fast.
    pub clock_error: f64,
    /// Whether the registers survive a power cut, as when the board's pins power the chip through
    /// its clamp diodes.
    pub keeps_registers: bool,
    signal: Signal,
    registers: Registers,
    random: fastrand::Rng,
    power_up: f64,
    is_stuck: bool,
    /// Whether the chip has lost power and has not been started since.
    is_down: bool,
    reference_on: f64,
    sensing_on: f64,
    continuous: bool,
    /// The number of the next conversion, or `None` while conversions are stopped.
    converting: Option<u64>,
    last_start: f64,
    expecting: Expecting,
    /// The bits still to send, in reverse order.
    outgoing: Vec<bool>,
    incoming: u8,
    bits: usize,
    selected: bool,
    sclk: bool,
    last_edge: f64,
    last_byte: f64,
    last_reset: f64,
    last_release: f64,
    pub miso: bool,
    pub(crate) drdy_n: bool,
    fault: Option<String>,
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| fault.into())
}

impl Ads1299 {
    /// An eight-channel chip with ideal differential electrodes. It is already powered and has its
    /// reference on, as after an earlier run.
    pub fn new(signal: impl FnMut(u64) -> Conversion + Send + 'static) -> Self {
        let mut adc = Self {
            front_end: FrontEnd::default(),
            clock_error: 0.0,
            keeps_registers: false,
            signal: Box::new(signal),
            registers: Registers::after_reset(8),
            random: fastrand::Rng::with_seed(1),
            power_up: f64::MIN,
            is_stuck: false,
            is_down: false,
            reference_on: f64::MIN,
            sensing_on: 0.0,
            continuous: true,
            converting: None,
            last_start: 0.0,
            expecting: Expecting::Command,
            outgoing: Vec::new(),
            incoming: 0,
            bits: 0,
            selected: false,
            sclk: false,
            last_edge: f64::MIN,
            last_byte: f64::MIN,
            last_reset: f64::MIN,
            last_release: f64::MIN,
            miso: true,
            drdy_n: true,
            fault: None,
        };
        adc.set_channels(8);
        adc
    }

    /// Selects the variant with 4, 6 or 8 channels.
    pub fn set_channels(&mut self, channels: usize) {
        self.registers = Registers::after_reset(channels);
        self.registers.values[CONFIG3] |= 0x80;
    }

    pub fn registers(&self) -> &[u8] {
        &self.registers.values
    }

    /// Cuts the chip's power until the time `until`.
    pub fn cut_power(&mut self, until: f64) {
        let values = self.registers.values;
        self.reset();
        if self.keeps_registers {
            self.registers.values = values;
        }
        (self.power_up, self.is_stuck, self.is_down) = (until, true, true);
    }

    pub(crate) fn is_down(&self) -> bool {
        self.is_down
    }

    /// The sampling rate, in Hz.
    pub fn rate(&self) -> f64 {
        250.0 * (1.0 + self.clock_error)
    }

    fn reset(&mut self) {
        self.registers = Registers::after_reset(self.registers.channels);
        (self.continuous, self.converting, self.drdy_n) = (true, None, true);
        self.outgoing.clear();
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// Clears the fault and the SPI state, after a board reset has cut a transfer short.
    pub(crate) fn forgive(&mut self) {
        (self.fault, self.selected, self.sclk) = (None, false, false);
        (self.bits, self.expecting) = (0, Expecting::Command);
        self.outgoing.clear();
    }

    /// The number of conversions since START, or `None` unless the chip is converting, in
    /// continuous-read mode and free of faults.
    pub fn delivered(&self) -> Option<u64> {
        self.converting
            .filter(|_| self.continuous && self.fault.is_none())
    }

    /// When the next conversion ends. The filter takes four periods to settle after START.
    pub(crate) fn next_conversion(&self) -> Option<f64> {
        Some(self.end_of(self.delivered()?))
    }

    fn end_of(&self, conversion: u64) -> f64 {
        self.last_start + (conversion + 4) as f64 * 1e9 / self.rate()
    }

    /// Finishes a conversion and lowers DRDY. Does nothing while `delivered` is `None`.
    pub fn convert(&mut self) {
        let Some(number) = self.delivered() else {
            return;
        };
        self.converting = Some(number + 1);
        let converter = Converter {
            sensed_for: (self.end_of(number) - self.sensing_on) / 1e9,
            front_end: &self.front_end,
            registers: &self.registers,
            head: (self.signal)(number),
            number,
        };
        let mut words = vec![converter.status()];
        words.extend(
            (0..self.registers.channels).map(|channel| match self.is_stuck {
                true => Sample::MIN.counts(),
                false => converter.counts(channel, &mut self.random),
            }),
        );
        let bits = words
            .into_iter()
            .rev()
            .flat_map(|word| (0..24).map(move |bit| word >> bit & 1 == 1));
        self.outgoing.clear();
        self.outgoing.extend(bits);
        self.drdy_n = false;
    }

    /// Applies the levels of the SPI inputs at `now`, in nanoseconds from the board's power-up.
    pub fn drive(&mut self, now: f64, cs_n: bool, sclk: bool, mosi: bool) {
        if self.fault.is_none() {
            self.fault = self.react(now, !cs_n, sclk, mosi).err();
        }
        self.miso |= self.fault.is_some() || cs_n || self.is_deaf(now);
    }

    fn is_deaf(&self, now: f64) -> bool {
        now < self.power_up + POWER_ON_RESET
    }

    fn react(&mut self, now: f64, selected: bool, sclk: bool, mosi: bool) -> Result<(), String> {
        let was_selected = std::mem::replace(&mut self.selected, selected);
        let moved = std::mem::replace(&mut self.sclk, sclk) != sclk;
        if self.is_deaf(now) {
            return Ok(());
        }
        if selected && !was_selected {
            require(
                now - self.last_release >= 2.0 * CLOCK,
                "CS was high for less than 2 clocks",
            )?;
        }
        if was_selected && !selected {
            self.last_release = now;
            require(self.bits.is_multiple_of(8), "CS rose within a byte")?;
            require(
                now - self.last_edge >= 4.0 * CLOCK,
                "CS rose within 4 clocks of SCLK",
            )?;
            let frame_bits = 24 * (1 + self.registers.channels);
            let partly_read = self.continuous && (1..frame_bits).contains(&self.outgoing.len());
            require(!partly_read, "a sample was only partly read")?;
            (self.bits, self.expecting) = (0, Expecting::Command);
        }
        if !(selected && moved) {
            return Ok(());
        }
        require(
            now - self.last_reset >= 18.0 * CLOCK,
            "SCLK ran within 18 clocks of RESET",
        )?;
        require(now - self.last_edge >= 25.0, "SCLK ran faster than 20 MHz")?;
        self.last_edge = now;
        if sclk {
            self.miso = self.outgoing.pop().unwrap_or(false);
            return Ok(());
        }
        self.drdy_n = true;
        self.incoming = self.incoming << 1 | u8::from(mosi);
        self.bits += 1;
        if !self.bits.is_multiple_of(8)
            || (self.incoming, self.expecting) == (0, Expecting::Command)
        {
            return Ok(());
        }
        let gap = now - std::mem::replace(&mut self.last_byte, now);
        require(
            gap >= 4.0 * CLOCK,
            "two command bytes ended within 4 clocks of each other",
        )?;
        self.take(self.incoming, now)
    }

    fn take(&mut self, byte: u8, now: f64) -> Result<(), String> {
        let (address, left, write) = match self.expecting {
            Expecting::Command => return self.command(byte, now),
            Expecting::Count { address, write } => (address, usize::from(byte) + 1, write),
            Expecting::Value {
                address,
                left,
                write,
            } => {
                if write {
                    if address == CONFIG3 && !self.registers.bit(CONFIG3, 7) {
                        self.reference_on = now;
                    } else if address == LOFF_SENSP {
                        self.sensing_on = now;
                    }
                    self.registers.write(address, byte)?;
                }
                (address + 1, left - 1, write)
            }
        };
        require(
            address + left <= registers::COUNT,
            "a register that does not exist was addressed",
        )?;
        self.expecting = Expecting::Command;
        if left > 0 {
            self.expecting = Expecting::Value {
                address,
                left,
                write,
            };
            let value = if write {
                0
            } else {
                self.registers.values[address]
            };
            self.outgoing = (0..8).map(|bit| value >> bit & 1 == 1).collect();
        }
        Ok(())
    }

    fn command(&mut self, byte: u8, now: f64) -> Result<(), String> {
        match byte {
            0x06 => {
                self.reset();
                self.last_reset = now;
                self.is_stuck &= now < self.power_up + VCAP1_CHARGES;
            }
            0x08 => {
                self.check_setup(now)?;
                self.is_down = false;
                (self.converting, self.last_start) = (Some(0), now);
            }
            0x0a => self.converting = None,
            0x10 | 0x11 => {
                self.continuous = byte == 0x10;
                self.outgoing.clear();
            }
            0x20..0x60 => {
                require(!self.continuous, "a register was addressed before SDATAC")?;
                self.expecting = Expecting::Count {
                    address: usize::from(byte & 0x1f),
                    write: byte >= 0x40,
                };
            }
            _ => return Err(format!("{byte:#04x} is not a command")),
        }
        Ok(())
    }

    fn check_setup(&self, now: f64) -> Result<(), String> {
        require(
            self.registers.bit(CONFIG3, 7),
            "START came with the reference off",
        )?;
        require(
            now >= self.reference_on + REFERENCE_SETTLES,
            "START came before the reference had settled",
        )?;
        require(
            self.registers.values[CONFIG1] & 7 == 6,
            "START came with a rate other than 250 Hz",
        )
    }
}
