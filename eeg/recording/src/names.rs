//! Matches a name to a channel. Every option that names a channel uses this module.

use crate::cap::Cap;
use crate::label::{self, Derivation, same_channel};

/// What stands in for each mastoid where no label names it or its ear.
const NEAR_MASTOIDS: [(&str, [&str; 2]); 2] = [("m1", ["lm", "tp9"]), ("m2", ["rm", "tp10"])];

/// The places of the labels that `name` fits best: as a place from 1, to the letter, in any case, or
/// by its electrodes. With `aliases`, an electrode is also found by its position under another
/// label: A2 for M2, or a cap's E36 for C3.
pub(crate) fn best_fits(name: &str, labels: &[&str], aliases: bool) -> Vec<usize> {
    if let Ok(number @ 1..) = name.parse::<usize>()
        && number <= labels.len()
    {
        return vec![number - 1];
    }
    let cap = aliases.then(|| Cap::of(labels)).flatten();
    let plain = |label: &str| match Derivation::of(label) {
        derivation if aliases => derivation.with_mastoids(),
        derivation => derivation,
    };
    let parse = |label: &str| match cap.as_ref().filter(|cap| cap.holds(label)) {
        Some(cap) => Derivation::of(cap.position(label).unwrap_or(label)),
        None => plain(label),
    };
    let wanted = plain(name);
    let is_position = aliases && wanted.reference.is_none();
    // A maker's prefix that is not known, as in `AUX M2`.
    let is_after_prefix = |label: &str| {
        let rest = label.split_once(' ').map_or("", |(_, rest)| rest);
        let is_eeg = !label::is_other_organ(label) && !label::is_bookkeeping(label);
        is_eeg && label::is_ear(rest) && plain(rest) == wanted
    };
    let near = NEAR_MASTOIDS.iter().find(|it| it.0 == wanted.electrode);
    let is_near = |label: &str| near.is_some_and(|it| it.1.contains(&&*parse(label).electrode));
    let tests: [&dyn Fn(&str) -> bool; 6] = [
        &|label| label == name,
        &|label| label.to_lowercase() == name.to_lowercase(),
        &|label| parse(label) == wanted,
        &|label| parse(label).answers(&wanted),
        &|label| is_position && is_after_prefix(label),
        &|label| is_position && is_near(label),
    ];
    let mut fits = tests.into_iter().map(|test| places(labels, test));
    fits.find(|found| !found.is_empty()).unwrap_or_default()
}

fn places(labels: &[&str], fits: &dyn Fn(&str) -> bool) -> Vec<usize> {
    (0..labels.len()).filter(|&n| fits(labels[n])).collect()
}

/// The places in `labels` of the channels that `names` stand for, where nothing can be derived: among
/// an amplifier's inputs, or the channels that were chosen. `all` is every one.
///
/// The error names `option`, as in `--channel`, and says what to give instead.
pub fn find_channels(
    option: &str,
    names: &[String],
    labels: &[String],
) -> Result<Vec<usize>, String> {
    let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
    let mut chosen = Vec::new();
    for name in names {
        let fits = [
            best_fits(name, &labels, false),
            best_fits(name, &labels, true),
            places(&labels, &|label| same_channel(name, label)),
        ];
        match fits
            .iter()
            .find(|found| !found.is_empty())
            .map(Vec::as_slice)
        {
            _ if name.eq_ignore_ascii_case("all") => chosen.extend(0..labels.len()),
            Some(&[place]) => chosen.push(place),
            Some(&[first, second, ..]) => {
                let (first, second) = (labels[first], labels[second]);
                return Err(format!(
                    "{option} {name} could be {first} or {second}; give the whole name"
                ));
            }
            _ => {
                return Err(format!(
                    "{option} {name} is not one of the channels {}; give its label, or its \
                     number from 1 to {}",
                    labels.join(", "),
                    labels.len()
                ));
            }
        }
    }
    Ok(chosen)
}
