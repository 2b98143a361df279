//! The result for one recording.

use crate::condition::Coverage;
use crate::score::{Interval, shared_seconds};
use crate::summary::Summary;
use crate::{Event, Kind};
use spindle_recording::{Hypnogram, Span, Stage};
use std::ops::Range;

/// The events of one recording.
#[derive(Clone, Debug)]
pub struct Night {
    pub channels: Vec<Coverage>,
    /// In order of onset, then of channel.
    pub events: Vec<Event>,
    /// The band, in hertz, in which spindles were measured.
    pub band: Range<f64>,
    /// What was looked for. Each kind has rows in the summary.
    kinds: Vec<Kind>,
    hypnogram: Option<Hypnogram>,
    /// The stages that are kept; empty for all.
    stages: Vec<Stage>,
}

impl Night {
    pub(crate) fn new(
        channels: Vec<Coverage>,
        mut events: Vec<Event>,
        band: Range<f64>,
        kinds: &[Kind],
    ) -> Self {
        events.sort_by(|a, b| {
            let by_onset = a.onset.total_cmp(&b.onset);
            by_onset.then((a.channel, a.kind).cmp(&(b.channel, b.kind)))
        });
        Self {
            channels,
            events,
            band,
            kinds: kinds.to_vec(),
            hypnogram: None,
            stages: Vec::new(),
        }
    }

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

    /// For each channel and kind: a row for each stage, if there is a hypnogram, then their total.
    pub fn summary(&self) -> Vec<Summary> {
        let mut by_channel = vec![Vec::new(); self.channels.len()];
        for event in &self.events {
            by_channel[event.channel].push(event);
        }
        let mut rows = Vec::new();
        for (channel, events) in by_channel.iter().enumerate() {
            let times = self.seconds_by_stage(&self.channels[channel].analysed);
            for &kind in &self.kinds {
                let row = |&(stage, seconds)| Summary::of(channel, kind, stage, seconds, events);
                rows.extend(times.iter().map(row));
            }
        }
        rows
    }

    fn seconds_by_stage(&self, analysed: &[Interval]) -> Vec<(Option<Stage>, f64)> {
        let total = analysed.iter().fold(0.0, |sum, part| sum + part.duration());
        let Some(hypnogram) = &self.hypnogram else {
            return vec![(None, total)];
        };
        let scored = |stage: Stage| shared_seconds(analysed, &spans(hypnogram, &[stage]));
        let stages = Stage::ALL.into_iter().filter(|&s| s != Stage::Unscored);
        let mut times: Vec<_> = stages.map(|stage| (Some(stage), scored(stage))).collect();
        let unscored = times.iter().fold(total, |rest, time| rest - time.1);
        if unscored > 1e-6 {
            times.push((Some(Stage::Unscored), unscored));
        }
        if !self.stages.is_empty() {
            times.retain(|time| time.0.is_some_and(|stage| self.stages.contains(&stage)));
        }
        times.push((None, times.iter().fold(0.0, |sum, time| sum + time.1)));
        times
    }
}

/// The time that a hypnogram gives to some stages.
pub fn spans(hypnogram: &Hypnogram, stages: &[Stage]) -> Vec<Interval> {
    let spans = hypnogram.spans().iter();
    let interval = |&Span { start, end, .. }| Interval { start, end };
    let chosen = spans.filter(|span| stages.contains(&span.stage));
    chosen.map(interval).collect()
}
