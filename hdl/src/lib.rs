//! The spindle detector's gateware, in RustHDL. It serves the `spindle` command and its tests,
//! and has no stable interface; `spindle build` is the way to its Verilog.
//!
//! One [engine](engine) does all arithmetic, as told by a [program](program) that follows the
//! model stage for stage. Around it are the serial link, the ADC's pins and the trigger's gate.
#![doc(hidden)]

mod assembler;
mod core;
mod emit;
mod engine;
mod gate;
mod instrument;
mod link;
mod log2;
mod port;
mod primitives;
mod program;
mod spi;

pub use crate::core::Core;
pub use emit::verilog;
pub use gate::Gate;
pub use instrument::Instrument;
pub use link::{FrameReceiver, Link, Queue, UartReceiver};
pub use log2::Log2;

use spindle_constraints::Board;
use spindle_model::protocol::{ADC_CHANNELS, BAUD};

/// The instrument's top module.
pub const TOP: &str = "spindle";
/// The core's top module.
pub const CORE_TOP: &str = "spindle_teager_core";
/// The engine can address no more.
pub const MOST_CHANNELS: usize = 32;

/// The choices that are made when the instrument is built.
#[derive(Clone, Copy, Debug)]
pub struct Design {
    pub board: Board,
    /// From 1 to [`MOST_CHANNELS`].
    pub channels: usize,
    pub cycles_per_bit: u8,
}

impl Design {
    pub fn new(board: Board) -> Self {
        Self {
            board,
            channels: ADC_CHANNELS,
            cycles_per_bit: (board.megahertz() * 1_000_000 / BAUD) as u8,
        }
    }

    pub fn verilog(&self) -> String {
        verilog(Instrument::new(self), TOP)
    }
}
