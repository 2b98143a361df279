//! The FPGAs that can hold the instrument, their packages, and the clocks at which it works.

use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Ice40,
    Ecp5,
}

impl Family {
    /// The file name of the bitstream that `spindle build` writes.
    pub fn bitstream(self) -> &'static str {
        match self {
            Self::Ice40 => "spindle.bin",
            Self::Ecp5 => "spindle.bit",
        }
    }

    /// The synchronisation word that appears near the start of every bitstream.
    pub fn preamble(self) -> [u8; 4] {
        match self {
            Self::Ice40 => [0x7e, 0xaa, 0x99, 0x7e],
            Self::Ecp5 => [0xff, 0xff, 0xbd, 0xb3],
        }
    }
}

const SMALL: &[&str] = &["TQFP144", "CABGA256", "CSFBGA285", "CABGA381"];
const MEDIUM: &[&str] = &["TQFP144", "CABGA256", "CSFBGA285", "CABGA381", "CABGA554"];
const LARGE: &[&str] = &["CSFBGA285", "CABGA381", "CABGA554", "CABGA756"];
/// Each device and its packages. The ECP5s with SERDES (`um`, `um5g`) come in fewer packages.
const DEVICES: [(&str, &[&str]); 11] = [
    ("up5k", &["sg48", "uwg30"]),
    ("12f", SMALL),
    ("25f", SMALL),
    ("45f", MEDIUM),
    ("85f", LARGE),
    ("um-25f", SMALL.split_at(2).1),
    ("um-45f", MEDIUM.split_at(2).1),
    ("um-85f", LARGE),
    ("um5g-25f", SMALL.split_at(2).1),
    ("um5g-45f", MEDIUM.split_at(2).1),
    ("um5g-85f", LARGE),
];

const SG48_PINS: [u32; 39] = [
    2, 3, 4, 6, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 23, 25, 26, 27, 28, 31, 32, 34,
    35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 48,
];
/// The letters that name the rows of a ball grid.
const ROWS: &str = "ABCDEFGHJKLMNPRTUVWY";

/// At a slower clock, the trigger would take more than a millisecond to decide.
const SLOWEST_MHZ: f64 = 12.0;

/// An FPGA in its package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Device {
    pub name: &'static str,
    /// The package, spelt as nextpnr expects.
    pub package: &'static str,
}

impl Device {
    /// Looks up a device and its package. Ignores case, and accepts Lattice's prefixes, as in
    /// `iCE40UP5K` and `LFE5UM-45F`.
    pub(crate) fn new(name: &str, package: &str) -> Result<Self> {
        let lower = name.to_ascii_lowercase();
        let short = ["ice40", "lfe5u-", "lfe5"]
            .iter()
            .find_map(|prefix| lower.strip_prefix(prefix));
        let short = short.unwrap_or(&lower);
        let Some(&(name, packages)) = DEVICES.iter().find(|device| device.0 == short) else {
            let is_ice40 = ["hx", "lp", "up", "ul", "u4k", "ice5"]
                .iter()
                .any(|series| short.starts_with(series));
            let reason = match is_ice40 {
                true => "it needs multipliers and memory that only the UP5K has among the iCE40s",
                false => "spindle has a synthesis flow only for the iCE40 UP5K and the ECP5",
            };
            let known = DEVICES.map(|device| device.0).join(", ");
            refuse!(
                "the instrument cannot be built for the device {name:?}: {reason}; give one of \
                 {known}, or use the Verilog from `build --core` in your own design"
            );
        };
        match packages.iter().find(|it| it.eq_ignore_ascii_case(package)) {
            Some(package) => Ok(Self { name, package }),
            None => refuse!(
                "the {name} does not come in the package {package:?}; give one of {}",
                packages.join(", ")
            ),
        }
    }

    pub fn family(self) -> Family {
        match self.name {
            "up5k" => Family::Ice40,
            _ => Family::Ecp5,
        }
    }

    /// The nextpnr option that selects this device.
    pub fn nextpnr_option(self) -> String {
        format!("--{}", self.name.replace('f', "k"))
    }

    /// Checks that the instrument works at this clock frequency, and returns it in whole MHz.
    pub(crate) fn check_clock(self, mhz: f64) -> Result<u32> {
        let (fastest, limit) = match self.family() {
            Family::Ice40 => (24.0, "an UP5K cannot run the engine so fast"),
            Family::Ecp5 => (
                31.0,
                "the timers of the UART and the trigger would overflow",
            ),
        };
        let reason = if mhz < SLOWEST_MHZ {
            "the trigger would not decide within a millisecond"
        } else if mhz > fastest {
            limit
        } else if mhz.fract() != 0.0 {
            "it is not a whole multiple of the serial link's 1 Mbaud"
        } else {
            return Ok(mhz as u32);
        };
        refuse!(
            "a clock of {mhz} MHz cannot work: {reason}; connect an oscillator with a whole \
             number of MHz, from {SLOWEST_MHZ} to {fastest}"
        )
    }

    /// Checks a pin's name. For a ball grid it checks only the form: nextpnr knows which balls are
    /// I/O.
    pub(crate) fn check_pin(self, signal: &str, pin: &str) -> Result<()> {
        let (row, digits) = pin.split_at(pin.find(|c| !ROWS.contains(c)).unwrap_or(0));
        let number = digits.parse::<u32>().ok();
        let number = number.filter(|&number| number > 0 && number.to_string() == digits);
        let (exists, example) = match (self.package, row.len(), number) {
            ("sg48", letters, number) => (
                letters == 0 && number.is_some_and(|number| SG48_PINS.contains(&number)),
                "35",
            ),
            ("TQFP144", letters, number) => (letters == 0 && matches!(number, Some(..=144)), "35"),
            (_, letters, number) => (matches!((letters, number), (1..=2, Some(..=32))), "\"B3\""),
        };
        if !exists {
            refuse!(
                "{signal} is on {pin:?}, which is not an input or output of the {}; give the \
                 FPGA's own pin, such as {example}, from the board's schematic",
                self.package
            );
        }
        Ok(())
    }

    /// Whether a pin belongs to the UP5K's RGB LED driver, which can only pull low.
    pub(crate) fn is_open_drain(self, pin: &str) -> bool {
        matches!(
            (self.package, pin),
            ("sg48", "39" | "40" | "41") | ("uwg30", "A5" | "B5" | "C5")
        )
    }
}
