//! From a recording to measured and scored events for spindle.
//!
//! A [`Source`] is some channels of a recording. [`Source::blocks`] reads them as every command
//! does, and [`detect`] runs a [`Detector`] over them and gives a [`Night`]. [`score`] compares
//! events with people's marks.

mod blocks;
mod detect;
pub mod dreams;
mod error;
mod feed;
mod level;
mod marks;
mod measure;
mod night;
mod quality;
mod resample;
pub mod score;
mod sef;
mod source;
mod summary;
mod track;

pub use blocks::{Block, Blocks};
pub use detect::{Detector, detect};
pub use error::{Error, Result};
pub use level::Level;
pub use marks::{read_marks, spans};
pub use measure::{BROAD_BAND_TOP, FAST_FROM, Measures, Rhythm};
pub use night::{Coverage, Event, Kind, Night};
pub use resample::{Resampler, resample};
pub use source::Source;
pub use summary::{Means, Summary};
