//! A live session, from its first sample to the finished recording.

use super::journal::{Journal, Totals};
use super::lsl::Markers;
use super::monitor::{Monitor, Quality};
use super::options::ListenOptions;
use super::source::Source;
use super::start::start;
use super::update::Update;
use crate::driver::Report;
use crate::{Board, InputError, Note, RunError};
use spindle_model::Setup;
use spindle_model::protocol::Counters;

/// Detects and triggers on a board's own ADC or on an LSL stream, and records the night. Where
/// there is a board, it does the detecting and the model checks it.
pub struct Session {
    source: Source,
    journal: Journal,
    monitor: Monitor,
    reports: Vec<Report>,
    pub(super) markers: Option<Markers>,
    /// The board's counters before the session, if there is a board.
    pub(super) counters: Option<Counters>,
    pub(super) is_alone: bool,
    /// Whether the last poll succeeded, and whether it said that more would follow.
    is_sound: bool,
    is_running: bool,
    /// Why the session ends, in words, once that is known.
    ending: Option<String>,
}

impl Session {
    /// Creates the recording, sets the board up and starts it. The samples come from the board's
    /// ADC, unless the options name an LSL stream. Notes and warnings are appended to `notes`,
    /// including the log of a board that was running alone.
    pub fn start(
        board: Board,
        options: &ListenOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self, RunError> {
        start(Some(board), options, notes)
    }

    /// Like [`Self::start`], for an LSL stream with no board. The model does the detecting.
    pub fn start_without_board(
        options: &ListenOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self, RunError> {
        start(None, options, notes)
    }

    pub(super) fn new(
        source: Source,
        journal: Journal,
        setup: Setup,
        reports: Vec<Report>,
    ) -> Self {
        Self {
            source,
            monitor: Monitor::new(journal.inputs.labels.len(), setup),
            journal,
            reports,
            markers: None,
            counters: None,
            is_alone: false,
            is_sound: true,
            is_running: true,
            ending: None,
        }
    }

    /// Appends new updates, even on an error, and returns whether more will follow. Call it at
    /// least once a second: after 2 s without a request, a board disarms unless the option `alone`
    /// is set.
    pub fn poll(&mut self, updates: &mut Vec<Update>) -> Result<bool, RunError> {
        if self.journal.failure.is_some() {
            self.stop_for("the recording could not be written");
        }
        let mut notes = Vec::new();
        let more = self.source.poll(&mut self.reports, &mut notes);
        (self.is_sound, self.is_running) = (more.is_ok(), matches!(more, Ok(true)));
        match &more {
            Ok(true) => {}
            Ok(false) => self.stop_for("its duration was over"),
            Err(error) => drop(self.ending.get_or_insert_with(|| error.to_string())),
        }
        for report in self.reports.drain(..) {
            let known = updates.len();
            self.journal.take(report, updates);
            for update in &updates[known..] {
                match (update, &mut self.markers) {
                    (Update::Event(event), Some(markers)) => markers.publish(event),
                    (Update::Samples { microvolts, .. }, _) => self.monitor.push(microvolts),
                    _ => {}
                }
            }
        }
        let inputs = &self.journal.inputs;
        notes.extend(self.monitor.hum(inputs));
        notes.extend(self.monitor.polarity(&inputs.labels));
        notes.extend((self.source.lead_off()).and_then(|off| self.monitor.lead_off(off, inputs)));
        updates.extend(notes.into_iter().map(Update::Note));
        more
    }

    /// Pauses or resumes the trigger at the next poll. Detection and the recording go on.
    pub fn pause(&mut self, pause: bool) {
        self.source.pause(pause);
    }

    /// Asks for the end. Keep calling [`Self::poll`] until it returns `false`, to get the remaining
    /// data.
    pub fn stop(&mut self) {
        self.stop_for("its program stopped it");
    }

    /// Like [`Self::stop`], with a reason. The first reason given is stored in the recording.
    pub(crate) fn stop_for(&mut self, reason: &str) {
        self.ending.get_or_insert_with(|| reason.into());
        self.source.stop();
    }

    /// The names of the channels, in the order of each row of samples.
    pub fn labels(&self) -> &[String] {
        &self.journal.inputs.labels
    }

    /// The sampling rate in Hz: 250 from a board's ADC, and 256 from an LSL stream after
    /// resampling.
    pub fn rate(&self) -> f64 {
        self.journal.inputs.rate
    }

    /// The counts so far.
    pub fn totals(&self) -> Totals {
        self.journal.totals
    }

    /// Whether a trigger that fell due now would be fired.
    pub fn is_armed(&self) -> bool {
        self.source.is_armed()
    }

    /// The signal quality of each channel.
    pub fn qualities(&self) -> Vec<Quality> {
        let off = self.source.lead_off();
        let channels = self.journal.inputs.chosen.iter().zip(&self.journal.faults);
        let quality = |((input, fault), &quality): ((&usize, &Option<_>), &Quality)| match quality {
            _ if off.is_some_and(|off| off >> input & 1 == 1) => Quality::Off,
            Quality::Rms(_) if fault.is_some() => Quality::Held,
            other => other,
        };
        channels.zip(&self.monitor.qualities).map(quality).collect()
    }

    /// Completes the recording, after the last poll. It fails if the recording could not be
    /// written, or if board and model differed at any time.
    pub fn finish(mut self, notes: &mut Vec<Note>) -> Result<(), RunError> {
        self.journal.finish(self.ending.as_deref());
        let board = self.source.reachable_board().filter(|_| self.is_sound);
        let now = board.and_then(|board| board.counters().ok());
        let counted = (now.zip(self.counters.as_ref())).map(|(now, before)| now.since(before));
        if let Some(Counters {
            overflows,
            overruns,
            ..
        }) = counted
            && (overflows > 0 || overruns > 0)
        {
            notes.push(Note::warning(format!(
                "the board counted {overflows} queue overflows and {overruns} ADC overruns, so \
                 data may have been lost"
            )));
        }
        if self.is_alone && self.is_sound {
            notes.push(Note::plain(match self.journal.totals.is_paused {
                true => "The board goes on alone, but it is paused, and will not fire.",
                false => {
                    "The board goes on alone, armed. Its reset button or `spindle pulse` stops it."
                }
            }));
        }
        match (self.journal.difference.take(), self.journal.failure.take()) {
            (Some(how), failure) => {
                notes.extend(failure.map(|error| Note::warning(error.to_string())));
                Err(RunError::Differs(how))
            }
            (None, Some(error)) => Err(InputError::from(error).into()),
            (None, None) => Ok(()),
        }
    }
}

#[cfg(feature = "cli")]
impl Session {
    pub(super) fn setup(&self) -> &Setup {
        &self.monitor.setup
    }

    /// The link's error counts, if there is a board.
    pub(crate) fn losses(&self) -> Option<crate::driver::Losses> {
        self.source.board().map(Board::losses)
    }

    /// Why the session has ended, in words.
    pub(crate) fn ending(&self) -> Option<&str> {
        self.ending.as_deref()
    }
}

/// Disarms the board if the session is dropped while running, as in a panic, unless `alone` is set.
impl Drop for Session {
    fn drop(&mut self) {
        if self.is_running && !self.is_alone {
            self.source.reachable_board().map(Board::disarm);
        }
    }
}
