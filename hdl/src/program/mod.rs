//! The engine's programs. Files that share a name with one in `model` compute the same.

mod ads1299;
mod biquad;
mod controls;
pub mod core;
mod detector;
mod front_end;
pub mod instrument;
mod layout;
mod learned;
mod log;
mod memory;
mod reply;
mod requests;
mod state;
mod stream;
mod teager;
mod trigger;
