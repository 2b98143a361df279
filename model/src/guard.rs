//! The guard against a bad signal, which stands before each channel's detector.
//!
//! It looks at the *change*: a sample less the one 25 before it. At 250 Hz that cancels an offset
//! and the hum of either mains, and leaves what the electrode does.
//!
//! After a fault the channel rests for half a second. Its detector then starts afresh, and its
//! evidence counts again once it has settled. It starts on an epoch of the stream that it left, so
//! that the rest of the night's events do not shift.

use crate::Sample;
use crate::limits::{SettingsError, within};
use serde::{Deserialize, Serialize};

/// The samples over which the change is taken.
pub const LAG: usize = 25;
/// A channel is flat after so many small changes in a row.
pub const FLAT_SAMPLES: i32 = 32;
/// That takes 0.23 s to show. So evidence also stops after this many tiny steps in a row, which
/// no spindle has.
pub const STILL_SAMPLES: i32 = 6;
/// A step from one sample to the next is an artefact at this many times the limit of the change.
/// It catches the hum on an open lead, which the change cancels.
pub const STEP_FACTOR: i32 = 16;
/// The counts from which a sample is at the rail: 98 % of full scale.
pub const RAIL: i32 = 2008 << 12;
/// The least samples for which a channel rests after its last fault.
pub const REST_SAMPLES: i32 = 4 * EPOCH_STEP;
/// The epochs and frames of both methods start on multiples of this.
pub const EPOCH_STEP: i32 = 32;
/// At a low gain, the converter's own noise spans this many counts.
const LEAST_FLAT: i32 = 14;

/// The limits of a signal on which the detector may run and the trigger may fire.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Guard {
    /// A channel is flat if it goes on changing by no more than this in 0.1 s, in µV.
    pub flat: f64,
    /// A larger change than this in 0.1 s is an artefact, in µV.
    pub artefact: f64,
    /// The seconds for which a detector that has started afresh gives no evidence.
    pub settling: f64,
}

impl Default for Guard {
    fn default() -> Self {
        Self {
            flat: 1.5,
            artefact: 500.0,
            settling: 2.5,
        }
    }
}

impl Guard {
    pub(crate) fn registers(&self, rate: f64, count_size: f64) -> Result<Registers, SettingsError> {
        let flat = within("the guard's flat limit", self.flat, 0.0..=20.0, " µV")?;
        let artefact = within("the artefact limit", self.artefact, 50.0..=1e5, " µV")?;
        let settling = within("the guard's settling time", self.settling, 0.0..=60.0, " s")?;
        Ok(Registers {
            artefact: (artefact / count_size).round() as i32,
            flat: LEAST_FLAT.max((flat / count_size).round() as i32),
            settling: (settling * rate).round() as i32,
        })
    }
}

/// The limits in counts and samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    pub artefact: i32,
    pub flat: i32,
    pub settling: i32,
}

impl Registers {
    #[inline(always)]
    fn is_small(&self, change: i32) -> bool {
        change.wrapping_abs() <= self.flat
    }

    #[inline(always)]
    fn is_artefact(&self, change: i32, step: i32) -> bool {
        let limit = self.artefact;
        (change.wrapping_abs() > limit) | (step.wrapping_abs() > STEP_FACTOR * limit)
    }

    /// Whether a channel's last steps were all tiny. `ago` gives its counts so many samples ago.
    #[inline(always)]
    pub fn is_still(&self, ago: impl Fn(usize) -> i32) -> bool {
        (0..STILL_SAMPLES as usize).all(|lag| 2 * (ago(lag) - ago(lag + 1)).abs() <= self.flat)
    }
}

/// [`Sample::REST`] counts too.
#[inline(always)]
fn is_at_rail(counts: i32) -> bool {
    counts.unsigned_abs() >= RAIL as u32
}

/// Why the guard stopped a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It is at full scale, which is also how a lead that is off reads.
    Rail = 1,
    Artefact = 2,
    Flat = 3,
}

impl Fault {
    pub const ALL: [Self; 3] = [Self::Rail, Self::Artefact, Self::Flat];

    /// The fault that a log's entry gives as its length.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|&fault| fault as u32 == number)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Rail => "rail",
            Self::Artefact => "artefact",
            Self::Flat => "flat",
        }
    }
}

/// The guard of one channel.
#[derive(Clone, Debug, Default)]
pub(crate) struct ChannelGuard {
    line: [i32; LAG],
    seen: usize,
    small_changes: i32,
    /// The samples until the channel's evidence counts again.
    hold: i32,
}

impl ChannelGuard {
    /// Takes a reading, and gives its fault, if any.
    pub fn push(&mut self, limits: &Registers, sample: Sample) -> Option<Fault> {
        let counts = sample.counts();
        let (change, step) = (counts - self.ago(LAG - 1), counts - self.ago(0));
        let to_epoch = self.seen.wrapping_neg() as i32 & (EPOCH_STEP - 1);
        self.line[self.seen % LAG] = counts;
        self.seen += 1;

        let mut fault = None;
        if self.seen > LAG {
            self.small_changes = match limits.is_small(change) {
                true => self.small_changes.saturating_add(1),
                false => 0,
            };
            if limits.is_artefact(change, step) {
                fault = Some(Fault::Artefact);
            } else if self.small_changes >= FLAT_SAMPLES {
                fault = Some(Fault::Flat);
            }
        }
        if is_at_rail(counts) {
            fault = Some(Fault::Rail);
        }
        self.hold = match fault {
            Some(_) => to_epoch + REST_SAMPLES + limits.settling,
            None => (self.hold - 1).max(0),
        };
        fault
    }

    /// Whether the detector must rest now.
    pub fn rests(&self, limits: &Registers) -> bool {
        self.hold > limits.settling
    }

    /// Whether the last fault is so long ago that the channel may trigger.
    pub fn has_settled(&self) -> bool {
        self.hold == 0
    }

    /// Whether the channel may just have gone flat.
    pub fn is_still(&self, limits: &Registers) -> bool {
        self.seen >= LAG + STILL_SAMPLES as usize && limits.is_still(|lag| self.ago(lag))
    }

    /// The counts so many samples before the newest.
    fn ago(&self, lag: usize) -> i32 {
        self.line[(self.seen + LAG - 1 - lag) % LAG]
    }
}

/// The fast path's shortcut over signal that clearly has no fault. In each method, the guard has
/// taken the samples before `next`, and looks back at the last [`LAG`] of them.
impl ChannelGuard {
    /// Whether the guard has settled, and is far enough from any fault to skip samples.
    #[inline(always)]
    pub fn can_skip(&self, next: usize) -> bool {
        let has_history = next >= LAG && self.seen >= LAG + STILL_SAMPLES as usize;
        has_history && self.has_settled() && self.small_changes <= FLAT_SAMPLES / 2
    }

    /// How many samples from `next` on are sure to be neither a rest nor a fault.
    #[inline(always)]
    pub fn sound_samples(limits: Registers, samples: &[Sample], next: usize) -> usize {
        // While each chunk of this length has a change that is not small, no run of small ones is flat.
        const CHUNK: usize = FLAT_SAMPLES as usize / 2;
        let chunks = |lag: usize| samples[next - lag..].as_chunks::<CHUNK>().0;
        let mut sound = 0;
        for ((now, last), earlier) in chunks(0).iter().zip(chunks(1)).zip(chunks(LAG)) {
            let (mut is_bad, mut is_flat) = (false, true);
            for place in 0..CHUNK {
                let counts = now[place].counts();
                let change = counts.wrapping_sub(earlier[place].counts());
                let step = counts.wrapping_sub(last[place].counts());
                is_bad |= is_at_rail(counts) | limits.is_artefact(change, step);
                is_flat &= limits.is_small(change);
            }
            if is_bad | is_flat {
                break;
            }
            sound += CHUNK;
        }
        sound
    }

    /// Takes the samples from `next` to the last, which [`Self::sound_samples`] has counted.
    pub fn skip(&mut self, limits: &Registers, samples: &[Sample], next: usize) {
        self.seen += samples.len() - next;
        for (lag, sample) in samples.iter().rev().take(LAG).enumerate() {
            self.line[(self.seen - 1 - lag) % LAG] = sample.counts();
        }
        let change = |place: usize| samples[place].counts() - samples[place - LAG].counts();
        let changes = (next..samples.len()).rev().map(change);
        self.small_changes = changes
            .take_while(|&change| limits.is_small(change))
            .count() as i32;
    }
}
