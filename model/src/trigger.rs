//! The closed-loop trigger: one pulse for each stretch of evidence.
//!
//! Evidence is a spindle that seems to be running or, with an aim, the sample at which the slow wave
//! reaches its target. Evidence on any watched channel decides a trigger, unless it comes within the
//! refractory time; a schedule can let a few more follow as a train. After the delay the pulse is
//! withheld if its channel has gone bad or seems awake. Otherwise it is fired, or it is a sham: by a
//! draw, or because it falls into an OFF block.

use crate::limits::{SettingsError, within};
use crate::protocol::EntryKind;
use crate::schedule::{self, Period};
use crate::{Record, RecordKind};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Triggers that can wait for their delay. The limits on delay and refractory time keep to it.
pub const QUEUE: usize = 128;
/// The draws are x ← x · MULTIPLIER + INCREMENT, modulo 2³².
pub const DRAW_MULTIPLIER: i32 = 1_664_525;
pub const DRAW_INCREMENT: i32 = 1_013_904_223;

/// When and how the trigger pin fires. Times are in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TriggerSettings {
    /// The channels to watch, counted from 0. Empty means all.
    pub channels: Vec<usize>,
    /// From the deciding sample to the pulse.
    pub delay: f64,
    /// The length of the pulse.
    pub width: f64,
    /// How long evidence must have been absent before the next trigger.
    pub refractory: f64,
    /// The share of triggers, from 0 to 1, that are logged but not fired.
    pub sham: f64,
    /// Decides which triggers are shams.
    pub seed: u32,
}

impl Default for TriggerSettings {
    fn default() -> Self {
        Self {
            channels: Vec::new(),
            delay: 0.0,
            width: 0.01,
            refractory: 0.4,
            sham: 0.0,
            seed: 0,
        }
    }
}

impl TriggerSettings {
    pub(crate) fn registers(&self, rate: f64) -> Result<Registers, SettingsError> {
        let delay = within("the trigger's delay", self.delay, 0.0..=10.0, " s")?;
        let refractory = within("the refractory time", self.refractory, 0.1..=60.0, " s")?;
        let width = within("the pulse width", self.width, 1e-5..=1.0, " s")?;
        let sham = within("the share of shams", self.sham, 0.0..=1.0, "")?;
        if width >= refractory {
            return Err(SettingsError(format!(
                "a pulse of {width} s would run into the next; \
                 make it shorter than the refractory time, {refractory} s"
            )));
        }
        for &channel in &self.channels {
            within(
                "a trigger channel",
                channel as f64 + 1.0,
                1.0..=65_536.0,
                "",
            )?;
        }
        let samples_up = |seconds: f64| (seconds * rate - 1e-9).ceil() as u32;
        Ok(Registers {
            channels: (!self.channels.is_empty()).then(|| self.channels.clone()),
            delay: (delay * rate).round() as u32,
            refractory: samples_up(refractory),
            microseconds: (width * 1e6).round() as u32,
            length: samples_up(width),
            sham_below: ((sham - 0.5) * 2f64.powi(32)) as i32,
            seed: scramble(self.seed) as i32,
            continuous_draws: false,
            schedule: schedule::Registers::OFF,
        })
    }
}

/// Makes neighbouring seeds differ from their first draw on.
fn scramble(seed: u32) -> u32 {
    (0..3).fold(seed, |x, _| {
        (x ^ x >> 15).wrapping_add(1).wrapping_mul(0x9e37_79b1)
    })
}

/// Times are in samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Registers {
    /// The watched channels, or `None` for all.
    channels: Option<Vec<usize>>,
    pub delay: u32,
    pub refractory: u32,
    pub microseconds: u32,
    pub length: u32,
    pub sham_below: i32,
    pub seed: i32,
    pub continuous_draws: bool,
    pub schedule: schedule::Registers,
}

impl Registers {
    pub const OFF: Self = Self {
        channels: Some(Vec::new()),
        delay: 0,
        refractory: 0,
        microseconds: 0,
        length: 0,
        sham_below: 0,
        seed: 0,
        continuous_draws: false,
        schedule: schedule::Registers::OFF,
    };

    pub fn watches(&self, channel: usize) -> bool {
        (self.channels.as_ref()).is_none_or(|channels| channels.contains(&channel))
    }

    /// The board's register, with a bit for each watched channel. No board has more than its bits.
    pub fn channel_bits(&self) -> i32 {
        let watched = (0..32).filter(|&channel| self.watches(channel));
        watched.fold(0, |bits, channel| bits | 1 << channel)
    }
}

/// All that the trigger knows of a channel at one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Status {
    /// Its sample is [`Sample::REST`](crate::Sample::REST).
    pub rests: bool,
    /// A spindle seems to be running or, with an aim, the slow wave is at its target.
    pub has_evidence: bool,
    /// It has evidence, but its guard finds that it may just have gone flat.
    pub is_still: bool,
    /// Its last fault, if any, is long enough ago.
    pub has_settled: bool,
    /// It seemed asleep before this sample. A board serves the trigger before the watch for sleep.
    pub was_asleep: bool,
}

impl Status {
    /// As it is before the first sample.
    pub const RESTING: Self = Self {
        rests: true,
        has_evidence: false,
        is_still: false,
        has_settled: true,
        was_asleep: false,
    };
}

/// What the watched channels show at a sample. That of several channels is the least of theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// This channel has evidence.
    On(usize),
    Absent,
    Resting,
}

/// What becomes of a trigger that is due.
pub(crate) enum Decision {
    /// It is a pulse or a sham.
    Given(Record),
    /// It is only logged, and takes no draw.
    Withheld { reason: EntryKind, channel: usize },
}

/// The trigger's rules, for the reference and the fast path alike.
#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    registers: Registers,
    needs_sleep: bool,
    /// Whether evidence that gives no trigger starts the refractory time again. A spindle's does, so
    /// that a long one gets only one pulse. A slow wave's must not, or deep sleep would get none.
    is_prolonged: bool,
    /// The samples of the refractory time that must still pass.
    refractory: u32,
    /// The place in its train of the last trigger that was decided, from 0.
    place: i32,
    draw: i32,
    /// Whether the present train is still to take its draw.
    needs_draw: bool,
    waiting: VecDeque<Waiting>,
}

/// A trigger that waits for its delay.
#[derive(Clone, Copy, Debug)]
struct Waiting {
    due: u64,
    channel: usize,
    starts_train: bool,
}

impl Trigger {
    pub fn new(registers: &crate::Registers) -> Self {
        Self {
            registers: registers.trigger.clone(),
            needs_sleep: registers.watches_sleep(),
            is_prolonged: !registers.aims_at_slow_wave(),
            refractory: 0,
            place: 0,
            needs_draw: false,
            draw: registers.trigger.seed,
            waiting: VecDeque::with_capacity(QUEUE),
        }
    }

    /// Forgets the refractory time and the triggers that wait. The draws start again, unless they
    /// are continuous.
    #[inline]
    pub fn restart(&mut self) {
        self.refractory = 0;
        if !self.registers.continuous_draws {
            self.draw = self.registers.seed;
        }
        self.waiting.clear();
    }

    /// What channels with these statuses show together.
    pub fn evidence(&self, statuses: &[Status]) -> Evidence {
        let mut least = Evidence::Resting;
        for (channel, status) in statuses.iter().enumerate() {
            let counts = status.has_evidence && status.has_settled && !status.is_still;
            let own = match (status.rests, counts) {
                (true, _) => Evidence::Resting,
                (false, true) => Evidence::On(channel),
                (false, false) => Evidence::Absent,
            };
            if own < least && self.registers.watches(channel) {
                least = own;
            }
        }
        least
    }

    /// Takes the sample `clock`, with the [`Self::evidence`] of its statuses. Decides on the trigger
    /// that is due then, if any.
    #[inline]
    pub fn push(
        &mut self,
        clock: u64,
        evidence: Evidence,
        statuses: &[Status],
    ) -> Option<Decision> {
        self.take(clock, evidence);
        let Waiting {
            channel,
            starts_train,
            ..
        } = self.waiting.pop_front_if(|next| next.due == clock)?;
        self.needs_draw |= starts_train;
        let period = self.registers.schedule.at(clock);
        let withheld = |reason| Some(Decision::Withheld { reason, channel });
        if period == Period::Before {
            None
        } else if !statuses[channel].has_settled {
            withheld(EntryKind::Guarded)
        } else if self.needs_sleep && !statuses[channel].was_asleep {
            withheld(EntryKind::Awake)
        } else {
            // An OFF block takes its draws too, so that blocks do not move the other shams.
            let is_sham = self.draws_sham() || period == Period::Off;
            Some(Decision::Given(Record {
                onset: clock,
                channel,
                kind: if is_sham {
                    RecordKind::Sham
                } else {
                    RecordKind::Trigger
                },
                length: self.registers.length,
            }))
        }
    }

    /// Whether pushing the last sample's statuses again would change nothing, however often. The
    /// fast path then skips to the next change of a status.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.refractory == 0 && self.waiting.is_empty()
    }

    /// Decides whether the evidence gives a trigger, and counts the refractory time.
    #[inline]
    fn take(&mut self, clock: u64, evidence: Evidence) {
        match evidence {
            Evidence::On(channel) if self.refractory == 0 || self.train_goes_on() => {
                let starts_train = self.refractory == 0;
                self.place = if starts_train { 0 } else { self.place + 1 };
                self.waiting.push_back(Waiting {
                    due: clock + u64::from(self.registers.delay),
                    channel,
                    starts_train,
                });
                self.refractory = self.registers.refractory;
            }
            Evidence::On(_) if self.is_prolonged => self.refractory = self.registers.refractory,
            Evidence::Resting => self.restart(),
            _ => self.refractory = self.refractory.saturating_sub(1),
        }
    }

    /// Whether evidence within the refractory time gives the train's next pulse.
    fn train_goes_on(&self) -> bool {
        let schedule = &self.registers.schedule;
        let gap = (self.registers.refractory - self.refractory) as i32;
        self.place < schedule.more_pulses && (schedule.least_gap..=schedule.most_gap).contains(&gap)
    }

    pub fn draw_state(&self) -> i32 {
        self.draw
    }

    /// Whether the present train is drawn to be a sham.
    #[inline]
    fn draws_sham(&mut self) -> bool {
        if std::mem::take(&mut self.needs_draw) {
            self.draw = (self.draw.wrapping_mul(DRAW_MULTIPLIER)).wrapping_add(DRAW_INCREMENT);
        }
        self.draw < self.registers.sham_below
    }
}
