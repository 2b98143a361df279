//! RustFFT's planners, compiled once.
//!
//! They are generic, so every crate that named one would compile all of RustFFT's algorithms again,
//! which takes about a minute each time. These wrappers are not generic, and are never inlined.

pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::{Fft, num_complex};

use realfft::RealFftPlanner;
use rustfft::FftPlanner;
use std::sync::Arc;

macro_rules! planner {
    ($(#[$doc:meta])* $name:ident($inner:ty) -> $forward:ty, $inverse:ty) => {
        $(#[$doc])*
        pub struct $name($inner);

        impl Default for $name {
            #[inline(never)]
            fn default() -> Self {
                Self(<$inner>::new())
            }
        }

        impl $name {
            #[inline(never)]
            pub fn forward(&mut self, length: usize) -> Arc<$forward> {
                self.0.plan_fft_forward(length)
            }

            #[inline(never)]
            pub fn inverse(&mut self, length: usize) -> Arc<$inverse> {
                self.0.plan_fft_inverse(length)
            }
        }
    };
}

planner! {
    /// Plans complex transforms in single precision.
    Planner32(FftPlanner<f32>) -> dyn Fft<f32>, dyn Fft<f32>
}
planner! {
    /// Plans complex transforms in double precision.
    Planner64(FftPlanner<f64>) -> dyn Fft<f64>, dyn Fft<f64>
}
planner! {
    /// Plans transforms of real signals in double precision.
    RealPlanner(RealFftPlanner<f64>) -> dyn RealToComplex<f64>, dyn ComplexToReal<f64>
}
