//! The sample rates, and range checks for settings.

use std::ops::RangeInclusive;

/// The rate in Hz to which recordings are resampled.
pub const RATE: f64 = 256.0;
/// The rate in Hz of the board's ADC.
pub const ADC_RATE: f64 = 250.0;

/// A setting that the hardware does not support. The message names it and its valid range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(pub(crate) String);

/// The number of samples that cover `seconds`. A time that is a whole number of samples is not
/// rounded up by floating-point error.
pub(crate) fn samples_covering(seconds: f64, rate: f64) -> u32 {
    (seconds * rate - 1e-9).ceil() as u32
}

/// Returns `value` if it is in `range`. `name` and `unit` are for the error message.
pub(crate) fn within(
    name: &str,
    value: f64,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Result<f64, SettingsError> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(SettingsError(format!(
        "{name} is {value}{unit}; choose a value from {least} to {most}{unit}"
    )))
}
