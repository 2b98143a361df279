//! Talking to a board. Beyond [`Board`] and [`Error`], this serves the `spindle` command and may change.

mod acquisition;
mod adc;
mod board;
mod comparison;
mod error;
mod feed;
mod link;
mod reference;
mod serial;
mod timing;
mod transport;

pub use acquisition::{Acquisition, Report, Task};
pub use board::Board;
pub use comparison::{Comparison, Difference, Stop};
pub use error::Error;
pub use link::Losses;
pub use transport::Transport;
