//! The trigger that aims at the slow wave, and the schedule, on the emitted Verilog.

use crate::night::{Night, guarded, of_kind, triggering};
use crate::rig::Rig;
use fastrand::Rng;
use spindle_model::guard::STILL_SAMPLES;
use spindle_model::protocol::EntryKind;
use spindle_model::{ADC_RATE, RecordKind, Sample, Schedule, Setup, SlowWaveAim, TriggerSettings};
use spindle_testkit::stimuli;

const SECOND: usize = 250;

/// What `listen --trigger-on slow-wave` loads.
pub fn aimed(refractory: f64) -> Setup {
    let mut setup = guarded(triggering(TriggerSettings {
        refractory,
        ..Default::default()
    }));
    setup.slow_wave = Some(SlowWaveAim::default());
    setup
}

#[test]
fn real_eeg_with_any_aim_and_schedule() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut counts = [[0; 2]; 2];
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let channels = random.usize(1..=2);
        let mut setup = stimuli::random_mains(random, stimuli::quick(None));
        setup.settings = stimuli::random_settings(random, channels);
        stimuli::random_experiment(random, &mut setup);
        setup.asleep = (seed % 7 == 0).then(Default::default);
        let stretch = |_| stimuli::dreams(2, random.usize(..300_000), 3_500);
        let Some(mut signals) = (0..channels).map(stretch).collect::<Option<Vec<_>>>() else {
            return;
        };
        if seed % 4 == 0 {
            stimuli::add_rests(random, &mut signals);
        }
        // Late in a long stream, the engine's estimate of the blocks that have passed is at its worst.
        let origin = [0, 7_000_000, i32::MAX as u32 - 2_000][seed as usize % 3];
        let mut model = rig.load(&setup.registers().unwrap(), channels, origin);
        for record in rig.stream(&mut model, &signals) {
            if record.kind != RecordKind::Spindle {
                let is_sham = record.kind == RecordKind::Sham;
                counts[usize::from(setup.slow_wave.is_some())][usize::from(is_sham)] += 1;
            }
        }
    }
    assert!(
        counts.as_flattened().iter().all(|&count| count >= 5),
        "{counts:?}"
    );
}

#[test]
fn full_scale_saturates_alike() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut setup = aimed(0.5);
    setup.guard = None;
    let mut signals = stimuli::extremes(1_500);
    signals[0] = stimuli::slow_wave(ADC_RATE, 1.0, 1e6, 6.0);
    let records = rig.compare(&setup.registers().unwrap(), &signals);
    assert!(
        records
            .iter()
            .any(|record| record.kind == RecordKind::Trigger)
    );
}

#[test]
fn alone_it_keeps_to_the_schedule_and_the_gate_lets_a_train_through() {
    let (mut setup, mut schedule) = (aimed(2.5), Schedule::default());
    (schedule.start_after, schedule.blocks) = (6.5, Some([8.0, 4.0]));
    schedule.pulses = 2;
    setup.schedule = Some(schedule);
    let signal = stimuli::slow_wave(ADC_RATE, 1.0, 80.0, 22.0);
    let Some(mut night) = Night::set_up(&setup, vec![signal], |_| ()) else {
        return;
    };
    let entries = night.play(22 * SECOND - 60);
    let seconds = |onsets: Vec<u64>| Vec::from_iter(onsets.iter().map(|at| (at + 125) / 250));
    let pulses = night.rig.bench.pulses.iter();
    let pulses: Vec<_> = pulses.map(|pulse| pulse.sample.unwrap()).collect();
    assert_eq!(pulses, of_kind(&entries, EntryKind::Fired));
    assert_eq!(seconds(pulses), [7, 10, 11, 14, 19]);
    assert_eq!(seconds(of_kind(&entries, EntryKind::Sham)), [15, 18]);
}

#[test]
fn no_pulse_comes_on_a_bad_signal() {
    let good = stimuli::slow_wave(ADC_RATE, 1.0, 80.0, 5.0);
    let (mut signal, mut faults): (Vec<Sample>, Vec<_>) = (good.clone(), Vec::new());
    for bad in stimuli::bad_signals(2 * SECOND) {
        // It takes a few samples to tell that a signal has gone flat.
        faults.push(
            signal.len() + STILL_SAMPLES as usize + 1..signal.len() + 4 * SECOND + SECOND / 2,
        );
        signal.extend(bad.iter().chain(&good));
    }
    let Some(mut night) = Night::set_up(&aimed(0.5), vec![signal.clone()], |_| ()) else {
        return;
    };
    night.play(signal.len());
    night.assert_pulses_only_around(&faults);
}
