//! The running threshold: an epoch is a candidate if all its energies exceed a multiple of the
//! mean energy of the epochs before it.

use super::{EPOCH, Registers};
use crate::arithmetic::{Energy, round};
use crate::delay_line::DelayLine;
use crate::{Probe, ProbePoint};
use fixed::types::{I36F28, I58F6};

/// The longest history, in epochs.
pub(super) const MOST_HISTORY: usize = 240;

#[derive(Clone, Debug, Default)]
pub(super) struct Threshold {
    means: DelayLine<Energy, 256>,
    /// Of the means in the history.
    sum: i64,
    /// The epochs in the history so far.
    known: usize,
}

impl Threshold {
    /// Takes the sum and the least of an epoch's energies, and says whether it is a candidate.
    #[inline]
    pub fn push(
        &mut self,
        registers: &Registers,
        sum: i64,
        least: Energy,
        probe: &mut impl Probe,
    ) -> bool {
        const { assert!(EPOCH == 1 << I58F6::FRAC_NBITS) };
        let mean: Energy = round(I58F6::from_bits(sum));
        probe.see(ProbePoint::EpochEnergy, mean.to_bits());

        let mut candidate = false;
        if self.known < registers.history {
            self.known += 1;
        } else {
            let product = self.sum.wrapping_mul(registers.weight.to_bits().into());
            let threshold: Energy = round(I36F28::from_bits(product));
            probe.see(ProbePoint::Threshold, threshold.to_bits());
            candidate = least > threshold;
        }
        probe.see(ProbePoint::Candidate, candidate.into());

        self.means.push(mean);
        self.sum += i64::from(mean.to_bits());
        self.sum -= i64::from(self.means.ago(registers.history).to_bits());
        candidate
    }
}
