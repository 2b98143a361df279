//! "I have no board. Give me a serial port with the gateware behind it."

use super::console::noting;
use super::hardware;
use crate::options::{RecordingOptions, positive};
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use spindle_model::{ADC_RATE, Montage};
use spindle_testbench::Bench;
use std::path::PathBuf;

/// Runs a virtual board: the emitted Verilog in Verilator, on a virtual serial port (pty)
///
/// The first line on stdout is the port's path. Pulses on the trigger pin are reported on stderr.
/// The board runs until it is interrupted.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle sim
  spindle sim --adc night.edf --channel C3,C4 --real-time
  spindle sim --adc night.edf --montage srb1 --impedance 5,50")]
pub struct Args {
    /// Connect a simulated ADS1299 (the stand-in) that plays this recording in a loop, from the
    /// beginning each time the ADC starts. It plays the channels of --channel, or by default all if
    /// there are at most eight
    #[arg(long, value_name = "FILE")]
    adc: Option<PathBuf>,

    /// Play in real time, at 250 Hz [default: as fast as the host reads]
    #[arg(long, alias = "realtime", requires = "adc")]
    real_time: bool,

    /// How the stand-in's front end is wired
    #[arg(
        long,
        value_name = "differential|srb1|srb2",
        default_value = "differential",
        requires = "adc"
    )]
    montage: Montage,

    /// The electrode impedance of each channel. The last value applies to the remaining channels
    /// [default: 0]
    #[arg(long, value_name = "KOHM", value_delimiter = ',', value_parser = positive, requires = "adc")]
    impedance: Vec<f64>,

    /// The capacitor on each of the stand-in's pins, which delays its lead-off sensing [default: 0]
    #[arg(long, value_name = "NANOFARADS", value_parser = positive, requires = "adc")]
    capacitance: Option<f64>,

    /// The number of the ADS1299's channels
    #[arg(long, default_value = "8", requires = "adc")]
    #[arg(value_parser = PossibleValuesParser::new(["4", "6", "8"]).try_map(|it| it.parse::<usize>()))]
    inputs: usize,

    /// How much too fast the stand-in's clock runs, from -10 to 10
    #[arg(
        long,
        value_name = "PERCENT",
        default_value_t = 0.0,
        allow_negative_numbers = true,
        requires = "real_time"
    )]
    clock_error: f64,

    /// Toggle the marker pin at these times after each start of the ADC. The pin starts high
    #[arg(long, value_name = "SECONDS", value_delimiter = ',', value_parser = positive, requires = "adc")]
    marker: Vec<f64>,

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
    ensure!(
        args.clock_error.abs() <= 10.0,
        "--clock-error must be from -10 to 10 per cent"
    );
    let play = |path| noting(|notes| spindle::sim::adc_playing(path, options, notes));
    let adc = args.adc.as_deref().map(play).transpose()?;
    if let Some((_, labels)) = &adc {
        say!(
            "The ADC's inputs, starting at input 1: {}",
            labels.join(", ")
        );
    }

    let mut bench = hardware::verilated_bench()?;
    bench.adc = adc.map(|(mut adc, _)| {
        adc.set_channels(args.inputs);
        (adc.front_end.wiring, adc.clock_error) = (args.montage, args.clock_error / 100.0);
        adc.front_end.capacitance = args.capacitance.unwrap_or(0.0) / 1e9;
        for (input, [electrode, _]) in adc.front_end.impedance.iter_mut().enumerate() {
            *electrode = 1e3
                * args
                    .impedance
                    .get(input)
                    .or(args.impedance.last())
                    .unwrap_or(&0.0);
        }
        adc
    });
    let sample = |seconds: &f64| (seconds * ADC_RATE).round() as u64;
    bench.marker_edges = args.marker.iter().map(sample).collect();
    serve(bench, args.real_time)
}

#[cfg(not(unix))]
fn serve(_: Bench, _: bool) -> Result<()> {
    anyhow::bail!(
        "`spindle sim` needs a pseudo-terminal (pty), which this system lacks; use \
         `spindle verify --sim` or `spindle demo` instead"
    )
}

#[cfg(unix)]
fn serve(bench: Bench, real_time: bool) -> Result<()> {
    use super::console::print;
    use spindle_constraints::Board;
    use spindle_testbench::{Options, Pace, VirtualBoard};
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
    print(&format!("{}\n", board.port().display()))?;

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
            say!("trigger pin: {width:.3} ms{}", when.unwrap_or_default());
        }
    }
    Ok(board.stop()?)
}
