use crate::support::{Stored, detect, offline, teager};
use approx::assert_abs_diff_eq;
use spindle_analysis::{Detector, Event, Kind};
use std::f64::consts::{PI, TAU};

const RATE: f64 = 200.0;
const SPACING: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
struct Shape {
    frequency: f64,
    amplitude: f64,
    duration: f64,
    /// Where the envelope peaks, from 0 to 1.
    peak: f64,
}

impl Shape {
    fn at(&self, time: f64) -> f64 {
        let place = (time / self.duration).clamp(0.0, 1.0);
        let rise = (place / self.peak).min((1.0 - place) / (1.0 - self.peak));
        self.amplitude * (PI / 2.0 * rise).sin().powi(2) * (TAU * self.frequency * time).sin()
    }
}

/// Each shape's onset and event, over white noise and a slow wave of `slow` µV.
fn measured(shapes: &[Shape], slow: f64, detector: &Detector) -> Vec<(f64, Event)> {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |n| {
        let time = f64::from(n) / RATE;
        let shape = shapes.get(((time / SPACING) as usize).wrapping_sub(1));
        let background = 4.0 * (random.f64() - 0.5) + slow * (TAU * 1.5 * time).sin();
        background + shape.map_or(0.0, |shape| shape.at(time % SPACING))
    };
    let samples = (SPACING * RATE) as u32 * (shapes.len() as u32 + 1);
    let signal: Vec<f64> = (0..samples).map(sample).collect();
    let night = detect(&Stored::bdf(&[("C3", RATE, &signal)]).source, detector).unwrap();
    let event = |(number, shape): (u32, &Shape)| {
        let onset = f64::from(number) * SPACING;
        let peak = onset + shape.peak * shape.duration;
        let holds_peak =
            |e: &&Event| e.kind == Kind::Spindle && (e.onset..e.interval().end).contains(&peak);
        let event = night.events.iter().find(holds_peak);
        (
            onset,
            event
                .unwrap_or_else(|| panic!("{shape:?} was missed"))
                .clone(),
        )
    };
    (1..).zip(shapes).map(event).collect()
}

fn shapes(frequencies: &[f64], durations: &[f64]) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for &frequency in frequencies {
        for &duration in durations {
            for (amplitude, peak) in [(15.0, 0.5), (30.0, 0.35), (60.0, 0.65)] {
                shapes.push(Shape {
                    frequency,
                    amplitude,
                    duration,
                    peak,
                });
            }
        }
    }
    shapes
}

fn check(shapes: &[Shape], detector: &Detector) {
    for (shape, (onset, event)) in shapes.iter().zip(measured(shapes, 40.0, detector)) {
        let (measures, rhythm) = (event.measures.unwrap(), event.rhythm().unwrap());
        let power = |n: u32| {
            shape
                .at(event.onset - onset + event.duration * f64::from(n) / 1e3)
                .powi(2)
        };
        let rms = ((0..1000).map(power).sum::<f64>() / 1e3).sqrt();
        let peak = onset + shape.peak * shape.duration;
        assert_abs_diff_eq!(f64::from(rhythm.frequency), shape.frequency, epsilon = 0.2);
        let ratios = [
            f64::from(measures.peak_to_peak) / (2.0 * shape.amplitude),
            f64::from(measures.rms) / rms,
        ];
        assert_abs_diff_eq!(ratios[..], [1.0; 2], epsilon = 0.1);
        println!(
            "{shape:?}: {:.2} Hz, amplitudes {ratios:.3?}",
            rhythm.frequency
        );
        assert_abs_diff_eq!(
            event.peak_time().unwrap(),
            peak,
            epsilon = 0.12 * shape.duration
        );
        assert_abs_diff_eq!(
            f64::from(rhythm.oscillations),
            shape.frequency * event.duration,
            epsilon = 2.0
        );
        assert_eq!(rhythm.is_fast(), shape.frequency > 13.0);
    }
}

#[test]
fn known_spindles_are_measured_within_a_fifth_of_a_hertz_and_a_tenth_in_amplitude() {
    let short = shapes(&[11.2, 12.0, 12.7, 13.3, 14.5, 15.5], &[0.7]);
    let long = shapes(&[11.2, 12.0, 12.7, 13.3, 14.5, 16.0], &[1.2, 2.0]);
    check(&[short, long].concat(), &teager());
}

#[test]
fn an_offline_method_at_its_own_rate_measures_as_well() {
    check(&shapes(&[12.0, 14.0], &[1.5]), &offline("duman"));
}

#[test]
fn relative_power_is_the_bands_share_and_sef50_follows_the_frequency() {
    let shapes = shapes(&[11.5, 12.5], &[2.0]);
    for (shape, (_, event)) in shapes.iter().zip(measured(&shapes, 0.0, &teager())) {
        let rhythm = event.rhythm().unwrap();
        assert!(rhythm.relative_power > 0.97);
        assert_abs_diff_eq!(f64::from(rhythm.sef50), shape.frequency, epsilon = 0.5);
    }
    for (_, event) in measured(&shapes, 20.0, &teager()) {
        let power = event.measures.unwrap().rms.powi(2);
        let share = power / (power + 200.0);
        assert_abs_diff_eq!(
            event.rhythm().unwrap().relative_power,
            share,
            epsilon = 0.03
        );
    }
}
