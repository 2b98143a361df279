use spindle_analysis::{Resampler, resample};
use std::f64::consts::TAU;

const RATES: [f64; 11] = [
    50.0,
    100.0,
    128.0,
    199.987_654,
    200.0,
    250.0,
    2000.0 / 9.59375,
    500.0,
    512.0,
    1000.0,
    2048.0,
];

fn sine(hertz: f64, rate: f64, seconds: f64) -> Vec<f64> {
    (0..(rate * seconds) as usize)
        .map(|n| (TAU * hertz * n as f64 / rate).sin())
        .collect()
}

/// The largest difference, leaving out a second at each end.
fn largest_error(found: &[f64], expected: &[f64]) -> f64 {
    (256..found.len() - 256)
        .map(|n| (found[n] - expected[n]).abs())
        .fold(0.0, f64::max)
}

#[test]
fn the_passband_keeps_its_amplitude_and_phase() {
    for rate in RATES {
        for hertz in [1.0, 13.0, 0.39 * rate.min(256.0)] {
            let found = resample(&sine(hertz, rate, 6.0), rate, 256.0);
            let error = largest_error(&found, &sine(hertz, 256.0, 6.0));
            assert!(error < 1e-3, "{hertz} Hz at {rate} Hz: {error}");
        }
    }
}

#[test]
fn aliases_are_75_decibels_down() {
    for rate in [500.0, 512.0, 1000.0, 2048.0] {
        for hertz in [0.61 * 256.0, 170.0, 243.0] {
            let found = resample(&sine(hertz, rate, 4.0), rate, 256.0);
            let alias = largest_error(&found, &vec![0.0; found.len()]);
            assert!(20.0 * alias.log10() < -75.0, "{hertz} Hz at {rate} Hz");
        }
    }
}

#[test]
fn an_odd_rate_does_not_drift_over_a_night() {
    let (rate, night) = (50.123_456_7, 8.0 * 3600.0);
    let found = resample(&sine(13.0, rate, night), rate, 64.0);
    assert!(largest_error(&found, &sine(13.0, 64.0, night)) < 1e-3);
}

#[test]
fn an_offset_passes_exactly_to_both_ends() {
    for rate in RATES {
        let signal = sine(13.0, rate, 3.0);
        let raised: Vec<f64> = signal.iter().map(|value| value + 150_000.0).collect();
        let plain = resample(&signal, rate, 256.0);
        for (raised, plain) in resample(&raised, rate, 256.0).iter().zip(plain) {
            assert!((raised - 150_000.0 - plain).abs() < 1e-5, "{rate} Hz");
        }
    }
}

#[test]
fn the_length_is_the_duration_rounded_up() {
    for rate in RATES {
        for inputs in [0, 1, 2, 23, 24, 25, 1001] {
            let outputs = resample(&vec![7.0; inputs], rate, 256.0);
            assert_eq!(
                outputs,
                vec![7.0; (inputs as f64 * 256.0 / rate).ceil() as usize]
            );
        }
    }
}

#[test]
fn blocks_of_any_size_give_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(1);
    let signal: Vec<f64> = (0..5000).map(|_| random.f64() * 100.0).collect();
    for rate in RATES {
        let whole = resample(&signal, rate, 256.0);
        let mut resampler = Resampler::new(rate, 256.0);
        for largest in [1, 7, 700] {
            let (mut rest, mut found) = (&signal[..], Vec::new());
            while !rest.is_empty() {
                let block;
                (block, rest) = rest.split_at(random.usize(..=largest).min(rest.len()));
                resampler.push(block, &mut found);
            }
            resampler.finish(&mut found);
            assert_eq!(found, whole, "{rate} Hz");
        }
    }
}

#[test]
fn equal_rates_change_nothing() {
    let signal = sine(100.0, 256.0, 1.0);
    assert_eq!(resample(&signal, 256.0, 256.0), signal);
}
