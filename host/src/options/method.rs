//! The method and its parameters.

use super::TriggerOptions;
use anyhow::{Result, ensure};
use spindle_analysis::{Detector, Source};
use spindle_model::{Method, RATE, Settings, learned, teager};
use std::path::PathBuf;

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// teager and learned also run on a board; the others are offline [default: teager, or what a
    /// file from `spindle listen` was recorded with]
    #[arg(long, short, value_parser = Self::NAMES)]
    pub method: Option<String>,

    #[command(flatten)]
    teager: TeagerOptions,

    /// learned: weights from `spindle train` [default: built in]
    #[arg(long, value_name = "FILE")]
    pub weights: Option<PathBuf>,

    /// learned: from 0 to 1; higher finds more spindles and triggers, and more false ones
    /// [default: 0.5]
    #[arg(long, allow_negative_numbers = true)]
    pub sensitivity: Option<f64>,

    /// wendt, duman, wavelet: change a parameter. An unknown name lists them all
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,

    /// wendt: an occipital channel, to reject alpha with
    #[arg(long, value_name = "CHANNEL")]
    pub occipital: Option<String>,
}

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
struct TeagerOptions {
    /// teager: the spindle band in Hz [default: 11-16]
    #[arg(long, value_name = "LOW-HIGH", value_parser = band)]
    band: Option<[f64; 2]>,

    /// teager: the threshold, as a multiple of the recent mean energy [default: 2.19]
    #[arg(long)]
    factor: Option<f64>,

    /// teager: how far back that mean reaches [default: 7.5]
    #[arg(long, value_name = "SECONDS")]
    history: Option<f64>,

    /// teager: the shortest spindle [default: 0.5]
    #[arg(long, value_name = "SECONDS")]
    min_duration: Option<f64>,

    /// teager: the longest spindle [default: 3]
    #[arg(long, value_name = "SECONDS")]
    max_duration: Option<f64>,

    /// teager: the lowest mean SEF50 of a spindle [default: 10.7]
    #[arg(long, value_name = "HZ")]
    sef_limit: Option<f64>,

    /// teager: whether zones whose epochs are adjacent are one spindle [default: true]
    #[arg(long, value_name = "true|false", hide_possible_values = true)]
    join_adjacent: Option<bool>,
}

impl MethodOptions {
    pub const NAMES: [&'static str; 5] = ["teager", "learned", "wendt", "duman", "wavelet"];

    /// A method with its default parameters.
    pub fn named(name: &str) -> Self {
        Self {
            method: Some(name.to_owned()),
            ..Self::default()
        }
    }

    /// The detector for a recording. The options change the settings that a live file carries.
    pub fn detector(&self, source: &Source, trigger: &TriggerOptions) -> Result<Detector> {
        if let Some(detector) = self.offline(trigger)? {
            return Ok(detector);
        }
        Ok(Detector::Model(self.settings_for(source, trigger)?))
    }

    /// The settings with which a board gives the events of [`Self::detector`].
    pub fn settings_for(&self, source: &Source, trigger: &TriggerOptions) -> Result<Settings> {
        let labels = source.with_channels(source.trigger_channels()?)?.labels();
        let base = source.live_settings()?.unwrap_or_default();
        self.applied_to(base, trigger, &labels)
    }

    /// The settings for a board whose channels have these labels. Refuses an offline method.
    pub fn settings(
        &self,
        rate: f64,
        trigger: &TriggerOptions,
        labels: &[String],
    ) -> Result<Settings> {
        let base = Settings {
            rate,
            ..Settings::default()
        };
        self.applied_to(base, trigger, labels)
    }

    /// The detector for an ordinary recording with one channel.
    pub fn plain_detector(&self, trigger: &TriggerOptions) -> Result<Detector> {
        match self.offline(trigger)? {
            Some(detector) => Ok(detector),
            None => Ok(Detector::Model(self.settings(
                RATE,
                trigger,
                &["1".into()],
            )?)),
        }
    }

    pub fn is_offline(&self) -> bool {
        let name = self.method.as_deref().unwrap_or_default();
        spindle_methods::Method::NAMES.contains(&name)
    }

    /// The line to print when a method has to do without one of its rules.
    pub fn notice(&self) -> Option<&'static str> {
        (self.method.as_deref() == Some("wendt") && self.occipital.is_none())
            .then_some("note: wendt skips its alpha rule without --occipital CHANNEL")
    }

    fn applied_to(
        &self,
        base: Settings,
        trigger: &TriggerOptions,
        labels: &[String],
    ) -> Result<Settings> {
        let stored = Detector::Model(base.clone()).name();
        let name = self.method.as_deref().unwrap_or(stored);
        ensure!(
            !self.is_offline(),
            "{name} is an offline method and does not run on a board; choose --method teager or \
             learned, or run it with `spindle detect`"
        );
        self.refuse_options_of_others(name)?;
        let method = match (name, base.method) {
            ("teager", Method::Teager(stored)) => Method::Teager(self.teager.applied_to(stored)),
            ("teager", _) => Method::Teager(self.teager.applied_to(Default::default())),
            (_, Method::Learned(stored)) => self.learned(*stored)?,
            _ => self.learned(Default::default())?,
        };
        let settings = Settings {
            rate: base.rate,
            method,
            trigger: trigger.settings(labels, base.trigger)?,
        };
        settings.registers()?;
        Ok(settings)
    }

    fn learned(&self, base: learned::Parameters) -> Result<Method> {
        let weights = self.weights.as_deref().map(spindle_training::read_weights);
        Ok(Method::Learned(Box::new(learned::Parameters {
            weights: weights.transpose()?.unwrap_or(base.weights),
            sensitivity: self.sensitivity.unwrap_or(base.sensitivity),
        })))
    }

    fn offline(&self, trigger: &TriggerOptions) -> Result<Option<Detector>> {
        let Some(name) = self.method.as_deref().filter(|_| self.is_offline()) else {
            return Ok(None);
        };
        self.refuse_options_of_others(name)?;
        ensure!(
            *trigger == TriggerOptions::default(),
            "{name} looks ahead in time, so it cannot trigger; choose --method teager or learned"
        );
        let mut method = spindle_methods::Method::named(name)?;
        for setting in &self.set {
            let (parameter, value) = setting.split_once('=').unwrap_or((setting, ""));
            method.set(parameter.trim(), value)?;
        }
        method.validate()?;
        let occipital = self.occipital.clone();
        Ok(Some(Detector::Offline { method, occipital }))
    }

    /// An option that the method would ignore is a mistake.
    pub fn refuse_options_of_others(&self, name: &str) -> Result<()> {
        let teager = &self.teager;
        let options: [(&str, bool, &[&str]); _] = [
            ("band", teager.band.is_some(), &["teager"]),
            ("factor", teager.factor.is_some(), &["teager"]),
            ("history", teager.history.is_some(), &["teager"]),
            ("min-duration", teager.min_duration.is_some(), &["teager"]),
            ("max-duration", teager.max_duration.is_some(), &["teager"]),
            ("sef-limit", teager.sef_limit.is_some(), &["teager"]),
            ("join-adjacent", teager.join_adjacent.is_some(), &["teager"]),
            ("weights", self.weights.is_some(), &["learned"]),
            ("sensitivity", self.sensitivity.is_some(), &["learned"]),
            ("set", !self.set.is_empty(), &spindle_methods::Method::NAMES),
            ("occipital", self.occipital.is_some(), &["wendt"]),
        ];
        for (option, is_given, owners) in options {
            ensure!(
                !is_given || owners.contains(&name),
                "--{option} belongs to --method {}, and the method is {name}",
                owners.join(" or ")
            );
        }
        Ok(())
    }
}

impl TeagerOptions {
    fn applied_to(&self, base: teager::Parameters) -> teager::Parameters {
        teager::Parameters {
            band: self.band.unwrap_or(base.band),
            factor: self.factor.unwrap_or(base.factor),
            history: self.history.unwrap_or(base.history),
            min_duration: self.min_duration.unwrap_or(base.min_duration),
            max_duration: self.max_duration.unwrap_or(base.max_duration),
            sef_limit: self.sef_limit.unwrap_or(base.sef_limit),
            join_adjacent: self.join_adjacent.unwrap_or(base.join_adjacent),
        }
    }
}

/// Parses `11-16` or `11,16`.
fn band(text: &str) -> Result<[f64; 2], &'static str> {
    let edges = text.split_once(['-', ',', ':']);
    let edges =
        edges.and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    edges.ok_or("give both edges in Hz, such as 11-16")
}
