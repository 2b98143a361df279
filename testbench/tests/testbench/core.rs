//! The emitted core against the model, with a source and a sink that both dawdle.

use fastrand::Rng;
use spindle_hdl::{CORE_TOP, Core, verilog};
use spindle_model::{ChannelDetector, Span};
use spindle_testbench::Module;
use spindle_testkit::stimuli;

#[test]
fn the_core_gives_the_models_spindles_and_evidence() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let registers = stimuli::quick(None).registers().unwrap();
    let module = Module {
        top: CORE_TOP,
        verilog: verilog(Core::new(&registers), CORE_TOP),
        inputs: &[
            ("reset", 1),
            ("sample_valid", 1),
            ("flush_valid", 1),
            ("spindle_ready", 1),
            ("sample", 24),
        ],
        outputs: &[
            ("sample_ready", 1),
            ("flush_ready", 1),
            ("spindle_valid", 1),
            ("evidence", 1),
            ("spindle_ago", 13),
            ("spindle_length", 13),
        ],
    };
    let mut core = module.load(|| ()).unwrap();
    let mut random = Rng::with_seed(1);
    let mut outputs = core.cycle(1);
    let mut found_in_all = 0;

    // The first stream ends within a spindle.
    let streams = [stimuli::eeg(2, 2.5, 3.4), stimuli::eeg(1, 2.5, 40.0)];
    for stream in streams.into_iter().chain(stimuli::extremes(2_000)) {
        let mut model = ChannelDetector::new(&registers);
        let (mut expected, mut found, mut evidence) = (Vec::new(), Vec::new(), false);
        for (taken, sample) in stream.iter().copied().map(Some).chain([None]).enumerate() {
            let (valid, ready) = if sample.is_some() { (2, 1) } else { (4, 2) };
            let data = sample.map_or(0, |sample| u64::from(sample.counts() as u32 & 0xff_ffff));
            let pause = random.usize(..200);
            for time in 0.. {
                assert!(time < 50_000, "the core hangs");
                let (offering, accepting) = (time >= pause, random.u8(..) < 8);
                let passes = offering && outputs & ready != 0;
                if accepting && outputs & 4 != 0 {
                    found.push(Span {
                        onset: taken as u64 - 1 - (outputs >> 4 & 0x1fff),
                        length: (outputs >> 17) as u32,
                    });
                }
                assert!(!passes || (outputs & 8 != 0) == evidence);
                outputs = core
                    .cycle(data << 4 | u64::from(accepting) << 3 | (valid * u64::from(offering)));
                if passes {
                    break;
                }
            }
            if let Some(step) = sample.map(|sample| model.push(sample, &mut ())) {
                expected.extend(step.spindle);
                evidence = step.evidence;
            }
        }
        expected.extend(model.flush(&mut ()));
        assert_eq!(found, expected);
        found_in_all += found.len();
    }
    assert!(found_in_all >= 5);
}
