//! The spindle detector's gateware, in RustHDL. It serves the `spindle` command and its tests,
//! and has no stable interface; `spindle build` is the way to its Verilog.
//!
//! One small processor, the engine, does all arithmetic. Its program follows the model stage by
//! stage. Around it are the serial link, the ADC's SPI interface and the trigger gate.
#![doc(hidden)]

mod assembler;
mod core;
mod design;
mod emit;
mod engine;
mod gate;
mod instrument;
mod ip;
mod link;
mod log2;
mod marker;
mod port;
mod primitives;
mod program;
mod spi;
mod top;

pub use crate::core::Core;
pub use design::{Design, MOST_CHANNELS};
pub use emit::verilog;
pub use gate::Gate;
pub use instrument::Instrument;
pub use ip::{CORE_TOP, CoreFiles};
pub use link::{FrameReceiver, Link, Queue, UartReceiver};
pub use log2::Log2;

use spindle_constraints::Family;

/// The name of the instrument's top module.
pub const TOP: &str = "spindle";

impl Design {
    pub fn verilog(&self) -> String {
        let mut verilog = verilog(Instrument::new(self), TOP);
        if self.board.device.family() == Family::Ecp5 {
            verilog = primitives::with_distributed_queues(&verilog);
        }
        top::on_board(&verilog, TOP, &self.board)
    }

    /// The instrument's program, with a line for each word of its ROM.
    pub fn listing(&self) -> String {
        program::instrument::assemble(self.channels, self.board.megahertz).listing()
    }
}
