//! The sleep gate's running means, with one band in each SIMD lane.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::{Processor, Zeros};
use crate::arithmetic::{Energy, Value, constant};
use crate::learned::asleep::{Means, Trends};
use crate::learned::bands::{BANDS, SIGMA};
use crate::probe::Probe;
use crate::registers::Registers;

/// A vectorised copy of the means of a [`Trends`], whose own means are stale until [`Self::judge`].
/// Only the first `VECTORS` items of each row are used.
pub(super) struct BandLanes<V>(Means<V>);

impl<V: Lanes> BandLanes<V> {
    const VECTORS: usize = BANDS.div_ceil(V::COUNT);

    #[inline(always)]
    pub fn of(trends: Option<&mut Trends<i32>>) -> Self {
        let mut means = Means::<V>::new(&mut Zeros);
        if let Some(trends) = trends {
            for (vectors, words) in means.rows().into_iter().zip(trends.means.rows()) {
                for (band, word) in words.into_iter().enumerate() {
                    vectors[band / V::COUNT].set_word(band % V::COUNT, *word);
                }
            }
        }
        Self(means)
    }

    /// Like [`Trends::push`], but does not run the network.
    #[inline(always)]
    pub fn push(
        &mut self,
        registers: &Registers,
        trends: &mut Trends<i32>,
        energies: &[Value<i32, Energy>; BANDS],
    ) {
        let m = &mut Processor::<_, V>::unseen(registers);
        let mut vectors = [constant(Energy::ZERO); BANDS];
        for (number, vector) in vectors[..Self::VECTORS].iter_mut().enumerate() {
            vector.0 = V::from_fn(|lane| energies[(number * V::COUNT + lane).min(BANDS - 1)].0);
        }
        self.0.measure(m, &vectors[..Self::VECTORS]);
        let sigma = self.0.levels[SIGMA / V::COUNT].0.word(SIGMA % V::COUNT);
        let [slow, recent] = trends.grow_older(m, Value::new(sigma));
        let gains = [constant(slow.get()), constant(recent.get())];
        self.0.follow(m, Self::VECTORS, gains);
    }

    /// Copies the means back to `trends`, and runs its network.
    #[inline(always)]
    pub fn judge(&mut self, m: &mut Processor<impl Probe, V>, trends: &mut Trends<i32>) {
        for (vectors, words) in self.0.rows().into_iter().zip(trends.means.rows()) {
            for (band, word) in words.into_iter().enumerate() {
                *word = vectors[band / V::COUNT].word(band % V::COUNT);
            }
        }
        trends.judge(m);
    }
}
