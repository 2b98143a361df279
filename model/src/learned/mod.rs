//! A causal detector that is fitted to marks. The energy of eight bands is taken 16 times
//! a second, on a log scale and against each band's own baseline, so that gain drops out. Two small
//! networks read its recent course: one finds spindles, and a hastier one drives the trigger.
//!
//! ```
//! use spindle_model::{Method, Settings, learned};
//!
//! let parameters = learned::Parameters { sensitivity: 0.6, ..Default::default() };
//! let settings = Settings { method: Method::Learned(parameters.into()), ..Default::default() };
//! assert!(settings.registers().is_ok());
//! ```

#[doc(hidden)]
pub mod asleep;
#[doc(hidden)]
pub mod bands;
#[doc(hidden)]
pub mod frames;
#[doc(hidden)]
pub mod inputs;
#[doc(hidden)]
pub mod levels;
#[doc(hidden)]
pub mod network;
#[doc(hidden)]
pub mod parameters;
#[doc(hidden)]
pub mod parts;
#[doc(hidden)]
pub mod rules;
pub(crate) mod schedule;
#[cfg(test)]
mod tests;
mod text;
mod weights;

pub use asleep::Asleep;
pub use parameters::Parameters;
pub use text::WeightsError;
pub use weights::Weights;

/// The samples in a frame.
#[doc(hidden)]
pub const FRAME: usize = 16;
/// The spindle network scores the frame that lies this many before the newest.
#[doc(hidden)]
pub const DELAY: usize = 14;
