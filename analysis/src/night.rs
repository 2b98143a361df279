//! The result for one recording.

use crate::score::Interval;
use crate::{Measures, Rhythm};
use spindle_model::RecordKind;
use spindle_recording::{Hypnogram, Stage};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    Spindle,
    KComplex,
    Trigger,
    Sham,
}

impl Kind {
    /// As the column `trial_type` has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spindle => "spindle",
            Self::KComplex => "k_complex",
            Self::Trigger => "trigger",
            Self::Sham => "sham",
        }
    }
}

impl From<RecordKind> for Kind {
    fn from(kind: RecordKind) -> Self {
        match kind {
            RecordKind::Spindle => Self::Spindle,
            RecordKind::Trigger => Self::Trigger,
            RecordKind::Sham => Self::Sham,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// Seconds from the recording's start.
    pub onset: f64,
    pub duration: f64,
    pub kind: Kind,
    /// An index into [`Night::channels`].
    pub channel: usize,
    /// The stage at the onset.
    pub stage: Stage,
    /// Only spindles and K-complexes have them.
    pub measures: Option<Measures>,
}

impl Event {
    pub fn interval(&self) -> Interval {
        Interval::new(self.onset, self.duration)
    }

    pub fn rhythm(&self) -> Option<Rhythm> {
        self.measures?.rhythm
    }

    /// When a spindle's envelope is highest, or a K-complex lowest, in seconds.
    pub fn peak_time(&self) -> Option<f64> {
        Some(self.onset + self.duration * f64::from(self.measures?.symmetry))
    }
}

/// Where in a channel events were looked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    pub label: String,
    /// The recording without its gaps and without `left_out`.
    pub analysed: Vec<Interval>,
    /// The flat and clipped stretches.
    pub left_out: Vec<Interval>,
}

/// The events of one recording, from [`detect`](crate::detect).
#[derive(Clone, Debug)]
pub struct Night {
    pub channels: Vec<Coverage>,
    /// In order of onset, then of channel.
    pub events: Vec<Event>,
    /// The band, in hertz, in which spindles were measured.
    pub band: Range<f64>,
    /// What the method looks for: spindles, and perhaps K-complexes.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) hypnogram: Option<Hypnogram>,
    /// Empty for all.
    pub(crate) stages: Vec<Stage>,
}

impl Night {
    /// Labels each event with its stage, and keeps those in `stages`, or all if that is empty.
    ///
    /// The detector has seen the whole night, so the counts of two stages add up to that of both.
    pub fn stage(&mut self, hypnogram: Hypnogram, stages: &[Stage]) {
        for event in &mut self.events {
            event.stage = hypnogram.stage_at(event.onset);
        }
        self.events
            .retain(|event| stages.is_empty() || stages.contains(&event.stage));
        self.hypnogram = Some(hypnogram);
        self.stages = stages.to_vec();
    }

    pub fn hypnogram(&self) -> Option<&Hypnogram> {
        self.hypnogram.as_ref()
    }

    /// The events of one kind, on every channel.
    pub fn intervals(&self, kind: Kind) -> Vec<Interval> {
        let events = self.events.iter().filter(|event| event.kind == kind);
        events.map(Event::interval).collect()
    }
}
