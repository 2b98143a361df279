//! A part of a recording's scored time: the unit that is used for fitting or held out.

use crate::examples::Example;
use crate::scored;
use crate::scored_recording::ScoredRecording;
use spindle_analysis::score::Interval;

#[derive(Clone)]
pub(crate) struct Part<'a> {
    pub recording: &'a ScoredRecording,
    pub scored: Vec<Interval>,
    pub marks: Vec<Interval>,
}

impl<'a> Part<'a> {
    pub fn whole(recording: &'a ScoredRecording) -> Self {
        Self::new(recording, Interval::new(0.0, f64::INFINITY))
    }

    pub fn new(recording: &'a ScoredRecording, span: Interval) -> Self {
        let marks = recording.marks.iter().copied();
        Self {
            recording,
            scored: scored::common(&recording.scored, &[span]),
            marks: marks
                .filter(|mark| scored::holds(&[span], mark.middle()))
                .collect(),
        }
    }

    pub fn holds(&self, time: f64) -> bool {
        scored::holds(&self.scored, time)
    }

    /// Those of its recording's examples that lie in it.
    pub fn within<'e, const N: usize>(&self, all: &'e [Example<N>]) -> Vec<&'e Example<N>> {
        let is_within = |example: &&Example<N>| self.holds(example.time.into());
        all.iter().filter(is_within).collect()
    }
}

/// Sorts items into groups of one name, in the order in which the names first come.
pub(crate) fn grouped<'a, T>(items: &'a [T], name: impl Fn(&'a T) -> &'a str) -> Vec<Vec<&'a T>> {
    let mut groups: Vec<Vec<&T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| name(group[0]) == name(item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
