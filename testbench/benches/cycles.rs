//! The engine's cycles for a sample, counted on the emitted Verilog.
//!
//! Run it with `cargo bench -p spindle-testbench`. All channels get the same signal, so that
//! their worst samples coincide. Each sample comes in a request of its own, and its count
//! includes the reply.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/testbench/rig.rs"]
mod rig;

use rig::Rig;
use spindle_hdl::{Design, MOST_CHANNELS};
use spindle_model::protocol::Request;
use spindle_model::teager::Parameters;
use spindle_model::{Method, Settings, Setup};
use spindle_testkit::stimuli;

fn main() {
    let design = Design {
        channels: MOST_CHANNELS,
        cycles_per_bit: 4,
        ..rig::design()
    };
    let Some(mut rig) = Rig::compiled(&design, design.verilog()) else {
        return;
    };
    let longest = Parameters {
        history: 30.0,
        ..Default::default()
    };
    let triggering = |method| {
        Setup::from(Settings {
            method,
            trigger: Some(Default::default()),
            ..Default::default()
        })
    };
    let learned = triggering(Method::Learned(Default::default()));
    let mut everything = learned.clone();
    (everything.asleep, everything.guard) = (Some(Default::default()), Some(Default::default()));
    everything.slow_wave = Some(Default::default());
    let setups = [
        (
            "`teager`",
            triggering(Method::Teager(Default::default())),
            9.0,
        ),
        (
            "`teager`, `--history 30`",
            triggering(Method::Teager(longest)),
            31.0,
        ),
        ("`learned`", learned, 9.0),
        (
            "`learned`, the guard, `--asleep`, `--trigger-on slow-wave`",
            everything,
            9.0,
        ),
    ];
    println!("| mean / worst | 1 channel | 8 | 32 |\n|---|---:|---:|---:|");
    for (name, setup, warm_up) in setups {
        let registers = setup.registers().expect("valid settings");
        // One spindle, once the detector is ready for it.
        let background = stimuli::eeg(1, 9.0, 8.0).into_iter().cycle();
        let background = background.take((warm_up * setup.settings.rate) as usize);
        let signal: Vec<_> = background.chain(stimuli::eeg(1, 0.5, 3.0)).collect();
        let cells = [1, 8, 32].map(|channels| {
            rig.load(&registers, channels, 0);
            let samples = (0..).zip(signal.iter().copied());
            let cycles: Vec<_> = samples
                .map(|(first, sample)| {
                    let before = rig.bench.busy_cycles();
                    rig.ask(&Request::Samples {
                        first,
                        rows: vec![sample; channels],
                    });
                    rig.bench.busy_cycles() - before
                })
                .collect();
            let mean = cycles.iter().sum::<u64>() / cycles.len() as u64;
            format!("{mean} / {}", cycles.into_iter().fold(0, u64::max))
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}
