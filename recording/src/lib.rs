//! Sleep recordings, hypnograms and event files for spindle.
//!
//! ```no_run
//! use spindle_recording::{ReadOptions, Recording};
//!
//! let night = Recording::open("night.edf".as_ref(), ReadOptions::default())?;
//! let mut reader = night.read(&night.select(Some("C3-M2"))?.channels)?;
//! while let Some(block) = reader.next_block()? {
//!     println!("{} µV", block.channels[0].microvolts[0]);
//! }
//! # Ok::<(), spindle_recording::Error>(())
//! ```

mod cohort;
mod decode;
mod edf;
mod error;
mod hypnogram;
mod label;
mod limits;
mod marks;
mod output;
mod reader;
mod recording;
mod select;
mod store;
mod text;
mod unit;
mod xml;

pub use cohort::{find_hypnogram, find_recordings};
pub use edf::{Annotation, EdfSignal, LiveWriter, write_edf};
pub use error::{Error, Result};
pub use hypnogram::{Coding, Hypnogram, HypnogramOptions, Span, Stage};
pub use label::same_channel;
pub use marks::{Mark, Marks};
pub use output::{AtomicFile, Column, TableFile, TableFormat, TableWriter, Value, read_sidecar};
pub use reader::{Block, Reader, Samples};
pub use recording::{ReadOptions, Recording, Signal};
pub use select::{Channel, Selection, group_channels};
pub use text::read_text;
pub use unit::Unit;
