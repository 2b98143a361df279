//! "Show me that it works, with nothing but Rust installed."

use super::console::noting;
use super::hardware;
use super::verify::with_progress;
use anyhow::{Context, Result};
use spindle::model::{RATE, synthetic};
use spindle::options::MarkOptions;
use spindle::{BoardJob, Findings, Interval, Job, Options, Page, RunError, TableFormat};
use spindle_analysis::score::ByOverlap;
use spindle_hdl::Design;
use spindle_recording::{Annotation, AtomicFile, EdfSignal, write_edf};
use spindle_testbench::{Bench, RustHdl};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::time::Duration;

const SEED: u64 = 3;
const SECONDS: f64 = 180.0;
/// The gateware gets as much of the signal as it can take in this time.
const LIMIT: Duration = Duration::from_secs(10);

/// Finds the spindles in synthetic EEG, and holds the simulated gateware against the model
///
/// It uses the emitted Verilog in Verilator if that is installed, and else RustHDL's simulator.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle demo
  spindle demo --out demo")]
pub struct Args {
    /// Keep the recording (eeg.edf), its events (events.tsv) and the review page (report.html) in
    /// this folder
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let scratch = tempfile::tempdir().context("could not make a temporary folder")?;
    let folder = args.out.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(folder)
        .with_context(|| format!("could not make {}", folder.display()))?;
    let recording = folder.join("eeg.edf");
    let planted = write_recording(&recording)?;

    let job = Job::open(&recording, &Options::default(), &mut Vec::new())?;
    let findings = job.detect()?;
    let (mut table, layout) = (Vec::new(), job.event_layout().brief());
    findings.print_events(&mut table, TableFormat::Tsv, &layout)?;
    if args.out.is_some() {
        keep(folder, recording, &findings, &table)?;
    }
    stdout().write_all(&table)?;
    let found = findings.night.intervals(spindle::Kind::Spindle);
    say!(
        "The model found {} of the {} spindles put into {SECONDS} s of synthetic EEG.",
        ByOverlap::of(&found, &planted, SECONDS).found,
        planted.len()
    );
    compare(&BoardJob::new(job)?)
}

/// Gives the spindles that it holds, which are also its annotations.
fn write_recording(path: &Path) -> Result<Vec<Interval>> {
    let eeg = synthetic::eeg(SEED, RATE, SECONDS);
    let signal = EdfSignal {
        label: "C3",
        rate: RATE,
        microvolts: &eeg.microvolts,
    };
    let marks = eeg.spindles.iter().map(|burst| Annotation {
        onset: burst.onset,
        duration: Some(burst.duration),
        text: "spindle".into(),
    });
    write_edf(path, &[signal], &marks.collect::<Vec<_>>())?;
    let bursts = eeg.spindles.iter();
    Ok(bursts
        .map(|one| Interval::new(one.onset, one.duration))
        .collect())
}

fn keep(folder: &Path, recording: PathBuf, findings: &Findings, table: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(&folder.join("events.tsv"), &[])?;
    file.write_all(table)?;
    file.commit()?;
    let (path, options) = (folder.join("report.html"), MarkOptions::default());
    let page = noting(|notes| Page::create(findings.job(), &path, &[recording], &options, notes))?;
    page.write(findings, &[])?;
    say!("To review the events, open {}.", path.display());
    Ok(())
}

fn compare(job: &BoardJob) -> Result<()> {
    let mut board = spindle::sim::board(best_bench()?)?;
    let (samples, events) = match with_progress(job, &mut board, Some(LIMIT)) {
        Ok(whole) => (whole.samples, whole.findings.night.events.len()),
        Err(RunError::Stopped { samples, events }) => (samples, events),
        Err(error) => return Err(error.into()),
    };
    let seconds = samples as f64 / RATE;
    let part = match seconds < SECONDS {
        true => format!("the first {seconds:.2} s"),
        false => format!("all {SECONDS} s"),
    };
    say!(
        "No difference from the model in any stage or event, in {part}: {samples} samples, {events} spindles."
    );
    if seconds < SECONDS {
        say!(
            "The rest went through the model alone. With Verilator, `spindle verify FILE --sim` compares all of a file."
        );
    }
    Ok(())
}

fn best_bench() -> Result<Bench> {
    let limit = LIMIT.as_secs();
    let problem = match hardware::verilated_bench() {
        Ok(bench) => {
            say!("Simulator: Verilator, on the emitted Verilog, for up to {limit} s.");
            return Ok(bench);
        }
        Err(spindle_testbench::Error::Missing(tool)) => format!("`{tool}` is missing"),
        Err(error) => {
            say!("warning: {error}");
            "Verilator has failed".into()
        }
    };
    say!(
        "Simulator: RustHDL's own, for {limit} s, since {problem}. It is slow, and does not run the Verilog."
    );
    // No wire sets a baud rate here, so the UART may be as fast as it can be built.
    let design = Design {
        channels: 1,
        cycles_per_bit: 4,
        ..Design::new(spindle_constraints::Board::icebreaker())
    };
    Ok(Bench::new(&design, RustHdl::new(&design)))
}
