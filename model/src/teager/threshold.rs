//! The running threshold: an epoch is a candidate if all its energies exceed a multiple of the
//! mean energy of the epochs before it.

use super::EPOCH;
use super::energy::Energies;
use crate::arithmetic::{
    Coefficient, Count, Energy, Keep, Level, LongLine, Machine, Register, Storage, Value, Word,
    constant,
};
use crate::probe::ProbePoint;
use crate::registers::address;

/// The longest history, in epochs.
pub(super) const MOST_HISTORY: usize = 240;
/// The length of the history, in epochs.
pub(super) const HISTORY: Register<Count> = Register::at(address::HISTORY);
/// The threshold factor divided by the length of the history.
pub(super) const WEIGHT: Register<Coefficient> = Register::at(address::WEIGHT);
/// 1 / `EPOCH`.
pub(super) const SHARE: Level = Level::ONE.strict_div_int(EPOCH as i32);

#[derive(Clone, Debug)]
pub struct Threshold<W> {
    /// The mean energy of each recent epoch.
    means: LongLine<W, Energy, 256>,
    pub value: Value<W, Energy>,
}

impl<W: Word> Threshold<W> {
    pub fn new(storage: &mut impl Storage<W>) -> Self {
        Self {
            means: storage.line("means", Keep::Frames),
            value: storage.value("threshold", Keep::Scratch),
        }
    }

    /// Appends the mean energy of a complete epoch to the history.
    #[inline(always)]
    pub fn push(&mut self, m: &mut impl Machine<W>, energies: &Energies<W>) {
        let count = constant(Count::from_num(EPOCH));
        m.set_sum(self.means.advance(), constant(SHARE), energies, 0, count);
        m.see(ProbePoint::EpochEnergy, self.means[0]);
    }

    /// Computes the newest epoch's threshold from the epochs before it. The history must be full.
    #[inline(always)]
    pub fn update(&mut self, m: &mut impl Machine<W>) {
        let ([history], [weight]) = (m.read(HISTORY), m.read(WEIGHT));
        m.set_sum(&mut self.value, weight, &self.means, 1, history);
        m.see(ProbePoint::Threshold, self.value);
    }
}
