//! Setting the ADC up, restarting it, and the marker pin, on the emitted Verilog.

use crate::night::{Night, guarded, of_kind, playing, triggering};
use crate::rig::Rig;
use spindle_model::adc::{REGISTERS, address};
use spindle_model::protocol::{Adc, Arming, EntryKind, Request, Table};
use spindle_model::{ADC_RATE, AdcSetup, Montage, Sample, Setup};
use spindle_testbench::{Ads1299, Conversion};
use spindle_testkit::stimuli;
use std::time::Duration;

fn setup(change: impl FnOnce(&mut AdcSetup)) -> Setup {
    let mut setup = guarded(triggering(Default::default()));
    change(setup.adc.as_mut().unwrap());
    setup
}

fn signals() -> Vec<Vec<Sample>> {
    (0..2).map(|seed| stimuli::eeg(seed, 2.5, 9.0)).collect()
}

#[test]
fn the_right_montage_gives_the_signal_with_its_sign_and_a_wrong_one_rails() {
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    let mut signals = signals();
    signals[1][20] = Sample::MAX;
    let railed = vec![vec![Sample::MAX; 40]; 2];
    let cases = [
        (Montage::Srb1, Montage::Srb1, true),
        (Montage::Srb2, Montage::Srb2, true),
        (Montage::Srb1, Montage::Differential, true),
        (Montage::Srb2, Montage::Srb1, true),
        // An isolated person is out of range without the bias.
        (Montage::Srb1, Montage::Srb1, false),
    ];
    for (wiring, montage, bias) in cases {
        let adc = rig.bench.adc.insert(playing(signals.clone(), [0; 2]));
        (adc.front_end.wiring, adc.front_end.is_isolated) = (wiring, true);
        let setup = setup(|adc| (adc.montage, adc.bias) = (montage, bias));
        let expected = if wiring == montage && bias {
            &signals
        } else {
            &railed
        };
        let mut night = Night::on(rig, &setup, expected.clone(), 0, Arming::Alone);
        night.play(40);
        let history = night.rig.read(Table::History, 20, 2);
        assert_eq!(
            history,
            [0, 1].map(|input| expected[input][20].counts() as u32)
        );
        rig = night.rig;
    }
}

#[test]
fn a_small_part_at_a_low_gain_is_set_up_and_read_back() {
    let setup = setup(|adc| adc.gain = 12);
    let halved = |signal: &Vec<Sample>| {
        let half = |sample: &Sample| Sample::from_counts(sample.counts() / 2);
        signal.iter().map(half).collect()
    };
    let expected: Vec<Vec<_>> = signals().iter().map(halved).collect();
    let doubled = |sample: &Sample| Sample::from_counts(2 * sample.counts());
    let played = expected
        .iter()
        .map(|signal| signal.iter().map(doubled).collect());
    let Some(mut rig) = Rig::verilog() else {
        return;
    };
    (rig.bench.adc.insert(playing(played.collect(), [0; 2]))).set_channels(4);
    let mut night = Night::on(rig, &setup, expected, 0, Arming::Alone);
    night.play(40);

    let held = night.rig.read(Table::Adc, 0, REGISTERS);
    let held = std::array::from_fn(|address| held[address] as u8);
    let chip = night.rig.bench.adc.as_ref().unwrap().registers();
    assert_eq!(held, chip);
    // The two channels in use are sensed and drive the bias, and the other two are powered down.
    assert_eq!(
        chip[..0x12],
        [
            0x3c, 0x96, 0xc0, 0xec, 0, 0x50, 0x50, 0x81, 0x81, 0, 0, 0, 0, 3, 3, 3, 3, 0
        ]
    );
    let mut wanted = setup.adc.unwrap().registers(0b11).unwrap();
    assert_eq!(wanted.first_difference(&held), None);
    wanted.values[address::MISC1] = 0x20;
    assert_eq!(wanted.first_difference(&held), Some(address::MISC1));

    night.rig.load(&setup.registers().unwrap(), 5, 0);
    let start = Request::Start {
        samples: 0,
        adc: Some(wanted),
    };
    assert_eq!(night.rig.ask(&start).0.adc, Adc::Absent);
}

#[test]
fn alone_it_restarts_an_adc_that_lost_power_and_keeps_the_time() {
    for keeps_registers in [false, true] {
        let wire = |adc: &mut Ads1299| adc.keeps_registers = keeps_registers;
        if let Some(night) = Night::set_up(&setup(|_| ()), signals(), wire) {
            assert_outlasts_a_power_cut(night);
        }
    }
}

fn assert_outlasts_a_power_cut(mut night: Night) {
    let bench = &mut night.rig.bench;
    let started = bench.time();
    bench.wait(Duration::from_millis(100));
    bench.cut_adc_power(Duration::from_millis(100));
    bench.wait(Duration::from_secs(7));
    let seconds = (bench.time() - started).as_secs_f64();
    assert_eq!(bench.adc.as_ref().unwrap().fault(), None);

    let status = night.rig.status();
    assert_eq!((status.adc, status.arming), (Adc::Running, Arming::Alone));
    let lag = seconds - f64::from(status.clock) / ADC_RATE;
    println!("after the restart, the clock is {lag:.4} s behind");
    assert!(lag.abs() < 0.015, "the clock is {lag} s behind");
    let entries = night.rig.entries(&status, status.clock.into());
    assert_eq!(of_kind(&entries, EntryKind::AdcRestarted).len(), 1);
    // A reset that came too early would have left the channels stuck.
    assert!(of_kind(&entries, EntryKind::SignalBad).is_empty());
    assert!(!night.rig.bench.pulses.is_empty());
}

#[test]
fn a_markers_edges_land_on_their_samples_however_short_the_pulse() {
    let Some(mut night) = Night::set_up(&setup(|_| ()), signals(), |_| ()) else {
        return;
    };
    night.rig.bench.marker_edges = vec![5, 9];
    let mut next = 0..;
    let entries = night.play_with(30, |rig| {
        if next.next() == Some(20) {
            for level in [false, true] {
                rig.bench.marker = level;
                rig.bench.run(2);
            }
        }
    });
    assert_eq!(of_kind(&entries, EntryKind::MarkerFall), [5, 20]);
    assert_eq!(of_kind(&entries, EntryKind::MarkerRise), [9, 20]);
}

/// A stand-in that was powered at time 0, after bytes that each follow a pause in microseconds.
fn after(bytes: &[(f64, u8)]) -> Ads1299 {
    let (mut adc, mut now) = (Ads1299::new(|_| Conversion::default()), 0.0);
    adc.cut_power(0.0);
    for &(pause, byte) in bytes {
        now += pause * 1e3;
        for (bit, sclk) in (0..8).rev().flat_map(|bit| [(bit, true), (bit, false)]) {
            now += 50.0;
            adc.drive(now, false, sclk, byte >> bit & 1 == 1);
        }
    }
    adc
}

#[test]
fn the_stand_in_refuses_a_wrong_order_or_timing() {
    let fault = |bytes: &[(f64, u8)]| after(bytes).fault().unwrap_or_default().to_owned();
    let awake = 130_000.0;
    let write = |at: f64, value| [(at, 0x06), (9.0, 0x11), (2.0, 0x43), (2.0, 0), (2.0, value)];
    let start = |at, pause| [&write(at, 0xe0)[..], &[(pause, 0x08), (2.0, 0x10)]].concat();
    assert_eq!(fault(&start(awake, 150_000.0)), "");
    assert!(fault(&start(awake, 100_000.0)).contains("settled"));
    assert!(fault(&write(awake, 0x80)).contains("reserved"));
    assert!(fault(&[(awake, 0x06), (8.0, 0x11)]).contains("18 clocks"));
    assert!(fault(&[(awake, 0x11), (0.5, 0x43)]).contains("4 clocks"));
    assert!(fault(&[(awake, 0x06), (9.0, 0x43)]).contains("SDATAC"));
    assert!(fault(&[(awake, 0x11), (2.0, 0x08)]).contains("reference"));
    let mut selected = after(&[(awake, 0x11)]);
    selected.drive(1e9, true, false, false);
    selected.drive(1e9 + 900.0, false, false, false);
    assert!(selected.fault().unwrap().contains("CS was high"));
    assert_eq!(
        after(&write(100_000.0, 0xe0)).registers()[3],
        0x60,
        "it is still deaf"
    );

    let first_count = |reset: f64| {
        let mut adc = after(&start(reset, 150_000.0));
        adc.convert();
        (0..48).fold(0, |word, bit| {
            let now = 2e9 + f64::from(bit) * 100.0;
            adc.drive(now, false, true, false);
            adc.drive(now + 50.0, false, false, false);
            (word << 1 | u32::from(adc.miso)) & 0xff_ffff
        })
    };
    assert_eq!(
        first_count(awake),
        0x80_0000,
        "an early reset leaves it stuck"
    );
    assert_ne!(first_count(1.1e6), 0x80_0000);
}
