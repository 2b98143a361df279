//! A channel to analyse, and which channels can be read together.

use crate::store::Run;
use std::sync::Arc;

/// A stored signal, or the difference of two.
#[derive(Clone, Debug)]
pub struct Channel {
    pub(crate) label: String,
    pub(crate) rate: f64,
    pub(crate) active: Term,
    pub(crate) reference: Option<Term>,
    pub(crate) has_counts: bool,
    pub(crate) runs: Arc<[Run]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub signal: usize,
    /// Microvolts in the signal's unit.
    pub scale: f64,
}

impl Channel {
    pub fn label(&self) -> &str {
        &self.label
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Its place in [`Recording::signals`](crate::Recording::signals); for a difference, that of the first signal.
    pub fn index(&self) -> usize {
        self.active.signal
    }

    /// The places of the one or two stored signals that it is made of.
    pub fn signals(&self) -> impl Iterator<Item = usize> + use<> {
        self.terms().map(|term| term.signal)
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> + use<> {
        [Some(self.active), self.reference].into_iter().flatten()
    }
}

/// Puts together the channels that can be read in one pass: those with the same rate and gaps.
pub fn group_channels(channels: &[Channel]) -> Vec<Vec<Channel>> {
    let mut groups: Vec<Vec<Channel>> = Vec::new();
    for channel in channels {
        let fits = |other: &Channel| other.rate == channel.rate && other.runs == channel.runs;
        match groups.iter_mut().find(|group| fits(&group[0])) {
            Some(group) => group.push(channel.clone()),
            None => groups.push(vec![channel.clone()]),
        }
    }
    groups
}
