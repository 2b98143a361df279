//! Each rejection rule meets an event that it alone rejects: with that rule eased, the event is found.

use crate::signal::{Signal, detect};
use approx::assert_abs_diff_eq;
use spindle_methods::Kind::{self, KComplex, Spindle};
use spindle_methods::Method;

const ONSET: f64 = 20.0;

fn quiet(method: &str) -> Signal {
    Signal::noise(Method::named(method).unwrap().rate(), 40.0, 3.0, 1)
}

/// Slow waves give the 0-2 Hz band a background to stand out from.
fn sleeping() -> Signal {
    quiet("wavelet").tone(0.0, 40.0, 1.1, 8.0)
}

fn count(description: &str, kind: Kind, signal: &Signal) -> usize {
    let events = detect(description, &signal.samples, None);
    events.iter().filter(|event| event.kind == kind).count()
}

#[track_caller]
fn assert_decides(method: &str, eased: &str, kind: Kind, signal: &Signal) {
    assert_eq!(count(method, kind, signal), 0, "by default");
    let description = format!("{method} {eased}");
    assert_eq!(count(&description, kind, signal), 1, "with {eased}");
}

#[test]
fn every_method_times_a_plain_spindle() {
    for method in Method::NAMES {
        let signal = quiet(method).spindle(ONSET, 1.5, 13.0, 25.0);
        let [event] = detect(method, &signal.samples, None)[..] else {
            panic!("{method} did not find one event");
        };
        assert_eq!(event.kind, Spindle);
        assert_abs_diff_eq!(
            event.onset + event.duration / 2.0,
            ONSET + 0.75,
            epsilon = 0.1
        );
        assert_abs_diff_eq!(event.duration, 1.5, epsilon = 0.4);
    }
}

#[test]
fn wendt_rejects_what_stays_under_the_offsets() {
    let signal = quiet("wendt").spindle(ONSET, 1.5, 13.0, 5.0);
    assert_decides("wendt", "fast_offset=1.5", Spindle, &signal);
}

#[test]
fn wendt_keeps_what_only_its_slow_detector_finds() {
    // The fast envelope follows so short a burst closely, and so gives it under half a second.
    let signal = quiet("wendt").spindle(ONSET, 0.4, 13.5, 18.0);
    assert_eq!(count("wendt", Spindle, &signal), 1);
    assert_eq!(count("wendt slow_offset=1000", Spindle, &signal), 0);
}

#[test]
fn wendt_keeps_what_only_its_fast_detector_finds() {
    let signal = quiet("wendt").spindle(ONSET, 1.5, 13.0, 13.0);
    assert_eq!(count("wendt", Spindle, &signal), 1);
    assert_eq!(count("wendt fast_offset=1000", Spindle, &signal), 0);
}

#[test]
fn wendt_rejects_a_short_burst() {
    let signal = quiet("wendt").spindle(ONSET, 0.4, 13.5, 11.0);
    assert_decides("wendt", "min_duration=0.1", Spindle, &signal);
}

#[test]
fn wendt_rejects_a_long_burst() {
    let signal = quiet("wendt").tone(ONSET, 4.0, 13.0, 30.0);
    assert_decides("wendt", "max_duration=6", Spindle, &signal);
}

#[test]
fn wendt_rejects_eeg_above_85_microvolts() {
    let riding = |size| {
        let signal = quiet("wendt").spindle(ONSET, 1.5, 13.0, 25.0);
        signal.tone(0.0, 40.0, 2.0, size)
    };
    assert_decides("wendt", "artefact=200", Spindle, &riding(70.0));
    assert_eq!(count("wendt", Spindle, &riding(50.0)), 1);
}

#[test]
fn wendt_rejects_alpha_if_it_is_both_slow_and_stronger_at_the_back() {
    for (hertz, at_the_back, expected) in [(12.0, 30.0, 0), (12.0, 20.0, 1), (14.0, 30.0, 1)] {
        let central = quiet("wendt").spindle(ONSET, 1.5, hertz, 25.0);
        let occipital = quiet("wendt").spindle(ONSET, 1.5, hertz, at_the_back);
        let events = detect("wendt", &central.samples, Some(&occipital.samples));
        assert_eq!(events.len(), expected, "{hertz} Hz, {at_the_back} µV");
        assert_eq!(count("wendt", Spindle, &central), 1);
    }
}

#[test]
fn duman_rejects_a_window_that_peaks_outside_the_spindle_band() {
    // The burst is the stronger in its own frames, the steady alpha over two seconds.
    let with_alpha = |size| {
        let signal = quiet("duman").tone(0.0, 40.0, 9.0, size);
        signal.tone(ONSET, 0.7, 13.0, 30.0)
    };
    assert_decides("duman", "low=8.5", Spindle, &with_alpha(15.0));
    assert_eq!(count("duman confirmation=0", Spindle, &with_alpha(15.0)), 0);
    assert_eq!(count("duman", Spindle, &with_alpha(6.0)), 1);
}

#[test]
fn duman_rejects_what_the_short_time_spectrum_does_not_confirm() {
    let signal = quiet("duman").spindle(ONSET, 1.5, 13.0, 25.0);
    let signal = signal.spindle(ONSET, 1.5, 28.0, 40.0);
    assert_decides("duman", "confirmation=0", Spindle, &signal);
}

#[test]
fn duman_ignores_mains_hum() {
    let signal = quiet("duman").spindle(ONSET, 1.5, 13.0, 10.0);
    assert_eq!(
        count("duman", Spindle, &signal.tone(0.0, 40.0, 50.0, 200.0)),
        1
    );
}

#[test]
fn both_wavelet_methods_reject_what_does_not_stand_out() {
    let signal = quiet("duman").tone(0.0, 40.0, 13.0, 20.0);
    let signal = signal.tone(ONSET, 1.5, 13.0, 6.0);
    assert_decides("duman", "factor=1.4", Spindle, &signal);
    assert_decides("wavelet peak_factor=1", "factor=1.4", Spindle, &signal);
}

#[test]
fn both_wavelet_methods_reject_a_short_burst() {
    let signal = quiet("duman").tone(ONSET, 0.2, 13.0, 15.0);
    for method in ["duman", "wavelet"] {
        assert_decides(method, "min_duration=0.3", Spindle, &signal);
    }
}

#[test]
fn both_wavelet_methods_reject_a_long_burst() {
    let signal = quiet("duman").tone(ONSET, 4.0, 13.0, 25.0);
    for method in ["duman", "wavelet"] {
        assert_decides(method, "max_duration=6", Spindle, &signal);
    }
}

#[test]
fn wavelet_rejects_a_spindle_whose_peak_is_low() {
    let signal = quiet("wavelet").tone(0.0, 40.0, 13.0, 10.0);
    let signal = signal.tone(ONSET, 1.5, 13.0, 8.0);
    assert_decides("wavelet", "peak_factor=2.5", Spindle, &signal);
}

#[test]
fn wavelet_times_a_plain_k_complex() {
    let signal = sleeping().k_complex(ONSET, 1.0, 200.0);
    for method in ["wavelet", "wavelet decimated=true", "wavelet taps=8"] {
        let mut events = detect(method, &signal.samples, None);
        events.retain(|event| event.kind == KComplex);
        assert_eq!(events.len(), 1);
        assert_abs_diff_eq!(events[0].onset, ONSET, epsilon = 0.3);
        assert_abs_diff_eq!(events[0].duration, 1.0, epsilon = 0.5);
    }
}

#[test]
fn wavelet_rejects_a_k_complex_that_is_small_or_huge() {
    for (size, eased) in [(70.0, "k_min_amplitude=50"), (700.0, "k_max_amplitude=900")] {
        let signal = sleeping().k_complex(ONSET, 1.0, size);
        assert_decides("wavelet", eased, KComplex, &signal);
    }
}

#[test]
fn wavelet_rejects_a_k_complex_that_is_short() {
    let signal = quiet("wavelet").tone(0.0, 40.0, 1.0, 30.0);
    let signal = signal.k_complex(ONSET, 0.4, 100.0);
    assert_decides("wavelet", "k_min_duration=0.1", KComplex, &signal);
}

#[test]
fn wavelet_rejects_a_train_of_slow_waves() {
    let signal = sleeping().tone(ONSET, 3.0, 1.0, 100.0);
    assert_decides("wavelet", "k_max_duration=5", KComplex, &signal);
}

#[test]
fn wavelet_rejects_a_slow_wave_among_its_like() {
    let signal = quiet("wavelet").tone(0.0, 40.0, 1.0, 60.0);
    let signal = signal.tone(ONSET, 1.0, 1.0, 40.0);
    assert_decides("wavelet", "k_factor=1.5", KComplex, &signal);
}

#[test]
fn wavelet_rejects_a_movement() {
    let signal = sleeping().k_complex(ONSET, 1.0, 200.0);
    let signal = signal.tone(ONSET, 1.0, 25.0, 20.0);
    assert_decides("wavelet", "k_muscle_factor=1e6", KComplex, &signal);
}
