//! The values of options, from the text of a command line.

/// Parses a number above zero.
pub(crate) fn positive(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or_else(|| "give a number above zero, with a point for decimals".into())
}

/// Parses `0.4`, `0.4s`, `400ms`, `20min` or `1.5h`.
pub(crate) fn seconds(text: &str) -> Result<f64, String> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    match (number.trim().parse::<f64>(), unit) {
        (Ok(number), "ms") => Ok(number / 1000.0),
        (Ok(number), "" | "s") => Ok(number),
        (Ok(number), "m" | "min") => Ok(number * 60.0),
        (Ok(number), "h") => Ok(number * 3600.0),
        _ => Err("give seconds, such as 0.4, or a unit, as in 400ms, 20min or 1.5h".into()),
    }
}

/// Parses two times, such as `30s,1min`.
pub(crate) fn two_times(text: &str) -> Result<[f64; 2], String> {
    let (first, second) = (text.split_once(',')).ok_or("give two times, such as 30s,30s")?;
    Ok([seconds(first)?, seconds(second)?])
}

/// Parses `11-16` or `11,16`.
pub(crate) fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let edges = text.split_once(['-', ',', ':']);
    let edges =
        edges.and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    edges.ok_or("give a lower and an upper limit, such as 11-16")
}
