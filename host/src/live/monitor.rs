//! Watches each channel's signal, for the user's sake. What stops a trigger is the guard.

use super::inputs::Inputs;
use spindle_analysis::{Hum, HumMeter, Note};
use spindle_model::{Setup, guard};

/// A loose electrode can come and go hundreds of times a second. This is in samples: about 5 s.
const BETWEEN_WARNINGS: usize = 1250;
/// A second with a lower RMS than this, in µV, is flat.
pub(super) const FLAT: f64 = 0.5;

/// A channel's last second.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Quality {
    Unknown,
    /// An electrode is off.
    Off,
    Clipped,
    Flat,
    /// The guard holds it back, after an artefact or until its detector has settled.
    Held,
    /// The RMS about the mean, in µV.
    Rms(f64),
}

impl std::fmt::Display for Quality {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Unknown => write!(out, "-"),
            Self::Off => write!(out, "off"),
            Self::Clipped => write!(out, "clipped"),
            Self::Flat => write!(out, "flat"),
            Self::Held => write!(out, "held"),
            Self::Rms(rms) => write!(out, "{rms:.0}µV"),
        }
    }
}

pub(super) struct Monitor {
    count_size: f64,
    seconds: Vec<Vec<f64>>,
    pub qualities: Vec<Quality>,
    /// The labels that the last warning named, and the samples since then.
    off: Vec<String>,
    since_warning: usize,
    pub setup: Setup,
    /// A channel has none once its hum has been warned of.
    hums: Vec<Option<(HumMeter, Hum)>>,
}

impl Monitor {
    pub fn new(channels: usize, setup: Setup) -> Self {
        let meter = HumMeter::new(setup.settings.rate);
        Self {
            count_size: setup.adc.unwrap_or_default().microvolts_per_count(),
            seconds: vec![Vec::new(); channels],
            qualities: vec![Quality::Unknown; channels],
            off: Vec::new(),
            since_warning: BETWEEN_WARNINGS,
            setup,
            hums: vec![Some((meter, Hum::default())); channels],
        }
    }

    /// Takes rows of one value for each chosen channel.
    pub fn push(&mut self, microvolts: &[f64]) {
        for row in microvolts.chunks(self.seconds.len()) {
            self.since_warning += 1;
            for (hum, &value) in self.hums.iter_mut().zip(row) {
                if let Some((meter, hum)) = hum {
                    meter.push(&[value], hum);
                }
            }
            for ((second, quality), &value) in
                self.seconds.iter_mut().zip(&mut self.qualities).zip(row)
            {
                second.push(value);
                if second.len() == self.setup.settings.rate as usize {
                    *quality = assess(second, self.count_size);
                    second.clear();
                }
            }
        }
    }

    /// Warns, once for each channel, of hum that costs spindles.
    pub fn hum(&mut self, inputs: &Inputs) -> Vec<Note> {
        let warning = |(hum, label): (&mut Option<(HumMeter, Hum)>, &String)| {
            let note = hum.as_ref()?.1.warning(label, &self.setup)?;
            *hum = None;
            Some(note)
        };
        self.hums
            .iter_mut()
            .zip(&inputs.labels)
            .filter_map(warning)
            .collect()
    }

    /// Tells when the electrodes that are off have changed. `off` has a bit for each input.
    pub fn lead_off(&mut self, off: u8, inputs: &Inputs) -> Option<Note> {
        let named = inputs.chosen.iter().zip(&inputs.labels);
        let off = named.filter(|&(input, _)| off >> input & 1 == 1);
        let off: Vec<_> = off.map(|(_, label)| label.clone()).collect();
        if off == self.off || self.since_warning < BETWEEN_WARNINGS {
            return None;
        }
        (self.off, self.since_warning) = (off, 0);
        Some(match self.off.is_empty() {
            true => Note::plain("All electrodes are on again."),
            false => Note::warning(format!("lead-off on {}", self.off.join(", "))),
        })
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn rms_about_mean(values: &[f64]) -> f64 {
    let offset = mean(values);
    mean(&Vec::from_iter(
        values.iter().map(|value| (value - offset).powi(2)),
    ))
    .sqrt()
}

pub(super) fn assess(microvolts: &[f64], count_size: f64) -> Quality {
    let rail = f64::from(guard::RAIL) * count_size;
    match rms_about_mean(microvolts) {
        _ if microvolts.iter().any(|value| value.abs() >= rail) => Quality::Clipped,
        ..FLAT => Quality::Flat,
        rms => Quality::Rms(rms),
    }
}
