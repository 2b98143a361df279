//! The emitted Verilog gives every stage and record of `learned` exactly as the model does.

use crate::rig::Rig;
use fastrand::Rng;
use spindle_model::arithmetic::Level;
use spindle_model::learned::network::{BIAS_LIMIT, LIMIT, Network};
use spindle_model::learned::{Asleep, DELAY, FRAME, Parameters, Weights};
use spindle_model::{Method, RATE, Record, RecordKind, Registers, Sample, Settings, Setup, teager};
use spindle_testkit::stimuli;

fn registers(rate: f64, weights: Weights, sensitivity: f64) -> Registers {
    let settings = Settings {
        rate,
        method: Method::Learned(Box::new(Parameters {
            weights,
            sensitivity,
        })),
        trigger: Some(Default::default()),
    };
    settings.registers().unwrap()
}

fn built_in() -> Registers {
    registers(RATE, Weights::default(), 0.5)
}

fn count(records: &[Record], kind: RecordKind) -> usize {
    records.iter().filter(|record| record.kind == kind).count()
}

#[test]
fn eight_real_signals_at_once() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    // At 240 Hz, the spindles of the 200 Hz excerpts are still in the band. Each stretch holds a mark.
    let starts = [
        (2, 20),
        (2, 600),
        (2, 670),
        (5, 940),
        (5, 150),
        (5, 580),
        (6, 420),
        (6, 610),
    ];
    let stretch = |channel: usize| {
        let (excerpt, seconds) = starts[channel];
        stimuli::dreams(excerpt, 200 * seconds, 2_000)
    };
    let Some(signals) = (0..8).map(stretch).collect::<Option<Vec<_>>>() else {
        return;
    };
    // Each finds the registers of the one before on the board, and must not be swayed by them.
    for name in ["default", "mixed", "dreams"] {
        let weights = Weights::built_in(name).unwrap();
        let records = rig.compare(&registers(240.0, weights, 0.7), &signals);
        assert!(count(&records, RecordKind::Spindle) >= 3, "{records:?}");
        assert!(count(&records, RecordKind::Trigger) >= 3, "{records:?}");
    }
}

/// Long enough for the baselines' gain to reach its floor, and for the ring of frames to wrap.
#[test]
fn a_flat_stretch_starts_the_baselines_again() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let flat = vec![Sample::default(); 1_500];
    let signal = [stimuli::eeg(1, 4.0, 24.0), flat, stimuli::eeg(2, 4.0, 8.0)].concat();
    let records = rig.compare(&built_in(), &[signal]);
    let is_after = |record: &&Record| record.onset > 30 * RATE as u64;
    assert_eq!(records.iter().filter(is_after).count(), 2, "{records:?}");
}

#[test]
fn a_stream_that_ends_in_a_spindle() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let signal = stimuli::eeg(3, 3.0, 6.0);
    let spindle = *rig
        .compare(&built_in(), std::slice::from_ref(&signal))
        .last()
        .unwrap();
    assert_eq!(spindle.kind, RecordKind::Spindle);
    let last_frame = (spindle.onset + u64::from(spindle.length)) as usize + DELAY * FRAME;
    for extra in [0, 1, FRAME - 1] {
        let records = rig.compare(&built_in(), &[signal[..last_frame + extra].to_vec()]);
        assert_eq!(records.last(), Some(&spindle));
        let rested = [
            &[Sample::REST; 5],
            &signal[..last_frame + extra],
            &[Sample::REST; 2],
        ];
        let records = rig.compare(&built_in(), &[rested.concat()]);
        assert_eq!(records.last().unwrap().onset, spindle.onset + 5);
    }
}

#[test]
fn silence_steps_and_full_scale() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let records = rig.compare(&built_in(), &stimuli::extremes(1_400));
    assert!(records.iter().all(|record| record.channel > 1));
}

fn randomise<const INPUTS: usize, const UNITS: usize>(
    network: &mut Network<INPUTS, UNITS>,
    size: f64,
    random: &mut Rng,
) {
    let mut within = |limit: f64| Level::from_num(size * limit * (2.0 * random.f64() - 1.0));
    network
        .weights
        .as_flattened_mut()
        .fill_with(|| within(LIMIT));
    network.outputs.fill_with(|| within(LIMIT));
    network.biases.fill_with(|| within(BIAS_LIMIT));
    (network.bias, network.threshold) = (within(LIMIT), within(LIMIT));
}

#[test]
fn random_weights_signals_and_rests() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut random = Rng::with_seed(5);
    let mut records = Vec::new();
    for (margin, size) in [(0, 0.02), (1, 0.05), (2, 0.2), (0, 1.0)] {
        let mut weights = Weights {
            shortest: random.u32(1..10),
            hysteresis: Level::from_num(2.0 * random.f64()),
            margin,
            ..Default::default()
        };
        randomise(&mut weights.spindle, size, &mut random);
        randomise(&mut weights.trigger, size, &mut random);
        let registers = registers(random.u32(240..=272).into(), weights, random.f64());
        let mut signals = [(); 2].map(|()| stimuli::random_signal(&mut random, 2_500));
        stimuli::add_rests(&mut random, &mut signals);
        records.extend(rig.compare(&registers, &signals));
    }
    assert!(count(&records, RecordKind::Spindle) > 0 && count(&records, RecordKind::Trigger) > 0);
}

/// The weights are random, and the threshold is under every score or over every one.
#[test]
fn the_watch_for_sleep_withholds_the_same_triggers_with_either_method() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut signals = [stimuli::eeg(2, 5.0, 7.0), stimuli::eeg(4, 5.0, 7.0)];
    signals[1][300..310].fill(Sample::REST);
    let mut asleep = Asleep::default();
    randomise(&mut asleep.0, 0.05, &mut Rng::with_seed(2));
    for method in [
        Method::Teager(teager::Parameters {
            history: 2.0,
            ..Default::default()
        }),
        Method::Learned(Default::default()),
    ] {
        let mut setup = Setup::from(Settings {
            rate: RATE,
            method,
            trigger: Some(Default::default()),
        });
        let [lenient, strict] = [-100, 100].map(|threshold| {
            asleep.0.threshold = Level::from_num(threshold);
            setup.asleep = Some(asleep.clone());
            count(
                &rig.compare(&setup.registers().unwrap(), &signals),
                RecordKind::Trigger,
            )
        });
        assert!(lenient > 0 && strict == 0, "{lenient}, {strict}");
    }
}
