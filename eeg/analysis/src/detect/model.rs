//! The fixed-point model as an engine. One bank takes every channel, as a board does.

use super::engine::{Detection, Engine, MODEL_LATENCY};
use crate::condition::Block;
use crate::{Error, Result};
use spindle_model::{Bank, Sample};

impl Engine for Bank {
    type Sample = Sample;
    type Error = Error;

    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<()> {
        Detection::of_records(found, |records| Bank::push(self, &block.slices(), records));
        Ok(())
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<()> {
        Detection::of_records(found, |records| Bank::flush(self, records));
        Ok(())
    }
}
