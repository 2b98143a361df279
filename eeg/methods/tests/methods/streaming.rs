//! How a recording is fed, and where it is cut, changes nothing.

use crate::signal::{Event, Signal, detect, detector, in_seconds};
use spindle_methods::Method;

/// Eleven minutes, with a spindle and a K-complex every few seconds.
fn night(method: &str) -> Signal {
    let noise = Signal::noise(Method::named(method).unwrap().rate(), 660.0, 8.0, 2);
    (0..92).fold(noise, |signal, index| {
        let onset = 5.5 + 7.0 * f64::from(index);
        let signal = signal.spindle(onset, 1.2, 13.0, 25.0);
        signal.k_complex(onset + 3.0, 1.0, 180.0)
    })
}

fn between(mut events: Vec<Event>, from: f64, to: f64) -> Vec<Event> {
    events.retain(|event| (from..to).contains(&event.onset));
    events
}

#[test]
fn the_size_of_blocks_does_not_matter_and_a_flush_starts_afresh() {
    for method in Method::NAMES {
        let samples = night(method).samples;
        let whole = detect(method, &samples, None);
        assert!(whole.len() >= 92 && whole.is_sorted_by_key(|event| event.onset));
        let mut detector = detector(method);
        for size in [7, 50_000] {
            let mut events = Vec::new();
            for block in samples.chunks(size) {
                detector.push(block, None, &mut events);
            }
            detector.flush(&mut events);
            assert_eq!(
                in_seconds(method, events),
                whole,
                "{method} in blocks of {size}"
            );
        }
    }
}

#[test]
fn events_at_a_cut_are_those_of_the_uncut_signal() {
    for method in Method::NAMES {
        let Signal { rate, samples } = night(method);
        // A spindle runs over the cut at 300 s; 200 to 400 s alone is one piece.
        let cut = between(detect(method, &samples, None), 260.0, 340.0);
        let mut uncut = detect(
            method,
            &samples[200 * rate as usize..400 * rate as usize],
            None,
        );
        uncut.iter_mut().for_each(|event| event.onset += 200.0);
        assert!(
            cut.iter()
                .any(|event| event.onset < 300.0 && event.onset + event.duration > 300.0)
        );
        assert_eq!(cut, between(uncut, 260.0, 340.0), "{method}");
    }
}

#[test]
fn an_electrode_offset_adds_and_removes_no_event() {
    for method in Method::NAMES {
        let plain = night(method);
        let offset = plain.clone().with(0.0, 660.0, |t| 250_000.0 + 10.0 * t);
        let count = |signal: Signal| detect(method, &signal.samples, None).len();
        assert_eq!(count(offset), count(plain), "{method}");
    }
}

#[test]
fn a_flat_stretch_does_not_lower_the_threshold_beside_it() {
    for method in ["duman", "wavelet"] {
        let mut samples = Signal::noise(128.0, 120.0, 3.0, 3)
            .tone(0.0, 120.0, 13.0, 5.0)
            .samples;
        samples[..50 * 128].fill(0.0);
        samples[52 * 128..].fill(0.0);
        assert_eq!(detect(method, &samples, None), [], "{method}");
    }
}

#[test]
fn short_flat_or_absurd_signals_give_nothing() {
    for method in Method::NAMES {
        for length in [0, 1, 2, 3, 63, 129, 3000] {
            for value in [0.0, -100.0, 1e300, f64::NAN] {
                let samples = vec![value; length];
                assert_eq!(detect(method, &samples, Some(&samples)), [], "{method}");
            }
        }
    }
}
