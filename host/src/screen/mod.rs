//! Which 30 s epochs of a night hold a spindle (Yücelbaş et al.).
//!
//! [`Screening`] gives each epoch its probability. [`train`] fits a classifier to people's marks,
//! and [`validate`] tells how far that can be trusted.

mod apply;
mod examples;
mod fit;
mod reading;

pub use apply::{ApplyOptions, Epoch, Screening};
pub use examples::{Census, ScoredList};
pub use fit::{Outcome, Validated, train, validate};
pub use reading::ReadingOptions;
pub use spindle_methods::screen::{Rates, Settings, Spectrum, Validation};
