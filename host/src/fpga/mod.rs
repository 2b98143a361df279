//! From Verilog to a running board, through outside programs.

pub mod flash;
pub mod ports;
mod report;
pub mod synthesis;
mod tool;

pub use tool::ToolFailed;
