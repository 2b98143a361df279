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
mod brainvision;
mod cells;
mod channel;
mod clock;
mod cohort;
mod contents;
mod convert;
mod decoder;
mod edf;
mod encoding;
mod ending;
mod error;
mod hypnogram;
mod kind;
mod label;
mod limits;
mod mark;
mod marks;
mod output;
mod reader;
mod recording;
mod rows;
mod select;
mod source;
mod store;
mod text;
mod unit;
mod wall_clock;
mod words;

pub use annotations::Annotation;
pub use atomic::AtomicFile;
pub use channel::{Channel, group_channels};
pub use clock::Start;
pub use cohort::{find_hypnogram, find_recordings, find_unused};
pub use contents::Signal;
pub use decoder::Samples;
pub use edf::{EdfSignal, LiveWriter, write_edf};
pub use encoding::read_text;
pub use error::{Error, Result};
pub use hypnogram::{Coding, Hypnogram, HypnogramOptions, Span, Stage};
pub use kind::FileKind;
pub use label::{names_site, same_channel};
pub use mark::Mark;
pub use marks::{MarkOptions, Marks};
pub use output::{Column, TableFile, TableFormat, TableWriter, Value, read_sidecar};
pub use reader::{Block, Reader};
pub use recording::{ReadOptions, Recording};
pub use rows::{Reading, Table, TimeLine, Times};
pub use select::Selection;
pub use store::SharedSamples;
pub use unit::Unit;
pub use wall_clock::{WallClock, format_time};
