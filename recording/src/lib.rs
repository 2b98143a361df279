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

mod annotations;
mod arrays;
mod atomic;
mod channel;
mod cohort;
mod contents;
mod convert;
mod decoder;
mod edf;
mod encoding;
mod ending;
mod error;
mod hypnogram;
mod label;
mod limits;
mod mark;
mod marks;
mod output;
mod reader;
mod recording;
mod select;
mod source;
mod store;
mod text;
mod unit;
mod xml;

pub use annotations::Annotation;
pub use atomic::AtomicFile;
pub use channel::{Channel, group_channels};
pub use cohort::{find_hypnogram, find_recordings};
pub use contents::Signal;
pub use decoder::Samples;
pub use edf::{EdfSignal, LiveWriter, write_edf};
pub use encoding::read_text;
pub use error::{Error, Result};
pub use hypnogram::{Coding, Hypnogram, HypnogramOptions, Span, Stage};
pub use label::{names_site, same_channel};
pub use mark::Mark;
pub use marks::Marks;
pub use output::{Column, TableFile, TableFormat, TableWriter, Value, read_sidecar};
pub use reader::{Block, Reader};
pub use recording::{ReadOptions, Recording};
pub use select::Selection;
pub use store::SharedSamples;
pub use unit::Unit;
