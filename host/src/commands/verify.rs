//! "Does this board compute exactly what the model does?"

use crate::hardware::{self, events::EventTable, verification::Verification};
use crate::options::{MethodOptions, RecordingOptions, TriggerOptions};
use anyhow::{Result, ensure};
use spindle_recording::TableFormat;
use spindle_testbench::VirtualBoard;
use std::path::PathBuf;

/// Streams a recording to a board, and compares every stage and event with the model
///
/// The board's events go to stdout. The exit status is 1 if anything differs. The trigger pin
/// stays disarmed.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle verify night.edf --port /dev/ttyUSB1
  spindle verify eeg.txt --rate 200 --sim --method learned
  spindle verify night.edf --sim --flip 21:9")]
pub struct Args {
    /// A recording (EDF, BDF, text or CSV)
    file: PathBuf,

    /// The board's serial port
    #[arg(long, short, required_unless_present = "sim", conflicts_with = "sim")]
    port: Option<PathBuf>,

    /// Use a virtual board: the emitted Verilog in Verilator
    #[arg(long)]
    sim: bool,

    /// Change one bit of one register on the board only, to see the comparison fail
    #[arg(long, value_name = "REGISTER:BIT", value_parser = register_bit)]
    flip: Option<(usize, u32)>,

    #[command(flatten)]
    recording: RecordingOptions,

    #[command(flatten)]
    method: MethodOptions,

    #[command(flatten)]
    trigger: TriggerOptions,
}

fn register_bit(text: &str) -> Result<(usize, u32), &'static str> {
    let parse = |(register, bit): (&str, &str)| Some((register.parse().ok()?, bit.parse().ok()?));
    let parsed = text
        .split_once(':')
        .and_then(parse)
        .filter(|&(_, bit)| bit < 32);
    parsed.ok_or("give a register's address and a bit from 0 to 31, such as 21:9")
}

pub fn run(args: Args) -> Result<()> {
    let source = args.recording.open(&args.file)?;
    let settings = args.method.settings_for(&source, &args.trigger)?;
    let mut words = settings.registers()?.words();
    if let Some((register, bit)) = args.flip {
        ensure!(
            register < words.len(),
            "--flip: this method's registers are 0 to {}",
            words.len() - 1
        );
        words[register] ^= 1 << bit;
    }
    // Whatever is wrong with the file shows now, and not minutes into the stream.
    let mut blocks = source.blocks::<f64>(settings.rate)?;
    let samples: usize = blocks.try_fold(0, |sum, block| block.map(|block| sum + block.len()))?;
    let (path, flat) = (args.file.display(), "it is flat or clipped throughout");
    ensure!(
        samples > 0,
        "{path}: there is nothing to send, since {flat}; check --channel"
    );

    let mut virtual_board = None;
    let port = match args.port {
        Some(port) => port,
        None => {
            let started = VirtualBoard::start(hardware::verilated_bench()?, Default::default())?;
            virtual_board.insert(started).port().into()
        }
    };
    let mut board = hardware::take_over(&port)?;
    let events = Verification {
        settings: &settings,
        words: &words,
    }
    .run(&mut board, &source)?;

    let mut table = EventTable::new(std::io::stdout().lock(), TableFormat::Tsv)?;
    for event in events {
        table.row(&event.record, event.origin, settings.rate, &event.label)?;
    }
    Ok(())
}
