//! A trained classifier, and its file.

use super::network::Network;
use super::projection::Projection;
use super::{Features, Settings};
use crate::error::{Error, bad_value};
use serde::{Deserialize, Serialize};
use serde_json::Value;

const FORMAT: &str = "spindle-screen";
const VERSION: u64 = 1;

/// An epoch that somebody has scored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Example {
    pub features: Features,
    pub holds_spindle: bool,
    /// Any number that is the same for one person's epochs.
    pub subject: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Classifier(Stored);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u64,
    settings: Settings,
    projection: Projection,
    network: Network,
}

impl Classifier {
    /// The classifier that the default settings give on excerpts 1-6 of the DREAMS Sleep Spindles
    /// Database.
    pub fn built_in() -> Self {
        Self::from_json(include_str!("built_in.json")).expect("a test loads it")
    }

    /// Fits the scaling, the principal components and the network, the same way each time.
    ///
    /// The examples' features must come from an [`Extractor`](super::Extractor) with these settings.
    pub fn train(settings: &Settings, examples: &[Example]) -> Result<Self, Error> {
        settings.validate()?;
        let labels: Vec<bool> = examples.iter().map(|one| one.holds_spindle).collect();
        let with = labels.iter().filter(|&&label| label).count();
        if with == 0 || with == labels.len() {
            let without = labels.len() - with;
            return Err(Error::OneClass { with, without });
        }
        let rows: Vec<_> = (examples.iter().map(|one| one.features.compressed())).collect();
        let projection = Projection::fit(&rows, settings.pca);
        let inputs: Vec<Vec<f64>> = rows.iter().map(|row| projection.apply(row)).collect();
        let network = Network::fit(&inputs, &labels, settings);
        if !network.is_sound(projection.outputs()) {
            let rate = settings.learning_rate;
            let expected = "lower, because the training diverged";
            return Err(bad_value("learning-rate", rate, expected));
        }
        Ok(Self(Stored {
            format: FORMAT.to_owned(),
            version: VERSION,
            settings: settings.clone(),
            projection,
            network,
        }))
    }

    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// The probability that the epoch holds a spindle, if both classes were equally common.
    pub fn probability(&self, features: &Features) -> f64 {
        let input = self.0.projection.apply(&features.compressed());
        self.0.network.probability(&input)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.0).expect("plain data") + "\n"
    }

    pub fn from_json(text: &str) -> Result<Self, Error> {
        let damaged = |cause: serde_json::Error| Error::Classifier(cause.to_string());
        let text = text.trim_start_matches('\u{feff}');
        let value: Value = serde_json::from_str(text).map_err(damaged)?;
        if value["format"] != FORMAT {
            return Err(Error::Classifier(format!("its `format` is not {FORMAT}")));
        }
        if let Some(found) = value["version"].as_u64().filter(|&found| found > VERSION) {
            let known = VERSION;
            return Err(Error::NewerClassifier { found, known });
        }
        let stored: Stored = serde_json::from_value(value).map_err(damaged)?;
        stored.settings.validate()?;
        if !stored.network.is_sound(stored.projection.outputs()) {
            return Err(Error::Classifier("its layers do not fit together".into()));
        }
        Ok(Self(stored))
    }
}
