//! "Show me spindles as they happen, fire my stimulus, and keep the night."

mod inputs;
mod journal;
mod monitor;

use crate::hardware;
use crate::options::{MethodOptions, TriggerOptions, positive};
use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use inputs::Inputs;
use journal::Journal;
use spindle::Board;
use spindle::driver::{Live, Plan};
use spindle_model::ADC_RATE;
use spindle_model::protocol::Arming;
use spindle_recording::{LiveWriter, TableFormat};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Prints events from a board's ADC as they happen, and checks them against the model
///
/// Ctrl-C ends it cleanly. The exit status is 1 if board and model differed.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle listen --port /dev/ttyUSB1 --labels C3,C4 --record night.bdf
  spindle listen --port /dev/ttyUSB1 --method learned --trigger --trigger-channels 1 --sham 0.5")]
pub struct Args {
    /// The board's serial port
    #[arg(long, short)]
    port: PathBuf,

    /// Stop after this many seconds of the board's samples
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration: Option<f64>,

    /// Keep the raw samples and the events in a new BDF+ file
    #[arg(long, value_name = "FILE.bdf")]
    record: Option<PathBuf>,

    /// The format on stdout
    #[arg(long, default_value = "tsv")]
    #[arg(value_parser = PossibleValuesParser::new(["tsv", "jsonl"]).try_map(|name| name.parse::<TableFormat>()))]
    format: TableFormat,

    /// The ADC's inputs to use: numbers from 1, labels, or all [default: all that have a label]
    #[arg(long, short, value_delimiter = ',', value_name = "CHANNELS")]
    channel: Vec<String>,

    /// Names for the ADC's inputs, from the first on [default: CH1 to CH8]
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    labels: Vec<String>,

    /// Leave the board detecting and triggering when this command ends
    #[arg(long, requires = "trigger")]
    alone: bool,

    /// Only print the records that a board has kept, and leave it running
    #[arg(long, conflicts_with_all = ["duration", "record", "channel", "labels", "trigger"])]
    backlog: bool,

    /// How long to try to get a lost board back
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    reconnect: u32,

    #[command(flatten)]
    method: MethodOptions,

    #[command(flatten)]
    trigger: TriggerOptions,
}

pub fn run(args: Args) -> Result<()> {
    if args.backlog {
        let mut board = Board::open(&args.port)?;
        return hardware::print_log(&mut board, std::io::stdout(), args.format);
    }
    let inputs = Inputs::choose(&args.labels, &args.channel)?;
    let settings = args
        .method
        .setup(ADC_RATE, &args.trigger, &inputs.labels)?
        .settings;
    let samples = args
        .duration
        .map(|seconds| (seconds * ADC_RATE).round().max(1.0) as u64);
    ensure!(
        samples < Some(1 << 31),
        "--duration can be up to 99 days; leave it out for no end"
    );
    let plan = Plan {
        registers: inputs.on_board(&settings).registers()?,
        channels: inputs.running(),
        arming: match (args.trigger.trigger, args.alone) {
            (false, _) => Arming::Disarmed,
            (true, false) => Arming::Attended,
            (true, true) => Arming::Alone,
        },
        first: 0,
        samples,
        patience: Duration::from_secs(args.reconnect.into()),
    };

    // The file comes first, so that a bad name does not disturb the board.
    let stored = serde_json::to_string(&settings)?;
    let create = |path| LiveWriter::create(path, &inputs.labels, ADC_RATE as u32, &stored);
    let recording = args.record.as_deref().map(create).transpose()?;
    ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    })
    .context("could not catch Ctrl-C")?;
    let started = hardware::take_over(&args.port).and_then(|mut board| {
        let counters = board.counters()?;
        Ok((Live::start(board, plan)?, counters))
    });
    let (mut live, counters) = match started {
        Ok(started) => started,
        Err(error) => {
            // It holds nothing, and would stand in the way of the next try.
            drop(recording);
            args.record.map(std::fs::remove_file);
            return Err(error);
        }
    };

    let mut journal = Journal::new(inputs, args.format, recording);
    let followed = follow(&mut live, &mut journal);
    let board = live.board();
    let counted = followed.as_ref().ok().and_then(|()| board.counters().ok());
    let verdict = journal.close(board.losses(), counted.map(|now| now.since(&counters)));
    if args.alone && followed.is_ok() {
        say!("The board goes on alone, armed. Its reset button or `spindle pulse` stops it.");
    }
    followed.and(verdict)
}

fn follow(live: &mut Live, journal: &mut Journal) -> Result<()> {
    let mut news = Vec::new();
    loop {
        if INTERRUPTED.load(Ordering::Relaxed) || journal.has_failed() {
            live.stop();
        }
        let more = live.poll(&mut news);
        news.drain(..).for_each(|news| journal.take(news));
        let board = live.board();
        journal.show(board.status(), board.losses());
        if !more? {
            return Ok(());
        }
    }
}
