//! The kinds of event, of every method.

/// What an event is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    Spindle,
    KComplex,
    SlowWave,
    /// A pulse on the trigger pin.
    Trigger,
    /// A trigger that was drawn to be logged but not fired.
    Sham,
    /// Muscle or movement that was left out. Its name starts as MNE's bad annotations do.
    Artefact,
}

impl Kind {
    /// Its name in the column `trial_type`.
    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    /// Its name in a sentence, after the number `count`.
    pub fn noun(self, count: usize) -> &'static str {
        self.words()[if count == 1 { 1 } else { 2 }]
    }

    fn words(self) -> [&'static str; 3] {
        match self {
            Self::Spindle => ["spindle", "spindle", "spindles"],
            Self::KComplex => ["k_complex", "K-complex", "K-complexes"],
            Self::SlowWave => ["slow_wave", "slow wave", "slow waves"],
            Self::Trigger => ["trigger", "trigger", "triggers"],
            Self::Sham => ["sham", "sham", "shams"],
            Self::Artefact => ["BAD_artefact", "artefact", "artefacts"],
        }
    }
}
