//! The sizes beyond which a file is taken to be damaged.

use crate::error::{Outcome, refuse};

pub(crate) const SIGNALS: usize = 2048;
pub(crate) const RATE_HZ: f64 = 1e6;
/// Arithmetic on a sample of this size cannot overflow.
pub(crate) const VALUE: f64 = 1e20;
const DAYS: f64 = 60.0;
pub(crate) const SECONDS: f64 = DAYS * 86_400.0;
pub(crate) const GAPS: usize = 100_000;
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// A hypnogram, a file of marks and a recording's annotations are held in memory.
pub(crate) const NOTES_BYTES: usize = 64 << 20;
pub(crate) const ROWS: usize = 1_000_000;
pub(crate) const CELLS: usize = 16 * ROWS;
pub(crate) const TOO_MANY_ROWS: &str =
    "it exceeds the limit of a million rows, or 16 million cells, for a hypnogram or marks";
/// The columns of such a table that are looked at.
pub(crate) const COLUMNS: usize = 64;
/// What a gzip file may unpack to.
pub(crate) const UNPACKED_BYTES: u64 = 32 << 30;

pub(crate) fn check_duration(seconds: f64) -> Outcome<()> {
    if seconds.is_nan() || seconds > SECONDS {
        refuse!("it claims to last {seconds:.4e} s, and the limit is {DAYS} days");
    }
    Ok(())
}

pub(crate) fn check_rate(rate: f64) -> Outcome<()> {
    if !(rate > 0.0 && rate <= RATE_HZ) {
        refuse!("a sampling rate of {rate:?} Hz is not above 0 and within the limit of 1 MHz");
    }
    Ok(())
}

pub(crate) fn too_many_gaps() -> String {
    format!("it has more than {GAPS} gaps, the limit")
}
