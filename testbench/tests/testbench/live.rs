//! The emitted Verilog with the ADC stand-in on its pins, and a probe on the trigger.

use crate::night::{Night, guarded, triggering};
use crate::rig::{Rig, design};
use spindle_model::instrument::Instrument;
use spindle_model::protocol::{
    Adc, Arming, Counters, Entry, HISTORY_WORDS, MOST_READ, Request, Table, WATCHDOG_SAMPLES,
};
use spindle_model::{ADC_RATE, Method, RecordKind, Sample, Settings, TriggerSettings};
use spindle_testkit::stimuli;

fn onsets(entries: &[Entry], kind: RecordKind, withheld: bool) -> Vec<u64> {
    let chosen = entries
        .iter()
        .filter(|entry| entry.record().unwrap().kind == kind && entry.is_withheld() == withheld);
    chosen.map(|entry| entry.onset).collect()
}

#[test]
fn alone_it_fires_the_models_triggers_and_no_sham() {
    let settings = triggering(TriggerSettings {
        delay: 0.3,
        sham: 0.4,
        seed: 2,
        ..Default::default()
    });
    let signals = (0..2)
        .map(|seed| stimuli::eeg(seed, 2.5 + seed as f64 * 2.0, 30.0))
        .collect();
    let Some(mut night) = Night::start(&settings, signals, 0, Arming::Alone) else {
        return;
    };
    let entries = night.play(7_000);
    let fired = onsets(&entries, RecordKind::Trigger, false);
    assert!(fired.len() >= 2 && !onsets(&entries, RecordKind::Sham, false).is_empty());
    let pulses = &night.rig.bench.pulses;
    assert!(pulses.iter().map(|pulse| pulse.sample.unwrap()).eq(fired));
    assert!(pulses.iter().all(|pulse| pulse.width == 250 * 12));
}

#[test]
fn it_disarms_when_the_host_falls_silent() {
    let signals = vec![stimuli::eeg(2, 2.5, 30.0)];
    let Some(mut night) = Night::start(
        &triggering(Default::default()),
        signals,
        0,
        Arming::Attended,
    ) else {
        return;
    };
    let attended = [(); 2].map(|()| night.play(WATCHDOG_SAMPLES - 1)).concat();
    assert_eq!(onsets(&attended, RecordKind::Trigger, false).len(), 1);
    assert!(night.rig.bench.pins().armed);
    night.play(WATCHDOG_SAMPLES);
    assert!(!night.rig.bench.pins().armed);
    assert!(!onsets(&night.play(4_000), RecordKind::Trigger, true).is_empty());
    assert_eq!(night.rig.bench.pulses.len(), 1);
}

#[test]
fn a_test_pulse_needs_arming_and_every_reset_disarms() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let registers = triggering(Default::default()).registers().unwrap();
    let pulses = |rig: &mut Rig| {
        rig.ask(&Request::Pulse);
        std::mem::take(&mut rig.bench.pulses).len()
    };
    rig.load(&registers, 1, 0);
    assert_eq!(pulses(&mut rig), 0);
    rig.ask(&Request::Arm(Arming::Alone));
    assert_eq!(
        [pulses(&mut rig), pulses(&mut rig)],
        [1, 0],
        "the second is refractory"
    );
    rig.load(&registers, 1, 0);
    assert_eq!(pulses(&mut rig), 0);

    rig.ask(&Request::Arm(Arming::Alone));
    rig.bench.press_reset();
    assert!(!rig.bench.pins().armed);
    rig.bench.run_until_idle();
    let status = rig.status();
    assert_eq!((status.session, status.arming), (0, Arming::Disarmed));
}

/// Eight channels see the same spindle, and the longest request arrives just before each sample.
#[test]
fn the_pin_rises_within_a_millisecond_of_drdy() {
    let teager = triggering(Default::default());
    let learned = Settings {
        method: Method::Learned(Default::default()),
        ..teager.clone()
    };
    let read = Request::Read {
        table: Table::History,
        first: 30,
        words: MOST_READ as u32,
    };
    // The most work lies before the pin where a target falls on a frame's last sample.
    let mut aimed = crate::slow_wave::aimed(0.5);
    (aimed.settings.method, aimed.schedule) = (learned.method.clone(), Some(Default::default()));
    aimed.schedule.as_mut().unwrap().blocks = Some([60.0, 60.0]);
    let (spindle, wave) = (
        stimuli::eeg(2, 4.0, 6.0),
        stimuli::slow_wave(ADC_RATE, 1.0, 80.0, 30.0),
    );
    for (setup, signal) in [
        (guarded(teager), &spindle),
        (guarded(learned), &spindle),
        (aimed, &wave),
    ] {
        let mut records = Vec::new();
        let mut model = Instrument::new(&setup.registers().unwrap(), 1, 0);
        signal
            .iter()
            .for_each(|&sample| model.push(&[sample], &mut records));
        let is_worst = |onset| setup.slow_wave.is_none() || onset % 16 == 15;
        let deciding = records
            .iter()
            .find(|record| record.kind == RecordKind::Trigger && is_worst(record.onset))
            .unwrap()
            .onset;

        let Some(mut night) = Night::set_up(&setup, vec![signal.clone(); 8], |_| ()) else {
            return;
        };
        night.play(deciding as usize);
        night.play_with(1, |rig| {
            rig.bench.send(&read.frame(0).encode());
            while !rig.bench.pins().busy {
                rig.bench.run(1);
            }
            rig.bench.run(8);
        });
        let pulse = night.rig.bench.pulses.last().unwrap();
        assert_eq!(pulse.sample, Some(deciding));
        let microseconds = pulse.latency / u64::from(design().board.megahertz);
        println!("from DRDY to the trigger pin: {microseconds} µs");
        assert!(microseconds < 1_000);
    }
}

#[test]
fn the_history_is_a_ring_across_the_clocks_wrap() {
    let signals: Vec<_> = (0..3).map(|seed| stimuli::eeg(seed, 2.5, 7.0)).collect();
    let origin = u32::MAX - 1_000;
    let Some(mut night) = Night::start(
        &stimuli::quick(None),
        signals.clone(),
        origin,
        Arming::Disarmed,
    ) else {
        return;
    };
    night.play(1_700);
    let oldest = 1_700 - HISTORY_WORDS / 3;
    for first in (oldest..1_660).step_by(MOST_READ / 3) {
        let words = night
            .rig
            .read(Table::History, origin.wrapping_add(first as u32), MOST_READ);
        let rows = (first..).flat_map(|index| signals.iter().map(move |signal| signal[index]));
        assert!(
            words
                .iter()
                .zip(rows)
                .all(|(&word, sample)| word as i32 == sample.counts())
        );
    }
    assert_eq!(night.rig.status().lead_off(), 0b1001_0000);
    assert!(night.rig.refuses(&Request::Write {
        first: 0,
        values: vec![0]
    }));
    assert!(night.rig.refuses(&Request::Samples {
        first: 699,
        rows: vec![Sample::ZERO; 3]
    }));
}

#[test]
fn a_lost_and_an_overrunning_adc_are_told() {
    let signals = vec![stimuli::eeg(1, 2.5, 1.0)];
    let Some(Night { mut rig, .. }) =
        Night::start(&stimuli::quick(None), signals, 0, Arming::Alone)
    else {
        return;
    };
    rig.bench
        .send(&Request::Restart { draw: None }.frame(0).encode());
    while !rig.bench.pins().busy {
        rig.bench.run(1);
    }
    for _ in 0..2 {
        rig.bench.run(100);
        rig.bench.convert();
    }
    rig.exchange(&[]);
    let counters = rig
        .read(Table::Counters, 0, Counters::WORDS)
        .try_into()
        .unwrap();
    assert_eq!(Counters::from_words(counters).overruns, 1);

    rig.bench.convert();
    rig.bench.run(20);
    rig.bench.adc = None;
    rig.bench.run_until_idle();
    let status = rig.status();
    assert_eq!(
        (status.adc, status.arming, status.clock),
        (Adc::Lost, Arming::Disarmed, 1)
    );
}
