//! Works out from a text recording's first lines how it is laid out.

use super::cells::{
    Decimal, Separator, clock, is_blank, is_comment, is_missing, is_unit_row, time_unit, words,
};
use super::decode;
use crate::error::{Outcome, printable, quoted, refuse};
use crate::limits;
use crate::unit::Unit;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Signal,
    /// With the seconds in its unit, if that is known.
    Time(Option<f64>),
    Clock,
    Ignored,
}

pub(super) struct Column {
    pub role: Role,
    pub label: String,
    pub unit: String,
}

pub(super) struct Layout {
    pub separator: Separator,
    pub decimal: Decimal,
    pub columns: Vec<Column>,
    /// The first line with samples, from 0.
    pub first_line: usize,
    /// A rate that the lines above the samples state.
    pub rate: Option<f64>,
}

fn is_value(cell: &[u8]) -> bool {
    Decimal::Either.number(cell).is_some() || clock(cell).is_some()
}

impl Layout {
    pub fn of(lines: &[Vec<u8>]) -> Outcome<Self> {
        let has_content = |&i: &usize| !is_blank(&lines[i]) && !is_comment(&lines[i]);
        let content: Vec<usize> = (0..lines.len()).filter(has_content).collect();
        if content.is_empty() {
            refuse!("it holds no samples");
        }
        // Titles come first, so the later lines show what a row of samples looks like.
        let body = &content[content.len() / 2..];
        let body: Vec<&[u8]> = body.iter().map(|&i| &lines[i][..]).collect();
        let separator = separator(&body, &lines[content[0]])?;
        let rows: Vec<Vec<&[u8]>> = body.iter().map(|l| separator.split(l).collect()).collect();
        let numeric = numeric_columns(&rows)?;
        let is_row = |&i: &usize| is_row(&lines[i], separator, &numeric);
        let Some(first_line) = content.iter().copied().find(is_row) else {
            let (number, line) = (content[0] + 1, decode(&lines[content[0]]));
            refuse!(
                "it holds no column of numbers; line {number} is {}",
                quoted(&line)
            );
        };
        // A first sample that is damaged must be reported, not pass for a name.
        let is_damaged =
            first_line > 0 && is_damaged_row(&lines[first_line - 1], separator, numeric.len());
        let first_line = first_line - usize::from(is_damaged);
        // More empty lines than would set off a title are samples that are missing.
        let empty = lines[..first_line]
            .iter()
            .rev()
            .take_while(|line| is_blank(line))
            .count();
        let first_line = first_line - if empty > 10 { empty } else { 0 };
        let above = &lines[..first_line];
        let mut layout = Self {
            separator,
            decimal: Decimal::used_by(rows.iter().flatten().copied()),
            columns: named_columns(above, separator, &numeric),
            first_line,
            rate: above.iter().find_map(|line| stated_rate(&decode(line))),
        };
        layout.assign_roles(&rows);
        Ok(layout)
    }

    fn assign_roles(&mut self, rows: &[Vec<&[u8]>]) {
        let several = self
            .columns
            .iter()
            .filter(|c| c.role == Role::Signal)
            .count()
            > 1;
        let (mut timed, mut leading) = (false, true);
        for (index, column) in self.columns.iter_mut().enumerate() {
            if column.role != Role::Signal || !several {
                continue;
            }
            let cells: Vec<&[u8]> = rows.iter().filter_map(|r| r.get(index).copied()).collect();
            column.role = match role(&column.label, &column.unit, &cells, leading) {
                Role::Time(_) | Role::Clock if timed => Role::Ignored,
                role => role,
            };
            timed |= matches!(column.role, Role::Time(_) | Role::Clock);
            leading &= column.role == Role::Ignored;
        }
    }
}

/// The separator under which most cells are numbers.
fn separator(body: &[&[u8]], first: &[u8]) -> Outcome<Separator> {
    let score = |separator: Separator| {
        let rows = body.iter().map(|line| separator.split(line));
        let divided = rows.clone().filter(|row| has_several(row.clone())).count();
        let cells: Vec<&[u8]> = rows.flatten().collect();
        let good = cells
            .iter()
            .filter(|c| is_value(c) || is_missing(c))
            .count();
        let applies = separator == Separator::Blanks || 2 * divided > body.len();
        usize::from(applies) * (1 + 1000 * good / cells.len().max(1))
    };
    let best = Separator::ALL.into_iter().rev().max_by_key(|&s| score(s));
    match best {
        Some(Separator::Byte(b',')) if commas_are_decimal(body, first)? => Ok(Separator::Blanks),
        best => Ok(best.unwrap_or(Separator::Blanks)),
    }
}

fn has_several<'a>(mut cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.nth(1).is_some()
}

/// `12,5` is one number or two.
fn commas_are_decimal(body: &[&[u8]], first: &[u8]) -> Outcome<bool> {
    let comma = Separator::Byte(b',');
    let one_number = |line: &[u8]| {
        let mut cells = Separator::Blanks.split(line);
        cells.all(|c| is_missing(c) || (!c.ends_with(b",") && Decimal::Comma.number(c).is_some()))
    };
    if 10 * body.iter().filter(|line| one_number(line)).count() < 9 * body.len() {
        return Ok(false);
    }
    let no_whole_number = |line: &&[u8]| match comma.split(line).collect::<Vec<_>>()[..] {
        [whole, fraction] => {
            whole == b"-0"
                || matches!(fraction, [b'0', _, ..])
                || !fraction.iter().all(u8::is_ascii_digit)
        }
        _ => true,
    };
    if body.iter().any(no_whole_number) {
        return Ok(true);
    }
    if first.iter().any(u8::is_ascii_alphabetic) {
        return Ok(comma.split(first).count() != 2);
    }
    refuse!(
        "{} may be one number with a decimal comma, or two; add a first line that names each column",
        quoted(&decode(body[0]))
    )
}

/// For each column of the usual row, whether it holds numbers.
fn numeric_columns(rows: &[Vec<&[u8]>]) -> Outcome<Vec<bool>> {
    let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
    widths.sort_unstable();
    let width = widths[(widths.len() - 1) * 3 / 4];
    if width > limits::SIGNALS || (width > 64 && width > 8 * rows.len()) {
        refuse!(
            "it has {width} columns; put each channel in a column (at most {}) and each sample on a line",
            limits::SIGNALS
        );
    }
    let numeric = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        let present = cells.filter(|cell| !is_missing(cell));
        let (values, others): (Vec<&&[u8]>, Vec<_>) = present.partition(|cell| is_value(cell));
        values.len() >= others.len()
    };
    Ok((0..width).map(numeric).collect())
}

/// Whether a line holds samples, not names.
fn is_row(line: &[u8], separator: Separator, numeric: &[bool]) -> bool {
    let cells: Vec<&[u8]> = separator.split(line).collect();
    let expected = || {
        cells
            .iter()
            .zip(numeric)
            .filter(|(_, n)| **n)
            .map(|(c, _)| *c)
    };
    // A table saved by pandas with no names has the column numbers on top.
    let numbering = cells.iter().skip_while(|cell| cell.is_empty());
    let numbered = numbering.clone().enumerate();
    let is_numbering = cells[0].is_empty()
        && numbering.count() > 0
        && numbered
            .into_iter()
            .all(|(i, c)| *c == i.to_string().as_bytes());
    let fits = match numeric.len() {
        1 => cells[1..].iter().all(|cell| cell.is_empty()),
        width => cells.len() > width / 2,
    };
    fits && !is_numbering
        && expected().all(|cell| is_value(cell) || is_missing(cell))
        && (expected().any(|cell| !cell.is_empty()) || cells.iter().all(|cell| cell.is_empty()))
}

fn is_damaged_row(line: &[u8], separator: Separator, width: usize) -> bool {
    if is_blank(line) || is_comment(line) || stated_rate(&decode(line)).is_some() {
        return false;
    }
    let is_measured = |cell: &[u8]| cell.iter().any(|b| b".,".contains(b)) && is_value(cell);
    let cells: Vec<&[u8]> = separator.split(line).collect();
    let is_garbled = |cell: &[u8]| {
        let text = decode(cell).to_lowercase();
        let has_fraction = text
            .split(['.', ',', '．'])
            .skip(1)
            .any(|rest| rest.starts_with(char::is_numeric));
        text.starts_with('#')
            || text.trim_start_matches('-').starts_with("inf") && text.len() < 5
            || has_fraction
                && !text.contains(char::is_alphabetic)
                && text.len() != "31.12.2024".len()
    };
    match width {
        1 => {
            cells.len() <= 2
                && cells
                    .iter()
                    .any(|cell| is_measured(cell) || is_garbled(cell))
        }
        _ => {
            cells.len() == width
                && 2 * cells.iter().filter(|cell| is_measured(cell)).count() >= width
        }
    }
}

/// Names and units from the last lines above the samples that have a cell for each column.
fn named_columns(above: &[Vec<u8>], separator: Separator, numeric: &[bool]) -> Vec<Column> {
    let width = numeric.len();
    let mut headers = above.iter().rev().filter(|line| !is_blank(line));
    let mut next = || header_cells(headers.next()?, separator, width);
    let mut names = next().unwrap_or_default();
    let mut units = Vec::new();
    let is_unit = |cell: &String| bare(cell).parse::<Unit>().is_ok();
    if names.iter().any(is_unit) || is_unit_row(&names) {
        units = std::mem::replace(&mut names, next().unwrap_or_default());
    }
    let column = |index: usize| {
        let (label, unit) = label_and_unit(names.get(index).map_or("", String::as_str));
        let unnamed_last = index + 1 == width && width > 1 && !names.is_empty() && label.is_empty();
        Column {
            role: match numeric[index] && !unnamed_last {
                true => Role::Signal,
                false => Role::Ignored,
            },
            label: label.into(),
            unit: units.get(index).map_or(unit, |unit| bare(unit)).into(),
        }
    };
    (0..width).map(column).collect()
}

fn header_cells(line: &[u8], separator: Separator, width: usize) -> Option<Vec<String>> {
    let text = decode(line);
    let text = text.trim_start_matches(['#', '%', '\u{feff}']);
    let cell = |bytes| printable(&decode(bytes)).replace("\"\"", "\"");
    if width == 1 {
        let name = cell(Separator::Byte(b'\n').split(text.as_bytes()).next()?);
        let words = label_and_unit(&name).0.split_whitespace().count();
        let is_title = is_comment(line) && words > 1 || words > 3 || stated_rate(text).is_some();
        return (!is_title).then(|| vec![name]);
    }
    // Names may hold spaces where the numbers below are parted by spaces.
    [separator]
        .into_iter()
        .chain(Separator::ALL)
        .find_map(|separator| {
            let mut cells: Vec<String> = separator.split(text.as_bytes()).map(cell).collect();
            while cells.len() > width && cells.last()?.is_empty() {
                cells.pop();
            }
            (cells.len() == width).then_some(cells)
        })
}

fn bare(cell: &str) -> &str {
    let cell = cell.trim().trim_matches('\'');
    let enclosed = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    let inner = enclosed('[', ']').or(enclosed('(', ')'));
    inner.unwrap_or(cell).trim()
}

/// `C3 (uV)`, `C3 [uV]`, `C3_uV` and `[C3]` are all the channel `C3`.
fn label_and_unit(name: &str) -> (&str, &str) {
    let name = bare(name);
    let parts = name
        .trim_end_matches([')', ']'])
        .rsplit_once(['(', '[', '_', '/', ' ']);
    match parts {
        Some((label, unit)) if unit.parse::<Unit>().is_ok() => (
            label.trim_end_matches([' ', ',']).trim_end_matches(" in"),
            unit,
        ),
        _ => (name, ""),
    }
}

/// As in `Sample Rate = 250 Hz` or `fs: 256`.
fn stated_rate(line: &str) -> Option<f64> {
    const NAMES: [&str; 9] = [
        "samplerate",
        "samplingrate",
        "samplingfrequency",
        "samplefrequency",
        "samplingfreq",
        "sfreq",
        "srate",
        "rate",
        "fs",
    ];
    line.match_indices([':', '=', ',', ';', '\t'])
        .find_map(|(at, _)| {
            let key = words(line[..at].rsplit([',', ';']).next()?).concat();
            let value = line[at + 1..].trim_start().to_lowercase();
            let digits = value.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
            let (number, rest) = value.split_at(digits.unwrap_or(value.len()));
            let number = Decimal::Either.number(number.trim_end_matches(',').as_bytes())?;
            let factor = if rest.trim_start().starts_with("khz") {
                1e3
            } else {
                1.0
            };
            NAMES
                .contains(&key.trim_end_matches("hz"))
                .then_some(number * factor)
        })
}

/// `leading` says that no signal stands to the left of this column.
fn role(label: &str, unit: &str, cells: &[&[u8]], leading: bool) -> Role {
    const TIMES: [&str; 9] = [
        "time",
        "times",
        "t",
        "timestamp",
        "timestamps",
        "elapsed",
        "zeit",
        "temps",
        "tiempo",
    ];
    const COUNTERS: [&str; 7] = ["index", "idx", "sample", "samples", "n", "row", "unnamed"];
    if 2 * cells.iter().filter(|cell| clock(cell).is_some()).count() > cells.len() {
        return Role::Clock;
    }
    let words = words(&format!("{label} {unit}"));
    let first = words.first().map_or("", String::as_str);
    let unit = words.iter().find_map(|word| time_unit(word));
    let values = cells.iter().filter_map(|c| Decimal::Either.number(c));
    let values: Vec<f64> = values.collect();
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mostly = |test: &dyn Fn(f64) -> bool| {
        !steps.is_empty() && 10 * steps.iter().filter(|&&s| test(s)).count() >= 9 * steps.len()
    };
    let rises = mostly(&|step| step >= 0.0) && values.first() < values.last();
    if (TIMES.contains(&first) || time_unit(first).is_some()) && (rises || first.len() > 3) {
        Role::Time(unit)
    } else if (leading || COUNTERS.contains(&first)) && mostly(&|step| step == 1.0) {
        Role::Ignored
    } else if leading && rises && steps.len() >= 4 && is_even(&steps) {
        Role::Time(unit)
    } else {
        Role::Signal
    }
}

/// Whether a column climbs in steps that differ by no more than rounding, as time does.
fn is_even(steps: &[f64]) -> bool {
    let mut sorted = steps.to_vec();
    sorted.sort_by(f64::total_cmp);
    let (least, most) = (sorted[0], sorted[(sorted.len() - 1) * 9 / 10]);
    let repeats = sorted.iter().filter(|&&step| step == 0.0).count();
    least >= 0.0 && most > 0.0 && most <= 2.01 * sorted[repeats]
}
