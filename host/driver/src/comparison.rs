//! Holds a board against the model: every stage's checksum, and every record.

use super::board::Board;
use super::error::Error;
use super::feed::feed;
use spindle_model::instrument::Instrument;
use spindle_model::protocol::{Request, Table};
use spindle_model::{ProbePoint, Record, Registers, Sample};
use std::ops::Range;

/// Where board and model first differ. Samples count from the start of the comparison.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Difference {
    /// They differ somewhere in these samples. A second comparison that steps from their start tells more.
    Within(Range<u64>),
    /// They differ in this sample, or in the flush that follows it.
    At {
        sample: u64,
        channel: usize,
        stage: ProbePoint,
    },
    /// The arithmetic agrees, but a record is different or one side lacks it.
    Record {
        board: Option<Record>,
        model: Option<Record>,
    },
}

#[derive(Debug)]
pub enum Stop {
    Differs(Difference),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub struct Comparison<'a> {
    board: &'a mut Board,
    model: Instrument,
    step_from: u64,
    expected: Vec<Record>,
}

impl<'a> Comparison<'a> {
    /// `board` has just been loaded. From the sample `step_from` on, it gets one row at a time.
    pub fn new(board: &'a mut Board, registers: &Registers, step_from: Option<u64>) -> Self {
        Self {
            model: Instrument::new(registers, board.channels, board.clock),
            board,
            step_from: step_from.unwrap_or(u64::MAX),
            expected: Vec::new(),
        }
    }

    /// The number of the next sample.
    pub fn clock(&self) -> u64 {
        self.model.clock()
    }

    /// Appends the board's records for as long as they are the model's.
    pub fn push(&mut self, channels: &[&[Sample]], records: &mut Vec<Record>) -> Result<(), Stop> {
        for rows in self.board.stretches(channels)? {
            let in_bulk = self
                .step_from
                .saturating_sub(self.clock())
                .min(rows.len() as u64);
            let (bulk, steps) = rows.split_at(rows.len().min(in_bulk as usize * channels.len()));
            self.push_in_bulk(bulk)?;
            for row in steps.chunks(channels.len()) {
                self.model.push(row, &mut self.expected);
                feed(self.board, row, |_, _| true)?;
                self.compare_stages()?;
            }
            self.compare_records(records)?;
        }
        Ok(())
    }

    pub fn flush(&mut self, records: &mut Vec<Record>) -> Result<(), Stop> {
        self.model.flush(&mut self.expected);
        self.board.ask(&Request::Flush)?;
        self.compare_stages()?;
        self.compare_records(records)
    }

    fn push_in_bulk(&mut self, rows: &[Sample]) -> Result<(), Stop> {
        let mut ahead = rows.chunks(self.board.channels);
        let mut differing = None;
        feed(self.board, rows, |clock, checksum| {
            let agreed = self.model.clock();
            for row in ahead.by_ref().take((clock - agreed) as usize) {
                self.model.push(row, &mut self.expected);
            }
            differing = (checksum != self.model.checksum()).then_some(agreed..clock);
            differing.is_none()
        })?;
        differing.map_or(Ok(()), |samples| {
            Err(Stop::Differs(Difference::Within(samples)))
        })
    }

    fn compare_stages(&mut self) -> Result<(), Stop> {
        let mut first = None;
        for (channel, model) in self.model.checksums().iter().enumerate() {
            let board = self
                .board
                .read(Table::Checksums, channel as u32, ProbePoint::ALL.len())?;
            let differs =
                |&&stage: &&ProbePoint| board[stage as usize] != model.0[stage as usize] as u32;
            first = first.or(ProbePoint::ALL
                .iter()
                .find(differs)
                .map(|&stage| (channel, stage)));
        }
        let Some((channel, stage)) = first else {
            return Ok(());
        };
        let sample = self.clock().saturating_sub(1);
        Err(Stop::Differs(Difference::At {
            sample,
            channel,
            stage,
        }))
    }

    fn compare_records(&mut self, records: &mut Vec<Record>) -> Result<(), Stop> {
        let mut reported = Vec::new();
        self.board.fetch_records(&mut reported)?;
        let expected = std::mem::take(&mut self.expected);
        for index in 0..reported.len().max(expected.len()) {
            let (board, model) = (reported.get(index).copied(), expected.get(index).copied());
            if board != model {
                return Err(Stop::Differs(Difference::Record { board, model }));
            }
            records.extend(board);
        }
        Ok(())
    }
}
