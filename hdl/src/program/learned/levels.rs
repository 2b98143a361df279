//! Levels and their baselines: the model's `learned::levels`. The index counts frames.

use crate::assembler::{Assembler, Compare, Condition, SO_FAR, Word, variables};
use crate::port::log2;
use crate::program::detector::Shared;
use crate::program::memory::Memory;
use spindle_model::ProbePoint;
use spindle_model::arithmetic::{Coefficient, Level};
use spindle_model::learned::bands::{BANDS, SIGMA};
use spindle_model::learned::inputs::Input;
use spindle_model::learned::levels::{HISTORY, LEAST_GAIN, READY, SETTLING, SPEEDS, TRACKS, band};

pub struct Levels {
    smoothed: [Word; TRACKS],
    history: [Word; TRACKS],
    baselines: [Word; BANDS],
    gain: Word,
    age: Word,
}

impl Levels {
    pub fn new(memory: &mut Memory) -> Self {
        variables!(memory.locals() => gain, age);
        Self {
            smoothed: memory.locals(),
            history: [HISTORY; TRACKS].map(|length| memory.frame_line(length)),
            baselines: memory.locals(),
            gain,
            age,
        }
    }

    pub fn push(&self, a: &mut Assembler, shared: &Shared, energies: [Word; BANDS]) {
        for energy in energies {
            shared.see(a, ProbePoint::BandEnergy, energy);
        }
        for (track, speed) in SPEEDS.into_iter().enumerate() {
            let (smoothed, level) = (self.smoothed[track], self.history[track]);
            let newest = speed.to_bits() * energies[band(track)];
            let blend = (newest + (Level::ONE - speed).to_bits() * smoothed).round(12);
            a.set(smoothed, blend);
            let logarithm = log2(a, SO_FAR.floor(12));
            a.set(level, logarithm);
            shared.see(a, ProbePoint::Levels, level);
        }
        self.grow_older(a, self.history[SIGMA].zero());
        for (baseline, level) in self.baselines.into_iter().zip(self.history) {
            let step = self.gain * level - self.gain * baseline;
            a.set(baseline, ((baseline << 28) + step).round(28));
            shared.see(a, ProbePoint::Baselines, baseline);
        }
    }

    fn grow_older(&self, a: &mut Assembler, is_flat: Condition) {
        let Self { gain, age, .. } = *self;
        let (one, least) = (Coefficient::ONE.to_bits(), LEAST_GAIN.to_bits());
        a.when(!self.is_ready(), |a| a.increment(age));
        a.when(is_flat, |a| a.set(age, 0));
        a.set(gain, ((gain << 28) - gain * gain).round(28));
        a.when(gain.under(least), |a| a.set(gain, least));
        a.when(age.at_most(SETTLING as i32), |a| {
            a.set(gain, one / 2);
            a.when(age.under(SETTLING as i32), |a| a.set(gain, one));
        });
    }

    pub fn is_ready(&self) -> Condition {
        self.age.equals(READY as i32)
    }

    pub fn read(&self, a: &mut Assembler, inputs: &[Input], places: &[Word]) {
        for (input, &place) in inputs.iter().zip(places) {
            let value = match *input {
                Input::Rise { track, lag } => {
                    self.history[track].ago(lag) - self.baselines[band(track)]
                }
                Input::Contrast { band } => self.baselines[band] - self.baselines[SIGMA],
            };
            a.set(place, value);
        }
    }
}
