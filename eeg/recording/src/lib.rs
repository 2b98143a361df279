//! Reads sleep recordings (EDF, BDF, BrainVision and text), and writes recordings and tables of
//! events.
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
mod cap;
mod channel;
mod convert;
mod mark;
mod names;
mod reader;
mod recording;
mod select;
mod store;
mod text;
mod unit;
mod wall_clock;

// `spindle-scoring` reads its files with these too.
#[doc(hidden)]
pub mod bids;
#[doc(hidden)]
pub mod cells;
#[doc(hidden)]
pub mod clock;
#[doc(hidden)]
pub mod contents;
#[doc(hidden)]
pub mod decoder;
#[doc(hidden)]
pub mod edf;
#[doc(hidden)]
pub mod encoding;
#[doc(hidden)]
pub mod ending;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod label;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod words;

pub use annotations::Annotation;
pub use atomic::AtomicFile;
pub use channel::{Channel, group_channels};
pub use clock::Start;
pub use contents::{Signal, Status};
pub use decoder::Samples;
pub use edf::{EdfSignal, LiveWriter, write_edf};
pub use encoding::read_text;
pub use error::{Error, Result};
pub use label::{answers_to, names_site, same_channel};
pub use mark::Mark;
pub use names::find_channels;
pub use output::{Column, TableFile, TableFormat, TableWriter, Value, read_sidecar};
pub use reader::{Block, Reader};
pub use recording::{ReadOptions, Recording};
pub use select::Selection;
pub use store::SharedSamples;
pub use text::{Likeness, likeness_to_samples};
pub use unit::Unit;
pub use wall_clock::{WallClock, format_time};
