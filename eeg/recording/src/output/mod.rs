//! Writes tables of results in each output format. A file is written completely or not at all.

mod file;
mod table;
mod value;

pub use file::{TableFile, read_sidecar};
pub use table::unguarded;
pub use table::{Column, TableFormat, TableWriter};
pub use value::Value;
