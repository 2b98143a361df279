//! The guard: a signal-quality check in front of each channel's detector.
//!
//! It tests each sample's *change*, `x[n] − x[n−25]`, and its *step*, `x[n] − x[n−1]`. At 250 Hz,
//! 25 samples are a whole number of cycles of both 50 and 60 Hz, so the change is free of mains hum
//! and DC offset.
//!
//! After a fault the detector is stopped for at least half a second. A new one then starts, and its
//! evidence is ignored until it has settled. The restart is aligned to the same 32-sample grid as
//! before, so that a fault does not shift the times of later events.

use crate::Sample;
use crate::limits::{SettingsError, within};
use serde::{Deserialize, Serialize};

/// The lag of the change, in samples.
pub const LAG: usize = 25;
/// A channel is flat after this many consecutive small changes.
pub const FLAT_SAMPLES: i32 = 32;
/// A flat signal takes 0.23 s to detect. To cover that time, evidence is also ignored after this
/// many consecutive steps within half the flat limit, which no spindle has.
pub const STILL_SAMPLES: i32 = 6;
/// A step is an artefact if it exceeds this multiple of the artefact limit. This catches the hum on
/// an open lead, which the change cancels.
pub const STEP_FACTOR: i32 = 16;
/// The magnitude, in counts, from which a sample is at the rail: 98 % of full scale.
pub const RAIL: i32 = 2008 << 12;
/// The minimum number of samples for which the detector is stopped after the last fault.
pub const REST_SAMPLES: i32 = 4 * EPOCH_STEP;
/// The epochs and frames of both methods start on multiples of this.
pub const EPOCH_STEP: i32 = 32;
/// The minimum flat limit, in counts. At a low gain, the ADC's own noise spans this much.
const LEAST_FLAT: i32 = 14;

/// The limits of the signal-quality check. A channel outside them gives no spindles or triggers.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Guard {
    /// The flat limit, in µV. A channel is flat if its change over 0.1 s stays within this.
    pub flat: f64,
    /// The artefact limit, in µV. A larger change over 0.1 s is an artefact.
    pub artefact: f64,
    /// The settling time, in seconds. A detector that restarts after a fault cannot trigger for
    /// this long.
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
    /// Checks the limits and converts them. `count_size` is in µV per count.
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

/// The guard's limits: `artefact` and `flat` in counts, `settling` in samples.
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

    /// Whether the last `STILL_SAMPLES` steps were all within half the flat limit. `ago(k)` returns
    /// `x[n−k]`.
    #[inline(always)]
    pub fn is_still(&self, ago: impl Fn(usize) -> i32) -> bool {
        (0..STILL_SAMPLES as usize).all(|lag| 2 * (ago(lag) - ago(lag + 1)).abs() <= self.flat)
    }
}

/// Also true for [`Sample::REST`].
#[inline(always)]
fn is_at_rail(counts: i32) -> bool {
    counts.unsigned_abs() >= RAIL as u32
}

/// Why the guard stopped a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The signal is at full scale. A detached electrode also reads this way.
    Rail = 1,
    /// The signal changed by more than the artefact limit.
    Artefact = 2,
    /// The signal stayed within the flat limit.
    Flat = 3,
}

impl Fault {
    pub const ALL: [Self; 3] = [Self::Rail, Self::Artefact, Self::Flat];

    /// Decodes the fault number that a log entry carries in its length field.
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
    /// A ring buffer of the last samples, in counts.
    line: [i32; LAG],
    /// The number of samples pushed.
    seen: usize,
    /// The number of consecutive changes within the flat limit.
    small_changes: i32,
    /// Counts down the samples until the channel may trigger again: first the stop, then the
    /// settling time.
    hold: i32,
}

impl ChannelGuard {
    /// Checks a sample, which must not be a rest. Returns its fault, if any.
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

    /// Whether the detector must stay stopped after a fault.
    pub fn rests(&self, limits: &Registers) -> bool {
        self.hold > limits.settling
    }

    /// Whether enough time has passed since the last fault for the channel to trigger.
    pub fn has_settled(&self) -> bool {
        self.hold == 0
    }

    /// Whether the channel may just have gone flat.
    pub fn is_still(&self, limits: &Registers) -> bool {
        self.seen >= LAG + STILL_SAMPLES as usize && limits.is_still(|lag| self.ago(lag))
    }

    /// The sample `lag` before the newest, in counts.
    fn ago(&self, lag: usize) -> i32 {
        self.line[(self.seen + LAG - 1 - lag) % LAG]
    }
}

/// Lets the fast path skip the guard over signal that clearly has no fault. In each method, `next`
/// is the index of the first sample that the guard has not seen, and the [`LAG`] samples before it
/// must be in the slice.
impl ChannelGuard {
    /// Whether the guard has settled, and is far enough from any fault to skip samples.
    #[inline(always)]
    pub fn can_skip(&self, next: usize) -> bool {
        let has_history = next >= LAG && self.seen >= LAG + STILL_SAMPLES as usize;
        has_history && self.has_settled() && self.small_changes <= FLAT_SAMPLES / 2
    }

    /// The number of samples from `next` on that are certain to contain no rest and no fault.
    #[inline(always)]
    pub fn sound_samples(limits: Registers, samples: &[Sample], next: usize) -> usize {
        // If every chunk has a change above the flat limit, no run of small changes can reach
        // `FLAT_SAMPLES`.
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

    /// Updates the state as if `samples[next..]` had been pushed. [`Self::sound_samples`] must have
    /// passed them.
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
