//! A board that runs from its own ADC: [`Check`] it before a night, and follow it with a [`Session`].
//!
//! ```no_run
//! use spindle::Board;
//! use spindle::live::{ListenOptions, Session, Update};
//!
//! let mut options = ListenOptions::default();
//! options.electrodes.labels = vec!["C3".into()];
//! (options.duration, options.trigger.trigger) = (Some(600.0), true);
//!
//! let (mut notes, mut updates) = (Vec::new(), Vec::new());
//! let mut session = Session::start(Board::open("/dev/ttyUSB1".as_ref())?, &options, &mut notes)?;
//! let mut more = true;
//! while more {
//!     more = session.poll(&mut updates)?;
//!     for update in updates.drain(..) {
//!         if let Update::Event(event) = update {
//!             println!("{} at {} s", event.trial_type, event.onset);
//!         }
//!     }
//! }
//! session.finish(&mut notes)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backlog;
mod check;
mod inputs;
mod journal;
mod monitor;
mod options;
mod session;
mod update;

pub use backlog::backlog;
#[cfg(feature = "cli")]
pub(crate) use backlog::take_over;
pub use check::{Check, Electrode, Electrodes, SelfTest};
pub use journal::Totals;
pub use monitor::Quality;
pub use options::{ElectrodeOptions, ListenOptions};
pub use session::Session;
pub use update::{EventTable, LiveEvent, Update};
