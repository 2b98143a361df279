//! Selects a stream's channels, and converts their values to the detector's samples.

use super::streams::ChannelDescription;
use crate::live::ListenOptions;
use crate::live::inputs::{Inputs, LABEL_BYTES, default_label};
use crate::live::monitor::rms_about_mean;
use crate::{InputError, Note, Recording, Result, Unit};
use spindle_analysis::ShortResampler;
use spindle_model::{RATE, Sample};
use spindle_recording::{Channel, Selection, SharedSamples};
use std::sync::Arc;

/// A DC-coupled amplifier's offset can exceed the detector's ±187 mV. If a run's first value is
/// further from zero than this, in µV, that value is subtracted from the whole run.
const LARGE_OFFSET: f64 = 90_000.0;
/// EEG whose RMS in µV lies outside this range is probably read in the wrong unit.
const PLAUSIBLE: std::ops::Range<f64> = 0.3..3000.0;
/// The number of initial samples on which the unit is checked.
const JUDGED: usize = 2 * RATE as usize;

pub struct Channels {
    first_label: String,
    /// Each channel is a weighted sum of the stream's values. A term is an index, and a factor to
    /// µV.
    terms: Vec<Vec<(usize, f64)>>,
    offsets: Vec<Option<f64>>,
    resampler: ShortResampler,
    resampled: Vec<f64>,
    /// The first channel's initial samples in µV, kept until the unit has been checked.
    first: Option<Vec<f64>>,
}

/// Parses a unit. MNE-LSL states it as a power of ten of a volt.
fn parse_unit(text: &str) -> Option<Unit> {
    match text {
        "0" => Some(Unit::Volt),
        "-3" => Some(Unit::Millivolt),
        "-6" => Some(Unit::Microvolt),
        "-9" => Some(Unit::Nanovolt),
        _ => text.parse().ok(),
    }
}

fn is_unstated(unit: &str) -> bool {
    ["", "n/a", "na", "none", "unknown"].contains(&&*unit.to_lowercase())
}

/// Selects channels by the same rules as in a file. Those rules inspect the samples, so each label
/// gets a dummy signal that looks like EEG.
fn select(labels: &[String], wanted: Option<&str>, reference: Option<&str>) -> Result<Selection> {
    let wave: SharedSamples = Arc::new(Vec::from_iter((0..512).map(|n| 20.0 * f64::from(n).sin())));
    let signals = labels.iter().map(|label| (label, wave.clone()));
    let selection =
        Recording::from_samples(signals, RATE, Some(Unit::Microvolt)).and_then(|mut recording| {
            reference.inspect(|names| recording.set_reference(names));
            recording.select(wanted)
        });
    selection.map_err(|error| {
        InputError::Usage(error.to_string().replacen("samples", "the LSL stream", 1))
    })
}

/// Shortens the labels to fit a BDF header, so that a replay has the same channel names.
fn fit_for_recording(labels: &mut [String], notes: &mut Vec<Note>) {
    for place in 0..labels.len() {
        let ascii = labels[place].replace(|it: char| !it.is_ascii(), "_");
        let cut = |room: usize| ascii[..room.min(ascii.len())].trim_end();
        let mut label = cut(LABEL_BYTES).to_owned();
        if label != labels[place] && labels.contains(&label) {
            let number = format!(" ({})", place + 1);
            label = cut(LABEL_BYTES - number.len()).to_owned() + &number;
        }
        let old = std::mem::replace(&mut labels[place], label.clone());
        let text = format!("channel {old:?} is renamed to {label:?}, to fit the BDF file");
        notes.extend((old != label).then(|| Note::plain(text)));
    }
}

impl Channels {
    /// Takes the channels that the options name, of a stream with this rate.
    pub fn choose(
        described: &[ChannelDescription],
        rate: f64,
        options: &ListenOptions,
        notes: &mut Vec<Note>,
    ) -> Result<(Self, Inputs)> {
        let (names, count) = (&options.electrodes.labels, described.len());
        if names.len() > count {
            refuse!("--labels: the stream has {count} channels; give at most that many names");
        }
        let label = |place: usize| match (names.get(place), &described[place].label) {
            (Some(name), _) => name.clone(),
            (None, own) if own.is_empty() => default_label(place),
            (None, own) => own.clone(),
        };
        let labels: Vec<_> = (0..count).map(label).collect();
        let wanted = match options.electrodes.channel.join(",") {
            given if !given.is_empty() => given,
            _ => Vec::from_iter((1..=names.len()).map(|place| place.to_string())).join(","),
        };
        let given = Some(&*wanted).filter(|it| !it.is_empty());
        let selection = select(&labels, given, options.rereference.as_deref())?;
        notes.extend(selection.warnings.into_iter().map(Note::warning));
        notes.extend(selection.notes.into_iter().map(Note::plain));

        let mut chosen = selection.channels;
        // A stream can say which of its channels are EEG, which the labels may not show.
        let is_eeg =
            |channel: &Channel| described[channel.index()].kind.eq_ignore_ascii_case("eeg");
        let is_broad = ["all", "eeg"].contains(&&*wanted.to_lowercase());
        if is_broad && chosen.iter().any(is_eeg) {
            for other in chosen.extract_if(.., |channel| !is_eeg(channel)) {
                let label = other.label();
                notes.push(Note::plain(format!(
                    "left out, not recognised as EEG: {label}"
                )));
            }
        }

        let mut is_assumed = false;
        let mut term = |(place, weight): (usize, f64)| {
            let (label, stated) = (&labels[place], &described[place].unit);
            let unit = options.unit.or(parse_unit(stated));
            if unit.is_none() && !is_unstated(stated) {
                refuse!(
                    "channel {label} is in {stated:?}, which is not a unit of voltage; choose \
                     another with --channel, or give --unit"
                );
            }
            is_assumed |= unit.is_none();
            Ok((place, weight * unit.unwrap_or(Unit::Microvolt).microvolts()))
        };
        let sign = if options.invert { -1.0 } else { 1.0 };
        // A channel is its first signal less the mean of the others.
        let terms = |channel: &Channel| {
            let share = -sign / (channel.signals().count() - 1) as f64;
            let weights = std::iter::once(sign).chain(std::iter::repeat(share));
            channel.signals().zip(weights).map(&mut term).collect()
        };
        let terms: Vec<_> = chosen.iter().map(terms).collect::<Result<_>>()?;
        notes.extend(is_assumed.then(|| {
            Note::plain("the stream states no unit: taken as microvolts; --unit sets another")
        }));
        let mut labels = Vec::from_iter(chosen.iter().map(|it| it.label().to_owned()));
        if options.record.is_some() {
            fit_for_recording(&mut labels, notes);
        }
        let channels = Self {
            first_label: labels[0].clone(),
            offsets: vec![None; terms.len()],
            resampler: ShortResampler::new(rate, RATE, terms.len()),
            resampled: Vec::new(),
            first: Some(Vec::new()),
            terms,
        };
        let inputs = Inputs {
            chosen: (0..labels.len()).collect(),
            labels,
            rate: RATE,
            delay: channels.resampler.delay(),
        };
        Ok((channels, inputs))
    }

    pub fn resampler(&self) -> &ShortResampler {
        &self.resampler
    }

    /// Takes a value of each of the stream's channels, and appends the rows that are complete.
    pub fn push(&mut self, values: &[f64], rows: &mut Vec<Sample>) {
        let microvolts = |(terms, offset): (&Vec<(usize, f64)>, &mut Option<f64>)| {
            let sum: f64 = terms.iter().map(|&(at, scale)| values[at] * scale).sum();
            if offset.is_none() && sum.is_finite() {
                *offset = Some(if sum.abs() > LARGE_OFFSET { sum } else { 0.0 });
            }
            sum - offset.unwrap_or(0.0)
        };
        let row = Vec::from_iter(self.terms.iter().zip(&mut self.offsets).map(microvolts));
        self.resampler.push(&row, &mut self.resampled);
        self.convert(rows);
    }

    /// Ends a run, and appends its last rows.
    pub fn finish(&mut self, rows: &mut Vec<Sample>) {
        self.resampler.finish(&mut self.resampled);
        self.offsets.fill(None);
        self.convert(rows);
    }

    /// A missing value reads as full scale, as a lead that is off does on a board.
    fn convert(&mut self, rows: &mut Vec<Sample>) {
        if let Some(first) = &mut self.first {
            first.extend(self.resampled.iter().step_by(self.terms.len()));
        }
        rows.extend(self.resampled.drain(..).map(|it| match it.is_finite() {
            true => Sample::from_microvolts(it),
            false => Sample::MAX,
        }));
    }

    /// Warns, once, if the first seconds are too small or too large for EEG.
    pub fn doubt_unit(&mut self) -> Option<Note> {
        let rms = rms_about_mean(&self.first.take_if(|first| first.len() >= JUDGED)?);
        (rms > 0.0 && !PLAUSIBLE.contains(&rms)).then(|| {
            Note::warning(format!(
                "{} varies by about {rms:.1e} µV, which is unlike EEG; if the stream's unit is wrong, give --unit V, mV, uV or nV",
                self.first_label
            ))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chosen labels and their µV for one row, or the error.
    fn chosen(wanted: &str, change: impl Fn(&mut ListenOptions)) -> String {
        let described = [
            ["Fz", "furlongs", "EEG"],
            ["C3", "millivolts", "EEG"],
            ["M2", "-6", "EEG"],
            ["", "", "Misc"],
        ];
        let described = described.map(|it| it.map(String::from));
        let described =
            described.map(|[label, unit, kind]| ChannelDescription { label, unit, kind });
        let mut options = ListenOptions::default();
        options.electrodes.channel = vec![wanted.into()];
        change(&mut options);
        match Channels::choose(&described, RATE, &options, &mut Vec::new()) {
            Ok((mut channels, inputs)) => {
                let mut rows = Vec::new();
                channels.push(&[1.0, 0.05, 20.0, 3e5], &mut rows);
                let microvolts = Vec::from_iter(rows.iter().map(|it| it.microvolts().round()));
                format!("{} {microvolts:?}", inputs.labels.join(","))
            }
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn channels_are_chosen_as_in_a_file_and_scaled_by_their_own_units() {
        assert_eq!(chosen("", |_| ()), "C3 [50.0]");
        assert_eq!(chosen("c3-a2,CH4", |_| ()), "C3-M2,CH4 [30.0, 0.0]");
        assert_eq!(chosen("C3-M2", |it| it.invert = true), "C3-M2 [-30.0]");
        let in_millivolts = chosen("all", |it| it.unit = Some(Unit::Millivolt));
        assert_eq!(in_millivolts, "Fz,C3,M2 [1000.0, 50.0, 20000.0]");
        let against_mean = chosen("C3", |it| {
            (it.unit, it.rereference) = (Some(Unit::Millivolt), Some("Fz,M2".into()));
        });
        assert_eq!(against_mean, "C3-(Fz+M2)/2 [-10450.0]");
        assert!(chosen("Fz", |_| ()).contains("not a unit of voltage"));
        assert!(chosen("O1", |_| ()).starts_with("the LSL stream: no channel"));
    }

    #[test]
    fn labels_that_a_recording_cannot_hold_are_cut_and_stay_apart() {
        let mut labels =
            ["C3", "Amplifier 1 EEG C3", "Amplifier 1 EEG C4", "Öhr"].map(String::from);
        fit_for_recording(&mut labels, &mut Vec::new());
        assert_eq!(labels, ["C3", "Amplifier 1 EEG", "Amplifier 1 (3)", "_hr"]);
    }
}
