//! Buffers the lanes' intermediate values for a probe.

use crate::probe::{Probe, ProbePoint};
use std::marker::PhantomData;

/// Records every lane's values for later replay to a probe of type `P`. The probe cannot take them
/// directly: it must see each channel's values in time order, without those from dropped overlaps.
pub(super) struct Trace<P>(Vec<(ProbePoint, i32)>, PhantomData<P>);

impl<P> Default for Trace<P> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<P> Trace<P> {
    /// The values of one lane, out of `lanes` in all.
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
