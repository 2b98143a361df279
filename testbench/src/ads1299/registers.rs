//! The chip's registers, as section 9.6 of its datasheet (SBAS499C) gives them.

pub const COUNT: usize = 0x18;

pub const CONFIG1: usize = 0x01;
pub const CONFIG2: usize = 0x02;
pub const CONFIG3: usize = 0x03;
pub const LOFF: usize = 0x04;
pub const CH1SET: usize = 0x05;
pub const BIAS_SENSP: usize = 0x0d;
pub const BIAS_SENSN: usize = 0x0e;
pub const LOFF_SENSP: usize = 0x0f;
pub const LOFF_FLIP: usize = 0x11;
const GPIO: usize = 0x14;
pub const MISC1: usize = 0x15;
const MISC2: usize = 0x16;
pub const CONFIG4: usize = 0x17;

pub struct Registers {
    pub values: [u8; COUNT],
    /// The part has 4, 6 or 8 channels.
    pub channels: usize,
}

impl Registers {
    pub fn after_reset(channels: usize) -> Self {
        let mut values = [0; COUNT];
        values[..4].copy_from_slice(&[0x3c + (channels as u8 - 4) / 2, 0x96, 0xc0, 0x60]);
        values[CH1SET..][..channels].fill(0x61);
        values[GPIO] = 0x0f;
        Self { values, channels }
    }

    pub fn bit(&self, address: usize, place: usize) -> bool {
        self.values[address] >> place & 1 == 1
    }

    pub fn write(&mut self, address: usize, value: u8) -> Result<(), String> {
        // Each register's reserved bits, and what must be written to them.
        let (reserved, required) = match address {
            CONFIG1 => (0x98, 0x90),
            CONFIG2 => (0xe8, 0xc0),
            CONFIG3 => (0x60, 0x60),
            LOFF => (0x10, 0),
            MISC1 => (0xdf, 0),
            MISC2 => (0xff, 0),
            CONFIG4 => (0xf5, 0),
            CH1SET..=LOFF_FLIP | GPIO => (0, 0),
            _ => return Err(format!("the read-only register {address:#04x} was written")),
        };
        if value & reserved != required {
            return Err(format!(
                "a reserved bit of register {address:#04x} was changed"
            ));
        }
        let present = match address {
            CH1SET..BIAS_SENSP if address - CH1SET >= self.channels => 0,
            BIAS_SENSP..=LOFF_FLIP => 0xff >> (8 - self.channels),
            _ => 0xff,
        };
        self.values[address] = value & present;
        Ok(())
    }
}
