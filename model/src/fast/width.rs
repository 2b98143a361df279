//! The choice of vector instructions, which is made at run time.

use crate::arithmetic::lanes::Lanes;

#[cfg(target_arch = "x86_64")]
pub(crate) use super::x86::{Avx2, Avx512};
/// Other architectures have no SIMD path, so these names are aliases for the scalar type.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use std::primitive::{i32 as Avx2, i32 as Avx512};

/// The number of lanes of the widest vector type.
pub(super) const MOST_LANES: usize = 8;

/// The instruction set that the fast path uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// One lane, on any processor.
    Scalar,
    /// Four lanes, on x86.
    Avx2,
    /// Eight lanes, on x86.
    Avx512,
}

/// Runs `$job`, compiled for the instruction set `$width`, with `$lanes` naming its vector type.
macro_rules! on_lanes {
    ($width:expr, $lanes:ident => $job:expr) => {{
        use $crate::fast::width::{Avx2, Avx512, Width};
        match $width {
            Width::Scalar => on_lanes!(@ i32, $lanes, $job),
            Width::Avx2 => on_lanes!(@ Avx2, $lanes, $job),
            Width::Avx512 => on_lanes!(@ Avx512, $lanes, $job),
        }
    }};
    (@ $type:ty, $lanes:ident, $job:expr) => {{
        type $lanes = $type;
        <$lanes as $crate::arithmetic::lanes::Lanes>::enter(
            #[inline(always)]
            || $job,
        )
    }};
}
pub(crate) use on_lanes;

impl Width {
    /// Every width, the widest last.
    pub const ALL: [Self; 3] = [Self::Scalar, Self::Avx2, Self::Avx512];

    /// Whether this processor has the instructions.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::is_available(),
            _ => self == Self::Scalar,
        }
    }

    /// The widest instruction set that this CPU supports.
    pub fn widest() -> Self {
        let widest = Self::ALL.into_iter().rfind(|width| width.is_available());
        widest.unwrap_or(Self::Scalar)
    }

    /// The number of channels or stretches processed in parallel.
    pub fn lanes(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Avx2 => Avx2::COUNT,
            Self::Avx512 => Avx512::COUNT,
        }
    }
}
