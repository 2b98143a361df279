//! The Teager energy operator: ψ[n] = x[n]² − x[n−1] · x[n+1].
//!
//! A sine of amplitude A and Ω radians a sample gives A² sin² Ω. At 13.5 Hz that saturates from
//! an amplitude of 3.2 mV.

use crate::arithmetic::{Energy, Signal, round};

#[inline]
pub(super) fn teager(before: Signal, now: Signal, after: Signal) -> Energy {
    round(now.wide_mul(now).wrapping_sub(before.wide_mul(after)))
}
