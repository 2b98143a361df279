//! Which 30 s epochs hold spindles: Yücelbaş et al., "Detection of sleep spindles in sleep EEG by
//! using the PSD methods".
//!
//! [`Epochs`] cuts and cleans a recording, an [`Extractor`] turns an epoch's spectrum into ten
//! [`Features`], and a [`Classifier`] turns those into a probability.
//!
//! ```
//! use spindle_methods::screen::{Classifier, Epochs, Extractor, RATE};
//!
//! let microvolts: Vec<f64> = (0..60 * RATE as usize).map(|n| 20.0 * (n as f64).sin()).collect();
//! let mut epochs = Vec::new();
//! Epochs::default().push(0.0, &microvolts, None, &mut epochs);
//!
//! let classifier = Classifier::built_in();
//! let extractor = Extractor::new(classifier.settings())?;
//! for epoch in &epochs {
//!     println!("{} {}", epoch.index(), classifier.probability(&extractor.features(epoch)));
//! }
//! # Ok::<(), spindle_methods::Error>(())
//! ```

mod classifier;
pub(crate) mod ecg;
mod epochs;
pub(crate) mod features;
mod network;
pub(crate) mod projection;
mod settings;
pub(crate) mod spectrum;
mod validation;

pub use classifier::{Classifier, Example};
pub use epochs::{Epoch, Epochs};
pub use features::{Extractor, Features};
pub use settings::{Settings, Spectrum};
pub use validation::{Folds, Rates, Validation, cross_validate};

/// The sampling rate that [`Epochs`] must be fed at, in Hz.
pub const RATE: f64 = 128.0;
/// An epoch's length in seconds.
pub const EPOCH: f64 = 30.0;
/// An epoch with this probability or more is taken to hold a spindle.
pub const THRESHOLD: f64 = 0.5;

pub(crate) const EPOCH_SAMPLES: usize = (EPOCH * RATE) as usize;
/// The number of features that describe an epoch.
const FEATURES: usize = 10;
