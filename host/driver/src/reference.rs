//! The model as the reference, run beside a live board on the same samples. The board is always somewhat ahead.

use spindle_model::instrument::Instrument;
use spindle_model::{Record, Registers, Sample};
use std::collections::VecDeque;

pub(super) struct Reference {
    model: Instrument,
    /// The board's clock and checksum at times that the model has not reached.
    checkpoints: VecDeque<(u64, u32)>,
    /// The records of each side that the other has not matched yet.
    reported: VecDeque<Record>,
    expected: VecDeque<Record>,
    /// The board's clock up to which all its records are in.
    reported_until: u64,
    difference: Option<String>,
    /// One difference is told; all later ones follow from it.
    has_differed: bool,
}

impl Reference {
    pub fn new(registers: &Registers, channels: usize, clock: u64) -> Self {
        Self {
            model: Instrument::new(registers, channels, clock),
            checkpoints: VecDeque::new(),
            reported: VecDeque::new(),
            expected: VecDeque::new(),
            reported_until: clock,
            difference: None,
            has_differed: false,
        }
    }

    /// The number of the next sample.
    pub fn clock(&self) -> u64 {
        self.model.clock()
    }

    pub fn draw_state(&self) -> i32 {
        self.model.draw_state()
    }

    pub fn push(&mut self, row: &[Sample]) {
        let mut records = Vec::new();
        self.model.push(row, &mut records);
        self.expected.extend(records);
        self.compare();
    }

    /// Takes the board's checksum at a clock.
    pub fn checkpoint(&mut self, clock: u64, checksum: u32) {
        if self.checkpoints.back() != Some(&(clock, checksum)) {
            self.checkpoints.push_back((clock, checksum));
        }
        self.compare();
    }

    /// Takes the records that the board had made by a clock.
    pub fn report(&mut self, clock: u64, records: impl Iterator<Item = Record>) {
        self.reported.extend(records);
        self.reported_until = clock;
        self.compare();
    }

    /// The board has ended the stream at this clock, and all its records are in.
    pub fn end(&mut self, checksum: u32) {
        let mut records = Vec::new();
        self.model.flush(&mut records);
        self.expected.extend(records);
        self.checkpoint(self.clock(), checksum);
        if let Some(record) = self.reported.front() {
            self.differ(format!("only the board has {record:?}"));
        }
    }

    /// The board will not end the stream. Gives the open spindles that it has not reported.
    pub fn abandon(&mut self) -> Vec<Record> {
        let mut open = Vec::new();
        self.model.flush(&mut open);
        let start = |record: &Record| (record.onset, record.channel, record.kind);
        open.retain(|record| {
            self.reported
                .iter()
                .all(|known| start(known) != start(record))
        });
        open
    }

    pub fn take_difference(&mut self) -> Option<String> {
        self.difference.take()
    }

    fn compare(&mut self) {
        let now = self.clock();
        while let Some((clock, checksum)) = self.checkpoints.pop_front_if(|point| point.0 <= now) {
            if clock == now && checksum != self.model.checksum() {
                self.differ(format!("their checksums differ before sample {clock}"));
            }
        }
        while let Some(&model) = self.expected.front() {
            match self.reported.pop_front() {
                Some(board) if board == model => {}
                Some(board) => {
                    self.differ(format!("the board has {board:?} and the model {model:?}"))
                }
                None if now <= self.reported_until => {
                    self.differ(format!("only the model has {model:?}"))
                }
                None => break,
            }
            self.expected.pop_front();
        }
    }

    fn differ(&mut self, how: String) {
        if !std::mem::replace(&mut self.has_differed, true) {
            self.difference = Some(how);
        }
    }
}
