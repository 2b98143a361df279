//! Which 30 s epochs of a night hold a spindle (Yücelbaş et al.).
//!
//! [`Screening`] gives each epoch's probability of containing a spindle. [`train`] fits a
//! classifier to scorers' marks, and [`validate`] cross-validates that fit.

mod apply;
mod examples;
mod fit;
mod reading;

pub use apply::{ApplyOptions, Epoch, Screening};
pub use examples::{Census, ScoredList};
pub use fit::{Outcome, Validated, train, validate};
pub use reading::ReadingOptions;
pub use spindle_methods::screen::{Rates, Settings, Spectrum, Validation};
