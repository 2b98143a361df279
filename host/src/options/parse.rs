//! The values of options, from the text of a command line.

/// Parses a number above zero.
pub(crate) fn positive(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or_else(|| "give a number above zero, with a point for decimals".into())
}

/// Parses `0.4`, `0.4s` or `400ms`.
pub(crate) fn seconds(text: &str) -> Result<f64, String> {
    let (number, per_second) = match text.strip_suffix("ms") {
        Some(number) => (number, 1000.0),
        None => (text.strip_suffix('s').unwrap_or(text), 1.0),
    };
    let number = number.trim().parse::<f64>();
    let number = number.map_err(|_| "give seconds, such as 0.4, or milliseconds, such as 400ms")?;
    Ok(number / per_second)
}

/// Parses `11-16` or `11,16`.
pub(crate) fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let edges = text.split_once(['-', ',', ':']);
    let edges =
        edges.and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    edges.ok_or("give both edges, such as 11-16")
}
