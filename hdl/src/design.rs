//! The choices that are made when the instrument is built.

use spindle_constraints::Board;
use spindle_model::protocol::{ADC_CHANNELS, BAUD};

/// The engine can address no more.
pub const MOST_CHANNELS: usize = 32;

#[derive(Clone, Debug)]
pub struct Design {
    pub board: Board,
    /// The most channels that the board can run, from 1 to [`MOST_CHANNELS`].
    pub channels: usize,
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
