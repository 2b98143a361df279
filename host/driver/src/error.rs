//! What can go wrong between host and board.

use spindle_model::protocol::VERSION;
use std::io::{self, ErrorKind};

pub(super) type Result<T> = std::result::Result<T, Error>;

/// A failure of the link or the board. The message names the port, the cause and what to try.
#[derive(Debug, thiserror::Error)]
#[error("{port}: {cause}")]
pub struct Error {
    port: String,
    pub(super) cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("the port does not open ({0}); `spindle ports` lists those that are there")]
    Open(io::Error),
    #[error("no permission to open the port; on Linux, join the group `dialout`")]
    Forbidden,
    #[error("another program has the port open; close it first")]
    Taken,
    #[error("the link broke ({0}); check the cable")]
    Broken(io::Error),
    #[error("no board answers; check the port, and load the gateware with `spindle flash`")]
    Silent,
    #[error("the board was told to disarm, but had not answered when the end was forced")]
    GivenUp,
    #[error(
        "what comes back is not spindle's protocol; check the port and the cable, \
         and load the gateware with `spindle flash`"
    )]
    Garbled,
    #[error(
        "the board speaks protocol version {0} and this program version {VERSION}; \
         build and flash the gateware with this program"
    )]
    Version(u8),
    #[error("the board refused a request; build and flash the gateware with this program")]
    Refused,
    #[error("the board was reset; check its power supply")]
    Reset,
    #[error(
        "the board runs 1 to {most} channels, not {asked}; choose fewer, or use `spindle build --channels`"
    )]
    Channels { asked: usize, most: u32 },
    #[error("the board lacks this method; build and flash the gateware with this program")]
    Method,
    #[error("register {0} reads back other than it was written; the board's memory is at fault")]
    Register(usize),
    #[error(
        "no ADS1299 answers the board; check its power and wiring, \
         or give the virtual board a recording with `spindle sim --adc FILE`"
    )]
    NoAdc,
    #[error("the ADS1299 has only {0} inputs; choose among those with --channel")]
    AdcInputs(usize),
    #[error(
        "the ADS1299's register {0:#04x} reads back other than it was written; check its wiring"
    )]
    AdcRegister(usize),
    #[error(
        "the board's gateware is older than this program, and cannot {0}; \
         renew it with `spindle build` and `spindle flash`"
    )]
    Lacks(&'static str),
    #[error("the ADS1299 gives no samples; check its DRDY wire and its clock")]
    AdcStalled,
    #[error("the ADS1299 sent something that is no sample; check its power and wiring")]
    AdcLost,
}

impl Error {
    /// The channels of the ADC, if the failure is that it has too few.
    #[doc(hidden)]
    pub fn adc_inputs(&self) -> Option<usize> {
        match self.cause {
            Cause::AdcInputs(inputs) => Some(inputs),
            _ => None,
        }
    }
}

impl Cause {
    pub(super) fn of_opening(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::PermissionDenied => Self::Forbidden,
            ErrorKind::ResourceBusy => Self::Taken,
            _ => Self::Open(error),
        }
    }

    pub(super) fn at(self, port: &str) -> Error {
        Error {
            port: port.into(),
            cause: self,
        }
    }
}
