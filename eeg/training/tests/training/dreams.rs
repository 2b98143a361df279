//! Each DREAMS excerpt, with the weights and thresholds of the default's fold that held it out.

use crate::{Found, detect};
use rayon::prelude::*;
use spindle_analysis::dreams::{self, Excerpt, SECONDS};
use spindle_analysis::resample;
use spindle_analysis::score::{ByEvent, ByOverlap, Interval, Triggers, latencies, quantile};
use spindle_model::butterworth::{self, Filter, Section};
use spindle_model::learned::{Parameters, Weights};
use spindle_model::{ADC_RATE, RATE};
use spindle_training::HeldOut;
use std::f64::consts::TAU;
use std::sync::LazyLock;

struct Fold {
    excerpt: Excerpt,
    microvolts: Vec<f64>,
    weights: Weights,
}

static FOLDS: LazyLock<Option<Vec<Fold>>> = LazyLock::new(|| {
    let excerpts = dreams::excerpts(&spindle_testkit::data()?.join("dreams")).unwrap();
    let fold = |excerpt: Excerpt| {
        let subject = format!("excerpt{}", excerpt.number);
        let weights = HeldOut::built_in().without(&subject).unwrap().clone();
        let blocks = excerpt.source().unwrap().every_block(RATE).unwrap();
        let samples = blocks.flat_map(|block| block.unwrap().channels.swap_remove(0));
        Fold {
            microvolts: samples.take((SECONDS * RATE) as usize).collect(),
            excerpt,
            weights,
        }
    };
    Some(excerpts.into_iter().map(fold).collect())
});

/// What is found in each excerpt after a change to its signal.
struct Trial<'a>(Vec<(&'a Excerpt, Found)>);

impl<'a> Trial<'a> {
    fn new(
        folds: &'a [Fold],
        rate: f64,
        sensitivity: f64,
        change: impl Fn(&[f64]) -> Vec<f64> + Sync,
    ) -> Self {
        let found = |fold: &'a Fold| {
            let parameters = Parameters {
                weights: fold.weights.clone(),
                sensitivity,
            };
            (
                &fold.excerpt,
                detect(&change(&fold.microvolts), rate, parameters),
            )
        };
        Self(folds.par_iter().map(found).collect())
    }

    fn unchanged(folds: &'a [Fold], sensitivity: f64) -> Self {
        Self::new(folds, RATE, sensitivity, <[f64]>::to_vec)
    }

    fn by_event(&self) -> ByEvent {
        let each = self.0.iter();
        each.map(|(excerpt, found)| ByEvent::of(&found.spindles, &excerpt.marks()))
            .sum()
    }

    fn f1(&self) -> f64 {
        self.by_event().f1().unwrap()
    }

    /// The paper's sensitivity and specificity, in per cent.
    fn by_overlap(&self) -> (f64, f64) {
        let each = self.0.iter();
        let all: ByOverlap = each
            .map(|(excerpt, found)| ByOverlap::of(&found.spindles, &excerpt.marks(), SECONDS))
            .sum();
        (
            100.0 * all.sensitivity().unwrap(),
            100.0 * all.specificity().unwrap(),
        )
    }

    /// F1, and the median latency from scorer 1's onsets in milliseconds.
    fn triggers(&self) -> (f64, f64) {
        let each = || {
            self.0
                .iter()
                .map(|(excerpt, found)| (excerpt, &found.triggers))
        };
        let counts: Triggers = each()
            .map(|(excerpt, times)| Triggers::of(times, &excerpt.marks()))
            .sum();
        let delays: Vec<_> = each()
            .flat_map(|(excerpt, times)| latencies(times, &excerpt.scorers[0]))
            .collect();
        (counts.f1().unwrap(), 1e3 * quantile(&delays, 0.5).unwrap())
    }
}

#[test]
fn f1_is_at_least_0_73() {
    let Some(folds) = &*FOLDS else { return };
    let f1 = Trial::unchanged(folds, 0.5).f1();
    assert!(f1 >= 0.73, "{f1}");
}

#[test]
fn the_trigger_has_f1_0_66_within_345_ms() {
    let Some(folds) = &*FOLDS else { return };
    let (f1, latency) = Trial::unchanged(folds, 0.5).triggers();
    assert!(f1 >= 0.66 && latency <= 345.0, "{f1} at {latency} ms");
}

#[test]
fn sensitivity_trades_precision_for_recall_and_passes_the_paper_on_the_way() {
    let Some(folds) = &*FOLDS else { return };
    let point = |tenths: u32| {
        let trial = Trial::unchanged(folds, f64::from(tenths) / 10.0);
        let (precision, recall) = (
            trial.by_event().precision().unwrap(),
            trial.by_event().recall().unwrap(),
        );
        let ((found, specificity), (trigger, latency)) = (trial.by_overlap(), trial.triggers());
        println!(
            "| {:.1} | {precision:.2} | {recall:.2} | {:.3} | {found:.1} % | {specificity:.1} % | {trigger:.2} | {latency:.0} ms |",
            f64::from(tenths) / 10.0,
            trial.f1()
        );
        (precision, recall, found > 80.3 && specificity > 97.6)
    };
    let curve: Vec<_> = (0..=10).map(point).collect();
    assert!(
        curve.is_sorted_by(|low, high| low.0 > high.0 && low.1 < high.1),
        "{curve:?}"
    );
    assert!(curve.iter().any(|point| point.2));
}

#[test]
fn spindles_10_per_cent_faster_or_15_slower_cost_at_most_0_08() {
    let Some(folds) = &*FOLDS else { return };
    let plain = Trial::unchanged(folds, 0.5).f1();
    for speed in [1.1_f64, 0.85] {
        let mut trial = Trial::new(folds, RATE, 0.5, |x| {
            resample(x, (200.0 * speed).round(), 200.0)
        });
        for spindle in trial
            .0
            .iter_mut()
            .flat_map(|(_, found)| &mut found.spindles)
        {
            *spindle = Interval::new(spindle.start * speed, spindle.duration() * speed);
        }
        println!("| at {speed} times the speed | {:.3} |", trial.f1());
        assert!(
            trial.f1() >= plain - 0.08,
            "{speed}: {} against {plain}",
            trial.f1()
        );
    }
}

fn filtered(section: Section, signal: &[f64]) -> Vec<f64> {
    let mut filter = Filter::new(section);
    signal.iter().map(|&x| filter.push(x)).collect()
}

fn scaled(signal: &[f64], gain: f64) -> Vec<f64> {
    signal.iter().map(|x| gain * x).collect()
}

fn with_line(signal: &[f64], size: f64, hz: f64) -> Vec<f64> {
    let hum = (0..).map(|n| size * (TAU * hz * f64::from(n) / RATE).sin());
    signal.iter().zip(hum).map(|(x, hum)| x + hum).collect()
}

#[test]
fn gain_filters_mains_and_the_boards_rate_cost_at_most_0_03() {
    let Some(folds) = &*FOLDS else { return };
    let plain = Trial::unchanged(folds, 0.5).f1();
    let check = |name: &str, rate: f64, change: &(dyn Fn(&[f64]) -> Vec<f64> + Sync)| {
        let f1 = Trial::new(folds, rate, 0.5, change).f1();
        println!("| {name} | {f1:.3} |");
        assert!(f1 >= plain - 0.03, "{name}: {f1} against {plain}");
    };
    for gain in [0.1, -1.0, 10.0] {
        check(&format!("scaled by {gain}"), RATE, &|x| scaled(x, gain));
    }
    let low_pass = butterworth::low_pass(30.0, RATE);
    check("low-passed at 30 Hz", RATE, &|x| filtered(low_pass, x));
    check("the same twice", RATE, &|x| {
        filtered(low_pass, &filtered(low_pass, x))
    });
    check("high-passed at 1 Hz", RATE, &|x| {
        filtered(butterworth::high_pass(1.0, RATE), x)
    });
    for hz in [50.2, 59.8] {
        check(&format!("100 µV of mains at {hz} Hz"), RATE, &|x| {
            with_line(x, 100.0, hz)
        });
    }
    check("with a line of 1 µV at 22 Hz", RATE, &|x| {
        with_line(x, 1.0, 22.0)
    });
    check("at 250 Hz", ADC_RATE, &|x| resample(x, RATE, ADC_RATE));
}
