//! The instrument's build-time parameters.

use spindle_constraints::Board;
use spindle_model::protocol::{ADC_CHANNELS, BAUD};

/// The channel limit of any design. Channel masks are 32 bits wide, and 32 channels nearly fill the
/// engine's address space.
pub const MOST_CHANNELS: usize = 32;

#[derive(Clone, Debug)]
pub struct Design {
    pub board: Board,
    /// The most channels that the board can run, from 1 to [`MOST_CHANNELS`].
    pub channels: usize,
    /// The UART's bit time, in clock cycles.
    pub cycles_per_bit: u8,
}

impl Design {
    pub fn new(board: Board) -> Self {
        Self {
            channels: ADC_CHANNELS,
            cycles_per_bit: (board.megahertz * 1_000_000 / BAUD) as u8,
            board,
        }
    }
}
