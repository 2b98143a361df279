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
    #[error("the port does not open ({0}); `spindle ports` lists the available ports")]
    Open(io::Error),
    #[error("no permission to open the port; on Linux, join the group `dialout`")]
    Forbidden,
    #[error("another program has the port open; close it first")]
    Taken,
    #[error("the link broke ({0}); check the cable")]
    Broken(io::Error),
    #[error("no board answers; check the port, and load the gateware with `spindle flash`")]
    Silent,
    #[error(
        "the board was told to disarm, but had not answered when the end was forced; if it still \
         triggers, press its reset button"
    )]
    GivenUp,
    #[error(
        "the reply on this port is not spindle's protocol; check the port and the cable, and load \
         the gateware with `spindle flash`"
    )]
    Garbled,
    #[error(
        "the board uses protocol version {0}, but this program uses version {VERSION}; build and \
         flash the gateware with this program"
    )]
    Version(u8),
    #[error("the board refused a request; build and flash the gateware with this program")]
    Refused,
    #[error("the board was reset; check its power supply")]
    Reset,
    #[error(
        "the board runs 1 to {most} channels, not {asked}; choose fewer, or rebuild the gateware \
         with `spindle build --channels`"
    )]
    Channels { asked: usize, most: u32 },
    #[error(
        "the board's gateware lacks this detection method; build and flash the gateware with this \
         program"
    )]
    Method,
    #[error(
        "register {0} does not read back the value that was written, so the board's memory may be \
         faulty; check its power supply, and flash it again"
    )]
    Register(usize),
    #[error(
        "no ADS1299 answers the board; check its power and wiring, \
         or give the virtual board a recording with `spindle sim --adc FILE`"
    )]
    NoAdc,
    #[error("the ADS1299 has only {0} inputs; choose among them with --channel")]
    AdcInputs(usize),
    #[error(
        "the ADS1299's register {0:#04x} does not read back the value that was written; check the \
         chip's wiring"
    )]
    AdcRegister(usize),
    #[error(
        "the board's gateware is older than this program, and cannot {0}; update it with \
         `spindle build` and `spindle flash`"
    )]
    Lacks(&'static str),
    #[error("the ADS1299 gives no samples; check its DRDY wire and its clock")]
    AdcStalled,
    #[error("the ADS1299 sent invalid data in place of a sample; check its power and wiring")]
    AdcLost,
}

impl Error {
    /// The number of inputs that the ADC has, if the error is that it has too few.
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
