//! Which channel a name means. Every option that names a channel asks here.

use crate::label::{Derivation, same_channel};

/// The places of the labels that `name` fits best: as a place from 1, to the letter, in any case, or
/// by its electrodes. With `aliases`, A1 and A2 are M1 and M2.
pub(crate) fn best_fits(name: &str, labels: &[&str], aliases: bool) -> Vec<usize> {
    if let Ok(number @ 1..) = name.parse::<usize>()
        && number <= labels.len()
    {
        return vec![number - 1];
    }
    let parse = |label: &str| match Derivation::of(label) {
        derivation if aliases => derivation.with_mastoids(),
        derivation => derivation,
    };
    let wanted = parse(name);
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|label| label == name,
        &|label| label.to_lowercase() == name.to_lowercase(),
        &|label| parse(label) == wanted,
        &|label| parse(label).answers(&wanted),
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
                    "{option} {name} is not one of the channels {}; give its label, or its place from 1 to {}",
                    labels.join(", "),
                    labels.len()
                ));
            }
        }
    }
    Ok(chosen)
}
