//! From a source to its measured events, in bounded memory.

mod causal;
mod collector;
mod offline;
mod stream;

use crate::source::places;
use crate::{Coverage, Event, Kind, Night, Result, Source};
use causal::Causal;
use offline::Offline;
use rayon::prelude::*;
use spindle_model::Settings;
use spindle_recording::{Channel, group_channels};
use std::ops::Range;

/// The most channels that are read together, unless they share a trigger.
const CHANNELS_AT_ONCE: usize = 8;
const SPINDLE_BAND: Range<f64> = 11.0..16.0;

/// A method with all its parameters.
#[derive(Clone, Debug, PartialEq)]
pub enum Detector {
    /// The fixed-point model of the board.
    Model(Settings),
    Offline {
        method: spindle_methods::Method,
        /// The channel for the rule against alpha, spelt as for `--channel`.
        occipital: Option<String>,
    },
}

impl Detector {
    /// As `--method` spells it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Model(settings) => match settings.method {
                spindle_model::Method::Teager(_) => "teager",
                _ => "learned",
            },
            Self::Offline { method, .. } => method.name(),
        }
    }

    /// The band in which spindles are measured, in hertz.
    pub fn band(&self) -> Range<f64> {
        match self {
            Self::Model(Settings {
                method: spindle_model::Method::Teager(parameters),
                ..
            }) => parameters.band[0]..parameters.band[1],
            _ => SPINDLE_BAND,
        }
    }

    fn kinds(&self) -> Vec<Kind> {
        match self {
            Self::Offline {
                method: spindle_methods::Method::Wavelet(_),
                ..
            } => vec![Kind::Spindle, Kind::KComplex],
            _ => vec![Kind::Spindle],
        }
    }
}

type Part = (Vec<Event>, Vec<Coverage>);

/// Finds and measures the events of every channel, on the threads of the current rayon pool.
///
/// A channel's spindles do not depend on which others are read with it. A trigger's channels are
/// places in [`Source::trigger_channels`].
pub fn detect(source: &Source, detector: &Detector) -> Result<Night> {
    let (groups, parts) = match detector {
        Detector::Model(settings) => run_model(source, settings, detector.band())?,
        Detector::Offline { method, occipital } => {
            let groups: Vec<_> = source.channels().chunks(1).map(<[_]>::to_vec).collect();
            let occipital = occipital.as_deref().map(|name| source.channel(name));
            let parts = run_offline(source, method, occipital.transpose()?)?;
            (groups, parts)
        }
    };
    let (mut events, channels) = gather(source.channels(), &groups, parts);
    events.sort_by(|a, b| {
        let by_onset = a.onset.total_cmp(&b.onset);
        by_onset.then((a.channel, a.kind).cmp(&(b.channel, b.kind)))
    });
    Ok(Night {
        channels,
        events,
        band: detector.band(),
        kinds: detector.kinds(),
        hypnogram: None,
        stages: Vec::new(),
    })
}

fn run_model(
    source: &Source,
    settings: &Settings,
    band: Range<f64>,
) -> Result<(Vec<Vec<Channel>>, Vec<Part>)> {
    let groups: Vec<Vec<Channel>> = if settings.trigger.is_some() {
        vec![source.trigger_channels()?]
    } else {
        let alike = group_channels(source.channels());
        let parts = alike.iter().flat_map(|all| all.chunks(CHANNELS_AT_ONCE));
        parts.map(<[_]>::to_vec).collect()
    };
    let run = |group: &Vec<Channel>| {
        let engine = Causal::new(settings, group.len())?;
        stream::run(&source.with_channels(group.clone())?, engine, band.clone())
    };
    let parts = groups.par_iter().map(run).collect::<Result<_>>()?;
    Ok((groups, parts))
}

fn run_offline(
    source: &Source,
    method: &spindle_methods::Method,
    occipital: Option<Channel>,
) -> Result<Vec<Part>> {
    let engine = Offline::new(method)?;
    let run = |channel: &Channel| {
        let channels = [channel].into_iter().chain(&occipital).cloned().collect();
        stream::run(
            &source.with_channels(channels)?,
            engine.clone(),
            SPINDLE_BAND,
        )
    };
    source.channels().par_iter().map(run).collect()
}

/// Numbers the groups' results as `wanted` is, and drops those of channels that it lacks.
fn gather(wanted: &[Channel], groups: &[Vec<Channel>], parts: Vec<Part>) -> Part {
    let places = places(wanted, groups);
    let coverage = |&(group, place): &(usize, usize)| parts[group].1[place].clone();
    let channels = places.iter().map(coverage).collect();
    let mut events = Vec::new();
    for (group, (found, _)) in parts.into_iter().enumerate() {
        events.extend(found.into_iter().filter_map(|event| {
            let channel = places.iter().position(|&p| p == (group, event.channel))?;
            Some(Event { channel, ..event })
        }));
    }
    (events, channels)
}
