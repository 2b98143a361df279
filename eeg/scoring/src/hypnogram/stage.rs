//! Sleep stages, and the names that programs give them.

use spindle_recording::words::plain_words;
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

/// The names in English, German, French, Spanish, Italian and Dutch, without the word for stage.
const NAMES: [(Stage, &str); 4] = [
    (
        Wake,
        "w wk wake awake wakefulness wach eveil veille vigilia despierto veglia waak wakker",
    ),
    (Rem, "r rem paradoxal mor"),
    (N3, "sws tief lentprofond slp"),
    (
        Unscored,
        "m mt mvt movement movementtime bewegung mouvement movimiento a art artefact artifact \
         artefakt artefacto u uns unscored notscored unstaged unscorable unsure unknown \
         undefined na nan l lights",
    ),
];

impl Stage {
    pub const ALL: [Self; 6] = [Wake, N1, N2, N3, Rem, Unscored];

    pub fn name(self) -> &'static str {
        ["W", "N1", "N2", "N3", "R", "n/a"][self as usize]
    }

    /// The stage that a label names in words. A bare number names none: its meaning varies.
    pub(crate) fn from_label(label: &str) -> Option<Self> {
        let name = label.split(['|', '@']).next()?.trim();
        const WORDS_FOR_STAGE: [&str; 11] = [
            "sleep", "stage", "schlaf", "stadium", "sommeil", "stade", "sueno", "estadio", "etapa",
            "fase", "stadio",
        ];
        let mut words = plain_words(Some(name).filter(|name| name.len() <= 64)?);
        words.retain(|word| word != "de");
        let whole = words.concat();
        let core = WORDS_FOR_STAGE
            .iter()
            .fold(whole.clone(), |rest, word| rest.replace(word, ""));
        let numbered = |prefix: &str| core.strip_prefix(prefix);
        let number = ["nonrem", "nrem", "n", "s"].into_iter().find_map(numbered);
        let number = number.or((core != whole).then_some(core.as_str()));
        let by_number = number.and_then(|number| match number {
            "0" => Some(Wake),
            "1" | "i" => Some(N1),
            "2" | "ii" => Some(N2),
            "3" | "4" | "34" | "3n4" | "3s4" | "iii" | "iv" => Some(N3),
            "5" => Some(Rem),
            _ => None,
        });
        let by_name = NAMES
            .iter()
            .find(|(_, names)| names.split(' ').any(|name| name == core));
        let is_query = core.is_empty() && name.ends_with('?') || whole == "nostage";
        by_number
            .or(by_name.map(|&(stage, _)| stage))
            .or(is_query.then_some(Unscored))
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
