//! The driver for a spindle board, real or virtual. A [`Board`] is used like the model's
//! [`Bank`](spindle_model::Bank), and gives the same records.
//!
//! ```no_run
//! use spindle::Board;
//! use spindle_model::{Sample, Settings, synthetic};
//!
//! let settings = Settings::default();
//! let eeg = synthetic::eeg(1, settings.rate, 60.0);
//! let samples: Vec<_> = eeg.microvolts.into_iter().map(Sample::from_microvolts).collect();
//!
//! let mut board = Board::open("/dev/ttyUSB1".as_ref())?;
//! board.load(&settings.registers()?, 1)?;
//! let mut spindles = Vec::new();
//! board.push(&[&samples], &mut spindles)?;
//! board.flush(&mut spindles)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod driver;
#[doc(hidden)]
pub mod sim;
#[cfg(unix)]
mod unix;

pub use driver::{Board, Error};
