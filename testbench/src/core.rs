//! Runs the detector core alone in RustHDL's own simulator, which needs no tool but does not run
//! the Verilog.

use crate::simulator::cycle;
use rust_hdl::prelude::ToBits;
use spindle_hdl::Core;
use spindle_model::{Record, RecordKind, Registers, Sample};

/// Gives the core these samples and then a flush, and returns the spindles that it reports.
/// `progress` is called as each sample is taken.
pub fn run_core(
    registers: &Registers,
    samples: &[Sample],
    mut progress: impl FnMut(),
) -> Vec<Record> {
    let (mut core, mut found) = (Box::new(Core::new(registers)), Vec::new());
    core.spindle_ready.next = true;
    for (taken, sample) in (0_u64..).zip(samples.iter().map(Some).chain([None])) {
        let counts = sample.map_or(0, |sample| sample.counts().cast_unsigned());
        core.sample.next = (counts & 0xff_ffff).to_bits();
        (core.sample_valid.next, core.flush_valid.next) = (sample.is_some(), sample.is_none());
        let mut has_passed = false;
        while !has_passed {
            has_passed = core.sample_ready.val() || core.flush_ready.val();
            if core.spindle_valid.val() {
                found.push(Record {
                    onset: taken - 1 - core.spindle_ago.val().to_u64(),
                    channel: 0,
                    kind: RecordKind::Spindle,
                    length: core.spindle_length.val().to_u32(),
                });
            }
            cycle(&mut *core, |core| &mut core.clock);
        }
        progress();
    }
    found
}
