//! Settles what a hypnogram's numbers mean, or asks.

use super::stage::{CODINGS, Coding, Stage};
use crate::error::{Outcome, quoted, refuse};
use crate::text::Decimal;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entry {
    Named(Stage),
    Code(i64),
}

impl Entry {
    pub fn parse(cell: &str) -> Option<Self> {
        match Decimal::Either.number(cell.as_bytes()) {
            Some(code) => (code.fract() == 0.0).then_some(Self::Code(code as i64)),
            None => Stage::from_label(cell).map(Self::Named),
        }
    }
}

pub(super) type Legend = BTreeMap<i64, Stage>;

/// The pairs in remarks such as `0: Wake, 1: N1` or `REM=5`.
pub(super) fn legend(remarks: &[String]) -> Legend {
    let mut legend = Legend::new();
    for remark in remarks {
        let sides: Vec<&str> = remark.split([':', '=']).collect();
        let pairs = sides.windows(2).filter_map(|pair| {
            let left = pair[0].rsplit([',', ';', '(', '#']).next()?.trim();
            let right = pair[1].split([',', ';', ')']).next()?.trim();
            let left = Entry::parse(left).or_else(|| Entry::parse(left.rsplit(' ').next()?));
            let first_word = || Entry::parse(right.split(' ').next()?);
            let separated = pair[1].contains([',', ';']) || std::ptr::eq(pair[1], *sides.last()?);
            let right = Entry::parse(right)
                .filter(|_| separated)
                .or_else(first_word);
            match (left?, right?) {
                (Entry::Code(code), Entry::Named(stage))
                | (Entry::Named(stage), Entry::Code(code)) => Some((code, stage)),
                _ => None,
            }
        });
        legend.extend(pairs);
    }
    legend
}

/// What is known of the coding before the entries are looked at.
#[derive(Default)]
pub(super) struct Key {
    /// From the user or from the format. It outranks the legend.
    pub coding: Option<Coding>,
    pub legend: Legend,
}

impl Key {
    /// Each entry comes with its line.
    pub fn stages(
        &self,
        entries: &[(usize, Entry)],
        warnings: &mut Vec<String>,
    ) -> Outcome<Vec<Stage>> {
        let explained = |entry: &Entry| match entry {
            Entry::Code(code) => self.legend.contains_key(code) || !(0..=5).contains(code),
            Entry::Named(_) => true,
        };
        let coding = match self.coding {
            Some(coding) => Some(coding),
            None if entries.iter().all(|(_, entry)| explained(entry)) => None,
            None => Some(self.infer(entries, warnings)?),
        };
        let stage = |&(line, entry): &(usize, Entry)| {
            let code = match entry {
                Entry::Named(stage) => return Ok(stage),
                Entry::Code(code) => code,
            };
            let listed = self.legend.get(&code).filter(|_| self.coding.is_none());
            match listed
                .copied()
                .or(coding.unwrap_or(Coding::Nsrr).stage(code))
            {
                Some(stage) => Ok(stage),
                None => refuse!(
                    "line {line}: {} is no stage in this coding; --stage-coding is {CODINGS}",
                    quoted(&code.to_string())
                ),
            }
        };
        entries.iter().map(stage).collect()
    }

    fn infer(&self, entries: &[(usize, Entry)], warnings: &mut Vec<String>) -> Outcome<Coding> {
        let has = |wanted: Entry| entries.iter().any(|&(_, entry)| entry == wanted);
        let agrees = |coding: &Coding| {
            let mut scored = self
                .legend
                .iter()
                .filter(|(code, _)| (0..=5).contains(*code));
            scored.all(|(&code, &stage)| coding.stage(code) == Some(stage))
        };
        let possible = [Coding::Yasa, Coding::Nsrr, Coding::Dreams].into_iter();
        let possible: Vec<Coding> = possible.filter(agrees).collect();
        let (four, five) = (has(Entry::Code(4)), has(Entry::Code(5)));
        let mut codes = entries.iter().map(|&(_, entry)| entry);
        let opens_with_zero =
            codes.find(|e| matches!(e, Entry::Code(0..=5))) == Some(Entry::Code(0));
        match possible[..] {
            [coding] => return Ok(coding),
            [] => {}
            // As in `W 1 2 3 4 R`.
            _ if has(Entry::Named(Stage::Rem)) && !five => return Ok(Coding::Nsrr),
            // A night opens awake, which rules out the coding in which 0 is deep sleep.
            _ if !four && !five || five && opens_with_zero => {
                let rest = if five {
                    "1 to 4 as stages 1 to 4, 5 as REM"
                } else {
                    "1 to 3 as N1 to N3"
                };
                warnings.push(format!(
                    "its numbers are read 0 as wake, {rest}; --stage-coding sets another coding"
                ));
                return Ok(Coding::Nsrr);
            }
            _ => {}
        }
        refuse!(
            "it does not say what its numbers mean, and programs differ on 0, 4 and 5; \
             give --stage-coding {CODINGS}"
        )
    }
}
