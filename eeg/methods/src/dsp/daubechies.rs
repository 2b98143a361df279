//! One band of the undecimated Daubechies wavelet transform.
//!
//! Every 2^level-th value is a coefficient of the usual transform, divided by 2^(level/2) so that it
//! stays in µV. Keeping the values between makes an event's times independent of the dyadic grid.

use super::{convolve_inside, mirrored};
use crate::error::{Error, bad_value};
use std::f64::consts::FRAC_1_SQRT_2;

const DB2: [f64; 4] = [
    -0.129_409_522_551_260_37,
    0.224_143_868_042_013_4,
    0.836_516_303_737_807_9,
    0.482_962_913_144_534_16,
];

const DB4: [f64; 8] = [
    -0.010_597_401_785_069_032,
    0.032_883_011_666_885_2,
    0.030_841_381_835_560_764,
    -0.187_034_811_719_093_09,
    -0.027_983_769_416_859_854,
    0.630_880_767_929_858_9,
    0.714_846_570_552_915_7,
    0.230_377_813_308_896_5,
];

pub(crate) fn check_taps(taps: u32) -> Result<(), Error> {
    match taps {
        4 | 8 => Ok(()),
        _ => Err(bad_value("taps", taps, "4 (db2) or 8 (db4)")),
    }
}

pub(crate) struct Band {
    /// The filter of each level.
    path: Vec<Vec<f64>>,
    /// The centre of energy of the impulse response, in samples.
    pub(crate) delay: usize,
}

impl Band {
    /// The band from 0 to rate / 2^(level + 1).
    pub(crate) fn approximation(taps: u32, level: usize) -> Self {
        Self::new(vec![low_pass(taps); level])
    }

    /// The band from rate / 2^(level + 1) to rate / 2^level.
    pub(crate) fn detail(taps: u32, level: usize) -> Self {
        let low = low_pass(taps);
        let signs = [-1.0, 1.0].iter().cycle();
        let high = low.iter().rev().zip(signs).map(|(tap, sign)| tap * sign);
        let mut path = vec![low.clone(); level - 1];
        path.push(high.collect());
        Self::new(path)
    }

    fn new(path: Vec<Vec<f64>>) -> Self {
        let mut band = Self { path, delay: 0 };
        let order = band.order();
        let mut impulse = vec![0.0; 2 * order + 1];
        impulse[order] = 1.0;
        let energy: Vec<f64> = band.cascade(impulse).iter().map(|h| h * h).collect();
        let moment: f64 = energy.iter().enumerate().map(|(n, e)| n as f64 * e).sum();
        band.delay = (moment / energy.iter().sum::<f64>()).round() as usize;
        band
    }

    pub(crate) fn apply(&self, signal: &[f64]) -> Vec<f64> {
        self.cascade(mirrored(signal, self.order()))[self.delay..][..signal.len()].to_vec()
    }

    fn order(&self) -> usize {
        (self.path[0].len() - 1) * ((1 << self.path.len()) - 1)
    }

    fn cascade(&self, signal: Vec<f64>) -> Vec<f64> {
        let levels = self.path.iter().enumerate();
        levels.fold(signal, |signal, (level, taps)| {
            convolve_inside(&signal, taps, 1 << level)
        })
    }
}

fn low_pass(taps: u32) -> Vec<f64> {
    let table: &[f64] = if taps == 4 { &DB2 } else { &DB4 };
    table.iter().map(|tap| tap * FRAC_1_SQRT_2).collect()
}
