//! The values that lanes show to a probe.

use crate::probe::{Probe, ProbePoint};
use std::marker::PhantomData;

/// Keeps every lane's values for a probe of the type `P`. That must see a channel's values in order
/// of time, and only those that prove right.
pub(super) struct Trace<P>(Vec<(ProbePoint, i32)>, PhantomData<P>);

impl<P> Default for Trace<P> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<P> Trace<P> {
    /// What one of so many `lanes` has shown.
    pub fn of_lane(&self, lane: usize, lanes: usize) -> impl Iterator<Item = (ProbePoint, i32)> {
        self.0.iter().copied().skip(lane).step_by(lanes)
    }
}

impl<P: Probe> Probe for Trace<P> {
    const SEES: bool = P::SEES;

    fn see(&mut self, point: ProbePoint, word: i32) {
        self.0.push((point, word));
    }
}
