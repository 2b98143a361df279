//! The closed-loop trigger: one pulse for each stretch of evidence.
//!
//! Evidence on any watched channel decides a trigger, unless there was evidence within the
//! refractory time. The pulse follows after the delay, or is drawn to be a sham.

use crate::limits::{SettingsError, within};
use crate::{Record, RecordKind, Sample};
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
        let mut channels = -i32::from(self.channels.is_empty());
        for &channel in &self.channels {
            within("a trigger channel", channel as f64 + 1.0, 1.0..=31.0, "")?;
            channels |= 1 << channel;
        }
        let samples_up = |seconds: f64| (seconds * rate - 1e-9).ceil() as u32;
        Ok(Registers {
            channels,
            delay: (delay * rate).round() as u32,
            refractory: samples_up(refractory),
            microseconds: (width * 1e6).round() as u32,
            length: samples_up(width),
            sham_below: ((sham - 0.5) * 2f64.powi(32)) as i32,
            seed: scramble(self.seed) as i32,
            continuous_draws: false,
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
    /// A bit for each watched channel; the top one stands for all further channels.
    pub channels: i32,
    pub delay: u32,
    pub refractory: u32,
    pub microseconds: u32,
    pub length: u32,
    pub sham_below: i32,
    pub seed: i32,
    pub continuous_draws: bool,
}

impl Registers {
    pub const OFF: Self = Self {
        channels: 0,
        delay: 0,
        refractory: 0,
        microseconds: 0,
        length: 0,
        sham_below: 0,
        seed: 0,
        continuous_draws: false,
    };

    pub fn watches(&self, channel: usize) -> bool {
        self.channels >> channel.min(31) & 1 == 1
    }
}

/// What the watched channels show at a sample. That of several channels is the least of theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// A spindle seems to be running on this channel.
    On(usize),
    Absent,
    Resting,
}

impl Evidence {
    #[inline]
    pub fn of(channel: usize, sample: Sample, has_evidence: bool) -> Self {
        match (sample.is_rest(), has_evidence) {
            (true, _) => Self::Resting,
            (false, true) => Self::On(channel),
            (false, false) => Self::Absent,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trigger {
    registers: Registers,
    /// Samples without evidence that must still pass.
    refractory: u32,
    draw: i32,
    /// The sample at which each is due, and its channel.
    waiting: VecDeque<(u64, usize)>,
}

impl Trigger {
    pub fn new(registers: &Registers) -> Self {
        Self {
            registers: registers.clone(),
            refractory: 0,
            draw: registers.seed,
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

    /// Takes the evidence at the sample `clock`, and gives the trigger that is due then, if any.
    #[inline]
    pub fn push(&mut self, clock: u64, evidence: Evidence) -> Option<Record> {
        let channel = self.due(clock, evidence)?;
        Some(self.draw(clock, channel))
    }

    /// The first half of [`Self::push`]. It gives the channel of the trigger that is due.
    #[inline]
    pub fn due(&mut self, clock: u64, evidence: Evidence) -> Option<usize> {
        match evidence {
            Evidence::On(channel) => {
                if self.refractory == 0 {
                    let due = clock + u64::from(self.registers.delay);
                    self.waiting.push_back((due, channel));
                }
                self.refractory = self.registers.refractory;
            }
            Evidence::Absent => self.refractory = self.refractory.saturating_sub(1),
            Evidence::Resting => self.restart(),
        }
        let (_, channel) = self.waiting.pop_front_if(|(due, _)| *due == clock)?;
        Some(channel)
    }

    pub fn draw_state(&self) -> i32 {
        self.draw
    }

    /// Draws whether a trigger that is due is a sham.
    #[inline]
    pub fn draw(&mut self, onset: u64, channel: usize) -> Record {
        self.draw = (self.draw.wrapping_mul(DRAW_MULTIPLIER)).wrapping_add(DRAW_INCREMENT);
        let kind = match self.draw < self.registers.sham_below {
            true => RecordKind::Sham,
            false => RecordKind::Trigger,
        };
        Record {
            onset,
            channel,
            kind,
            length: self.registers.length,
        }
    }
}
