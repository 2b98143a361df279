//! `verify --sim --trace`: a waveform of the virtual board for a stretch of the recording.

use crate::commands::hardware;
use anyhow::{Context, Result, ensure};
use spindle::{Board, BoardJob};
use spindle_recording::AtomicFile;
use spindle_testbench::Trace;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const DEFAULT_SECONDS: f64 = 0.05;

#[derive(clap::Args)]
pub struct TraceArgs {
    /// Write a waveform (VCD) of all the virtual board's signals
    #[arg(long, value_name = "FILE", conflicts_with = "port")]
    trace: Option<PathBuf>,

    /// The part of the recording to trace, in seconds. FROM alone traces 0.05 s [default: 0]
    #[arg(long, value_name = "FROM-TO", requires = "trace", value_parser = stretch)]
    trace_seconds: Option<Range<f64>>,
}

fn stretch(text: &str) -> Result<Range<f64>, &'static str> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    let edges = match text.split_once(['-', ',', ':']) {
        Some((from, to)) => number(from).zip(number(to)),
        None => number(text).map(|from| (from, from + DEFAULT_SECONDS)),
    };
    let edges = edges.filter(|&(from, to)| from < to && to.is_finite());
    let (from, to) = edges.ok_or("give a start and a later end in seconds, such as 12-12.5")?;
    Ok(from..to)
}

pub struct Waveform {
    trace: Trace<AtomicFile>,
    path: PathBuf,
    seconds: Range<f64>,
}

impl TraceArgs {
    /// Opens the file, if one is asked for. `duration` is the recording's.
    pub fn open(self, recording: &Path, duration: f64) -> Result<Option<Waveform>> {
        let Some(path) = self.trace else {
            return Ok(None);
        };
        let seconds = self.trace_seconds.unwrap_or(0.0..DEFAULT_SECONDS);
        ensure!(
            seconds.start < duration,
            "--trace-seconds starts at {} s, and the recording ends at {duration} s; give an earlier start",
            seconds.start
        );
        let trace = Trace::new(AtomicFile::create(&path, &[recording.into()])?);
        Ok(Some(Waveform {
            trace,
            path,
            seconds,
        }))
    }
}

impl Waveform {
    /// A virtual board that is traced while `job` sends it the chosen seconds.
    pub fn board(&self, job: &mut BoardJob) -> Result<Board> {
        let trace = self.trace.clone();
        let switch = Arc::new(move |inside| trace.switch(inside));
        job.watch((self.seconds.clone(), switch));
        let bench = hardware::bench_of(|module| {
            Ok(self.trace.of(module.load_traced(hardware::compiling)?))
        })?;
        Ok(spindle::sim::board(bench)?)
    }

    pub fn keep(self) -> Result<()> {
        let (path, Range { start, end }) = (self.path.display(), self.seconds);
        let finished = self.trace.finish();
        let (file, cycles) = finished.with_context(|| format!("could not write {path}"))?;
        ensure!(
            cycles > 0,
            "{path} was not written, since no sample from {start} to {end} s was sent to the \
             board; choose --trace-seconds where the signal is not flat or clipped, and before \
             any difference"
        );
        file.commit()?;
        say!("Wrote {path}: {cycles} cycles, from {start} to {end} s of the recording");
        Ok(())
    }
}
