//! The bit-accurate fixed-point sleep-spindle detector. The gateware is built from this crate
//! and held against it.
//!
//! ```
//! use spindle_model::{Bank, Sample, Settings, synthetic};
//!
//! let settings = Settings::default();
//! let eeg = synthetic::eeg(1, settings.rate, 60.0);
//! let samples: Vec<_> = eeg.microvolts.into_iter().map(Sample::from_microvolts).collect();
//!
//! let mut bank = Bank::new(&settings.registers()?, 1);
//! let mut spindles = Vec::new();
//! bank.push(&[&samples], &mut spindles);
//! bank.flush(&mut spindles);
//! for spindle in &spindles {
//!     println!("{:.2} s", spindle.onset as f64 / settings.rate);
//! }
//! assert!(!spindles.is_empty());
//! # Ok::<(), spindle_model::SettingsError>(())
//! ```
//!
//! The source reads from the top down:
//!
//! | part | modules | what is there |
//! |---|---|---|
//! | The algorithms | `front_end`, `teager`, `learned`, `slow_wave`, `guard`, `trigger`, `schedule` | Each method's `mod.rs` has its reference: a sample in, and the steps in order. The stages lie beside it. |
//! | A board | `detector`, `channel`, `instrument` | Those put together, a sample at a time |
//! | Settings | `settings`, `setup`, `registers`, `adc`, `protocol` | From physical units to a board's words, and onto the wire |
//! | The machinery | `arithmetic`, `fast` | The typed words that stages are written in, and [`Bank`], which gives the same results sooner |
//!
//! Modules that these pages do not list serve spindle's other crates and may change.

#![warn(missing_docs)]

mod channel;
mod detector;
mod fast;
mod limits;
mod mains;
mod physical;
mod record;
mod sample;
mod schedule;
mod settings;
mod setup;

pub mod learned;
pub mod synthetic;
pub mod teager;

#[doc(hidden)]
pub mod adc;
#[doc(hidden)]
pub mod arithmetic;
#[doc(hidden)]
pub mod biquad;
#[doc(hidden)]
pub mod butterworth;
#[doc(hidden)]
pub mod front_end;
#[doc(hidden)]
pub mod guard;
#[doc(hidden)]
pub mod instrument;
#[doc(hidden)]
pub mod probe;
#[doc(hidden)]
pub mod protocol;
#[doc(hidden)]
pub mod registers;
#[doc(hidden)]
pub mod slow_wave;
#[doc(hidden)]
pub mod trigger;

pub use adc::{AdcSetup, Montage};
pub use fast::Bank;
pub use guard::{Fault, Guard};
pub use limits::{ADC_RATE, RATE, SettingsError};
pub use mains::Mains;
pub use record::{Record, RecordKind};
pub use registers::Registers;
pub use sample::Sample;
pub use schedule::Schedule;
pub use settings::{Method, Settings};
pub use setup::Setup;
pub use slow_wave::SlowWaveAim;
pub use trigger::TriggerSettings;
#[doc(hidden)]
pub use {
    detector::{ChannelDetector, Step},
    fast::width::Width,
    probe::{Probe, ProbePoint},
    record::Span,
};
