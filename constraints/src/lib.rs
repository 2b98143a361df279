//! The boards that spindle is built for: their clocks and pins. It serves the `spindle` command,
//! and has no stable interface.
#![doc(hidden)]

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Board {
    /// iCE40 UP5K.
    Icebreaker,
    /// ECP5 12F to 85F.
    Ulx3s,
}

impl Board {
    pub const ALL: [Self; 2] = [Self::Icebreaker, Self::Ulx3s];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Icebreaker => "icebreaker",
            Self::Ulx3s => "ulx3s",
        }
    }

    pub fn megahertz(self) -> u32 {
        match self {
            Self::Icebreaker => 12,
            Self::Ulx3s => 25,
        }
    }

    pub fn leds_active_low(self) -> bool {
        self == Self::Icebreaker
    }

    /// The name and the text of its file of pins, for nextpnr.
    pub fn pins(self) -> (&'static str, &'static str) {
        match self {
            Self::Icebreaker => ("icebreaker.pcf", include_str!("../icebreaker.pcf")),
            Self::Ulx3s => ("ulx3s.lpf", include_str!("../ulx3s.lpf")),
        }
    }

    /// The vendor and product of its USB bridge. Other devices use the same bridges.
    pub fn usb_id(self) -> (u16, u16) {
        match self {
            Self::Icebreaker => (0x0403, 0x6010),
            Self::Ulx3s => (0x0403, 0x6015),
        }
    }
}
