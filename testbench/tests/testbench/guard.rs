//! The guard against a bad signal, on the emitted Verilog.

use crate::night::{Night, guarded, of_kind, triggering};
use crate::rig::Rig;
use spindle_model::protocol::{Arming, EntryKind, Request};
use spindle_model::{Fault, Method, Sample, Settings, TriggerSettings};
use spindle_testbench::{Ads1299, Conversion};
use spindle_testkit::stimuli;

const SECOND: usize = 250;

fn both_methods(trigger: TriggerSettings) -> [Settings; 2] {
    let teager = triggering(trigger);
    let learned = Settings {
        method: Method::Learned(Default::default()),
        ..teager.clone()
    };
    [teager, learned]
}

/// The model's tests hold the guard through minutes of each fault. Here the board must equal the
/// model through all of them, one after another, and keep its pin low.
#[test]
fn no_pulse_comes_during_a_fault_or_just_after_it() {
    let mut signal = stimuli::eeg(2, 4.0, 8.0);
    let (mut faults, mut open_lead) = (Vec::new(), 0..0);
    for (number, bad) in stimuli::bad_signals(2 * SECOND).into_iter().enumerate() {
        faults.push(signal.len()..signal.len() + 4 * SECOND);
        if number == 2 {
            open_lead = signal.len() as u64..(signal.len() + bad.len()) as u64;
        }
        signal.extend(bad);
        // The first spindle comes while the detector is still settling.
        signal.extend(stimuli::eeg(2, 2.6, 4.0));
    }
    signal.extend(stimuli::eeg(2, 3.0, 6.0));
    for settings in both_methods(Default::default()) {
        let Some(mut rig) = Rig::verilog() else {
            return;
        };
        // The first rail is that of an electrode which comes off.
        let (played, open_lead) = (signal.clone(), open_lead.clone());
        rig.bench.adc = Some(Ads1299::new(move |number| {
            match open_lead.contains(&number) {
                true => Conversion {
                    off: [0, 1],
                    ..Default::default()
                },
                false => Conversion {
                    samples: [played[number as usize]; 8],
                    off: [0; 2],
                },
            }
        }));
        let signals = vec![signal.clone()];
        let mut night = Night::on(rig, &guarded(settings), signals, 0, Arming::Alone);
        let entries = night.play(signal.len());

        night.assert_pulses_only_around(&faults);
        let stopped = entries
            .iter()
            .filter(|entry| entry.kind == EntryKind::SignalBad);
        let causes: Vec<_> = stopped
            .filter_map(|entry| Fault::from_number(entry.length))
            .collect();
        use Fault::*;
        assert_eq!(causes, [Flat, Artefact, Rail, Rail, Artefact, Artefact]);
        assert_eq!(of_kind(&entries, EntryKind::SignalGood).len(), 6);
    }
}

#[test]
fn a_waiting_trigger_and_early_evidence_are_withheld_while_a_neighbour_goes_on() {
    let delayed = TriggerSettings {
        delay: 1.0,
        refractory: 0.1,
        ..Default::default()
    };
    let mut first = stimuli::eeg(2, 3.0, 4.0)[..4 * SECOND].to_vec();
    first.push(Sample::MIN);
    // The spindle comes when the detector is ready again, but has not settled.
    let after = stimuli::eeg(2, 2.3, 6.0);
    first.extend([&after[..34], &after].concat());
    let signals = vec![first, stimuli::eeg(2, 4.6, 10.0)];
    let Some(mut night) = Night::set_up(&guarded(triggering(delayed)), signals, |_| ()) else {
        return;
    };
    let entries = night.play(8 * SECOND);
    let triggers = entries
        .iter()
        .filter(|entry| matches!(entry.kind, EntryKind::Guarded | EntryKind::Fired));
    let triggers: Vec<_> = triggers.map(|entry| (entry.kind, entry.channel)).collect();
    assert_eq!(
        triggers,
        [
            (EntryKind::Guarded, 0),
            (EntryKind::Fired, 1),
            (EntryKind::Guarded, 0)
        ]
    );
    assert_eq!(night.rig.bench.pulses.len(), 1);
}

#[test]
fn faults_rests_and_flushes_over_the_link_equal_the_model_and_keep_the_draws_going() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut random = fastrand::Rng::with_seed(1);
    let shams = TriggerSettings {
        sham: 0.5,
        delay: 0.2,
        ..Default::default()
    };
    for settings in both_methods(shams) {
        let registers = guarded(settings).registers().unwrap();
        let mut model = rig.load(&registers, 2, 0);
        let seed = model.draw_state();
        for _ in 0..2 {
            let mut signals = [2, 4].map(|seed| stimuli::eeg(seed, 4.0, 12.0));
            for signal in &mut signals {
                let mut kinds = stimuli::bad_signals(random.usize(1..100));
                kinds.extend([vec![Sample::REST; 40], vec![Sample::REST; 1]]);
                for _ in 0..3 {
                    let (at, bad) = (random.usize(1_100..2_900), random.choice(&kinds).unwrap());
                    signal[at..][..bad.len()].copy_from_slice(bad);
                }
            }
            rig.stream(&mut model, &signals);
            assert_ne!(model.draw_state(), seed);
        }
        // A restart takes the draws up from any state, here the seed's.
        rig.ask(&Request::Restart { draw: Some(seed) });
        let mut model = spindle_model::instrument::Instrument::new(&registers, 2, model.clock());
        rig.stream(&mut model, &[2, 4].map(|seed| stimuli::eeg(seed, 4.0, 6.0)));
    }
}
