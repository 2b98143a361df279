//! An offline method on the first channel of a stream. A second channel is the occipital one.

use super::collector::Found;
use super::stream::Engine;
use crate::{Block, Kind, Result};
use spindle_methods::{Detector, Event, Method};

#[derive(Clone)]
pub(super) struct Offline {
    detector: Detector,
    rate: f64,
    run_start: f64,
    /// The sample of the run at which the detector started; `None` while it rests.
    origin: Option<u64>,
}

impl Offline {
    pub fn new(method: &Method) -> Result<Self> {
        Ok(Self {
            detector: method.detector()?,
            rate: method.rate(),
            run_start: 0.0,
            origin: None,
        })
    }

    fn report(&self, origin: u64, events: Vec<Event>, found: &mut Vec<Found>) {
        found.extend(events.into_iter().map(|event| Found {
            run_start: self.run_start,
            kind: match event.kind {
                spindle_methods::Kind::Spindle => Kind::Spindle,
                spindle_methods::Kind::KComplex => Kind::KComplex,
            },
            channel: 0,
            onset: origin + (event.onset * self.rate).round() as u64,
            length: (event.duration * self.rate).round() as usize,
        }));
    }
}

impl Engine for Offline {
    type Level = f64;

    fn rate(&self) -> f64 {
        self.rate
    }

    fn latency(&self) -> f64 {
        self.detector.latency()
    }

    fn push(&mut self, block: &Block<f64>, found: &mut Vec<Found>) {
        if block.offset == 0 || !block.usable[0] {
            self.flush(found);
        }
        if block.usable[0] {
            self.run_start = block.run_start;
            let origin = *self.origin.get_or_insert(block.offset);
            let occipital = block.channels.get(1).map(Vec::as_slice);
            let mut events = Vec::new();
            self.detector
                .push(&block.channels[0], occipital, &mut events);
            self.report(origin, events, found);
        }
    }

    fn flush(&mut self, found: &mut Vec<Found>) {
        if let Some(origin) = self.origin.take() {
            let mut events = Vec::new();
            self.detector.flush(&mut events);
            self.report(origin, events, found);
        }
    }
}
