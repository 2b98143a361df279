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

pub(crate) use acquisition::{Acquisition, Report, Task};
pub use board::Board;
pub use comparison::{Comparison, Difference, Stop};
pub use error::Error;
pub use link::Losses;
pub use transport::Transport;

type Result<T> = std::result::Result<T, Error>;

/// The count nearest to `known` that has these low 32 bits.
fn widen(low: u32, known: u64) -> u64 {
    known.saturating_add_signed(low.wrapping_sub(known as u32).cast_signed().into())
}
