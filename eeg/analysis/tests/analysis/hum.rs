//! The notch against the mains, and the warning without it.

use crate::support::{Stored, detect};
use spindle_analysis::dreams::excerpts;
use spindle_analysis::score::{ByEvent, Interval};
use spindle_analysis::{Detector, Hum, HumMeter, Night};
use spindle_model::{Mains, Method, RATE, Setup, synthetic};
use std::f64::consts::TAU;

fn with_hum(eeg: &[f64], microvolts: f64, hertz: f64) -> Vec<f64> {
    let hum = |n: usize| microvolts * (TAU * hertz * n as f64 / RATE).sin();
    eeg.iter().enumerate().map(|(n, x)| x + hum(n)).collect()
}

fn setup(mains: Option<Mains>) -> Setup {
    let mut setup = Setup::default();
    setup.mains = mains;
    setup
}

fn night(signal: &[f64], mains: Option<Mains>) -> Night {
    let stored = Stored::bdf(&[("C3", RATE, signal)]);
    detect(&stored.source, &Detector::Model(setup(mains))).unwrap()
}

fn agreement(one: &Night, other: &Night) -> f64 {
    let [one, other]: [Vec<Interval>; 2] =
        [one, other].map(|night| night.events.iter().map(|event| event.interval()).collect());
    ByEvent::of(&one, &other).f1().unwrap_or(0.0)
}

fn mean_sef50(night: &Night) -> f32 {
    let each = night
        .events
        .iter()
        .map(|event| event.measures.unwrap().rhythm.unwrap().sef50);
    each.sum::<f32>() / night.events.len() as f32
}

fn warning(signal: &[f64], setup: &Setup) -> Option<String> {
    let (mut meter, mut hum) = (HumMeter::new(RATE), Hum::default());
    signal
        .chunks(100)
        .for_each(|block| meter.push(block, &mut hum));
    hum.warning("C3", setup).map(|note| note.text)
}

#[test]
fn with_the_notch_a_millivolt_of_hum_leaves_real_spindles_as_they_were() {
    let Some(data) = spindle_testkit::data() else {
        return;
    };
    let mut eeg = Vec::new();
    for excerpt in excerpts(&data.join("dreams")).unwrap() {
        let blocks = excerpt.source().unwrap().every_block::<f64>(RATE).unwrap();
        let whole: Vec<_> = blocks
            .flat_map(|block| block.unwrap().channels.remove(0))
            .collect();
        for five_minutes in whole.chunks(300 * RATE as usize) {
            assert_eq!(warning(five_minutes, &setup(None)), None);
        }
        eeg.extend(whole);
    }
    let clean = night(&eeg, None);
    for (mains, hertz) in [(Mains::Hz50, 49.9), (Mains::Hz60, 60.1)] {
        let humming = with_hum(&eeg, 1000.0, hertz);
        let notched = night(&humming, Some(mains));
        let f1 = agreement(&notched, &clean);
        println!("{hertz} Hz: F1 {f1:.3}");
        assert!(f1 >= 0.9, "{hertz} Hz: {f1}");
        assert!((mean_sef50(&notched) - mean_sef50(&clean)).abs() < 0.1);
        assert!(agreement(&night(&humming, None), &clean) < 0.1);
    }
}

#[test]
fn hum_that_costs_spindles_is_named_with_its_option() {
    let eeg = synthetic::eeg(1, RATE, 60.0).microvolts;
    for (hertz, mains, other) in [
        (49.9, Mains::Hz50, Mains::Hz60),
        (60.1, Mains::Hz60, Mains::Hz50),
    ] {
        let humming = with_hum(&eeg, 300.0, hertz);
        for unhelpful in [None, Some(other)] {
            let text = warning(&humming, &setup(unhelpful)).unwrap();
            assert!(
                (295..=305).any(|size| text.contains(&format!(" {size} µV"))),
                "{text}"
            );
            assert!(text.ends_with(&format!("--mains {mains}")), "{text}");
        }
        assert_eq!(warning(&humming, &setup(Some(mains))), None);
        assert_eq!(warning(&with_hum(&eeg, 5.0, hertz), &setup(None)), None);
        let mut learned = setup(None);
        learned.settings.method = Method::Learned(Default::default());
        assert_eq!(warning(&humming, &learned), None);
    }
}

#[test]
fn muscle_is_no_hum() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<_> = (0..600 * RATE as usize)
        .map(|_| 1000.0 * (random.f64() - 0.5))
        .collect();
    assert_eq!(warning(&noise, &setup(None)), None);
}
