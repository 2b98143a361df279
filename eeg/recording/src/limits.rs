//! The sizes beyond which a file is taken to be damaged.

use crate::error::{Outcome, refuse};

pub const SIGNALS: usize = 2048;
pub const RATE_HZ: f64 = 1e6;
/// Arithmetic on a sample of this size cannot overflow.
pub const VALUE: f64 = 1e20;
const DAYS: f64 = 60.0;
pub const SECONDS: f64 = DAYS * 86_400.0;
pub const GAPS: usize = 100_000;
pub const LINE_BYTES: usize = 1 << 20;
/// A hypnogram, a file of marks and a recording's annotations are held in memory.
pub const NOTES_BYTES: usize = 64 << 20;
pub const ROWS: usize = 1_000_000;
pub const CELLS: usize = 16 * ROWS;
pub const TOO_MANY_ROWS: &str =
    "the table exceeds the limit of a million rows, or 16 million cells, for a hypnogram or marks";
/// The columns of such a table that are looked at.
pub const COLUMNS: usize = 64;
/// What a gzip file may unpack to.
pub const UNPACKED_BYTES: u64 = 32 << 30;

pub fn check_duration(seconds: f64) -> Outcome<()> {
    if seconds.is_nan() || seconds > SECONDS {
        refuse!("the length comes to {seconds:.4e} s, and the limit is {DAYS} days");
    }
    Ok(())
}

pub fn check_rate(rate: f64) -> Outcome<()> {
    if !(rate > 0.0 && rate <= RATE_HZ) {
        refuse!(
            "a sampling rate of {rate:?} Hz is not possible; it must be above 0 and at most 1 MHz"
        );
    }
    Ok(())
}

pub fn too_many_gaps() -> String {
    format!("the recording has more than {GAPS} gaps, which is the limit")
}
