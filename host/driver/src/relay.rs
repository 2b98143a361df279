//! Detects and triggers on samples that the host has from elsewhere, such as an amplifier's stream.
//!
//! The model does the work. If there is a board, it gets the same samples and fires its pin, and the
//! model is its reference. While the board is out of reach the model goes on alone, disarmed.

use super::acquisition::{Report, Task};
use super::board::Board;
use super::error::{Error, Result};
use super::feed::feed;
use super::reference::Reference;
use super::timing::Timing;
use spindle_model::protocol::{Arming, Entry, EntryKind, Request};
use spindle_model::{Record, RecordKind, Sample};
use std::time::{Duration, SystemTime};

/// The pause between two tries to get a board back. The samples are caught up with meanwhile.
const RETRY: Duration = Duration::from_secs(1);

/// A board that is out of reach.
struct Trouble {
    error: Error,
    since: SystemTime,
    last_try: SystemTime,
}

/// It gives the [`Report`]s that an [`Acquisition`](super::Acquisition) gives.
pub struct Relay {
    board: Option<Board>,
    task: Task,
    reference: Reference,
    timing: Timing,
    trouble: Option<Trouble>,
    /// Samples have come since the detectors last started afresh.
    is_running: bool,
    /// Whether the last samples were fit to fire on.
    may_fire: bool,
    wants_pause: bool,
    is_paused: bool,
}

impl Relay {
    /// Sets the board up, if there is one. The task's `adc` is not used.
    pub fn start(board: Option<Board>, task: Task) -> Result<Self> {
        let mut relay = Self {
            board,
            reference: Reference::new(&task.registers, task.channels, 0),
            timing: Timing::new(0, task.registers.setup().settings.rate),
            task,
            trouble: None,
            is_running: false,
            may_fire: false,
            wants_pause: false,
            is_paused: false,
        };
        relay.load()?;
        Ok(relay)
    }

    pub fn board(&self) -> Option<&Board> {
        self.board.as_ref()
    }

    /// The board, unless it is out of reach.
    pub fn reachable_board(&mut self) -> Option<&mut Board> {
        self.board.as_mut().filter(|_| self.trouble.is_none())
    }

    /// The samples that the task still asks for.
    pub fn remaining(&self) -> u64 {
        self.task.samples.unwrap_or(u64::MAX) - self.reference.clock()
    }

    pub fn is_complete(&self) -> bool {
        self.remaining() == 0
    }

    /// Whether a trigger that fell due now would be fired.
    pub fn is_armed(&self) -> bool {
        let is_wanted = self.task.arming != Arming::Disarmed && !self.is_paused;
        is_wanted && self.may_fire && self.trouble.is_none()
    }

    /// Has the next [`Self::tend`] pause the trigger, or resume it.
    pub fn pause(&mut self, pause: bool) {
        self.wants_pause = pause && self.task.arming != Arming::Disarmed;
    }

    /// Carries out a pause, and tries to get a lost board back. It fails once it gives up on that.
    pub fn tend(&mut self, reports: &mut Vec<Report>) -> Result<()> {
        if self.is_paused != self.wants_pause {
            self.is_paused = self.wants_pause;
            self.arm(reports);
            reports.push(Report::Paused(self.is_paused, self.reference.clock()));
        }
        let (Some(board), Some(trouble)) = (&mut self.board, &mut self.trouble) else {
            return Ok(());
        };
        let passed = |since| board.link.now().duration_since(since).unwrap_or(RETRY);
        if passed(trouble.since) >= self.task.reconnect {
            self.board = None;
            self.task.arming = Arming::Disarmed;
            return self.trouble.take().map_or(Ok(()), |it| Err(it.error));
        } else if passed(trouble.last_try) < RETRY {
            return Ok(());
        }
        match board.reconnect() {
            Err(error) => (trouble.error, trouble.last_try) = (error, board.link.now()),
            Ok(()) => {
                // The board has missed samples, so both sides start afresh.
                let was_running = self.is_running;
                self.end_run(reports);
                self.trouble = None;
                reports.push(Report::Recovered);
                match was_running {
                    true => self.skip(0, reports),
                    false => self.reload(reports),
                }
            }
        }
        Ok(())
    }

    /// Takes rows of one sample a channel, up to a second's. Triggers that fall due in them are
    /// withheld unless they `may_fire`. `time` is the host's clock at the last row, if it is known.
    pub fn push(
        &mut self,
        rows: &[Sample],
        may_fire: bool,
        time: Option<SystemTime>,
        reports: &mut Vec<Report>,
    ) {
        let (first, given) = (self.reference.clock(), rows.len() / self.task.channels);
        let count = self.remaining().min(given as u64) as usize;
        if count == 0 {
            return;
        }
        let rows = &rows[..count * self.task.channels];
        let tick = time.and_then(|time| self.timing.observe(first + given as u64 - 1, time));
        reports.extend(tick.map(Report::Tick));
        (self.is_running, self.may_fire) = (true, may_fire);
        self.arm(reports);

        let mut notes = Vec::new();
        for row in rows.chunks(self.task.channels) {
            self.reference.push(row);
            notes.extend(self.reference.model.notes());
        }
        self.report(notes, |board| feed(board, rows, |_, _| true), reports);
        reports.push(Report::Samples(rows.into()));
    }

    /// Ends the detectors' run, which gives the spindles that were still open, and disarms.
    pub fn end_run(&mut self, reports: &mut Vec<Report>) {
        if std::mem::take(&mut self.is_running) {
            self.may_fire = false;
            self.reference.flush();
            let flush = |board: &mut Board| board.ask(&Request::Flush).map(drop);
            self.report(Vec::new(), flush, reports);
            reports.extend(self.timing.take().map(Report::Tick));
        }
    }

    /// Starts a new run after [`Self::end_run`], so many lost samples later.
    pub fn skip(&mut self, lost: u64, reports: &mut Vec<Report>) {
        if self.is_complete() {
            return;
        }
        let first = self.reference.clock();
        // A replay rests its detectors for at least a sample, so a gap is never shorter.
        let clock = first + lost.clamp(1, self.remaining());
        reports.extend([Report::Cleared(first), Report::Gap(first..clock)]);
        reports.push(Report::Started(None));
        let Task {
            registers,
            channels,
            ..
        } = &mut self.task;
        if registers.setup().continuous_draws {
            registers.draw_from(self.reference.model.draw_state());
        }
        self.reference = Reference::new(registers, *channels, clock);
        self.timing = Timing::new(clock, registers.setup().settings.rate);
        self.reload(reports);
    }

    fn reload(&mut self, reports: &mut Vec<Report>) {
        if let Err(error) = self.load() {
            self.lose_board(error, reports);
        }
    }

    fn load(&mut self) -> Result<()> {
        let words = self.task.registers.words();
        let (channels, clock) = (self.task.channels, self.reference.clock());
        let board = self.reachable_board();
        board.map_or(Ok(()), |board| board.load_words(&words, channels, clock))
    }

    fn arm(&mut self, reports: &mut Vec<Report>) {
        let arming = match self.is_armed() {
            true => Arming::Attended,
            false => Arming::Disarmed,
        };
        let board = self
            .reachable_board()
            .filter(|it| it.status.arming != arming);
        if let Some(Err(error)) = board.map(|board| board.ask(&Request::Arm(arming))) {
            self.lose_board(error, reports);
        }
    }

    /// Has the board `follow` the step that the model has just taken, and reports the board's
    /// entries. With no board, they are the model's records and its `notes`.
    fn report(
        &mut self,
        notes: Vec<Entry>,
        follow: impl FnOnce(&mut Board) -> Result<()>,
        reports: &mut Vec<Report>,
    ) {
        // If the link breaks now, the pin may have fired, so such a trigger counts as fired.
        let (is_armed, mut entries) = (self.is_armed(), Vec::new());
        let followed = self.reachable_board().map(|board| {
            follow(board)?;
            board.fetch(&mut entries)?;
            Ok((board.clock, board.status.checksum))
        });
        if let Some(Ok((clock, checksum))) = followed {
            (self.reference).report(Some(clock), entries.iter().filter_map(Entry::record));
            self.reference.checkpoint(clock, checksum);
            self.reference.settle();
            reports.extend(self.reference.take_difference().map(Report::Difference));
        } else {
            entries = self
                .reference
                .take_records()
                .map(entry)
                .chain(notes)
                .collect();
        }
        for mut entry in entries {
            entry.kind = match entry.kind {
                EntryKind::Fired if !is_armed => EntryKind::Withheld,
                // A board tells these two apart only while it runs from its ADC.
                EntryKind::Sham if !is_armed => EntryKind::WithheldSham,
                kind => kind,
            };
            reports.push(Report::Entry(entry));
        }
        if let Some(Err(error)) = followed {
            self.lose_board(error, reports);
        }
    }

    fn lose_board(&mut self, error: Error, reports: &mut Vec<Report>) {
        reports.push(Report::Trouble(error.to_string()));
        let now = self.board.as_ref().map(|board| board.link.now());
        self.trouble = now.map(|since| Trouble {
            error,
            since,
            last_try: since,
        });
    }
}

/// A record as an armed board logs it.
fn entry(record: Record) -> Entry {
    let kind = match record.kind {
        RecordKind::Spindle => EntryKind::Spindle,
        RecordKind::Trigger => EntryKind::Fired,
        RecordKind::Sham => EntryKind::Sham,
    };
    Entry::new(kind, record.channel, record.onset, record.length)
}
