//! Measures accuracy: of any method on the DREAMS Sleep Spindles Database, scored as in the papers,
//! or of `learned` on a list of scored recordings.

use crate::Result;
use crate::options::{MarkOptions, MethodOptions, TriggerOn, TriggerOptions};
use crate::score::{ByStage, agreement_json, triggers_json};
use rayon::prelude::*;
use serde_json::{Value, json};
use spindle_analysis::dreams::{self, Excerpt, SECONDS};
use spindle_analysis::score::{Agreement, Interval, Triggers, latencies};
use spindle_analysis::{Detector, Kind, Note, Plan};
use spindle_model::Method;
use spindle_model::learned::Parameters;
use spindle_training::{HeldOut, Purpose};
use std::path::Path;

pub use spindle_training::{Deviation, Outcome, Uncertainty};

/// Scores one method on excerpts 1 to 6 in `folder`, and its trigger too if it has one.
pub fn method(folder: &Path, method: &MethodOptions, trigger: &TriggerOptions) -> Result<Trial> {
    refuse_occipital(method)?;
    if trigger.trigger_on == Some(TriggerOn::SlowWave) {
        refuse!(
            "DREAMS marks spindles, which a slow-wave trigger does not aim at; \
             `spindle detect --slow-waves` reports the phases that the trigger hits"
        );
    }
    let mut trigger = trigger.clone();
    trigger.trigger |= !method.is_offline();
    Trial::run(&dreams::excerpts(folder)?, method, &trigger)
}

/// Scores every method with its defaults, and the detections that come with the database.
pub fn every_method(
    folder: &Path,
    options: &MethodOptions,
    trigger: &TriggerOptions,
) -> Result<Vec<Trial>> {
    refuse_occipital(options)?;
    options.refuse_options_of_others("all")?;
    let (mut trials, off) = (Vec::new(), TriggerOptions::default());
    for named in MethodOptions::names().map(MethodOptions::named) {
        let trigger = if named.is_offline() { &off } else { trigger };
        trials.push(method(folder, &named, trigger)?);
    }
    trials.extend(Trial::devuyst(&dreams::excerpts(folder)?)?);
    Ok(trials)
}

/// Scores `learned` on each subject of a list, in the format that `train` takes. With the default
/// weights, a subject from their training set is scored with the weights of the fold that held that
/// subject out.
pub fn list(
    list: &Path,
    method: &MethodOptions,
    trigger: &TriggerOptions,
    marks: &MarkOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<Outcome>> {
    if *trigger != TriggerOptions::default() {
        refuse!("a list is scored with the default trigger; leave out the trigger's options");
    }
    let mut method = method.clone();
    method.method.get_or_insert_with(|| "learned".into());
    if method.method.as_deref() != Some("learned") {
        refuse!(
            "a list of recordings can be evaluated only with --method learned; for another \
             method, compare its events with the marks using `spindle score`"
        );
    }
    let detector = method.plain_detector(trigger)?;
    let entries = spindle_training::read_list(list)?;
    let recordings = crate::list::read_all(entries, Purpose::Scores, marks, notes)?;
    Ok(spindle_training::test(&recordings, |subject| {
        let mut detector = held_out(&detector, &method, subject);
        parameters(&mut detector).cloned().unwrap_or_default()
    }))
}

fn refuse_occipital(method: &MethodOptions) -> Result<()> {
    if method.occipital.is_some() {
        refuse!("the DREAMS text files hold one channel each, so leave out --occipital");
    }
    Ok(())
}

/// One method's scores on the six excerpts.
#[non_exhaustive]
pub struct Trial {
    /// The method's name.
    pub method: &'static str,
    /// A caveat to show with the figures, such as that the method was fitted to these data.
    pub caveat: Option<&'static str>,
    /// The scores on each excerpt, in order.
    pub excerpts: Vec<Scores>,
}

/// A method's scores on one excerpt, or pooled. All but `latencies` are against the union of the
/// scorers' marks.
#[non_exhaustive]
pub struct Scores {
    /// The agreement between detections and marks.
    pub agreement: Agreement,
    /// The number of detections in each sleep stage.
    pub by_stage: ByStage,
    /// The agreement between triggers and marks. `None` for a method that cannot trigger.
    pub triggers: Option<Triggers>,
    /// Trigger latencies in seconds, from the onsets of scorer 1. Scorer 2's marks nearly all have
    /// a fixed length, so their onsets are not used.
    pub latencies: Vec<f64>,
    /// The by-event counts of the detections, in the form that [`Uncertainty`] takes.
    pub outcome: Outcome,
}

impl Trial {
    fn run(excerpts: &[Excerpt], method: &MethodOptions, trigger: &TriggerOptions) -> Result<Self> {
        let detector = method.plain_detector(trigger)?;
        let score = |excerpt: &Excerpt| {
            let subject = format!("excerpt{}", excerpt.number);
            Scores::of_detector(excerpt, &held_out(&detector, method, &subject))
        };
        Ok(Self {
            method: detector.name(),
            caveat: match detector.name() {
                "wendt" => Some("without its alpha rule"),
                "duman" | "wavelet" => Some("some of its parameters were chosen on these excerpts"),
                "learned" => Some(learned_caveat(&detector)),
                _ => None,
            },
            excerpts: excerpts.par_iter().map(score).collect::<Result<_>>()?,
        })
    }

    /// The detections that come with the database, if they are all there.
    fn devuyst(excerpts: &[Excerpt]) -> Result<Option<Self>> {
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
            outcome: Outcome::pooled("all", &self.outcomes()),
        }
    }

    /// Each excerpt's by-event counts, from which [`Uncertainty`] is computed.
    pub fn outcomes(&self) -> Vec<Outcome> {
        self.excerpts
            .iter()
            .map(|scores| scores.outcome.clone())
            .collect()
    }

    /// The scores as `spindle evaluate --json` prints them.
    pub fn json(&self) -> Value {
        let mut json = self
            .pooled()
            .json(json!({ "method": self.method, "caveat": self.caveat }));
        let excerpt =
            |(number, scores): (usize, &Scores)| scores.json(json!({ "excerpt": number }));
        json["uncertainty"] = Uncertainty::of(&self.outcomes()).json();
        json["excerpts"] = (1..).zip(&self.excerpts).map(excerpt).collect();
        json
    }
}

/// Says whether the weights of `learned` were fitted to the DREAMS excerpts.
fn learned_caveat(detector: &Detector) -> &'static str {
    match parameters(&mut detector.clone()).and_then(|own| own.weights.name()) {
        Some("mixed") => {
            "by held-out subject: each excerpt with weights and thresholds that were fitted without it"
        }
        Some("dreams") => "too good, since these weights were fitted to these excerpts",
        Some(_) => "its weights and thresholds were not fitted to DREAMS",
        None => "with the weights given; too good if they were fitted to DREAMS",
    }
}

/// The detector for a subject. If built-in weights were fitted to that subject, held-out weights
/// replace them where they exist.
fn held_out(detector: &Detector, options: &MethodOptions, subject: &str) -> Detector {
    let mut detector = detector.clone();
    if let Some(Parameters { weights, .. }) = parameters(&mut detector) {
        if options.weights.is_none() {
            *weights = HeldOut::default_for(subject);
        } else if let Some(unseen) = HeldOut::in_place_of(weights, subject) {
            *weights = unseen;
        }
    }
    detector
}

fn parameters(detector: &mut Detector) -> Option<&mut Parameters> {
    if let Detector::Model(setup) = detector
        && let Method::Learned(parameters) = &mut setup.settings.method
    {
        return Some(parameters);
    }
    None
}

impl Scores {
    fn of(excerpt: &Excerpt, detections: &[Interval]) -> Result<Self> {
        Ok(Self {
            agreement: Agreement::of(detections, &excerpt.marks(), SECONDS),
            by_stage: ByStage::of(detections, &excerpt.hypnogram()?),
            triggers: None,
            latencies: Vec::new(),
            outcome: Outcome::of_events(detections, &excerpt.marks(), SECONDS),
        })
    }

    fn of_detector(excerpt: &Excerpt, detector: &Detector) -> Result<Self> {
        let mut night = Plan::new(excerpt.source()?, detector.clone()).detect()?;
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
        let agreement = agreement_json(&self.agreement, true);
        for (name, figure) in agreement.as_object().into_iter().flatten() {
            json[name] = figure.clone();
        }
        json["by_stage"] = self.by_stage.counts().json();
        if let Some(triggers) = &self.triggers {
            json["trigger"] = triggers_json(triggers, &self.latencies);
        }
        json
    }
}
