use crate::support::{Stored, detect, during, eeg, f1, offline, teager};
use approx::assert_abs_diff_eq;
use spindle_analysis::score::Interval;
use spindle_analysis::{Detection, Detector, Event, Kind, Night, resample};
use spindle_model::{
    ADC_RATE, AdcSetup, Bank, Method, Sample, Settings, Setup, TriggerSettings, synthetic,
};
use spindle_recording::LiveWriter;
use std::f64::consts::TAU;

fn on_channel(night: &Night, wanted: usize) -> Vec<Event> {
    let events = night.events.iter().filter(|event| event.channel == wanted);
    events
        .map(|event| {
            let mut event = event.clone();
            event.channel = 0;
            event
        })
        .collect()
}

fn outside(mut events: Vec<Interval>, start: f64, end: f64) -> Vec<Interval> {
    events.retain(|event| event.end < start || event.start > end);
    events
}

#[test]
fn the_same_signal_at_any_rate_gives_nearly_the_same_events() {
    let signal = synthetic::eeg(3, 100.0, 200.0).microvolts;
    let expected = Stored::bdf(&[("C3", 100.0, &signal)]).spindles();
    assert!(expected.len() > 15);
    for rate in [128.0, 200.0, 250.0, 256.0, 500.0, 512.0, 1000.0, 2048.0] {
        let found = Stored::bdf(&[("C3", rate, &resample(&signal, 100.0, rate))]).spindles();
        assert!(f1(&found, &expected) > 0.97, "{rate} Hz");
    }
}

#[test]
fn a_large_offset_changes_nothing() {
    let signal = synthetic::eeg(4, 200.0, 120.0).microvolts;
    let raised: Vec<f64> = signal.iter().map(|value| value - 255_000.0).collect();
    let [plain, raised] = [signal, raised].map(|signal| Stored::text(200.0, &[&signal]).night());
    assert!(plain.events.len() > 8);
    assert_eq!(raised.events.len(), plain.events.len());
    for (raised, plain) in raised.events.iter().zip(&plain.events) {
        assert!(raised.interval().iou(plain.interval()) > 0.85);
        let [raised, plain] = [raised, plain].map(|event| event.measures.unwrap().peak_to_peak);
        assert_abs_diff_eq!(raised, plain, epsilon = 0.1);
    }
}

#[test]
fn flat_and_clipped_stretches_give_no_events_and_no_minutes() {
    let clean = eeg(5, 240.0);
    let expected = outside(Stored::text(256.0, &[&clean]).spindles(), 99.0, 168.0);
    let spoilers: [fn(usize, f64) -> f64; 4] = [
        |_, _| 0.0,
        |_, _| 3276.7,
        |_, value| (50.0 * value).clamp(-400.0, 400.0),
        |n, _| 500.0 * (TAU * 13.0 * n as f64 / 256.0).sin().signum(),
    ];
    for spoil in spoilers {
        let mut signal = clean.clone();
        during(100, 160).for_each(|n| signal[n] = spoil(n, clean[n]));
        let stored = Stored::text(256.0, &[&signal]);
        assert_eq!(stored.spindles(), expected);
        for detector in [
            teager(),
            offline("wendt"),
            offline("duman"),
            offline("wavelet"),
        ] {
            let night = detect(&stored.source, &detector).unwrap();
            assert!(
                night
                    .events
                    .iter()
                    .all(|e| e.interval().end < 100.0 || e.onset > 160.0)
            );
            assert!(night.events.iter().all(|event| event.measures.is_some()));
            assert!(night.events.last().unwrap().onset > 170.0);
            assert_abs_diff_eq!(night.summary()[0].minutes, 3.0, epsilon = 0.03);
        }
    }
}

#[test]
fn after_missing_samples_times_are_true_and_the_detector_restarts() {
    let mut signal = eeg(6, 180.0);
    let clean = Stored::text(256.0, &[&signal]).spindles();
    let middle = clean[6].middle() as usize;
    let after = Stored::text(256.0, &[&signal[during(middle + 3, 180)]]).spindles();
    signal[during(middle, middle + 3)].fill(f64::NAN);
    let found = Stored::text(256.0, &[&signal]).spindles();

    let resumed = middle as f64 + 3.0;
    let shifted: Vec<_> = after
        .iter()
        .map(|e| Interval::new(e.start + resumed, e.duration()))
        .collect();
    let (before, rest) = found.split_at(found.len() - shifted.len());
    assert_eq!(rest, shifted);
    assert_eq!(before[..6], clean[..6]);
    assert!(before.iter().all(|event| event.end <= middle as f64));
}

#[test]
fn a_channel_gives_the_same_events_alone_and_with_others() {
    let mut signals = [1, 2, 3].map(|seed| eeg(seed, 200.0));
    signals[0][during(50, 60)].fill(0.0);
    signals[0][during(120, 140)].fill(0.0);
    signals[1][during(55, 90)].fill(100.0);
    signals[2][during(58, 59)].fill(0.0);
    let together = Stored::text(256.0, &signals.each_ref().map(Vec::as_slice)).night();
    for (channel, signal) in signals.iter().enumerate() {
        let alone = Stored::text(256.0, &[signal]).night();
        assert!(alone.events.len() > 10);
        assert_eq!(on_channel(&together, channel), alone.events);
        assert_eq!(
            together.channels[channel].analysed,
            alone.channels[0].analysed
        );
    }
}

#[test]
fn a_derived_channel_of_a_live_file_has_the_scale_of_its_adc_gain() {
    let mut adc = AdcSetup::default();
    adc.gain = 4;
    let mut setup = Setup::from(Settings {
        rate: ADC_RATE,
        method: Method::Learned(Default::default()),
        trigger: None,
    });
    setup.adc = Some(adc);
    let stored = Stored::written("live.bdf", None, |path| {
        let json = serde_json::to_string(&setup).unwrap();
        let mut writer = LiveWriter::create(path, &["C3".into(), "M2".into()], 250, &json).unwrap();
        writer.set_gain(adc.gain);
        for microvolts in synthetic::eeg(1, ADC_RATE, 200.0).microvolts {
            let counts = (microvolts / adc.microvolts_per_count()).round();
            writer.push(&[counts as i32, 0]).unwrap();
        }
        writer.finish().unwrap();
    });
    let spindles = |name: &str, setup: &Setup| {
        let channel = stored.source.channel(name).unwrap();
        let source = stored.source.with_channels(vec![channel]).unwrap();
        let mut night = detect(&source, &Detector::Model(setup.clone())).unwrap();
        night.events.retain(|event| event.kind == Kind::Spindle);
        night.events
    };
    // With a trigger, the derived channel is read together with the stored ones.
    for trigger in [None, Some(TriggerSettings::default())] {
        setup.settings.trigger = trigger;
        assert!(spindles("C3", &setup).len() > 10);
        // M2 is all zeros, so C3-M2 is the same signal as C3.
        assert_eq!(spindles("C3-M2", &setup), spindles("C3", &setup));
    }
}

#[test]
fn a_live_file_gives_exactly_the_boards_records() {
    let settings = Settings {
        rate: ADC_RATE,
        trigger: Some(TriggerSettings {
            sham: 0.5,
            delay: 0.2,
            ..Default::default()
        }),
        ..Settings::default()
    };
    let signals = [1, 2].map(|seed| {
        let mut microvolts = synthetic::eeg(seed, ADC_RATE, 150.3).microvolts;
        microvolts[10_000..15_000].fill(0.0);
        let samples = microvolts
            .iter()
            .map(|x| Sample::from_microvolts(x + 90_000.0));
        samples.collect::<Vec<_>>()
    });
    let (mut bank, mut live) = (Bank::new(&settings.registers().unwrap(), 2), Vec::new());
    bank.push(&signals.each_ref().map(Vec::as_slice), &mut live);
    bank.flush(&mut live);
    live.sort();
    let stored = Stored::written("live.bdf", None, |path| {
        let (labels, json) = (
            ["C3".into(), "C4".into()],
            serde_json::to_string(&settings).unwrap(),
        );
        let mut writer = LiveWriter::create(path, &labels, 250, &json).unwrap();
        for (left, right) in signals[0].iter().zip(&signals[1]) {
            writer.push(&[left.counts(), right.counts()]).unwrap();
        }
        writer.finish().unwrap();
    });

    let detector = Detector::Model(stored.source.live_setup().unwrap().unwrap());
    let night = detect(&stored.source, &detector).unwrap();
    let found = night
        .events
        .iter()
        .map(|e| (e.onset, e.duration, e.channel, e.kind));
    let seconds = |samples: u64| samples as f64 / ADC_RATE;
    let live = live.iter().map(|r| {
        (
            seconds(r.onset),
            seconds(r.length.into()),
            r.channel,
            Detection::from(*r).kind,
        )
    });
    assert_eq!(found.collect::<Vec<_>>(), live.collect::<Vec<_>>());
    assert!(
        [Kind::Spindle, Kind::Trigger, Kind::Sham]
            .iter()
            .all(|&kind| night.intervals(kind).len() > 5)
    );

    let second = stored
        .source
        .with_channels(vec![stored.source.channel("C4").unwrap()]);
    assert_eq!(
        detect(&second.unwrap(), &detector).unwrap().events,
        on_channel(&night, 1)
    );
}
