//! A pin-level stand-in for the ADS1299. It is stricter than the chip: at the first command out
//! of order or out of time it names the fault and falls silent.
//!
//! Its numbers are written here a second time on purpose, so that it checks the gateware's.

use spindle_model::Sample;

/// A period of the chip's 2.048 MHz clock, in nanoseconds.
const CLOCK: f64 = 1e9 / 2.048e6;
const FRAME_BITS: usize = 216;
const REGISTERS: usize = 0x18;

const CONFIG1: usize = 0x01;
const CONFIG3: usize = 0x03;
const CH1SET: usize = 0x05;
const LOFF_SENSP: usize = 0x0f;
const LOFF_SENSN: usize = 0x10;
const CONFIG4: usize = 0x17;

/// One sample of all channels, and a bit for each positive and negative electrode that is off.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conversion {
    pub samples: [Sample; 8],
    pub off: [u8; 2],
}

/// Gives the conversion with a number, counted from each START.
type Signal = Box<dyn FnMut(u64) -> Conversion + Send>;

/// What the next byte is.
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
    signal: Signal,
    registers: [u8; REGISTERS],
    continuous: bool,
    /// The number of the next conversion, while it converts.
    converting: Option<u64>,
    last_start: f64,
    expecting: Expecting,
    /// The bits still to send, the next one last.
    outgoing: Vec<bool>,
    incoming: u8,
    bits: usize,
    selected: bool,
    sclk: bool,
    last_edge: f64,
    last_byte: f64,
    last_reset: f64,
    pub(crate) miso: bool,
    pub(crate) drdy_n: bool,
    fault: Option<String>,
}

fn power_up_registers() -> [u8; REGISTERS] {
    let mut registers = [0; REGISTERS];
    registers[..4].copy_from_slice(&[0x3e, 0x96, 0xc0, 0x60]);
    registers[CH1SET..][..8].fill(0x61);
    registers
}

fn require(holds: bool, fault: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| fault.into())
}

impl Ads1299 {
    pub fn new(signal: impl FnMut(u64) -> Conversion + Send + 'static) -> Self {
        Self {
            signal: Box::new(signal),
            registers: power_up_registers(),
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
            miso: true,
            drdy_n: true,
            fault: None,
        }
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// Forgets a transfer that was cut off through no fault of the gateware's.
    pub(crate) fn forgive(&mut self) {
        (self.fault, self.selected, self.sclk) = (None, false, false);
        (self.bits, self.expecting) = (0, Expecting::Command);
        self.outgoing.clear();
    }

    /// The conversions since START, while it delivers them.
    pub fn delivered(&self) -> Option<u64> {
        self.converting
            .filter(|_| self.continuous && self.fault.is_none())
    }

    /// When the next conversion ends. The filter takes four periods to settle after START.
    pub(crate) fn next_conversion(&self) -> Option<f64> {
        Some(self.last_start + (self.delivered()? + 4) as f64 * 8192.0 * CLOCK)
    }

    /// Finishes a conversion and lowers DRDY, if it delivers any.
    pub fn convert(&mut self) {
        let Some(number) = self.delivered() else {
            return;
        };
        self.converting = Some(number + 1);
        let Conversion { samples, off } = (self.signal)(number);
        let sensing = self.registers[CONFIG4] & 2 != 0;
        let [positive, negative] = [(off[0], LOFF_SENSP), (off[1], LOFF_SENSN)]
            .map(|(off, sensed)| i32::from(off & self.registers[sensed]) * i32::from(sensing));
        let status = 0xc0_0000 | positive << 12 | negative << 4;
        let words = [status].into_iter().chain(samples.map(Sample::counts));
        let bits = words
            .rev()
            .flat_map(|word| (0..24).map(move |bit| word >> bit & 1 == 1));
        self.outgoing.clear();
        self.outgoing.extend(bits);
        self.drdy_n = false;
    }

    /// Takes the levels of its inputs at a time, in nanoseconds from power-up.
    pub fn drive(&mut self, now: f64, cs_n: bool, sclk: bool, mosi: bool) {
        if self.fault.is_none() {
            self.fault = self.react(now, !cs_n, sclk, mosi).err();
        }
        self.miso |= self.fault.is_some() || cs_n;
    }

    fn react(&mut self, now: f64, selected: bool, sclk: bool, mosi: bool) -> Result<(), String> {
        let was_selected = std::mem::replace(&mut self.selected, selected);
        let moved = std::mem::replace(&mut self.sclk, sclk) != sclk;
        if was_selected && !selected {
            require(self.bits.is_multiple_of(8), "CS rose within a byte")?;
            require(
                now - self.last_edge >= 4.0 * CLOCK,
                "CS rose within 4 clocks of SCLK",
            )?;
            let partly_read = self.continuous && (1..FRAME_BITS).contains(&self.outgoing.len());
            require(!partly_read, "a sample was read in part")?;
            (self.bits, self.expecting) = (0, Expecting::Command);
        }
        if !(selected && moved) {
            return Ok(());
        }
        require(
            now >= f64::from(1 << 18) * CLOCK,
            "SCLK ran within 2^18 clocks of power-up",
        )?;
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
            "two command bytes ended within 4 clocks",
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
                    require(address > 0, "the ID register was written")?;
                    self.registers[address] = byte;
                }
                (address + 1, left - 1, write)
            }
        };
        require(
            address + left <= REGISTERS,
            "a register that does not exist was addressed",
        )?;
        self.expecting = Expecting::Command;
        if left > 0 {
            self.expecting = Expecting::Value {
                address,
                left,
                write,
            };
            let value = if write { 0 } else { self.registers[address] };
            self.outgoing = (0..8).map(|bit| value >> bit & 1 == 1).collect();
        }
        Ok(())
    }

    fn command(&mut self, byte: u8, now: f64) -> Result<(), String> {
        match byte {
            0x06 => {
                self.registers = power_up_registers();
                (self.continuous, self.converting, self.last_reset) = (true, None, now);
                self.outgoing.clear();
            }
            0x08 => {
                self.check_setup()?;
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
            _ => return Err(format!("{byte:#04x} is no command")),
        }
        Ok(())
    }

    fn check_setup(&self) -> Result<(), String> {
        require(
            self.registers[CONFIG3] & 0xe0 == 0xe0,
            "START came with the reference off",
        )?;
        require(
            self.registers[CONFIG1] == 0x96,
            "START came with a rate other than 250 Hz",
        )?;
        let electrodes = self.registers[CH1SET..][..8] == [0x60; 8];
        require(
            electrodes,
            "START came with a channel not on its electrode at gain 24",
        )
    }
}
