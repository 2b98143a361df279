//! The openFPGALoader options that program a board.

use crate::{Family, Result, plain_name};
use serde::Deserialize;

/// A board file's `[loader]` table. The values are names from openFPGALoader's `--list-boards` and
/// `--list-cables`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(deny_unknown_fields, expecting = "a table with `board` or `cable`")]
pub(crate) struct Loader {
    board: Option<String>,
    cable: Option<String>,
}

impl Loader {
    fn options(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let options = [("board", &self.board), ("cable", &self.cable)].into_iter();
        options.filter_map(|(option, name)| Some((option, name.as_ref()?)))
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.options()
            .try_for_each(|(option, name)| plain_name(&format!("the loader's {option}"), name))
    }

    /// The arguments that go before the bitstream. An iCE40 is always loaded through its flash.
    pub(crate) fn arguments(&self, family: Family, permanent: bool) -> Result<Vec<String>> {
        let options = self.options();
        let options = options.flat_map(|(option, name)| [format!("--{option}"), name.clone()]);
        let mut arguments: Vec<_> = options.collect();
        if arguments.is_empty() {
            refuse!(
                "the board's file names no loader; add [loader] with openFPGALoader's \
                 `board` or `cable`, or load the bitstream with the maker's tool"
            );
        }
        arguments.extend((permanent && family == Family::Ecp5).then(|| "--write-flash".into()));
        // This board leaves the factory with its flash locked.
        let is_locked = self.board.as_deref() == Some("colorlight-i5");
        arguments.extend((permanent && is_locked).then(|| "--unprotect-flash".into()));
        Ok(arguments)
    }
}
