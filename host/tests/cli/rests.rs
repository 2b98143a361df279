//! Gaps, flat and clipped stretches that differ by channel.

use crate::boards::events;
use crate::support::{Folder, eeg};
use fastrand::Rng;

const LABELS: [&str; 3] = ["C3", "C4", "Cz"];
const SECONDS: f64 = 45.0;

/// Writes `eeg.csv`. Each channel is spoiled in its own places, and all share one gap.
fn write_spoiled(folder: &Folder, random: &mut Rng, rate: f64) {
    let samples = |seconds: f64| (seconds * rate) as usize;
    let place = |random: &mut Rng| {
        let first = random.usize(..samples(SECONDS - 4.0));
        // Very short stretches are as likely as long ones.
        first..first + 1 + samples(4.0 * random.f64().powi(2))
    };
    let shared = place(random);
    let spoilers: [fn(f64) -> f64; 3] =
        [|_| f64::NAN, |_| 7.0, |x| (50.0 * x).clamp(-300.0, 300.0)];
    let signals = LABELS.map(|_| {
        let mut signal = eeg(random.u64(..), rate, SECONDS);
        for spoil in spoilers {
            signal[place(random)]
                .iter_mut()
                .for_each(|x| *x = spoil(*x));
        }
        signal[shared.clone()].fill(f64::NAN);
        signal
    });
    let row = |n: usize| {
        signals
            .each_ref()
            .map(|all| format!("{:.3}", all[n]))
            .join(",")
            + "\n"
    };
    let rows: String = (0..signals[0].len()).map(row).collect();
    folder.write("eeg.csv", LABELS.join(",") + "\n" + &rows);
}

/// Gives the options of each case, once its recording is written.
fn cases(folder: &Folder, count: u64) -> impl Iterator<Item = String> {
    (0..count).map(|seed| {
        let mut random = Rng::with_seed(seed);
        let rate = [256.0, 200.0, 250.0][seed as usize % 3];
        write_spoiled(folder, &mut random, rate);
        let method = ["--history 2", "--method learned"][seed as usize % 2];
        let delay = random.u32(0..3) * 300;
        format!("eeg.csv --rate {rate} {method} --trigger --sham 0.3 --delay {delay}ms")
    })
}

#[test]
fn verify_prints_the_events_and_triggers_of_detect() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    for options in cases(&folder, 4) {
        let verified = folder.run(&format!("verify {options} --channel all --sim"));
        let detected = folder.run(&format!("detect {options} --channel all"));
        verified.exits(0, &["No difference"]);
        assert_eq!(
            events(&verified.stdout),
            events(&detected.stdout),
            "{options}"
        );
        for kind in ["spindle", "trigger"] {
            assert!(verified.stdout.contains(kind), "{options}");
        }
    }
}

#[test]
fn a_channels_results_do_not_depend_on_its_neighbours() {
    let (folder, mut compared) = (Folder::new(), 0);
    for options in cases(&folder, 24) {
        for label in LABELS {
            let line = format!("detect {options} --trigger-channels {label} --channel");
            let mut beside = folder.run(&format!("{line} all")).rows();
            beside.retain(|row| row["channel"] == label);
            let alone = folder.run(&format!("{line} {label}")).rows();
            assert_eq!(beside, alone, "{options}, {label}");
            compared += alone.len();
        }
    }
    assert!(compared > 200, "{compared}");
}
