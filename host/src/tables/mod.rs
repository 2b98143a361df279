//! The output tables: their columns, and how they are written.

mod events;
mod measures;
mod slow_waves;
mod summary;
mod table;

pub use events::EventLayout;
pub use summary::{Cell, SummaryLayout};

pub(crate) use events::{TIME_DECIMALS, wall_clock_column, wall_clock_value};
pub(crate) use summary::{recording_column, stage_name};
pub(crate) use table::{About, Table};
