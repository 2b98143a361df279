//! The detector of Imtiaz, Saremi-Yarahmadi and Rodriguez-Villegas (2013): Teager energy in the
//! spindle band against a running threshold, then a rule on duration and one on spectral edge.

#[doc(hidden)]
pub mod edge;
#[doc(hidden)]
pub mod energy;
mod parameters;
pub(crate) mod schedule;
#[doc(hidden)]
pub mod threshold;
mod zone;

pub use parameters::Parameters;

/// The samples from one epoch's start to the next's.
#[doc(hidden)]
pub const HOP: usize = 32;
/// The samples in an epoch.
#[doc(hidden)]
pub const EPOCH: usize = 2 * HOP;
