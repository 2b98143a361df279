//! The arithmetic and the filters against closed forms.

use approx::assert_abs_diff_eq;
use spindle_model::arithmetic::log2;
use spindle_model::{ADC_RATE, ChannelDetector, ProbePoint, RATE, Sample, Settings};
use spindle_testkit::stimuli;
use std::f64::consts::{PI, TAU};

#[test]
fn the_logarithm_is_within_its_stated_error() {
    for value in (0..3_100).map(|step| 2f64.powf(f64::from(step) / 100.0) as i32) {
        let error = f64::from(value).log2() - log2(value).to_num::<f64>();
        assert!((0.0..0.087).contains(&error), "{value}: {error}");
    }
    assert_eq!([0, -1, i32::MIN].map(log2), [0; 3]);
}

/// The values of a stage, in physical units.
fn stage(
    settings: &Settings,
    samples: impl Iterator<Item = Sample>,
    wanted: ProbePoint,
) -> Vec<f64> {
    let (mut detector, mut values) = (
        ChannelDetector::new(&settings.registers().unwrap()),
        Vec::new(),
    );
    for sample in samples {
        detector.push(sample, &mut |stage: ProbePoint, word| {
            values.extend((stage == wanted).then(|| stage.physical(word)));
        });
    }
    values
}

#[test]
fn the_filters_are_butterworths_and_the_energy_is_teagers() {
    for (rate, hz) in [RATE, ADC_RATE]
        .into_iter()
        .flat_map(|rate| [0.2, 2.0, 11.0, 13.5, 16.0, 50.0, 90.0].map(|hz| (rate, hz)))
    {
        let warp = |hz: f64| (PI * hz / rate).tan();
        let (w, low, high) = (warp(hz), warp(11.0), warp(16.0));
        let high_pass = (1.0 + (warp(0.16) / w).powi(2)).powf(-0.5);
        let low_pass = high_pass * (1.0 + (w / warp(50.0)).powi(4)).powf(-0.5);
        let band_pass =
            low_pass * (1.0 + ((w * w - low * high) / (w * (high - low))).powi(4)).powf(-0.5);

        let settings = Settings {
            rate,
            ..Default::default()
        };
        let sine = (0..30 * rate as usize)
            .map(|n| Sample::from_microvolts(100.0 * (TAU * hz * n as f64 / rate).sin()));
        // The mean over the last ten seconds, which are whole periods.
        let mean = |wanted, power| {
            let values = stage(&settings, sine.clone(), wanted);
            values[20 * rate as usize..]
                .iter()
                .map(|value| value.powi(power))
                .sum::<f64>()
                / (10.0 * rate)
        };
        for (wanted, gain) in [
            (ProbePoint::HighPass, high_pass),
            (ProbePoint::LowPass, low_pass),
            (ProbePoint::BandPass, band_pass),
        ] {
            assert_abs_diff_eq!((2.0 * mean(wanted, 2)).sqrt(), 100.0 * gain, epsilon = 0.01);
        }
        let energy = (100.0 * band_pass * (TAU * hz / rate).sin()).powi(2);
        assert_abs_diff_eq!(mean(ProbePoint::Energy, 1), energy, epsilon = 0.1);
    }
}

#[test]
fn an_offset_changes_nothing_after_the_input() {
    let signal = stimuli::eeg(1, 9.0, 12.0);
    let shifted = signal
        .iter()
        .map(|sample| Sample::from_counts(sample.counts() - 6_710_886));
    let high_passed = |samples| stage(&Settings::default(), samples, ProbePoint::HighPass);
    assert_eq!(
        high_passed(Box::new(shifted) as Box<dyn Iterator<Item = _>>),
        high_passed(Box::new(signal.iter().copied()))
    );
}

#[test]
fn no_filter_saturates_at_full_scale() {
    let full_scale = Sample::MAX.microvolts();
    for wanted in [
        ProbePoint::HighPass,
        ProbePoint::LowPass,
        ProbePoint::HalfBandPass,
        ProbePoint::BandPass,
    ] {
        let values = stimuli::extremes(8_000)
            .into_iter()
            .flat_map(|signal| stage(&Settings::default(), signal.into_iter(), wanted));
        let peak = values.map(f64::abs).fold(0.0, f64::max) / full_scale;
        assert!(
            (1.2..2.5).contains(&peak),
            "{wanted:?} reaches {peak} times full scale"
        );
    }
}

#[test]
fn samples_round_and_saturate() {
    let counts =
        |counts: f64| Sample::from_microvolts(counts * Sample::MICROVOLTS_PER_COUNT).counts();
    assert_eq!(
        [0.4, 0.6, -0.6, f64::NAN, 1e30, f64::NEG_INFINITY].map(counts),
        [0, 1, -1, 0, (1 << 23) - 1, -(1 << 23)]
    );
}
