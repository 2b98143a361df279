//! One method's scores on the six excerpts.

use crate::figures::{self, ByStage};
use crate::options::{MethodOptions, TriggerOptions};
use anyhow::Result;
use rayon::prelude::*;
use serde_json::{Value, json};
use spindle_analysis::dreams::{Excerpt, SECONDS};
use spindle_analysis::score::{Agreement, Interval, Triggers, latencies};
use spindle_analysis::{Detector, Kind, detect};
use spindle_model::Method;
use spindle_model::learned::Weights;

pub struct Trial {
    pub method: &'static str,
    /// What a reader must know to trust the figures.
    pub caveat: Option<&'static str>,
    pub excerpts: Vec<Scores>,
}

/// Against the union of the scorers, but for `latencies`.
pub struct Scores {
    pub agreement: Agreement,
    pub by_stage: ByStage,
    /// `None` for a method that cannot trigger.
    pub triggers: Option<Triggers>,
    /// From the onsets of scorer 1, who alone marked them with care.
    pub latencies: Vec<f64>,
}

impl Trial {
    pub fn run(
        excerpts: &[Excerpt],
        method: &MethodOptions,
        trigger: &TriggerOptions,
    ) -> Result<Self> {
        let detector = method.plain_detector(trigger)?;
        // The built-in weights were fitted to these very excerpts.
        let must_refit = detector.name() == "learned" && method.weights.is_none();
        let mut detectors = vec![detector.clone(); excerpts.len()];
        if must_refit {
            let fitted = spindle_training::without_each(excerpts)?;
            detectors.iter_mut().zip(fitted).for_each(give_weights);
        }
        let score = |(excerpt, detector)| Scores::of_detector(excerpt, detector);
        Ok(Self {
            method: detector.name(),
            caveat: match detector.name() {
                "wendt" => Some("without its alpha rule"),
                "duman" | "wavelet" => Some("some of its parameters were chosen on these excerpts"),
                "learned" if must_refit => Some(
                    "leave-one-subject-out: each excerpt with weights and thresholds fitted to the other five",
                ),
                "learned" => Some("with the weights given; too good if they were fitted to DREAMS"),
                _ => None,
            },
            excerpts: excerpts
                .par_iter()
                .zip(&detectors)
                .map(score)
                .collect::<Result<_>>()?,
        })
    }

    /// The detections that come with the database, if they are all there.
    pub fn devuyst(excerpts: &[Excerpt]) -> Result<Option<Self>> {
        let mut scores = Vec::new();
        for excerpt in excerpts {
            let Some(detections) = excerpt.devuysts_detections()? else {
                return Ok(None);
            };
            scores.push(Scores::of(excerpt, &detections)?);
        }
        Ok(Some(Self {
            method: "Devuyst 2011",
            caveat: Some("the detections that come with the database"),
            excerpts: scores,
        }))
    }

    /// The counts of all excerpts, summed.
    pub fn pooled(&self) -> Scores {
        let excerpts = || self.excerpts.iter();
        Scores {
            agreement: excerpts().map(|scores| scores.agreement).sum(),
            by_stage: ByStage::total(excerpts().map(|scores| scores.by_stage)),
            triggers: excerpts().map(|scores| scores.triggers).sum(),
            latencies: excerpts().flat_map(|s| s.latencies.clone()).collect(),
        }
    }

    pub fn json(&self) -> Value {
        let mut json = self
            .pooled()
            .json(json!({ "method": self.method, "caveat": self.caveat }));
        let excerpt =
            |(number, scores): (usize, &Scores)| scores.json(json!({ "excerpt": number }));
        json["excerpts"] = (1..).zip(&self.excerpts).map(excerpt).collect();
        json
    }
}

fn give_weights((detector, weights): (&mut Detector, Weights)) {
    if let Detector::Model(settings) = detector
        && let Method::Learned(parameters) = &mut settings.method
    {
        parameters.weights = weights;
    }
}

impl Scores {
    fn of(excerpt: &Excerpt, detections: &[Interval]) -> Result<Self> {
        Ok(Self {
            agreement: Agreement::of(detections, &excerpt.marks(), SECONDS),
            by_stage: ByStage::of(detections, &excerpt.hypnogram()?),
            triggers: None,
            latencies: Vec::new(),
        })
    }

    fn of_detector(excerpt: &Excerpt, detector: &Detector) -> Result<Self> {
        let mut night = detect(&excerpt.source()?, detector)?;
        night.events.retain(|event| event.onset < SECONDS);
        let mut scores = Self::of(excerpt, &night.intervals(Kind::Spindle))?;
        if let Detector::Model(_) = detector {
            let triggers = night.intervals(Kind::Trigger);
            let times: Vec<f64> = triggers.iter().map(|trigger| trigger.start).collect();
            scores.triggers = Some(Triggers::of(&times, &excerpt.marks()));
            scores.latencies = latencies(&times, &excerpt.scorers[0]);
        }
        Ok(scores)
    }

    /// Adds the figures to the object `json`.
    fn json(&self, mut json: Value) -> Value {
        let agreement = figures::agreement_json(&self.agreement, true);
        for (name, figure) in agreement.as_object().into_iter().flatten() {
            json[name] = figure.clone();
        }
        json["by_stage"] = self.by_stage.json();
        if let Some(triggers) = &self.triggers {
            json["trigger"] = figures::triggers_json(triggers, &self.latencies);
        }
        json
    }
}
