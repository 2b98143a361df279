//! Whether the top of a table looks like samples, and not like stages or events.

use super::columns::Role;
use super::layout::Layout;
use super::stamp::clock;
use crate::words::words;
use std::collections::HashSet;

/// A row lasts less than this many seconds in any signal that can hold spindles.
const LONGEST_STEP: f64 = 1.0 / 35.0;
/// A waveform has at least this many different values in the lines that are looked at.
const FEWEST_VALUES: usize = 12;
/// The starts of the words that name the columns of stages and events.
const SCORING_WORDS: [&str; 9] = [
    "stag", "hypno", "scor", "epoch", "onset", "start", "dur", "end", "stop",
];

/// How much a table is like a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Unlike,
    /// It has a waveform, and no column that is named like those of stages or events.
    Likely,
    /// It has a waveform, and its rows follow each other as fast as samples do.
    Certain,
}

/// Judges the first lines of a text file. The last of them may be cut short.
pub fn likeness_to_samples(head: &str) -> Likeness {
    let mut lines: Vec<Vec<u8>> = head.lines().map(Into::into).collect();
    lines.pop();
    let Ok(layout) = Layout::of(&lines) else {
        return Likeness::Unlike;
    };
    let (mut has_waveform, mut is_fast) = (false, layout.rate >= Some(1.0 / LONGEST_STEP));
    for (index, column) in layout.columns.iter().enumerate() {
        let rows = lines.iter().skip(layout.first_line);
        let cells = rows.filter_map(|line| layout.separator.split(line).nth(index));
        let values = cells.filter_map(|cell| clock(cell).or_else(|| layout.decimal.number(cell)));
        let values: Vec<f64> = values.collect();
        let span = values
            .last()
            .zip(values.first())
            .map_or(0.0, |(a, b)| a - b);
        let step = span / values.len() as f64;
        match column.role {
            Role::Signal => {
                let different: HashSet<u64> = values.iter().map(|x| x.to_bits()).collect();
                has_waveform |= different.len() >= FEWEST_VALUES && !values.is_sorted();
            }
            Role::Time(Some(unit)) => is_fast |= step > 0.0 && step * unit < LONGEST_STEP,
            // Smaller steps are those of a spreadsheet, which counts days.
            Role::Time(None) | Role::Clock => is_fast |= (5e-4..LONGEST_STEP).contains(&step),
            Role::Ignored => {}
        }
    }
    let names = layout
        .columns
        .iter()
        .flat_map(|column| words(&column.label));
    let is_scoring = |word: String| SCORING_WORDS.iter().any(|start| word.starts_with(start));
    match (has_waveform, is_fast) {
        (true, true) => Likeness::Certain,
        (true, false) if !names.into_iter().any(is_scoring) => Likeness::Likely,
        _ => Likeness::Unlike,
    }
}
