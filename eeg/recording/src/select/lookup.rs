//! Finds the stored signal that a name means, with a note or a warning if the name is ambiguous.

use super::Chooser;
use crate::error::{Cause, Outcome, quoted, refuse};
use crate::names::best_fits;

impl Chooser<'_> {
    /// With `aliases`, a signal may also be found by its position, under another label.
    pub(super) fn stored(&self, name: &str, aliases: bool) -> Outcome<Option<usize>> {
        match best_fits(name, &self.labels, aliases)[..] {
            [] => Ok(None),
            [signal] => Ok(Some(signal)),
            ref found => refuse!(
                "{} matches several channels: {}. Choose one by its number with --channel",
                quoted(name),
                self.menu(found.iter().copied())
            ),
        }
    }

    pub(super) fn absent(&self, name: &str) -> Cause {
        let menu = self.menu(self.signals());
        Cause::Content(format!("no channel {}. It has {menu}", quoted(name)))
    }

    /// Notes the parts of a name that could mean another signal. A number is a place, though some
    /// amplifiers label their channels with numbers. `C3` is a label, though a cap may have that
    /// electrode elsewhere.
    pub(super) fn note_namesakes(&mut self, name: &str) {
        for part in name.split(['-', ':']).map(str::trim) {
            let is_labelled = |&signal: &usize| self.label(signal).eq_ignore_ascii_case(part);
            let Some(labelled) = self.signals().find(is_labelled) else {
                continue;
            };
            let place = part.parse().ok();
            let place = place.filter(|place| (1..=self.signals().len()).contains(place));
            if let Some(place) = place.filter(|&place| place != labelled + 1) {
                self.notes.push(format!(
                    "--channel {part} is read as a position in the list of channels, which gives \
                     {}; for the channel labelled {}, give --channel {}",
                    self.menu([place - 1]),
                    quoted(part),
                    labelled + 1
                ));
            }
            if let Some(own) = self.cap.as_ref().and_then(|cap| cap.electrode_at(part))
                && self.is_on_cap(labelled)
            {
                self.warnings.push(format!(
                    "{part} is an electrode number on this cap, not the 10-20 position of that \
                     name; for that position, give --channel {own}"
                ));
            }
        }
    }
}
