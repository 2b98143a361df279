//! Sleep stages, and the names and numbers that programs give them.

use crate::text::words;
use std::fmt;
use std::str::FromStr;

/// Stages 3 and 4 of the older rules are both `N3`. Movement and artefact are `Unscored`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    Wake,
    N1,
    N2,
    N3,
    Rem,
    Unscored,
}

use Stage::{N1, N2, N3, Rem, Unscored, Wake};

impl Stage {
    pub const ALL: [Self; 6] = [Wake, N1, N2, N3, Rem, Unscored];

    pub fn name(self) -> &'static str {
        ["W", "N1", "N2", "N3", "R", "n/a"][self as usize]
    }

    /// The stage that a label names in words. A bare number names none: its meaning varies.
    pub(crate) fn from_label(label: &str) -> Option<Self> {
        let name = label.split(['|', '@']).next()?.trim();
        let whole = words(name).concat();
        let core = whole.replace("sleep", "").replace("stage", "");
        let numbered = |prefix: &str| core.strip_prefix(prefix);
        let number = ["nonrem", "nrem", "n", "s"].into_iter().find_map(numbered);
        let number = number.or((core != whole).then_some(core.as_str()));
        match (core.as_str(), number) {
            ("w" | "wk" | "wake" | "awake" | "wakefulness" | "wach", _) | (_, Some("0")) => {
                Some(Wake)
            }
            ("r" | "rem", _) | (_, Some("5")) => Some(Rem),
            (_, Some("1" | "i")) => Some(N1),
            (_, Some("2" | "ii")) => Some(N2),
            ("sws", _) | (_, Some("3" | "4" | "34" | "iii" | "iv")) => Some(N3),
            ("", _) if name.ends_with('?') => Some(Unscored),
            (
                "m" | "mt" | "mvt" | "movement" | "movementtime" | "a" | "art" | "artefact"
                | "artifact" | "u" | "uns" | "unscored" | "notscored" | "unknown" | "undefined"
                | "na" | "nan" | "l" | "lights",
                _,
            ) => Some(Unscored),
            _ => None,
        }
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Stage {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let stage = match text.trim() {
            "1" => Some(N1),
            "2" => Some(N2),
            "3" => Some(N3),
            label => Self::from_label(label),
        };
        stage.ok_or_else(|| "the stages are W, N1, N2, N3, R and unscored".into())
    }
}

/// What the numbers in a hypnogram mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    /// 0 wake, 1 to 3 N1 to N3, 4 REM.
    Yasa,
    /// 0 wake, 1 to 4 stages 1 to 4, 5 REM.
    Nsrr,
    /// 5 wake, 4 REM, 3 to 0 stages 1 to 4.
    Dreams,
}

impl Coding {
    pub(crate) fn stage(self, code: i64) -> Option<Stage> {
        let stages: &[Stage] = match self {
            Self::Yasa => &[Wake, N1, N2, N3, Rem],
            Self::Nsrr => &[Wake, N1, N2, N3, N3, Rem],
            Self::Dreams => &[N3, N3, N2, N1, Rem, Wake],
        };
        match code {
            0..=5 => stages.get(code as usize).copied(),
            -3..=9 => Some(Unscored),
            _ => None,
        }
    }
}

impl FromStr for Coding {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "yasa" => Ok(Self::Yasa),
            "nsrr" => Ok(Self::Nsrr),
            "dreams" => Ok(Self::Dreams),
            _ => Err(format!("the codings are {CODINGS}")),
        }
    }
}

pub(super) const CODINGS: &str =
    "yasa (0 wake, 4 REM), nsrr (0 wake, 4 stage 4, 5 REM) or dreams (5 wake, 4 REM, 0 stage 4)";
