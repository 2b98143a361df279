//! The kinds of event, shared by all methods.

/// The kind of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// A sleep spindle.
    Spindle,
    /// A K-complex.
    KComplex,
    /// One cycle of a slow wave.
    SlowWave,
    /// A pulse on the trigger pin.
    Trigger,
    /// A trigger that was logged but not fired, as a control.
    Sham,
    /// Muscle or movement that was left out. Its name starts with `BAD_`, so MNE treats it as a bad
    /// stretch.
    Artefact,
}

impl Kind {
    /// The kind's name in the column `trial_type`.
    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    /// The kind's name in a sentence: singular if `count` is 1, and otherwise plural.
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
