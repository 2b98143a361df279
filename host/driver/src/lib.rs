//! The serial driver of spindle's boards. It needs only `spindle-model`, so a program that drives a
//! board builds neither the analysis nor the command.
//!
//! [`Board`] and [`Error`] are stable. The other items exist for the `spindle` crate, and may
//! change.

mod acquisition;
mod adc;
mod board;
mod error;
mod feed;
mod link;
mod reference;
mod relay;
mod serial;
mod timing;
mod transport;
mod verify;

pub use acquisition::{Acquisition, Report, Task};
pub use board::Board;
pub use error::Error;
pub use link::Losses;
pub use reference::{Difference, Reference};
pub use relay::Relay;
pub use transport::Transport;
