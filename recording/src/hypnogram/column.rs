//! Finds the column that holds the stages, or asks.

use super::codes::{Coding, Entry};
use crate::cells::plain_words;
use crate::error::{Outcome, listed, quoted, refuse};
use crate::rows::{Role, Sheet};

pub(super) const NO_STAGES: &str = "it holds no sleep stages, such as W, N1, N2, N3 and R";

/// `chosen` is the name or the number that the user gave.
pub(super) fn stage_column(sheet: &Sheet, coding: &Coding, chosen: Option<&str>) -> Outcome<usize> {
    let menu =
        |columns: &[usize]| listed(columns.iter().map(|&column| quoted(&sheet.name(column))));
    let all: Vec<usize> = sheet.columns().collect();
    if let Some(chosen) = chosen {
        let by_name = all
            .iter()
            .copied()
            .find(|&column| sheet.name(column).eq_ignore_ascii_case(chosen));
        let by_number = || {
            chosen
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|at| *at < all.len())
        };
        return match by_name.or_else(by_number) {
            Some(column) => Ok(column),
            None => refuse!(
                "it has no column {}; --stage-column is one of {}",
                quoted(chosen),
                menu(&all)
            ),
        };
    }
    let worded: Vec<usize> = all
        .iter()
        .map(|&column| {
            let cells = sheet.distinct(column).into_iter().take(2000);
            let stages: Vec<&str> = cells
                .filter(|cell| coding.entry(cell).is_some_and(Entry::is_worded))
                .collect();
            sheet
                .rows
                .iter()
                .filter(|row| stages.binary_search(&row.cell(column)).is_ok())
                .count()
        })
        .collect();
    let (most, rows) = (worded.iter().copied().max().unwrap_or(0), sheet.rows.len());
    let labels: Vec<usize> = sheet
        .with_role(Role::Label)
        .iter()
        .map(|&(column, _)| column)
        .collect();
    // RemLogic and Noxturnal repeat the current stage beside each of their other events.
    let events = labels
        .iter()
        .copied()
        .find(|&column| worded[column] > 0 && 10 * worded[column] >= rows);
    let is_code = |cell: &str| {
        matches!(
            coding.entry(cell),
            Some(Entry::Code(-9..=9) | Entry::Named(_))
        )
    };
    let named = sheet.with_role(Role::Stage);
    let first = named
        .iter()
        .find(|&&(column, _)| sheet.mostly(column, is_code))
        .or(named.first());
    let is_twin =
        |&(column, _): &(usize, _)| first.is_some_and(|f| sheet.names[f.0] == sheet.names[column]);
    let says_stage = |&column: &usize| {
        plain_words(&sheet.name(column))
            .iter()
            .any(|word| word.starts_with("stag") || word.starts_with("scor"))
            && sheet.role(column).is_none()
    };
    let is_free =
        |column: &usize| matches!(sheet.role(*column), None | Some(Role::Label | Role::Scorer));
    let coded = all
        .iter()
        .copied()
        .filter(|&column| is_free(&column) && sheet.mostly(column, is_code));
    let coded: Vec<usize> = coded
        .filter(|&column| all.len() == 1 || !sheet.rises(column))
        .collect();
    // A flag has two values, and a constant one.
    let varied = coded.iter().copied().filter(|&column| {
        sheet
            .distinct(column)
            .iter()
            .filter(|cell| !["0", "1"].contains(cell))
            .count()
            > 0
            && sheet.distinct(column).len() > 1
    });
    let choices: [Vec<usize>; 8] = [
        events
            .filter(|_| sheet.column(Role::Onset).is_some())
            .into_iter()
            .collect(),
        named
            .iter()
            .copied()
            .filter(is_twin)
            .map(|(column, _)| column)
            .collect(),
        all.iter()
            .copied()
            .filter(|&column| {
                most > 0 && 2 * worded[column] > most && sheet.distinct(column).len() > 1
            })
            .collect(),
        all.iter()
            .copied()
            .filter(|&column| most > 0 && worded[column] == most)
            .collect(),
        coded.iter().copied().filter(says_stage).collect(),
        coded
            .iter()
            .copied()
            .filter(|column| labels.contains(column))
            .collect(),
        varied.collect(),
        coded.clone(),
    ];
    let Some(columns) = choices.iter().find(|columns| !columns.is_empty()) else {
        return match labels.first() {
            Some(&column) => Ok(column),
            None if all.len() <= 1 => Ok(0),
            None => refuse!(
                "none of its columns holds sleep stages that are known; name one with --stage-column"
            ),
        };
    };
    let agree = |&other: &usize| {
        let same = |a: &str, b: &str| a == b || coding.entry(a) == coding.entry(b);
        sheet
            .rows
            .iter()
            .all(|row| same(row.cell(columns[0]), row.cell(other)))
    };
    if !columns[1..].iter().all(agree) {
        refuse!(
            "its columns {} could each hold the stages; name one with --stage-column",
            menu(columns)
        );
    }
    Ok(columns[0])
}
