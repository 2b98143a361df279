//! The time stamp in a row of samples.

use crate::clock::{Stamp, Start, date};
use crate::encoding::decode;
use chrono::{DateTime, NaiveDateTime, NaiveTime, Timelike};

/// An ISO date and time as seconds since 1970, or any other time of day as seconds since midnight.
/// Other dates are not used, since one cell does not show whether the day or the month comes first.
pub(super) fn clock(cell: &[u8]) -> Option<f64> {
    if !cell.contains(&b':') {
        return None;
    }
    let text = str::from_utf8(cell).ok()?.trim_matches(['\'', '[', ']']);
    let text = text.replacen(',', ".", 1);
    // PhysioNet's `rdsamp` leaves out the hours while they are zero, and puts a date after the time.
    if let Some((minutes, seconds)) = text.split_once(':')
        && let (Ok(minutes @ ..60), Ok(seconds @ 0.0..60.0)) =
            (minutes.parse::<u8>(), seconds.parse())
        && text.contains('.')
    {
        return Some(60.0 * f64::from(minutes) + seconds);
    }
    let (time, day) = text.split_once(' ').unwrap_or((&text, ""));
    let text = if date(day).is_some() && !day.contains(':') {
        time
    } else {
        &text
    };
    if let Ok(time) = text.parse::<NaiveTime>() {
        let whole = f64::from(time.num_seconds_from_midnight());
        return Some(whole + f64::from(time.nanosecond()) / 1e9);
    }
    let iso = text.replacen(' ', "T", 1);
    let moment = match iso.parse::<NaiveDateTime>() {
        Ok(moment) => moment.and_utc(),
        Err(_) if let Ok(moment) = DateTime::parse_from_rfc3339(&iso) => moment.to_utc(),
        // A spreadsheet may cut its stamps to minutes, which are too coarse to time samples.
        Err(_) if text.matches(':').count() < 2 => return None,
        Err(_) => return Some(Stamp::parse(text).filter(|stamp| stamp.is_clock)?.seconds),
    };
    Some(moment.timestamp_micros() as f64 / 1e6)
}

/// The start that a cell of the first row gives. A bare time in the first hour gives none, since
/// it more likely counts from the recording's start than from midnight.
pub(super) fn start(cell: &[u8]) -> Option<Start> {
    let stamp = clock(cell).and_then(|_| Stamp::parse(&decode(cell)))?;
    (stamp.is_clock || stamp.seconds >= 3600.0).then(|| stamp.certain_start())
}
