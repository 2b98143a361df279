//! A board as the engine: by itself, or held against the model.

use crate::driver::{Board, Comparison, Difference, Error, Stop};
use crate::findings::Findings;
use crate::job::Job;
use crate::options::not_on_a_board;
use crate::{InputError, Result};
use spindle_analysis::{
    Block, Detection, Detector, Engine, MODEL_LATENCY, Note, Part, Pass, Timeline,
};
use spindle_model::protocol::Capability;
use spindle_model::{Record, Registers, Sample, Setup};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Progress is told about this often, however slow the board is.
const TICK: Duration = Duration::from_millis(200);

/// Why a recording did not get through a board.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Board(#[from] Error),
    /// It names the first sample, channel and stage, or the first event.
    #[error("board and model differ: {0}")]
    Differs(String),
    /// The caller asked for that. No difference had shown.
    #[error("stopped after {samples} samples")]
    Stopped { samples: u64, events: usize },
}

/// A job that a board can run. The trigger pin stays disarmed.
pub struct BoardJob {
    job: Job,
    registers: Registers,
    /// The registers as the board gets them.
    words: Vec<i32>,
    samples: u64,
    /// Whether a channel ever rests while another goes on.
    has_lone_rests: bool,
    watch: Option<Watch>,
    /// What was changed to suit the board.
    notes: Vec<Note>,
}

/// A stretch of the recording in seconds, and who is told whether the next samples lie in it.
type Watch = (Range<f64>, Arc<dyn Fn(bool) + Send + Sync>);

/// The result of a board that agreed with the model in every stage and event.
#[non_exhaustive]
pub struct Verified {
    pub findings: Findings,
    /// The samples of each channel that were compared.
    pub samples: u64,
    pub seconds: f64,
}

/// It gets the share of the work that is done, and may stop it.
type Progress<'a> = &'a mut (dyn FnMut(f64) -> ControlFlow<()> + Send);

impl BoardJob {
    /// Reads the recording once, so that a fault in it shows now and not minutes into the stream.
    pub fn new(job: Job) -> Result<Self> {
        let Detector::Model(setup) = &job.plan.detector else {
            refuse!("{}", not_on_a_board(job.plan.detector.name()));
        };
        let (mut samples, mut has_lone_rests) = (0, false);
        for block in job.plan.source.blocks::<Sample>(setup.settings.rate)? {
            let block = block?;
            samples += block.len() as u64;
            has_lone_rests |= block.runs.contains(&None);
        }
        if samples == 0 {
            refuse!(
                "{}: there is nothing to send, since it is flat or clipped throughout; check --channel",
                job.recording().path().display()
            );
        }
        let registers = setup.registers()?;
        Ok(Self {
            words: registers.words(),
            registers,
            job,
            samples,
            has_lone_rests,
            watch: None,
            notes: Vec::new(),
        })
    }

    /// Has [`Self::verify`] tell `inside` when it starts and stops sending these seconds.
    #[doc(hidden)]
    pub fn watch(&mut self, seconds: Range<f64>, inside: impl Fn(bool) + Send + Sync + 'static) {
        self.watch = Some((seconds, Arc::new(inside)));
    }

    /// Changes one bit of one register on the board only, to see the comparison fail.
    pub fn flip(&mut self, register: usize, bit: u32) -> Result<()> {
        let last = self.words.len() - 1;
        match (self.words.get_mut(register), 1_i32.checked_shl(bit)) {
            (Some(word), Some(mask)) => *word ^= mask,
            _ => refuse!("--flip: this method's registers are 0 to {last}, and their bits 0 to 31"),
        }
        Ok(())
    }

    /// Gives what [`Job::detect`] does, with the board in place of the model.
    pub fn detect(&self, board: &mut Board) -> Result<Findings, RunError> {
        let older = self.for_older(board)?;
        (older.as_ref().unwrap_or(self)).run(board, |board, pass, _| pass.run(board))
    }

    /// As [`Self::detect`], while the model runs beside the board and every stage is compared.
    pub fn verify(&self, board: &mut Board, progress: Progress) -> Result<Verified, RunError> {
        if let Some(older) = self.for_older(board)? {
            return older.verify(board, progress);
        }
        let findings = self.run(board, |board, pass, [done, passes]| {
            let share = |clock| (done as f64 + clock as f64 / self.samples as f64) / passes as f64;
            self.compare(board, pass, None, &mut |clock| progress(share(clock)))
        })?;
        Ok(Verified {
            findings,
            samples: self.samples,
            seconds: self.samples as f64 / self.job.plan.detector.rate(),
        })
    }

    /// The job with the weights that take the default's place, if this board needs that.
    fn for_older(&self, board: &Board) -> Result<Option<Self>> {
        let Detector::Model(setup) = &self.job.plan.detector else {
            return Ok(None);
        };
        let mut notes = Vec::new();
        let Some(setup) = older_weights(board, setup, &mut notes) else {
            return Ok(None);
        };
        let (mut job, registers) = (self.job.clone(), setup.registers()?);
        job.plan.detector = Detector::Model(setup);
        let flips = (self.words.iter().zip(self.registers.words())).map(|(own, right)| own ^ right);
        let words = registers.words().into_iter().zip(flips);
        Ok(Some(Self {
            words: words.map(|(word, flip)| word ^ flip).collect(),
            registers,
            job,
            notes,
            watch: self.watch.clone(),
            ..*self
        }))
    }

    /// Loads the board for each pass. `engine` also gets the pass's number, and how many there are.
    fn run(
        &self,
        board: &mut Board,
        mut engine: impl FnMut(&mut Board, &Pass, [usize; 2]) -> Result<Part, RunError>,
    ) -> Result<Findings, RunError> {
        let counters = board.counters()?;
        // A board that cannot rest one channel can still take them in turn, and flush at each rest.
        let in_turn = self.has_lone_rests && !board.identity().can(Capability::Rest);
        let most = if in_turn {
            1
        } else {
            board.identity().channels
        };
        let passes = self.job.plan.passes(most as usize)?;
        let mut parts = Vec::new();
        for pass in &passes {
            self.load(board, pass)?;
            parts.push(engine(board, pass, [parts.len(), passes.len()])?);
        }
        let mut findings = Findings::new(&self.job, self.job.plan.gather(&passes, parts)?);
        findings.notes.extend(self.notes.clone());
        let (losses, overflows) = (board.losses(), board.counters()?.since(&counters).overflows);
        if losses.total() + u64::from(overflows) > 0 {
            let text = format!("the link mended {losses}; {overflows} queue overflows");
            findings.notes.push(Note::plain(text));
        }
        Ok(findings)
    }

    fn load(&self, board: &mut Board, pass: &Pass) -> Result<(), Error> {
        board.load_words(&self.words, pass.source.channels().len(), 0)
    }

    /// Where the checksums only show that a stretch differs, the pass is run again, in steps from there.
    fn compare(
        &self,
        board: &mut Board,
        pass: &Pass,
        step_from: Option<u64>,
        progress: &mut (dyn FnMut(u64) -> ControlFlow<()> + Send),
    ) -> Result<Part, RunError> {
        let labels = pass.source.labels();
        let mut engine = Comparing {
            comparison: Comparison::new(board, &self.registers, step_from),
            timeline: Timeline::new(self.job.plan.detector.rate(), labels.len()),
            labels,
            progress,
            watch: self.watch.as_ref(),
            stride: 8,
            events: 0,
            suspect: None,
        };
        let outcome = pass.run(&mut engine);
        self.watch.iter().for_each(|(_, inside)| inside(false));
        if let (Some(first), None) = (engine.suspect, step_from) {
            self.load(board, pass)?;
            self.compare(board, pass, Some(first), progress)?;
        }
        outcome
    }
}

/// The setup with the `dreams` weights, if it has the default ones and the board cannot run them.
pub(crate) fn older_weights(board: &Board, setup: &Setup, notes: &mut Vec<Note>) -> Option<Setup> {
    let is_older = !board.identity().can(Capability::Extension);
    let setup = setup.for_older_board().filter(|_| is_older)?;
    notes.push(Note::plain(
        "this board's gateware is too old for the default weights, so it runs --weights dreams; \
         `spindle build` and `spindle flash` renew it",
    ));
    Some(setup)
}

impl Engine for Board {
    type Sample = Sample;
    type Error = RunError;

    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<(), RunError> {
        Ok(Detection::of_records(found, |records| {
            Board::push(self, &block.slices(), records)
        })?)
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), RunError> {
        Ok(Detection::of_records(found, |records| {
            Board::flush(self, records)
        })?)
    }
}

/// A board and the model on the same samples.
struct Comparing<'a> {
    comparison: Comparison<'a>,
    timeline: Timeline,
    labels: Vec<String>,
    progress: &'a mut (dyn FnMut(u64) -> ControlFlow<()> + Send),
    watch: Option<&'a Watch>,
    /// The samples between two calls of `progress`.
    stride: usize,
    events: usize,
    /// The first sample of a stretch whose checksums differ.
    suspect: Option<u64>,
}

impl Engine for Comparing<'_> {
    type Sample = Sample;
    type Error = RunError;

    fn latency(&self) -> f64 {
        MODEL_LATENCY
    }

    fn push(&mut self, block: &Block<Sample>, found: &mut Vec<Detection>) -> Result<(), RunError> {
        self.timeline.push(block);
        let mut first = 0;
        while first < block.len() {
            if (self.progress)(self.comparison.clock()).is_break() {
                let (samples, events) = (self.comparison.clock(), self.events);
                return Err(RunError::Stopped { samples, events });
            }
            let count = self.tell_watch(block, self.stride.min(block.len() - first));
            let (started, end) = (Instant::now(), first + count);
            let part: Vec<_> = block.channels.iter().map(|all| &all[first..end]).collect();
            self.step(found, |comparison, records| comparison.push(&part, records))?;
            if end - first == self.stride && started.elapsed() < TICK {
                self.stride *= 2;
            }
            first = end;
        }
        Ok(())
    }

    fn flush(&mut self, found: &mut Vec<Detection>) -> Result<(), RunError> {
        self.step(found, Comparison::flush)
    }
}

impl<'a> Comparing<'a> {
    /// Gives how many of the next `most` samples lie on one side of the watched stretch's edges.
    fn tell_watch(&self, block: &Block<Sample>, most: usize) -> usize {
        let channel = block.runs.iter().position(Option::is_some);
        let (Some((seconds, tell)), Some(channel)) = (self.watch, channel) else {
            return most;
        };
        let is_inside = |ahead: usize| {
            let clock = self.comparison.clock() + ahead as u64;
            let time = self.timeline.seconds(channel, clock);
            time.is_some_and(|time| seconds.contains(&time))
        };
        tell(is_inside(0));
        let edge = (1..most).find(|&ahead| is_inside(ahead) != is_inside(0));
        edge.unwrap_or(most)
    }

    fn step(
        &mut self,
        found: &mut Vec<Detection>,
        step: impl FnOnce(&mut Comparison<'a>, &mut Vec<Record>) -> Result<(), Stop>,
    ) -> Result<(), RunError> {
        let before = found.len();
        let outcome = Detection::of_records(found, |records| step(&mut self.comparison, records));
        self.events += found.len() - before;
        outcome.map_err(|stop| match stop {
            Stop::Failed(error) => error.into(),
            Stop::Differs(difference) => RunError::Differs(self.explain(difference)),
        })
    }

    fn explain(&mut self, difference: Difference) -> String {
        match difference {
            Difference::At {
                sample,
                channel,
                stage,
            } => {
                let (place, label) = (self.place(channel, sample), &self.labels[channel]);
                format!(
                    "first at {place}, channel {label}, in stage `{}`",
                    stage.name()
                )
            }
            Difference::Record { board, model } => {
                let (board, model) = (self.describe(board), self.describe(model));
                format!("the board reports {board} and the model {model}")
            }
            Difference::Within(samples) => {
                self.suspect = Some(samples.start);
                format!(
                    "between {} and {}, but not there in a second try; check the board's power and clock",
                    self.place(0, samples.start),
                    self.place(0, samples.end - 1)
                )
            }
        }
    }

    fn describe(&self, record: Option<Record>) -> String {
        record.map_or("nothing".into(), |record| {
            format!(
                "a {:?} of {} samples on channel {} at {}",
                record.kind,
                record.length,
                record.channel + 1,
                self.place(record.channel, record.onset)
            )
        })
    }

    fn place(&self, channel: usize, sample: u64) -> String {
        match self.timeline.seconds(channel, sample) {
            Some(seconds) => format!("sample {sample} ({seconds:.4} s)"),
            None => format!("sample {sample}"),
        }
    }
}
