//! "I have no board. Give me a serial port with the gateware behind it."

use crate::hardware;
use crate::options::RecordingOptions;
use anyhow::{Result, ensure};
use spindle_analysis::Source;
use spindle_model::protocol::ADC_CHANNELS;
use spindle_testbench::Bench;
use std::path::{Path, PathBuf};

/// Runs a virtual board: the emitted Verilog in Verilator, behind a pty
///
/// The first line on stdout is the port's path. Pulses on the trigger pin are told on stderr.
/// It runs until it is interrupted.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle sim
  spindle sim --adc night.edf --channel C3,C4 --real-time")]
pub struct Args {
    /// Wire an ADS1299 stand-in to the board. It plays this recording from each start, in a loop:
    /// every channel if there are up to eight, else those of --channel
    #[arg(long, value_name = "FILE")]
    adc: Option<PathBuf>,

    /// Play 250 samples a second [default: as fast as the host reads]
    #[arg(long, alias = "realtime", requires = "adc")]
    real_time: bool,

    #[command(flatten)]
    recording: RecordingOptions,
}

pub fn run(args: Args) -> Result<()> {
    let options = &args.recording;
    let describes_a_file =
        !options.channel.is_empty() || options.rate.is_some() || options.unit.is_some();
    ensure!(
        args.adc.is_some() || !describes_a_file,
        "--channel, --rate and --unit need --adc FILE"
    );
    let source = args
        .adc
        .as_deref()
        .map(|path| open(options, path))
        .transpose()?;
    let adc = source.map(spindle::sim::adc_playing).transpose()?;

    let mut bench = hardware::verilated_bench()?;
    bench.adc = adc;
    serve(bench, args.real_time)
}

#[cfg(not(unix))]
fn serve(_: Bench, _: bool) -> Result<()> {
    anyhow::bail!("this system has no ptys; `spindle verify --sim` and `spindle demo` need none")
}

#[cfg(unix)]
fn serve(bench: Bench, real_time: bool) -> Result<()> {
    use spindle_constraints::Board;
    use spindle_testbench::{Options, Pace, VirtualBoard};
    use std::io::Write;
    use std::time::Duration;

    let pace = if real_time {
        Pace::RealTime
    } else {
        Pace::Host
    };
    let board = VirtualBoard::start(
        bench,
        Options {
            pace,
            ..Default::default()
        },
    )?;
    writeln!(std::io::stdout(), "{}", board.port().display())?;

    let microseconds = |cycles: u64| cycles as f64 / f64::from(Board::icebreaker().megahertz);
    while !board.has_stopped() {
        std::thread::sleep(Duration::from_millis(20));
        for pulse in board.pulses() {
            let when = pulse.sample.map(|sample| {
                format!(
                    ", {:.0} µs after the DRDY of sample {sample}",
                    microseconds(pulse.latency)
                )
            });
            let width = microseconds(pulse.width) / 1e3;
            // A board goes on when nobody watches.
            writeln!(
                std::io::stderr(),
                "trigger pin: {width:.3} ms{}",
                when.unwrap_or_default()
            )
            .ok();
        }
    }
    Ok(board.stop()?)
}

fn open(options: &RecordingOptions, path: &Path) -> Result<Source> {
    let all = RecordingOptions {
        channel: vec!["all".into()],
        ..options.clone()
    };
    let fits = |source: &Source| source.channels().len() <= ADC_CHANNELS;
    let take_all =
        options.channel.is_empty() && all.open(path, &mut Vec::new()).is_ok_and(|s| fits(&s));
    let source = super::noting(|notes| if take_all { &all } else { options }.open(path, notes))?;
    say!(
        "The ADC's inputs, from 1 on: {}",
        source.labels().join(", ")
    );
    Ok(source)
}
