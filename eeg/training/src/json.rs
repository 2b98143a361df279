//! The results of `train` and `evaluate` as JSON.

use crate::outcome::{Deviation, Outcome, Uncertainty};
use crate::training::Training;
use serde_json::{Value, json};
use spindle_analysis::score::{ByEvent, Triggers, quantile};

impl Training {
    /// As [`Outcome::json`], with `before` for the weights that it started from, if any.
    pub fn json(&self) -> Value {
        let mut json = Outcome::json(&self.outcomes);
        json["subjects"] = self.subjects.into();
        json["folds"] = self.folds.into();
        json["before"] = (!self.before.is_empty())
            .then(|| Outcome::json(&self.before))
            .into();
        json
    }
}

impl Outcome {
    /// The figures of each way of scoring: pooled, by subject, by sensitivity and by confidence.
    pub fn json(outcomes: &[Self]) -> Value {
        json!({ "scorings": Self::by_scoring(outcomes).iter().map(|own| scoring(own)).collect::<Value>() })
    }
}

impl Uncertainty {
    pub fn json(&self) -> Value {
        let error = |own: Deviation| json!({ "mean_size": own.size, "bias": own.bias, "subjects": own.subjects });
        json!({
            "f1_interval": self.f1_interval,
            "density_error": self.density.map(error),
            "duration_error": self.duration.map(error),
        })
    }
}

fn scoring(outcomes: &[Outcome]) -> Value {
    let all = Outcome::pooled("all", outcomes);
    let curve = (0u8..).zip(&all.curve).map(|(tenths, point)| {
        json!({
            "sensitivity": f64::from(tenths) / 10.0,
            "by_event": events(point.spindles),
            "trigger": trigger(point.triggers, &point.latencies),
        })
    });
    let bins = all.reliability().into_iter();
    let bins =
        bins.map(|bin| json!({ "events": bin.events, "mean": bin.mean, "marked": bin.marked }));
    json!({
        "scoring": all.scoring,
        "all": subject(&all),
        "uncertainty": Uncertainty::of(outcomes).json(),
        "subjects": outcomes.iter().map(subject).collect::<Value>(),
        "curve": curve.collect::<Value>(),
        "confidence": bins.collect::<Value>(),
    })
}

fn subject(outcome: &Outcome) -> Value {
    json!({
        "subject": outcome.subject,
        "seconds": outcome.seconds,
        "marks": outcome.marks,
        "by_event": events(outcome.spindles),
        "trigger": trigger(outcome.triggers, &outcome.latencies),
        "density_error": outcome.density_error(),
        "duration_error": outcome.duration_error(),
    })
}

fn events(counts: ByEvent) -> Value {
    json!({
        "detections": counts.detections(),
        "precision": counts.precision(),
        "recall": counts.recall(),
        "f1": counts.f1(),
    })
}

fn trigger(counts: Triggers, latencies: &[f64]) -> Value {
    json!({ "f1": counts.f1(), "median_latency": quantile(latencies, 0.5) })
}
