//! The energy of five bands in each frame: the model's `learned::bands`.

use super::registers;
use crate::assembler::{Assembler, SO_FAR, Word};
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::learned::bands::{BANDS, SIGMA};
use spindle_model::learned::parameters::address::{HIGH_PASS, MAINS, RESONATORS};

pub struct Bands {
    high_passed: Word,
    cleaned: Word,
    bands: [Word; BANDS],
    pub energies: [Word; BANDS],
}

impl Bands {
    pub fn new(memory: &mut Memory) -> Self {
        Self {
            high_passed: memory.sample_line(5),
            cleaned: memory.sample_line(3),
            bands: [3; BANDS].map(|length| memory.sample_line(length)),
            energies: memory.locals(),
        }
    }

    pub fn push(&self, a: &mut Assembler, shared: &Shared) {
        self.clean(a, shared);
        for band in 0..BANDS {
            self.add_energy(a, shared, band);
        }
    }

    pub fn start_frame(&self, a: &mut Assembler) {
        a.sum(0);
        for energy in self.energies {
            a.set(energy, SO_FAR);
        }
    }

    fn clean(&self, a: &mut Assembler, shared: &Shared) {
        let (x, y) = (shared.signal, self.high_passed);
        let [b, a1] = registers(HIGH_PASS);
        a.set(y, (b * x - b * x.ago(1) + a1 * y.ago(1)).round(28));

        let [outer, inner, middle] = registers(MAINS);
        let sides = outer * y + outer * y.ago(4) + inner * y.ago(1) + inner * y.ago(3);
        a.set(self.cleaned, (sides + middle * y.ago(2)).round(28));
        shared.see(a, ProbePoint::Cleaned, self.cleaned);
    }

    fn add_energy(&self, a: &mut Assembler, shared: &Shared, band: usize) {
        let [b, a1, a2] = registers(RESONATORS + 3 * band);
        let (x, y) = (self.cleaned, self.bands[band]);
        let (y1, y2) = (y.ago(1), y.ago(2));
        a.set(y, (b * x - b * x.ago(2) + a1 * y1 + a2 * y2).round(28));
        shared.see(a, ProbePoint::Bands, y);
        let energy = match band {
            SIGMA => y1 * y1 - y * y2,
            _ => y * y,
        };
        let sum = self.energies[band];
        a.set(sum, (energy + (sum << 12)).round(12));
    }
}
