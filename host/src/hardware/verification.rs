//! A recording through a board and the model, and in words where they first differ.

use crate::exit::Differ;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use spindle::Board;
use spindle::driver::{Comparison, Difference, Stop};
use spindle_analysis::{Source, score::Interval};
use spindle_model::{Record, RecordKind, Settings, Stage};
use std::time::Instant;

/// A record of the board, placed in the recording.
pub struct Event {
    pub record: Record,
    /// The time that the record's sample 0 stands for.
    pub origin: f64,
    pub label: String,
}

impl Event {
    pub fn interval(&self, rate: f64) -> Interval {
        let start = self.origin + self.record.onset as f64 / rate;
        Interval::new(start, f64::from(self.record.length) / rate)
    }
}

pub struct Verification<'a> {
    /// For the model.
    pub settings: &'a Settings,
    /// For the board.
    pub words: &'a [i32],
}

/// One trip through the recording.
#[derive(Default)]
struct Pass {
    /// Each run's first sample and its time.
    runs: Vec<(u64, f64)>,
    samples: u64,
    events: Vec<Event>,
    difference: Option<Difference>,
}

impl Verification<'_> {
    /// Gives the board's events, in order, if they and all stages are the model's.
    pub fn run(&self, board: &mut Board, source: &Source) -> Result<Vec<Event>> {
        let (started, rate) = (Instant::now(), self.settings.rate);
        let counters = board.counters()?;
        // Channels are independent, but for the trigger that they share.
        let (source, turn) = match self.settings.trigger {
            Some(_) => (
                &source.with_channels(source.trigger_channels()?)?,
                usize::MAX,
            ),
            None => (source, board.identity().channels.max(1) as usize),
        };
        let (mut events, mut samples) = (Vec::new(), 0);
        for channels in source.channels().chunks(turn) {
            let some = source.with_channels(channels.into())?;
            let pass = self.pass(board, &some, None)?;
            if let Some(difference) = &pass.difference {
                return Err(self.explain(board, &some, &pass, difference)?.into());
            }
            events.extend(pass.events);
            samples = samples.max(pass.samples);
        }
        events.sort_by(|a, b| a.interval(rate).start.total_cmp(&b.interval(rate).start));

        let overflows = board.counters()?.since(&counters).overflows;
        if board.losses().total() + u64::from(overflows) > 0 {
            eprintln!(
                "note: the link mended {}; {overflows} queue overflows",
                board.losses()
            );
        }
        eprintln!(
            "No difference in any stage or event: {} x {samples} samples, {} events, {:.1} times real time.",
            source.channels().len(),
            events.len(),
            samples as f64 / rate / started.elapsed().as_secs_f64()
        );
        Ok(events)
    }

    fn pass(&self, board: &mut Board, source: &Source, step_from: Option<u64>) -> Result<Pass> {
        let (labels, rate) = (source.labels(), self.settings.rate);
        board.load_words(self.words, labels.len(), 0)?;
        let mut comparison = Comparison::new(board, &self.settings.registers()?, step_from);
        let mut blocks = source.blocks(rate)?;
        let (mut pass, mut records) = (Pass::default(), Vec::new());
        let bar = ProgressBar::new((source.recording().duration() * rate) as u64).with_style(
            ProgressStyle::with_template("{wide_bar} {percent}% {eta} left")?,
        );
        let mut outcome = Ok(());
        while let Some(block) = blocks.next().filter(|_| outcome.is_ok()).transpose()? {
            if block.offset == 0 {
                outcome = comparison.flush(&mut records);
                pass.runs.push((comparison.clock(), block.run_start));
            }
            let channels: Vec<_> = block.channels.iter().map(Vec::as_slice).collect();
            outcome = outcome.and_then(|()| comparison.push(&channels, &mut records));
            bar.set_position(comparison.clock());
        }
        bar.finish_and_clear();
        match outcome.and_then(|()| comparison.flush(&mut records)) {
            Ok(()) => pass.samples = comparison.clock(),
            Err(Stop::Failed(error)) => return Err(error.into()),
            Err(Stop::Differs(difference)) => {
                pass.difference = Some(difference);
                return Ok(pass);
            }
        }
        for record in records {
            let event = Event {
                record,
                origin: pass.origin(record.onset, rate),
                label: labels[record.channel].clone(),
            };
            // As `detect` does, leave out a spindle that touches a flat or clipped stretch.
            if record.kind != RecordKind::Spindle
                || blocks.admits(record.channel, event.interval(rate))
            {
                pass.events.push(event);
            }
        }
        Ok(pass)
    }

    fn explain(
        &self,
        board: &mut Board,
        source: &Source,
        pass: &Pass,
        difference: &Difference,
    ) -> Result<Differ> {
        let (labels, rate) = (source.labels(), self.settings.rate);
        let place = |sample| {
            format!(
                "sample {sample} ({:.4} s)",
                pass.origin(sample, rate) + sample as f64 / rate
            )
        };
        let describe = |record: &Option<Record>| match record {
            Some(Record {
                kind,
                length,
                channel,
                onset,
            }) => {
                format!(
                    "a {kind:?} of {length} samples on channel {} at {}",
                    channel + 1,
                    place(*onset)
                )
            }
            None => "nothing".into(),
        };
        Ok(Differ(match difference {
            Difference::At {
                sample,
                channel,
                stage,
            } => {
                let (label, stage) = (&labels[*channel], Stage::name(*stage));
                format!(
                    "first at {}, channel {label}, in stage `{stage}`",
                    place(*sample)
                )
            }
            Difference::Record { board, model } => {
                format!(
                    "the board reports {} and the model {}",
                    describe(board),
                    describe(model)
                )
            }
            Difference::Within(samples) => {
                eprintln!("The checksums differ; sending the recording again to find the sample.");
                let again = self.pass(board, source, Some(samples.start))?;
                match &again.difference {
                    None | Some(Difference::Within(_)) => format!(
                        "between {} and {}, but not there in a second try; check the board's power and clock",
                        place(samples.start),
                        place(samples.end - 1)
                    ),
                    Some(exact) => self.explain(board, source, &again, exact)?.0,
                }
            }
        }))
    }
}

impl Pass {
    /// The time that sample 0 would have if the run that holds `sample` reached back to it.
    fn origin(&self, sample: u64, rate: f64) -> f64 {
        let run = self.runs.iter().rfind(|run| run.0 <= sample);
        run.map_or(0.0, |&(first, time)| time - first as f64 / rate)
    }
}
