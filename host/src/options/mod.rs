//! The options that several commands share. Each group is flattened into a command's arguments.

mod method;
mod recording;
mod stages;
mod trigger;

pub use method::MethodOptions;
pub use recording::RecordingOptions;
pub use stages::StageOptions;
pub use trigger::{TriggerOptions, seconds};

/// Prints a reader's warnings.
pub fn warn(warnings: &[String]) {
    for warning in warnings {
        eprintln!("warning: {warning}");
    }
}

/// Parses a number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or_else(|| "give a number above zero, with a point for decimals".into())
}
