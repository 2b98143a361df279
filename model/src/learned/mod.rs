//! A causal detector that is fitted to people's marks. The energy of five bands is taken 16 times
//! a second, on a log scale and against each band's own baseline, so that gain drops out. Two small
//! networks read its recent course: one finds spindles, and a hastier one drives the trigger.
//!
//! ```
//! use spindle_model::{Method, Settings, learned};
//!
//! let parameters = learned::Parameters { sensitivity: 0.6, ..Default::default() };
//! let settings = Settings { method: Method::Learned(parameters.into()), ..Default::default() };
//! assert!(settings.registers().is_ok());
//! ```

#[doc(hidden)]
pub mod bands;
#[doc(hidden)]
pub mod frames;
#[doc(hidden)]
pub mod inputs;
#[doc(hidden)]
pub mod levels;
#[doc(hidden)]
pub mod network;
#[doc(hidden)]
pub mod parameters;
#[doc(hidden)]
pub mod rules;
#[cfg(test)]
mod tests;
mod weights;

pub use parameters::Parameters;
pub(crate) use parameters::Registers;
pub use weights::{Weights, WeightsError};

use crate::arithmetic::Signal;
use crate::{Probe, ProbePoint, Span, Step};
use bands::{Bands, Energies};
use levels::Levels;
use rules::{Evidence, Run};

/// The samples in a frame.
#[doc(hidden)]
pub const FRAME: usize = 16;
/// The spindle network judges the frame that lies this many before the newest.
#[doc(hidden)]
pub const DELAY: usize = 14;

#[derive(Clone, Debug)]
pub(crate) struct Learned {
    bands: Bands,
    judge: Judge,
}

impl Learned {
    pub fn new(registers: &Registers) -> Self {
        Self {
            bands: Bands::new(&registers.filters),
            judge: Judge::new(registers, true),
        }
    }

    pub fn push(&mut self, signal: Signal, probe: &mut impl Probe) -> Step {
        let energies = self.bands.push(signal, probe);
        Step {
            spindle: energies.and_then(|energies| self.judge.push(energies, probe)),
            evidence: self.judge.evidence.is_there(),
        }
    }

    pub fn flush(self, probe: &mut impl Probe) -> Option<Span> {
        self.judge.flush(probe)
    }
}

/// All that happens once a frame.
#[derive(Clone, Debug)]
struct Judge {
    registers: Registers,
    /// Whether anything watches the evidence.
    triggers: bool,
    levels: Levels,
    evidence: Evidence,
    run: Run,
}

impl Judge {
    fn new(registers: &Registers, triggers: bool) -> Self {
        Self {
            registers: registers.clone(),
            triggers,
            levels: Levels::default(),
            evidence: Evidence::default(),
            run: Run::default(),
        }
    }

    #[inline(always)]
    fn push(&mut self, energies: Energies, probe: &mut impl Probe) -> Option<Span> {
        let Registers { weights, .. } = &self.registers;
        self.levels.push(energies, probe);
        let (mut early, mut score) = (rules::NO_SCORE, rules::NO_SCORE);
        if self.levels.is_ready() {
            if self.triggers {
                early = (weights.trigger).score(&self.levels.read(&inputs::TRIGGER), probe);
            }
            score = (weights.spindle).score(&self.levels.read(&inputs::SPINDLE), probe);
        }
        probe.see(ProbePoint::TriggerScore, early.to_bits());
        self.evidence.push(early, weights.trigger.threshold);
        probe.see(ProbePoint::Score, score.to_bits());
        (self.run).push(score, weights.spindle.threshold, weights.shortest, probe)
    }

    fn flush(mut self, probe: &mut impl Probe) -> Option<Span> {
        self.run.close(self.registers.weights.shortest, probe)
    }
}
