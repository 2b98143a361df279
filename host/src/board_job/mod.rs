//! A recording that is run on a board, or on a board and the model at once.

mod engines;

use crate::driver::{Board, Comparison, Error};
use crate::findings::Findings;
use crate::job::Job;
use crate::options::not_on_a_board;
use crate::{Result, RunError};
use engines::{Comparing, Watch};
use spindle_analysis::{Detector, Note, Part, Pass};
use spindle_model::protocol::Capability;
use spindle_model::{Registers, Sample, Setup};
use std::ops::ControlFlow;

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

    /// Has [`Self::verify`] tell when it starts and stops sending a stretch.
    #[cfg(feature = "cli")]
    pub(crate) fn watch(&mut self, watch: Watch) {
        self.watch = Some(watch);
    }

    /// Changes one bit of one register on the board only, to see the comparison fail.
    #[doc(hidden)]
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
        (older.as_ref().unwrap_or(self))
            .run(board, |board, pass, _| pass.run(&mut engines::Alone(board)))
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
        let comparison = Comparison::new(board, &self.registers, step_from);
        let (rate, labels) = (self.job.plan.detector.rate(), pass.source.labels());
        let mut engine = Comparing::new(comparison, rate, labels, progress, self.watch.as_ref());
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
