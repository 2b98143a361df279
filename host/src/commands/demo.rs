//! "Show me that it works, with nothing but Rust installed."

use crate::hardware::{self, events::EventTable, verification::Verification};
use crate::options::RecordingOptions;
use anyhow::{Context, Result};
use spindle::Board;
use spindle_analysis::score::Interval;
use spindle_hdl::Design;
use spindle_model::{Method, RATE, Settings, synthetic, teager};
use spindle_recording::{Annotation, AtomicFile, EdfSignal, TableFormat, write_edf};
use spindle_testbench::{Bench, RustHdl, VirtualBoard};
use std::io::Write;
use std::path::{Path, PathBuf};

const SEED: u64 = 3;

/// Runs synthetic EEG through the model and the simulated gateware, and compares them
///
/// It uses the emitted Verilog in Verilator if that is installed, and else RustHDL's simulator.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle demo
  spindle demo --out demo && spindle report demo/eeg.edf --out demo/report.html")]
pub struct Args {
    /// Keep the recording (eeg.edf) and the board's events (events.tsv) in this folder
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let scratch = tempfile::tempdir().context("could not make a temporary folder")?;
    let folder = args.out.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(folder)
        .with_context(|| format!("could not make {}", folder.display()))?;

    let (bench, settings, eeg) = scene()?;
    let seconds = eeg.microvolts.len() as f64 / settings.rate;
    let recording = folder.join("eeg.edf");
    write_recording(&recording, &eeg, settings.rate)?;
    let source = RecordingOptions::default().open_quietly(&recording, &mut Vec::new())?;

    let virtual_board = VirtualBoard::start(bench, Default::default())?;
    eprintln!(
        "Sending {seconds} s of synthetic EEG over {}.",
        virtual_board.port().display()
    );
    let verification = Verification {
        settings: &settings,
        words: &settings.registers()?.words(),
    };
    let events = verification.run(&mut Board::open(virtual_board.port())?, &source)?;

    let found = eeg.spindles.iter().filter(|burst| {
        let burst = Interval::new(burst.onset, burst.duration);
        events
            .iter()
            .any(|event| event.interval(settings.rate).overlap(burst) > 0.0)
    });
    eprintln!(
        "The board found {} of the {} spindles put in.",
        found.count(),
        eeg.spindles.len()
    );

    let mut text = Vec::new();
    let mut table = EventTable::new(&mut text, TableFormat::Tsv)?;
    for event in events {
        table.row(&event.record, event.origin, settings.rate, &event.label)?;
    }
    let mut file = AtomicFile::create(&folder.join("events.tsv"), &[])?;
    file.write_all(&text)?;
    file.commit()?;
    Ok(std::io::stdout().write_all(&text)?)
}

/// The best simulator at hand, and what it can do without a long wait.
fn scene() -> Result<(Bench, Settings, synthetic::Eeg)> {
    match hardware::verilated_bench() {
        Ok(bench) => {
            eprintln!("Simulator: Verilator, on the emitted Verilog.");
            Ok((
                bench,
                Settings::default(),
                synthetic::eeg(SEED, RATE, 120.0),
            ))
        }
        Err(spindle_testbench::Error::Missing(tool)) => {
            eprintln!(
                "Simulator: RustHDL's own, since `{tool}` is missing. It does not run the Verilog, \
                 and is slow, so the signal is short and the detector has --history 2."
            );
            // A pty has no baud rate, so the UART may be as fast as it can be built.
            let design = Design {
                channels: 1,
                cycles_per_bit: 4,
                ..Design::new(spindle_constraints::Board::Icebreaker)
            };
            let (settings, eeg) = one_spindle();
            Ok((Bench::new(&design, RustHdl::new(&design)), settings, eeg))
        }
        Err(error) => Err(error.into()),
    }
}

/// Four seconds around the first spindle, and a detector that is ready in time for it.
fn one_spindle() -> (Settings, synthetic::Eeg) {
    const SKIPPED: f64 = 7.0;
    let mut eeg = synthetic::eeg(SEED, RATE, SKIPPED + 5.0);
    eeg.microvolts = eeg.microvolts[(SKIPPED * RATE) as usize..][..4 * RATE as usize].into();
    eeg.spindles
        .iter_mut()
        .for_each(|burst| burst.onset -= SKIPPED);
    let parameters = teager::Parameters {
        history: 2.0,
        ..Default::default()
    };
    let settings = Settings {
        method: Method::Teager(parameters),
        ..Default::default()
    };
    (settings, eeg)
}

fn write_recording(path: &Path, eeg: &synthetic::Eeg, rate: f64) -> Result<()> {
    let signal = EdfSignal {
        label: "C3",
        rate,
        microvolts: &eeg.microvolts,
    };
    let marks = eeg.spindles.iter().map(|burst| Annotation {
        onset: burst.onset,
        duration: Some(burst.duration),
        text: "spindle".into(),
    });
    Ok(write_edf(path, &[signal], &marks.collect::<Vec<_>>())?)
}
