//! A view of every value that a detector computes, for checksums and plots.

/// The output of a stage, in the order in which data flows. The number is its place in the board's
/// table of checksums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ProbePoint {
    Input,
    HighPass,
    /// It follows the notch as well, if that is on.
    LowPass,
    HalfBandPass,
    BandPass,
    /// It belongs to the sample before the one just pushed.
    Energy,
    /// This and the next two are of the epoch that ended with the sample before.
    EpochEnergy,
    Threshold,
    Candidate,
    /// This and the next are of the epoch that ended 65 samples before, and only in a zone.
    Power,
    Edge,
    /// It counts the epochs of a zone that has ended, kept or not.
    Zone,
    /// This and the rest are of `learned`.
    Cleaned,
    Bands,
    /// This and the rest come with the last sample of a frame.
    BandEnergy,
    Levels,
    Baselines,
    Units,
    TriggerScore,
    Score,
    /// It counts the frames of a run that has ended, kept or not.
    Run,
    /// The two parts of the slow wave's predicted analytic signal, once a frame.
    SlowWave,
}

impl ProbePoint {
    pub const ALL: &[Self] = &[
        Self::Input,
        Self::HighPass,
        Self::LowPass,
        Self::HalfBandPass,
        Self::BandPass,
        Self::Energy,
        Self::EpochEnergy,
        Self::Threshold,
        Self::Candidate,
        Self::Power,
        Self::Edge,
        Self::Zone,
        Self::Cleaned,
        Self::Bands,
        Self::BandEnergy,
        Self::Levels,
        Self::Baselines,
        Self::Units,
        Self::TriggerScore,
        Self::Score,
        Self::Run,
        Self::SlowWave,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::HighPass => "high-pass",
            Self::LowPass => "low-pass",
            Self::HalfBandPass => "band-pass, first section",
            Self::BandPass => "band-pass, second section",
            Self::Energy => "Teager energy",
            Self::EpochEnergy => "epoch energy",
            Self::Threshold => "threshold",
            Self::Candidate => "candidate",
            Self::Power => "spectrum",
            Self::Edge => "SEF50",
            Self::Zone => "zone",
            Self::Cleaned => "signal without slow waves and mains",
            Self::Bands => "resonators",
            Self::BandEnergy => "band energies",
            Self::Levels => "levels",
            Self::Baselines => "baselines",
            Self::Units => "hidden units",
            Self::TriggerScore => "trigger's score",
            Self::Score => "score",
            Self::Run => "run",
            Self::SlowWave => "slow wave's prediction",
        }
    }
}

pub trait Probe {
    /// Whether it looks at all. If not, the fast path leaves out what no record depends on.
    const SEES: bool = true;

    fn see(&mut self, stage: ProbePoint, word: i32);
}

/// Sees nothing.
impl Probe for () {
    const SEES: bool = false;

    #[inline]
    fn see(&mut self, _: ProbePoint, _: i32) {}
}

impl<F: FnMut(ProbePoint, i32)> Probe for F {
    fn see(&mut self, stage: ProbePoint, word: i32) {
        self(stage, word);
    }
}

/// One channel's running checksums: for each stage, c ← c · MULTIPLIER + value, modulo 2³².
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checksums(pub [i32; ProbePoint::ALL.len()]);

impl Checksums {
    /// Odd, so that a difference never dies out.
    pub const MULTIPLIER: i32 = 0x2c92_77b5;
}

impl Probe for Checksums {
    #[inline]
    fn see(&mut self, stage: ProbePoint, word: i32) {
        let checksum = &mut self.0[stage as usize];
        *checksum = checksum.wrapping_mul(Self::MULTIPLIER).wrapping_add(word);
    }
}
