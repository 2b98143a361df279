//! Accuracy for each subject, and pooled over subjects with its uncertainty.

use crate::folds::Group;
use crate::part::{Part, grouped};
use crate::scored;
use crate::scores::Scores;
use fastrand::Rng;
use spindle_analysis::score::{ByEvent, Interval, Triggers, quantile};
use spindle_model::arithmetic::Level;
use spindle_model::learned::frames::confidence;
use spindle_model::learned::rules::Rule;
use spindle_model::learned::{Parameters, Weights};
use std::ops::Range;

/// The number of bootstrap resamples for a confidence interval.
const RESAMPLINGS: usize = 2000;
/// A subject with fewer marks or detections has no mean duration worth comparing.
const FEWEST_FOR_DURATION: usize = 10;

/// A detector's accuracy on one subject, or pooled over several. In cross-validation, the subject
/// was held out of the fit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The subject's name.
    pub subject: String,
    /// The subject's cohort and scoring protocol, as the list of recordings names them.
    pub scoring: String,
    /// The scored time, in seconds.
    pub seconds: f64,
    /// The number of marks.
    pub marks: usize,
    /// Hits, misses and false detections. All are zero if the other subjects have too few marks to
    /// fit.
    pub spindles: ByEvent,
    /// The total duration of the detections, in seconds.
    pub detected_seconds: f64,
    /// The total duration of the marks, in seconds.
    pub marked_seconds: f64,
    /// Counts of the triggers inside and outside marks.
    pub triggers: Triggers,
    /// The triggers' latencies, in seconds from the first scorer's onsets.
    pub latencies: Vec<f64>,
    /// The results at sensitivities from 0 to 1, in steps of 0.1.
    pub curve: Vec<Point>,
    /// Each detection's confidence, and whether it was marked.
    pub confidences: Vec<(f64, bool)>,
}

/// The results at one sensitivity.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Point {
    pub spindles: ByEvent,
    pub triggers: Triggers,
    pub latencies: Vec<f64>,
}

/// The detections in a range of confidence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bin {
    pub confidence: Range<f64>,
    pub events: usize,
    /// The detections' mean confidence. If confidence is well calibrated, this equals the fraction
    /// of them that was marked.
    pub mean: f64,
    /// The fraction of the detections that was marked.
    pub marked: f64,
}

/// The uncertainty of results that are pooled over subjects.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The 95 % bootstrap confidence interval of the pooled F1, from resampling the subjects.
    pub f1_interval: Option<[f64; 2]>,
    /// The error of a subject's spindle density, in spindles per minute.
    pub density: Option<Deviation>,
    /// The error of a subject's mean duration, in seconds.
    pub duration: Option<Deviation>,
}

/// The error of a measure: its value from the detections minus its value from the marks.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Deviation {
    /// The mean signed error over the subjects.
    pub bias: f64,
    /// The mean absolute error over the subjects.
    pub size: f64,
    /// The number of subjects in the means.
    pub subjects: usize,
}

impl Uncertainty {
    pub fn of(outcomes: &[Outcome]) -> Self {
        let deviation = |error: fn(&Outcome) -> Option<f64>| {
            let errors: Vec<_> = outcomes.iter().filter_map(error).collect();
            let mean = |sum: f64| sum / errors.len() as f64;
            (!errors.is_empty()).then(|| Deviation {
                bias: mean(errors.iter().sum()),
                size: mean(errors.iter().map(|error| error.abs()).sum()),
                subjects: errors.len(),
            })
        };
        Self {
            f1_interval: Outcome::f1_interval(outcomes),
            density: deviation(Outcome::density_error),
            duration: deviation(Outcome::duration_error),
        }
    }
}

impl Outcome {
    /// Scores any method's detections against the marks, over `seconds` of scored time.
    pub fn of_events(detections: &[Interval], marks: &[Interval], seconds: f64) -> Self {
        Self {
            seconds,
            marks: marks.len(),
            spindles: ByEvent::of(detections, marks),
            detected_seconds: scored::seconds(detections),
            marked_seconds: scored::seconds(marks),
            ..Self::default()
        }
    }

    /// Pools several outcomes by summing their counts.
    pub fn pooled(subject: &str, outcomes: &[Self]) -> Self {
        let mut all = Self {
            subject: subject.into(),
            scoring: outcomes
                .first()
                .map(|own| own.scoring.clone())
                .unwrap_or_default(),
            ..Self::default()
        };
        for own in outcomes {
            all.seconds += own.seconds;
            all.marks += own.marks;
            all.spindles = all.spindles + own.spindles;
            all.detected_seconds += own.detected_seconds;
            all.marked_seconds += own.marked_seconds;
            all.triggers = all.triggers + own.triggers;
            all.latencies.extend(&own.latencies);
            all.confidences.extend(&own.confidences);
            let points = all.curve.len().max(own.curve.len());
            all.curve.resize_with(points, Point::default);
            for (sum, point) in all.curve.iter_mut().zip(&own.curve) {
                sum.spindles = sum.spindles + point.spindles;
                sum.triggers = sum.triggers + point.triggers;
                sum.latencies.extend(&point.latencies);
            }
        }
        all
    }

    /// Groups outcomes by cohort and scoring protocol. Different groups should not be pooled.
    pub fn by_scoring(outcomes: &[Self]) -> Vec<Vec<Self>> {
        let groups = grouped(outcomes, |own| &own.scoring).into_iter();
        groups
            .map(|own| own.into_iter().cloned().collect())
            .collect()
    }

    /// Detections per minute minus marks per minute.
    pub fn density_error(&self) -> Option<f64> {
        let surplus = self.spindles.detections() as f64 - self.spindles.marks() as f64;
        (self.seconds > 0.0 && self.spindles.marks() == self.marks)
            .then(|| 60.0 * surplus / self.seconds)
    }

    /// The mean duration of the detections minus the mean duration of the marks, in seconds.
    pub fn duration_error(&self) -> Option<f64> {
        let (detections, marks) = (self.spindles.detections(), self.spindles.marks());
        (detections.min(marks) >= FEWEST_FOR_DURATION)
            .then(|| self.detected_seconds / detections as f64 - self.marked_seconds / marks as f64)
    }

    /// The data for a reliability diagram: the detections in five equal ranges of confidence. Empty
    /// ranges are left out.
    pub fn reliability(&self) -> Vec<Bin> {
        let bin = |fifth: u8| {
            let all = self.confidences.iter();
            let own = all.filter(|own| ((own.0 * 5.0) as u8).min(4) == fifth);
            let events = own.clone().count();
            (events > 0).then(|| Bin {
                confidence: f64::from(fifth) / 5.0..f64::from(fifth + 1) / 5.0,
                events,
                mean: own.clone().map(|own| own.0).sum::<f64>() / events as f64,
                marked: own.filter(|own| own.1).count() as f64 / events as f64,
            })
        };
        (0..5).filter_map(bin).collect()
    }

    fn f1_interval(outcomes: &[Self]) -> Option<[f64; 2]> {
        let mut random = Rng::with_seed(0);
        let mut subject = || &outcomes[random.u32(..outcomes.len() as u32) as usize];
        let mut draw = || outcomes.iter().map(|_| subject().spindles).sum::<ByEvent>();
        let draws: Vec<_> = (0..RESAMPLINGS).filter_map(|_| draw().f1()).collect();
        let interval = [quantile(&draws, 0.025)?, quantile(&draws, 0.975)?];
        (outcomes.len() > 1).then_some(interval)
    }

    pub(crate) fn of_group(group: &Group, parameters: Option<Parameters>) -> Self {
        let parts = group.parts.iter();
        let parts: Vec<_> = parts
            .map(|part| Self::of(part, parameters.as_ref()))
            .collect();
        Self::pooled(&group.name, &parts)
    }

    fn of(part: &Part, parameters: Option<&Parameters>) -> Self {
        let (seconds, scoring) = (
            scored::seconds(&part.scored),
            part.recording.yardstick.clone(),
        );
        let Some(Parameters {
            weights,
            sensitivity,
        }) = parameters
        else {
            return Self {
                scoring,
                seconds,
                marks: part.marks.len(),
                ..Self::default()
            };
        };
        let scores = Scores::new(part, weights);
        let point = |tenths: u32| {
            let (rule, threshold) = moved(weights, f64::from(tenths) / 10.0);
            let (triggers, latencies) = scores.triggers(threshold);
            Point {
                spindles: scores.by_event(&rule),
                triggers,
                latencies,
            }
        };
        let (rule, threshold) = moved(weights, *sensitivity);
        let (triggers, latencies) = scores.triggers(threshold);
        let strengths = scores.strengths(weights, &rule).into_iter();
        Self {
            scoring,
            triggers,
            latencies,
            curve: (0..=10).map(point).collect(),
            confidences: strengths
                .map(|(strength, is_marked)| (confidence(weights, strength), is_marked))
                .collect(),
            ..Self::of_events(&scores.spindles(&rule), &part.marks, seconds)
        }
    }
}

/// The rule for events and the trigger's threshold at a sensitivity.
fn moved(weights: &Weights, sensitivity: f64) -> (Rule, Level) {
    let parameters = Parameters {
        weights: weights.clone(),
        sensitivity,
    };
    let (mut rule, shift) = (weights.rule(), Level::from_num(parameters.shift()));
    rule.threshold += shift;
    (rule, weights.trigger.threshold + shift)
}
