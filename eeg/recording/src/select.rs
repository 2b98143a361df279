//! Finds the channels that `--channel` names, and settles their units.

use crate::channel::{Channel, Term};
use crate::contents::Contents;
use crate::decoder::amplitude;
use crate::error::{Cause, Outcome, listed, quoted, refuse};
use crate::label;
use crate::names::best_fits;
use crate::unit::Unit;

/// Slower signals cannot hold the spindle band.
const SLOWEST_EEG_HZ: f64 = 35.0;

#[derive(Debug)]
pub struct Selection {
    pub channels: Vec<Channel>,
    /// What was picked, assumed or left out, for the user to see.
    pub notes: Vec<String>,
}

pub(crate) fn select(recording: &Contents, wanted: Option<&str>) -> Outcome<Selection> {
    if recording.signals.is_empty() {
        refuse!("it holds annotations and no signal; a hypnogram is given with --hypnogram");
    }
    let mut chooser = Chooser {
        recording,
        notes: Vec::new(),
    };
    let mut channels = match wanted.map(str::trim) {
        None => vec![chooser.central()?],
        Some(all) if all.eq_ignore_ascii_case("all") => chooser.all(|_| true)?,
        Some(label) if recording.signals.iter().any(|s| s.label == label) => {
            vec![chooser.named(label)?]
        }
        Some(eeg) if eeg.eq_ignore_ascii_case("eeg") => chooser.eeg()?,
        Some(list) => chooser.list(list)?,
    };
    number_namesakes(&mut channels);
    Ok(Selection {
        channels,
        notes: chooser.notes,
    })
}

/// The stored signal that `name` means.
pub(crate) fn stored(recording: &Contents, name: &str) -> Outcome<usize> {
    let notes = Vec::new();
    let chooser = Chooser { recording, notes };
    chooser
        .stored(name, false)?
        .ok_or_else(|| chooser.absent(name))
}

/// Events of two channels with one label must stay apart.
fn number_namesakes(channels: &mut [Channel]) {
    let labels: Vec<String> = channels.iter().map(|c| c.label.clone()).collect();
    for channel in channels {
        if labels.iter().filter(|&l| *l == channel.label).count() > 1 {
            channel.label = format!("{} ({})", channel.label, channel.index() + 1);
        }
    }
}

struct Chooser<'a> {
    recording: &'a Contents,
    notes: Vec<String>,
}

impl Chooser<'_> {
    fn label(&self, signal: usize) -> &str {
        &self.recording.signals[signal].label
    }

    fn signals(&self) -> std::ops::Range<usize> {
        0..self.recording.signals.len()
    }

    fn menu(&self, signals: impl IntoIterator<Item = usize>) -> String {
        let entry = |signal| format!("{} {}", signal + 1, quoted(self.label(signal)));
        listed(signals.into_iter().map(entry))
    }

    fn may_be_eeg(&self, index: usize) -> bool {
        let signals = &self.recording.signals;
        let signal = &signals[index];
        let is_voltage = |unit: &str| unit.parse::<Unit>().is_ok();
        let other_quantity = !signal.unit.is_empty()
            && !is_voltage(&signal.unit)
            && signals.iter().any(|other| is_voltage(&other.unit));
        signal.rate >= SLOWEST_EEG_HZ && !other_quantity && !label::is_bookkeeping(&signal.label)
    }

    fn central(&mut self) -> Outcome<Channel> {
        if self.signals().len() == 1 {
            let channel = self.channel(0, None)?;
            self.notes.push(format!("using channel {}", channel.label));
            return Ok(channel);
        }
        let best = self
            .signals()
            .filter(|&signal| self.may_be_eeg(signal))
            .filter_map(|signal| Some((label::spindle_rank(self.label(signal))?, signal)))
            .min_by_key(|&(rank, signal)| {
                (
                    self.is_dead(signal),
                    !label::is_referenced_central(self.label(signal)),
                    rank,
                )
            });
        let Some((rank, signal)) = best else {
            let menu = self.menu(self.signals());
            refuse!("no channel looks like EEG; name one with --channel. It has {menu}");
        };
        let channel = self.channel(signal, None)?;
        let caveat = match rank {
            ..=label::CENTRAL => "",
            _ => ", for want of a central one",
        };
        self.notes.push(format!(
            "using channel {}{caveat}; --channel picks another",
            channel.label
        ));
        Ok(channel)
    }

    /// A text file that is wrong in one place is reported, not passed over for another column.
    fn is_dead(&self, signal: usize) -> bool {
        self.recording.tracks[signal].gain == 0.0
    }

    /// OpenBCI calls its inputs `EXG`, but beside EEG that name is for other electrodes.
    fn eeg(&mut self) -> Outcome<Vec<Channel>> {
        match self
            .signals()
            .any(|signal| label::is_eeg(self.label(signal)))
        {
            true => self.all(label::is_eeg),
            false => self.all(|label| label.to_lowercase().starts_with("exg")),
        }
    }

    fn all(&mut self, is_wanted: fn(&str) -> bool) -> Outcome<Vec<Channel>> {
        let is_likely = |&signal: &usize| self.may_be_eeg(signal) && is_wanted(self.label(signal));
        let (likely, others): (Vec<_>, Vec<_>) = self.signals().partition(is_likely);
        let mut channels = Vec::new();
        let mut first_failure = None;
        for signal in likely {
            match self.channel(signal, None) {
                Ok(channel) => channels.push(channel),
                Err(Cause::Content(why)) => {
                    self.notes.push(format!("left out: {why}"));
                    first_failure.get_or_insert(why);
                }
                Err(cause) => return Err(cause),
            }
        }
        let others = self.menu(others);
        match first_failure {
            Some(why) if channels.is_empty() => refuse!("{why}"),
            None if channels.is_empty() => {
                refuse!("no channel is seen to be EEG; name them with --channel. It has {others}")
            }
            _ if others.is_empty() => {}
            _ => self.notes.push(format!("left out, as not EEG: {others}")),
        }
        Ok(channels)
    }

    fn list(&mut self, list: &str) -> Outcome<Vec<Channel>> {
        let mut channels: Vec<Channel> = Vec::new();
        for name in list.split(',').map(str::trim).filter(|n| !n.is_empty()) {
            let channel = self.named(name)?;
            if !channels.iter().any(|c| c.terms().eq(channel.terms())) {
                channels.push(channel);
            }
        }
        if channels.is_empty() {
            refuse!("--channel names no channel");
        }
        Ok(channels)
    }

    fn named(&mut self, name: &str) -> Outcome<Channel> {
        self.note_numbers(name);
        // What is stored under the very name comes before a derivation, and both before an alias.
        let mut doubt = None;
        for aliases in [false, true] {
            if let Some(signal) = self.stored(name, aliases)? {
                return self.channel(signal, None);
            }
            for (at, _) in name.match_indices(['-', ':']) {
                match [&name[..at], &name[at + 1..]].map(|part| self.stored(part.trim(), aliases)) {
                    [Ok(Some(active)), Ok(Some(reference))] => {
                        return self.channel(active, Some(reference));
                    }
                    [Ok(None), _] | [_, Ok(None)] => {}
                    [Err(cause), _] | [_, Err(cause)] => doubt = Some(cause),
                }
            }
        }
        Err(doubt.unwrap_or_else(|| self.absent(name)))
    }

    /// A number is a place, though some amplifiers also label their channels with numbers.
    fn note_numbers(&mut self, name: &str) {
        for part in name.split(['-', ':']).map(str::trim) {
            let place = part
                .parse()
                .ok()
                .filter(|place| (1..=self.signals().len()).contains(place));
            let labelled = self.signals().find(|&signal| self.label(signal) == part);
            if let Some((place, labelled)) =
                place.zip(labelled).filter(|&(place, at)| place != at + 1)
            {
                self.notes.push(format!(
                    "--channel {part} is taken as a place, channel {}; for the channel labelled {}, give --channel {}",
                    self.menu([place - 1]),
                    quoted(part),
                    labelled + 1
                ));
            }
        }
    }

    fn absent(&self, name: &str) -> Cause {
        let menu = self.menu(self.signals());
        Cause::Content(format!("no channel {}. It has {menu}", quoted(name)))
    }

    fn stored(&self, name: &str, aliases: bool) -> Outcome<Option<usize>> {
        let labels: Vec<_> = self.signals().map(|signal| self.label(signal)).collect();
        match best_fits(name, &labels, aliases)[..] {
            [] => Ok(None),
            [signal] => Ok(Some(signal)),
            ref found => refuse!(
                "{} fits several channels: {}. Give --channel the number of one",
                quoted(name),
                self.menu(found.iter().copied())
            ),
        }
    }

    fn channel(&mut self, active: usize, reference: Option<usize>) -> Outcome<Channel> {
        let recording = self.recording;
        let label = match reference {
            Some(reference) => self.derived_label(active, reference)?,
            None if self.label(active).is_empty() => format!("ch{}", active + 1),
            None => self.label(active).to_owned(),
        };
        let signals: Vec<usize> = [active].into_iter().chain(reference).collect();
        let is_stored_as_is =
            reference.is_none() && recording.unit.is_none_or(|unit| unit == Unit::Microvolt);
        Ok(Channel {
            label,
            rate: recording.signals[active].rate,
            active: self.term(active)?,
            reference: reference.map(|signal| self.term(signal)).transpose()?,
            has_counts: recording.live_settings.is_some() && is_stored_as_is,
            runs: recording.runs_of(&signals).into(),
        })
    }

    fn derived_label(&self, active: usize, reference: usize) -> Outcome<String> {
        let [a, b] = [active, reference].map(|signal| &self.recording.signals[signal]);
        let both = format!("{} minus {}", quoted(&a.label), quoted(&b.label));
        if active == reference {
            refuse!("{both} is always zero");
        }
        if a.rate != b.rate {
            refuse!("{both} needs one rate, not {} and {} Hz", a.rate, b.rate);
        }
        Ok(label::difference(&a.label, &b.label))
    }

    fn term(&mut self, signal: usize) -> Outcome<Term> {
        if let Some(fault) = &self.recording.tracks[signal].fault {
            refuse!("channel {} is unusable: {fault}", self.menu([signal]));
        }
        let scale = self.unit(signal)?.microvolts();
        Ok(Term { signal, scale })
    }

    /// The unit that the user gave, else the file's, else microvolts if the amplitude allows.
    fn unit(&mut self, signal: usize) -> Outcome<Unit> {
        let recording = self.recording;
        let written = &recording.signals[signal].unit;
        let known = recording.unit.or(written.parse().ok());
        let unit = known.unwrap_or(Unit::Microvolt);
        let name = quoted(self.label(signal));
        let by_custom = recording.microvolts_by_custom;
        let stated = match (known, written.as_str()) {
            (Some(unit), _) => format!("is read in {}", unit.name()),
            (None, "") => "states no unit".into(),
            (None, other) => format!("has the unknown unit {}", quoted(other)),
        };
        match amplitude(recording, signal)? {
            Some(found) if found.too_small_in(unit) || found.too_large_in(unit) => {
                let likely = Unit::likeliest(found.typical);
                let doubt = format!(
                    "channel {name} {stated}, and its values vary by about {:.1e}, \
                     like EEG in {}; --unit {likely} reads it so",
                    found.typical,
                    likely.name()
                );
                // Text is in microvolts by custom, and test signals in it are often at full scale.
                if known.is_none() && (!by_custom || found.too_small_in(unit)) {
                    refuse!("{doubt}, and --unit uV as it stands");
                }
                self.notes.push(doubt);
            }
            _ if known.is_none() && !by_custom => self.notes.push(format!(
                "channel {name} {stated}: taken as microvolts; --unit sets another"
            )),
            _ => {}
        }
        Ok(unit)
    }
}
