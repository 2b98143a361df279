//! The crate's error type, and range checks for parameters.

use std::ops::RangeInclusive;

/// A method, a parameter or a stored classifier that cannot be used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("there is no offline method `{0}`; choose wendt, duman or wavelet")]
    UnknownMethod(String),
    #[error("`{method}` has no parameter `{name}`; it has {known}")]
    UnknownParameter {
        method: &'static str,
        name: String,
        known: String,
    },
    #[error("`{name}` is {value}, but must be {expected}")]
    BadValue {
        name: String,
        value: String,
        expected: String,
    },
    #[error(
        "no equiripple filter meets these parameters ({0}); widen `transition`, or raise `ripple` or `attenuation`"
    )]
    Filter(String),
    #[error(
        "training needs epochs both with and without a spindle, but has {with} with and {without} without; check the marks, or add recordings"
    )]
    OneClass { with: usize, without: usize },
    #[error("the file holds no classifier written by `spindle screen train` ({0})")]
    Classifier(String),
    #[error(
        "the classifier file has format version {found}, but this spindle reads up to version \
         {known}; update spindle"
    )]
    NewerClassifier { found: u64, known: u64 },
}

pub(crate) fn bad_value(name: &str, value: impl ToString, expected: impl ToString) -> Error {
    Error::BadValue {
        name: name.to_owned(),
        value: value.to_string(),
        expected: expected.to_string(),
    }
}

/// Refuses a value outside `range`, and NaN.
pub(crate) fn check(
    name: &str,
    value: f64,
    range: RangeInclusive<f64>,
    unit: &str,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let expected = format!("from {} to {} {unit}", range.start(), range.end());
    Err(bad_value(name, value, expected.trim_end()))
}

/// Refuses a pair of limits with nothing between them.
pub(crate) fn check_order(lower: (&str, f64), upper: (&str, f64)) -> Result<(), Error> {
    if lower.1 < upper.1 {
        return Ok(());
    }
    let expected = format!("below `{}`, which is {}", upper.0, upper.1);
    Err(bad_value(lower.0, lower.1, expected))
}

/// Checks the parameters `{prefix}min_duration` and `{prefix}max_duration`.
pub(crate) fn check_durations(prefix: &str, min: f64, max: f64) -> Result<(), Error> {
    let (min_name, max_name) = (
        format!("{prefix}min_duration"),
        format!("{prefix}max_duration"),
    );
    check(&min_name, min, 0.0..=30.0, "s")?;
    check(&max_name, max, 0.0..=30.0, "s")?;
    check_order((&min_name, min), (&max_name, max))
}
