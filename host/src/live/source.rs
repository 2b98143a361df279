//! Where a session's samples come from. Both sources give the same reports.

use super::lsl::Amplifier;
use crate::driver::{Acquisition, Report};
use crate::{Board, Note, RunError};
use spindle_model::protocol::Arming;

pub(super) enum Source {
    /// A board that runs from its own ADC.
    Adc(Box<Acquisition>),
    /// An LSL stream, with or without a board.
    Stream(Box<Amplifier>),
}

impl Source {
    /// Appends new reports and notes, even on an error. Returns whether more will follow.
    pub fn poll(
        &mut self,
        reports: &mut Vec<Report>,
        notes: &mut Vec<Note>,
    ) -> Result<bool, RunError> {
        match self {
            Self::Adc(acquisition) => Ok(acquisition.poll(reports)?),
            Self::Stream(amplifier) => amplifier.poll(reports, notes),
        }
    }

    pub fn pause(&mut self, pause: bool) {
        match self {
            Self::Adc(acquisition) => acquisition.pause(pause),
            Self::Stream(amplifier) => amplifier.relay.pause(pause),
        }
    }

    pub fn stop(&mut self) {
        match self {
            Self::Adc(acquisition) => acquisition.stop(),
            Self::Stream(amplifier) => amplifier.stop(),
        }
    }

    pub fn is_armed(&self) -> bool {
        match self {
            Self::Adc(acquisition) => acquisition.board().status().arming != Arming::Disarmed,
            Self::Stream(amplifier) => amplifier.relay.is_armed(),
        }
    }

    /// A bit for each input that has an electrode off, if the source can tell.
    pub fn lead_off(&self) -> Option<u8> {
        match self {
            Self::Adc(acquisition) => acquisition.lead_off(),
            Self::Stream(_) => None,
        }
    }

    #[cfg(feature = "cli")]
    pub fn board(&self) -> Option<&Board> {
        match self {
            Self::Adc(acquisition) => Some(acquisition.board()),
            Self::Stream(amplifier) => amplifier.relay.board(),
        }
    }

    /// The board, unless it is known to be out of reach.
    pub fn reachable_board(&mut self) -> Option<&mut Board> {
        match self {
            Self::Adc(acquisition) => Some(acquisition.board_mut()),
            Self::Stream(amplifier) => amplifier.relay.reachable_board(),
        }
    }
}
