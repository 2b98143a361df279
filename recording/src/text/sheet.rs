//! A small table of words and numbers, held whole: a hypnogram or a list of marks.

use super::cells::{
    Decimal, Separator, clock, is_blank, is_comment, is_missing, is_unit_row, time_unit, words,
};
use crate::encoding::decode;
use crate::error::{Outcome, printable, quoted, refuse};
use crate::limits;

pub(crate) struct Row {
    /// From 1.
    pub line: usize,
    pub cells: Vec<String>,
    /// Empty lines right above this one.
    pub after_empty: usize,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn shown(&self) -> String {
        format!("line {}: {}", self.line, quoted(&self.cells.join(" ")))
    }
}

pub(crate) struct Sheet {
    /// The comments, and the titles and column names once [`Sheet::start_at`] has set them aside.
    pub remarks: Vec<String>,
    pub rows: Vec<Row>,
    /// The words of each column's name. Empty if the columns have no names.
    names: Vec<Vec<String>>,
    separator: Separator,
    decimal: Decimal,
}

/// The columns that say when each row's event is.
pub(crate) struct Timing {
    pub onset: usize,
    pub duration: Option<usize>,
    pub end: Option<usize>,
}

const ONSETS: [&str; 9] = [
    "onset",
    "start",
    "starttime",
    "onsettime",
    "begin",
    "beginning",
    "tstart",
    "from",
    "time",
];
const DURATIONS: [&str; 4] = ["duration", "dur", "length", "len"];
const ENDS: [&str; 7] = ["end", "stop", "endtime", "stoptime", "tend", "to", "offset"];

impl Sheet {
    pub fn parse(text: &str) -> Outcome<Self> {
        let lines = text.lines().map(|l| l.trim_start_matches('\u{feff}'));
        let has_content = |line: &&str| !is_blank(line.as_bytes()) && !is_comment(line.as_bytes());
        let separator = separator(
            &lines
                .clone()
                .filter(has_content)
                .take(400)
                .collect::<Vec<_>>(),
        );
        let (mut remarks, mut rows, mut empty) = (Vec::new(), Vec::new(), 0);
        for (index, line) in lines.enumerate() {
            if has_content(&line) {
                let (cells, after_empty) = (split(line, separator), std::mem::take(&mut empty));
                let line = index + 1;
                rows.push(Row {
                    line,
                    cells,
                    after_empty,
                });
            } else if is_comment(line.as_bytes()) {
                remarks.push(line.to_owned());
            } else {
                empty += 1;
            }
            if rows.len() > 1_000_000 {
                refuse!("it exceeds the limit of a million rows for a hypnogram or marks");
            }
        }
        let cells = rows.iter().flat_map(|row| &row.cells);
        Ok(Self {
            decimal: Decimal::used_by(cells.map(String::as_bytes)),
            remarks,
            rows,
            names: Vec::new(),
            separator,
        })
    }

    /// Finds the line of column names, which has one of `known` or names an onset, and drops the
    /// rows down to it. Says whether there is one.
    pub fn find_names(&mut self, known: &[&str]) -> bool {
        let is_header = |cells: &[String]| {
            let is_known = |cell: &String| {
                let key = key(&words(cell));
                ONSETS.contains(&key.as_str()) || known.contains(&key.as_str())
            };
            let has_number = cells
                .iter()
                .any(|c| self.number(c).is_some() || clock(c.as_bytes()).is_some());
            cells.iter().any(is_known) && !has_number
        };

        let mut top = self.rows.iter().take(50);
        let names = match top.position(|row| row.cells.len() > 1 && is_header(&row.cells)) {
            Some(at) => {
                let mut names = self.rows[at].cells.clone();
                let units = self.rows.get(at + 1).filter(|row| is_unit_row(&row.cells));
                for (name, unit) in names
                    .iter_mut()
                    .zip(units.iter().flat_map(|row| &row.cells))
                {
                    *name += &format!(" {unit}");
                }
                self.start_at(at + 1 + usize::from(units.is_some()));
                Some(names)
            }
            None => self.remarks.iter().rev().find_map(|remark| {
                let remark = remark.trim_start_matches(['#', '%', ' ']);
                let separators = [self.separator, Separator::Byte(b',')];
                let mut splits = separators.into_iter().map(|s| split(remark, s));
                splits.find(|cells| cells.len() > 1 && is_header(cells))
            }),
        };
        self.names = names.unwrap_or_default().iter().map(|n| words(n)).collect();
        !self.names.is_empty()
    }

    /// Sets the rows above `first` aside as remarks.
    pub fn start_at(&mut self, first: usize) {
        let titles = self.rows.drain(..first).map(|row| row.cells.join(", "));
        self.remarks.extend(titles);
    }

    /// The column with the earliest of `names`, which are in lower case and have no punctuation.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let position = |name: &&str| self.names.iter().position(|words| key(words) == *name);
        names.iter().find_map(position)
    }

    pub fn column_with(&self, word: &str) -> Option<usize> {
        let mut names = self.names.iter();
        names.position(|words| words.iter().any(|own| own == word))
    }

    pub fn timing(&self) -> Option<Timing> {
        Some(Timing {
            onset: self.column(&ONSETS)?,
            duration: self.column(&DURATIONS),
            end: self.column(&ENDS),
        })
    }

    pub fn number(&self, cell: &str) -> Option<f64> {
        self.decimal.number(cell.as_bytes())
    }

    /// After 990, `1,020` may well be a thousand and twenty.
    pub fn refuse_grouped_digits(&self, column: usize) -> Outcome<()> {
        for pair in self.rows.windows(2) {
            let (before, cell) = (pair[0].cell(column).parse::<u16>(), pair[1].cell(column));
            let has_three = cell
                .split_once(['.', ','])
                .is_some_and(|(_, rest)| rest.len() == 3);
            if let (Ok(before @ 100..1000), Some(value), true) =
                (before, self.number(cell), has_three)
                && (1.0..f64::from(before) / 10.0).contains(&value)
            {
                refuse!(
                    "{} seems to have a thousands separator; remove those",
                    pair[1].shown()
                );
            }
        }
        Ok(())
    }

    /// A row's onset and, if it has one, its duration.
    pub fn interval(&self, row: &Row, timing: &Timing) -> Outcome<(f64, Option<f64>)> {
        let Some(onset) = self.seconds(row, timing.onset)? else {
            refuse!("{} has no onset", row.shown());
        };
        let duration = match (timing.duration, timing.end) {
            (Some(column), _) => self.seconds(row, column)?,
            (None, Some(column)) => self.seconds(row, column)?.map(|end| end - onset),
            (None, None) => None,
        };
        if duration.is_some_and(|duration| duration < 0.0) {
            refuse!("{} ends before it starts", row.shown());
        }
        Ok((onset, duration))
    }

    fn seconds(&self, row: &Row, column: usize) -> Outcome<Option<f64>> {
        let cell = row.cell(column);
        if is_missing(cell.as_bytes()) || cell == "." {
            return Ok(None);
        }
        let words = self.names.get(column).into_iter().flatten();
        let unit = words.rev().find_map(|word| time_unit(word)).unwrap_or(1.0);
        // MNE writes a time from the recording's start as a date in 1970.
        let undated = || clock(cell.as_bytes()).filter(|_| cell.starts_with("1970-"));
        match self.number(cell).map(|value| value * unit).or_else(undated) {
            Some(seconds) if seconds.abs() <= limits::SECONDS => Ok(Some(seconds)),
            _ => refuse!(
                "line {}: {} is not a number of seconds from the recording's start",
                row.line,
                quoted(cell)
            ),
        }
    }
}

/// A column's name without punctuation and without its unit of time.
fn key(words: &[String]) -> String {
    let is_name = |word: &&String| time_unit(word).is_none() && *word != "in";
    words.iter().filter(is_name).map(String::as_str).collect()
}

fn split(line: &str, separator: Separator) -> Vec<String> {
    let cell = |bytes| printable(&decode(bytes)).trim().replace("\"\"", "\"");
    let mut cells: Vec<String> = separator.split(line.as_bytes()).map(cell).collect();
    while cells.len() > 1 && cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// The first separator that most of the later lines use.
fn separator(lines: &[&str]) -> Separator {
    let body = &lines[lines.len() / 2..];
    let [tab, semicolon, comma, bar, blanks] = Separator::ALL;
    let uses = |separator: Separator, line: &[u8]| {
        let cells: Vec<&[u8]> = separator.split(line).take(3).collect();
        let is_number =
            |cell: &[u8]| !cell.ends_with(b",") && Decimal::Either.number(cell).is_some();
        match cells[..] {
            // `12,5 0,8` is two numbers, but `Sleep stage W` is one cell.
            [first, second, ..] if separator == blanks => {
                is_number(first) && !second.starts_with(b",")
            }
            // So is NSRR's `Wake|0`.
            [first, _] if separator == bar => is_number(first),
            _ => cells.len() > 1,
        }
    };
    let is_usual = |&separator: &Separator| {
        let users = body.iter().filter(|line| uses(separator, line.as_bytes()));
        2 * users.count() > body.len()
    };
    [tab, semicolon, bar, blanks, comma]
        .into_iter()
        .find(is_usual)
        .unwrap_or(tab)
}
