//! The emitted Verilog gives every stage's values and every record exactly as the model does.

use crate::rig::Rig;
use fastrand::Rng;
use spindle_constraints::Board;
use spindle_hdl::{Design, MOST_CHANNELS};
use spindle_model::instrument::Instrument;
use spindle_model::{Record, RecordKind, Sample, TriggerSettings};
use spindle_testkit::stimuli;

fn count(records: &[Record], kind: RecordKind) -> usize {
    records.iter().filter(|record| record.kind == kind).count()
}

#[test]
fn it_wakes_up_with_the_papers_values() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut model = Instrument::new(&stimuli::paper(), 1, 0);
    assert!(rig.stream(&mut model, &[stimuli::eeg(1, 9.0, 40.0)]).len() >= 2);
}

#[test]
fn eight_real_signals_at_once_each_equal_that_signal_alone() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let stretch =
        |channel: usize| stimuli::dreams([2, 4, 5, 6][channel % 4], 40_000 * channel, 6_000);
    let Some(signals) = (0..8).map(stretch).collect::<Option<Vec<_>>>() else {
        return;
    };
    // Played at 256 Hz, the 200 Hz excerpts have their spindles at 14 to 20 Hz.
    let mut settings = stimuli::quick(None);
    settings.method = spindle_model::Method::Teager(spindle_model::teager::Parameters {
        band: [14.0, 20.0],
        history: 3.0,
        factor: 0.8,
        ..Default::default()
    });
    let registers = settings.registers().unwrap();
    let mut model = rig.load(&registers, 8, 0);
    let together = rig.stream(&mut model, &signals);
    for (channel, signal) in signals.into_iter().enumerate() {
        let mut single = rig.load(&registers, 1, 0);
        let alone = rig.stream(&mut single, &[signal]);
        let own = together.iter().filter(|record| record.channel == channel);
        let own: Vec<_> = own
            .map(|&record| Record {
                channel: 0,
                ..record
            })
            .collect();
        assert!(!alone.is_empty());
        assert_eq!(own, alone);
        assert_eq!(model.checksums()[channel], single.checksums()[0]);
    }
}

#[test]
fn silence_steps_and_full_scale() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let registers = stimuli::quick(None).registers().unwrap();
    let records = rig.compare(&registers, &stimuli::extremes(2_000));
    assert!(records.iter().any(|record| record.channel == 3));
    assert!(
        records.iter().all(|record| record.channel > 1),
        "a spindle in a flat line"
    );
}

#[test]
fn random_signals_rests_and_settings() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut records = Vec::new();
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let (channels, samples) = (random.usize(1..=3), random.usize(1_500..3_000));
        let mut settings = stimuli::random_settings(random, channels);
        // Rests start the draws again, so a small share of shams would give too few.
        settings.trigger.as_mut().unwrap().sham += 0.3;
        let setup = stimuli::random_mains(&mut Rng::with_seed(seed), settings);
        let registers = setup.registers().unwrap();
        let mut signals: Vec<_> = (0..channels)
            .map(|_| stimuli::random_signal(random, samples))
            .collect();
        stimuli::add_rests(random, &mut signals);
        records.extend(rig.compare(&registers, &signals));
    }
    for kind in [RecordKind::Spindle, RecordKind::Trigger, RecordKind::Sham] {
        assert!(count(&records, kind) >= 5, "too few of {kind:?} to tell");
    }
}

#[test]
fn a_stream_may_end_anywhere_in_a_spindle_and_the_next_starts_afresh() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let signal = stimuli::eeg(2, 2.5, 5.0);
    let mut model = rig.load(&stimuli::quick(None).registers().unwrap(), 1, 0);
    let mut lengths = std::collections::BTreeSet::new();
    for end in [0, 1, 64, 65].into_iter().chain((700..1150).step_by(23)) {
        let records = rig.stream(&mut model, &[signal[..end].into()]);
        lengths.extend(records.iter().map(|record| record.length));
    }
    assert!(
        lengths.len() >= 3,
        "the ends did not cut a spindle: {lengths:?}"
    );
}

#[test]
fn a_rest_ends_a_spindle_and_drops_a_waiting_trigger_only_if_no_watched_channel_goes_on() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut cut = stimuli::eeg(2, 2.5, 6.0);
    cut[870] = Sample::REST;
    let signals = [cut, vec![Sample::ZERO; 1536]];
    for (channels, triggers) in [(vec![0], 0), (vec![0, 1], 1)] {
        let trigger = TriggerSettings {
            channels,
            delay: 2.0,
            ..Default::default()
        };
        let records = rig.compare(
            &stimuli::quick(Some(trigger)).registers().unwrap(),
            &signals,
        );
        assert_eq!(count(&records, RecordKind::Spindle), 1);
        assert_eq!(count(&records, RecordKind::Trigger), triggers);
    }
}

#[test]
fn the_counts_of_samples_and_records_wrap_around() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let trigger = TriggerSettings {
        delay: 1.0,
        ..Default::default()
    };
    let registers = stimuli::quick(Some(trigger)).registers().unwrap();
    let signal = [stimuli::eeg(2, 2.5, 30.0)];
    let from_zero = rig.compare(&registers, &signal);
    assert!(from_zero.len() > 3);
    // The clock wraps within the first spindle and its trigger's delay; then the log does.
    for origin in [u32::MAX - 800, u32::MAX - 2] {
        let mut model = rig.load(&registers, 1, origin);
        let mut wrapped = rig.stream(&mut model, &signal);
        wrapped
            .iter_mut()
            .for_each(|record| record.onset -= u64::from(origin));
        assert_eq!(wrapped, from_zero);
    }
}

#[test]
fn the_ulx3s_design_with_the_most_channels() {
    let design = Design {
        channels: MOST_CHANNELS,
        ..Design::new(Board::ulx3s())
    };
    let Some(mut rig) = Rig::compiled(&design, design.verilog()) else {
        return;
    };
    let signals: Vec<_> = (0..MOST_CHANNELS)
        .map(|seed| stimuli::eeg(seed as u64, 2.7, 4.0))
        .collect();
    let registers = stimuli::quick(Some(Default::default()))
        .registers()
        .unwrap();
    let records = rig.compare(&registers, &signals);
    assert!(count(&records, RecordKind::Spindle) > MOST_CHANNELS / 2);
    assert!(count(&records, RecordKind::Trigger) > 0);
}
