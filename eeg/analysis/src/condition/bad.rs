//! Bad stretches: time that is left out of a channel, whoever or whatever marked it.
//!
//! A bad stretch becomes a gap before any sample is read, so its samples never reach a filter or a
//! threshold. After a long stretch the detector starts afresh, as after any gap. A short one is
//! *bridged*: the detector continues with its previous baseline. Otherwise `teager` would be blind
//! for 7.5 s after every twitch, in time that counts as analysed.

use crate::score::Interval;
use crate::{Coverage, Source};
use spindle_recording::{Channel, Mark, Recording, answers_to, group_channels, same_channel};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A bad stretch of this many seconds or more is not bridged: the baseline would be out of date.
pub(super) const LONGEST_BRIDGE: f64 = 300.0;

/// The bad stretches of one recording.
#[derive(Clone, Debug, Default)]
pub(crate) struct BadStretches {
    /// What someone marked, by the channel that the marks name, or `None` for all.
    marked: BTreeMap<Option<String>, Vec<Interval>>,
    /// The movement and muscle of each channel that has been searched for them, by its label.
    pub(super) artefacts: BTreeMap<String, Vec<Interval>>,
}

impl Source {
    /// Leaves out the marked stretches. A mark that names a signal applies to the channels derived
    /// from that signal; any other mark applies to all channels. Returns the names that match no
    /// signal.
    pub fn leave_out(&mut self, marks: impl IntoIterator<Item = Mark>) -> Vec<String> {
        let mut unknown = Vec::new();
        let recording = self.recording.clone();
        let marked = &mut Arc::make_mut(&mut self.bad).marked;
        for mark in marks {
            let stretches = marked.entry(mark.channel).or_insert_with_key(|name| {
                let mut labels = recording.signals().iter().map(|signal| &signal.label);
                let mut chosen = self.channels.iter();
                let is_unknown = |name: &&String| {
                    !labels.any(|label| same_channel(label, name))
                        && !chosen.any(|channel| is_on(name, channel, &recording))
                };
                unknown.extend(name.as_ref().filter(is_unknown).cloned());
                Vec::new()
            });
            stretches.push(Interval::new(mark.onset, mark.duration));
        }
        unknown
    }

    /// The same source without the artefacts that a run over it found.
    #[must_use]
    pub fn as_analysed(&self, channels: &[Coverage]) -> Self {
        self.without_artefacts(
            channels
                .iter()
                .map(|it| (it.label.clone(), it.artefacts.clone())),
        )
    }

    pub(super) fn without_artefacts(
        &self,
        found: impl Iterator<Item = (String, Vec<Interval>)>,
    ) -> Self {
        let mut source = self.clone();
        Arc::make_mut(&mut source.bad).artefacts.extend(found);
        source
    }

    /// The channels that have the same rate, gaps and bad stretches, and so can share a pass.
    pub fn groups(&self) -> Vec<Vec<Channel>> {
        let usable = |channel| self.usable(channel).0;
        let groups = group_channels(&self.channels.iter().map(usable).collect::<Vec<_>>());
        let whole = |cut: &Channel| self.channels.iter().find(|it| it.label() == cut.label());
        let restored = |group: &Vec<Channel>| group.iter().filter_map(whole).cloned().collect();
        groups.iter().map(restored).collect()
    }

    /// A channel with a gap at each of its bad stretches, and a coverage that lists those.
    pub(super) fn usable(&self, channel: &Channel) -> (Channel, Coverage) {
        let applies = |name: &Option<String>| {
            name.as_ref()
                .is_none_or(|name| is_on(name, channel, &self.recording))
        };
        let marked = self.bad.marked.iter().filter(|(name, _)| applies(name));
        let marked = merged(marked.flat_map(|(_, stretches)| stretches.iter().copied()));
        let artefacts = self.bad.artefacts.get(channel.label());
        let artefacts = artefacts.cloned().unwrap_or_default();
        let all = merged(marked.iter().chain(&artefacts).copied());
        let coverage = Coverage {
            label: channel.label().into(),
            marked: within_runs(&marked, channel),
            artefacts,
            ..Coverage::default()
        };
        (
            channel.without(all.iter().map(|it| it.start..it.end)),
            coverage,
        )
    }
}

/// Whether a mark that names this channel is on `channel`, or on a signal that it is made of.
fn is_on(name: &str, channel: &Channel, recording: &Recording) -> bool {
    let mut labels = channel.signals().map(|at| &recording.signals()[at].label);
    same_channel(name, channel.label()) || labels.any(|label| answers_to(label, name))
}

/// Sorts the stretches, and merges those that overlap or touch.
pub(super) fn merged(stretches: impl Iterator<Item = Interval>) -> Vec<Interval> {
    let mut stretches: Vec<Interval> = stretches.collect();
    stretches.sort_by(|a, b| a.start.total_cmp(&b.start));
    stretches.dedup_by(|next, kept| {
        let touches = next.start <= kept.end + 1e-6;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    stretches
}

/// The parts of some sorted stretches in which a channel has signal.
fn within_runs(stretches: &[Interval], channel: &Channel) -> Vec<Interval> {
    let parts = channel.runs().flat_map(|run| {
        let first = stretches.partition_point(|stretch| stretch.end <= run.start);
        let inside = stretches[first..]
            .iter()
            .take_while(move |it| it.start < run.end);
        inside.map(move |stretch| Interval {
            start: stretch.start.max(run.start),
            end: stretch.end.min(run.end),
        })
    });
    parts.filter(|part| part.duration() > 0.0).collect()
}
