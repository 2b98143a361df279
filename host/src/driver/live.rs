//! Follows a board that runs from its ADC, through a damaged link, an unplug or a reset.
//!
//! The host polls. The board keeps its last samples and records, so a lost frame costs nothing;
//! only when the host stays away for longer than the board remembers is there a gap.

use super::error::Cause;
use super::shadow::Shadow;
use super::{Board, Error, Result};
use spindle_model::protocol::{Adc, Arming, Entry, HISTORY_WORDS, MOST_READ, Request, Table};
use spindle_model::{ADC_RATE, Record, Registers, Sample};
use std::time::{Duration, SystemTime};

/// The pause when the host has all that the board has.
const REST: Duration = Duration::from_millis(8);
const RETRY: Duration = Duration::from_millis(200);
/// A running ADC that gives nothing for this long has stopped.
const STALL: Duration = Duration::from_secs(2);

/// The samples' worth of time that the board takes to start its ADC.
const ADC_START: u64 = 70;

pub struct Plan {
    pub registers: Registers,
    /// The ADC's first so many.
    pub channels: usize,
    pub arming: Arming,
    /// The number of the first sample.
    pub first: u64,
    /// How many samples to listen to, gaps included.
    pub samples: Option<u64>,
    /// How long to try to get a lost board back.
    pub patience: Duration,
}

#[derive(Debug, PartialEq)]
pub enum News {
    /// Rows of one sample a channel.
    Samples(Vec<Sample>),
    Record(Record),
    /// A trigger that was due while the pin was disarmed.
    Withheld(Record),
    /// These samples are lost, and the detectors start afresh after them.
    Gap(std::ops::Range<u64>),
    /// So many records were overwritten before they could be fetched.
    LostRecords(u32),
    /// Board and model differ.
    Difference(String),
    /// The board is out of reach for now, and why.
    Trouble(String),
    Recovered,
    /// The board had disarmed itself, since the host was silent.
    Rearmed,
}

pub struct Live {
    board: Board,
    plan: Plan,
    shadow: Shadow,
    /// When the board's clock was last seen to advance, and to what.
    last_sample: (SystemTime, u64),
    /// The same moment in the board's time.
    last_progress: Duration,
    /// Since when the board has been out of reach.
    trouble: Option<Duration>,
    /// The board must be set up again.
    forgot: bool,
    /// The samples since the shadow's clock do not follow from those before.
    must_restart: bool,
    stopping: bool,
}

impl Live {
    /// Sets the board up and starts its ADC.
    pub fn start(board: Board, plan: Plan) -> Result<Self> {
        let mut live = Self {
            shadow: Shadow::new(&plan.registers, plan.channels, plan.first),
            last_sample: (board.link.now(), plan.first),
            last_progress: board.link.elapsed(),
            board,
            plan,
            trouble: None,
            forgot: false,
            must_restart: false,
            stopping: false,
        };
        live.set_up(live.plan.first)?;
        Ok(live)
    }

    pub fn board(&mut self) -> &mut Board {
        &mut self.board
    }

    /// Has [`Self::poll`] come to an end.
    pub fn stop(&mut self) {
        self.stopping = true;
    }

    /// Appends what is new, in order, and says whether more will come. `news` counts on an error too.
    pub fn poll(&mut self, news: &mut Vec<News>) -> Result<bool> {
        let result = self.recover(news).and_then(|()| self.follow(news));
        news.extend(self.shadow.take_difference().map(News::Difference));
        result.or_else(|error| self.endure(error, news))
    }

    fn end(&self) -> u64 {
        self.plan
            .samples
            .map_or(u64::MAX, |samples| self.plan.first + samples)
    }

    fn set_up(&mut self, clock: u64) -> Result<()> {
        self.board
            .load_words(&self.plan.registers.words(), self.plan.channels, clock)?;
        // A board that runs alone goes on when the host has had enough.
        let limited = self.plan.samples.is_some() && self.plan.arming != Arming::Alone;
        let samples = if limited {
            (self.end() - clock) as u32
        } else {
            0
        };
        self.board.ask(&Request::Arm(self.plan.arming))?;
        self.board.ask(&Request::Start { samples })?;
        if self.board.status.adc == Adc::Absent {
            self.board.ask(&Request::Flush)?;
            return Err(self.board.link.error(Cause::NoAdc));
        }
        self.note_progress();
        Ok(())
    }

    fn note_progress(&mut self) {
        self.last_sample = (self.board.link.now(), self.board.clock);
        self.last_progress = self.board.link.elapsed();
    }

    fn follow(&mut self, news: &mut Vec<News>) -> Result<bool> {
        let alone = self.plan.arming == Arming::Alone;
        if self.shadow.clock() >= self.end() && (alone || self.forgot) || self.stopping && alone {
            news.extend(self.shadow.abandon().into_iter().map(News::Record));
            return Ok(false);
        }
        if self.stopping && self.board.status.adc == Adc::Running {
            self.board.ask(&Request::Flush)?;
        }
        let (next, known) = (self.shadow.clock(), self.board.clock);
        let rows = (known.min(self.end()) - next).min((MOST_READ / self.plan.channels) as u64);
        let words = self.board.read(
            Table::History,
            next as u32,
            rows as usize * self.plan.channels,
        )?;
        if self.board.clock > known {
            self.note_progress();
        }
        let (status, clock) = (self.board.status, self.board.clock);
        self.must_restart |= clock - next > (HISTORY_WORDS / self.plan.channels) as u64;
        if self.must_restart {
            return self.bridge_gap(news).map(|()| true);
        }
        self.take_records(news)?;
        let samples: Vec<_> = words
            .iter()
            .map(|&word| Sample::from_counts(word as i32))
            .collect();
        samples
            .chunks(self.plan.channels)
            .for_each(|row| self.shadow.push(row));
        news.extend((rows > 0).then_some(News::Samples(samples)));

        let caught_up = self.shadow.clock() == clock;
        match status.adc {
            Adc::Running => self.keep_running(status.checksum, clock, news)?,
            _ if !caught_up => {}
            Adc::Finished => {
                self.shadow.end(status.checksum);
                return Ok(false);
            }
            _ => return Err(self.board.link.error(Cause::AdcLost)),
        }
        if caught_up {
            self.board.link.sleep(REST);
        }
        Ok(true)
    }

    fn keep_running(&mut self, checksum: u32, clock: u64, news: &mut Vec<News>) -> Result<()> {
        self.shadow.checkpoint(clock, checksum);
        if self.shadow.clock() == clock && self.board.link.elapsed() > self.last_progress + STALL {
            return Err(self.board.link.error(Cause::AdcStalled));
        }
        let status = self.board.status;
        if status.adc == Adc::Running && status.arming != self.plan.arming {
            self.board.ask(&Request::Arm(self.plan.arming))?;
            news.push(News::Rearmed);
        }
        Ok(())
    }

    fn take_records(&mut self, news: &mut Vec<News>) -> Result<()> {
        let (clock, mut entries) = (self.board.clock, Vec::new());
        let fetched = self.board.fetch(&mut entries);
        let complete_until = if fetched.is_ok() { clock } else { 0 };
        self.shadow
            .report(complete_until, entries.iter().filter_map(Entry::record));
        for entry in entries {
            if let Some(record) = entry.record().filter(|record| record.onset < self.end()) {
                news.push(if entry.is_withheld() {
                    News::Withheld(record)
                } else {
                    News::Record(record)
                });
            }
        }
        let lost = fetched?;
        news.extend((lost > 0).then_some(News::LostRecords(lost)));
        Ok(())
    }

    /// The model cannot follow across lost samples, so both sides start afresh.
    fn bridge_gap(&mut self, news: &mut Vec<News>) -> Result<()> {
        self.board.ask(&Request::Restart)?;
        let clock = self.board.clock;
        self.take_records(news)?;
        self.resume_at(clock, news);
        Ok(())
    }

    fn resume_at(&mut self, clock: u64, news: &mut Vec<News>) {
        news.push(News::Gap(self.shadow.clock()..clock.min(self.end())));
        self.shadow = Shadow::new(&self.plan.registers, self.plan.channels, clock);
        self.must_restart = false;
    }

    fn endure(&mut self, error: Error, news: &mut Vec<News>) -> Result<bool> {
        if self.trouble.is_none() {
            news.push(News::Trouble(error.to_string()));
        }
        let now = self.board.link.elapsed();
        let since = *self.trouble.get_or_insert(now);
        let hopeless = matches!(
            error.cause,
            Cause::Version(_) | Cause::Method | Cause::Channels { .. }
        );
        let forgot = matches!(
            error.cause,
            Cause::Reset | Cause::AdcLost | Cause::AdcStalled
        );
        let gives_up = hopeless || self.stopping || now - since >= self.plan.patience;
        if gives_up || forgot {
            news.extend(self.shadow.abandon().into_iter().map(News::Record));
        }
        self.forgot |= forgot;
        if gives_up {
            return Err(error);
        }
        self.board.link.sleep(RETRY);
        Ok(true)
    }

    fn recover(&mut self, news: &mut Vec<News>) -> Result<()> {
        if self.trouble.is_none() {
            return Ok(());
        }
        self.board.link.reconnect()?;
        if self.forgot {
            // No clock ran meanwhile but the host's.
            let (time, clock) = self.last_sample;
            let away = self
                .board
                .link
                .now()
                .duration_since(time)
                .unwrap_or_default();
            let clock = clock + (away.as_secs_f64() * ADC_RATE) as u64 + ADC_START;
            if clock < self.end() {
                self.set_up(clock)?;
                self.forgot = false;
            }
            self.resume_at(clock, news);
        } else {
            self.board.read(Table::Identity, 0, 0)?;
            self.note_progress();
        }
        self.trouble = None;
        news.push(News::Recovered);
        Ok(())
    }
}
