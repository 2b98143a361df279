//! The engine's programs. Files that share a name with one in `model` compute the same.

mod ads1299;
mod biquad;
pub mod core;
mod detector;
mod front_end;
pub mod instrument;
mod learned;
mod log;
mod memory;
mod reply;
mod requests;
mod stream;
mod teager;
mod trigger;
