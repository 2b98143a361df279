//! "It is ten minutes to lights-off. Will this board and these electrodes give me a night?"

use super::console::{noting, print};
use super::controls::Controls;
use super::exit::CheckFailed;
use super::text_table::{decimals, render};
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use spindle::Board;
use spindle::live::{Check, Electrode, ElectrodeOptions, Electrodes};
use std::io::{IsTerminal, stderr, stdout};
use std::path::PathBuf;

const COLUMNS: [&str; 8] = [
    "channel",
    "impedance_kohm",
    "reference_kohm",
    "offset_mv",
    "noise_uv",
    "mains_uv",
    "mains_hz",
    "verdict",
];

/// Tests a board, its ADC and the electrodes before a night
///
/// On a terminal, the electrodes are measured repeatedly until Ctrl-C. The exit status is 1 if any
/// test fails.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle check --port /dev/ttyUSB1 --labels C3,C4 --montage srb1
  spindle check --port /dev/ttyUSB1 > electrodes.tsv")]
pub struct Args {
    /// The board's serial port
    #[arg(long, short)]
    port: PathBuf,

    /// Measure once, even on a terminal
    #[arg(long)]
    once: bool,

    #[command(flatten)]
    electrodes: ElectrodeOptions,
}

pub fn run(args: Args) -> Result<()> {
    args.electrodes.check()?;
    let board = Board::open(&args.port)?;
    say!("Board: {}.", super::hardware::describe(&board));
    let mut check = noting(|notes| Check::new(board, &args.electrodes, notes))?;
    say!(
        "Chip: {}. Its registers read back as they were written.",
        check.chip()
    );
    let tests = check.self_test()?;
    for channel in &tests {
        say!(
            "{}: test signal {:.0} µV (expected 1875), noise with shorted inputs {:.2} µV RMS: {}",
            channel.label,
            channel.test_signal,
            channel.noise,
            channel.fault.unwrap_or("good")
        );
    }
    if tests.iter().any(|channel| channel.fault.is_some()) {
        return Err(
            CheckFailed("the ADC failed its self-test; see the channels above".into()).into(),
        );
    }

    let mut electrodes = check.electrodes()?;
    if stdout().is_terminal() {
        if stderr().is_terminal() && !args.once {
            let controls = Controls::catch()?;
            let view = ProgressBar::no_length().with_style(ProgressStyle::with_template("{msg}")?);
            while !controls.wants_stop() {
                let fault = electrodes.fault.as_deref().unwrap_or_default();
                // The echo of Ctrl-C keeps the first line from being cleared, so that one is empty.
                view.set_message(format!(
                    "\n{}{fault}\nCtrl-C ends the check.",
                    render(&table(&electrodes))
                ));
                electrodes = check.electrodes()?;
            }
            view.finish_and_clear();
        }
        print(&render(&table(&electrodes)))?;
    } else {
        for row in table(&electrodes) {
            print(&(row.join("\t") + "\n"))?;
        }
    }
    if electrodes.are_good() {
        return Ok(());
    }
    let bad = electrodes
        .channels
        .iter()
        .filter(|it| !it.faults.is_empty());
    let bad: Vec<_> = bad
        .map(|it| format!("{}: {}", it.label, it.verdict()))
        .collect();
    Err(CheckFailed(electrodes.fault.unwrap_or(bad.join("; "))).into())
}

fn table(electrodes: &Electrodes) -> Vec<Vec<String>> {
    let mut rows = vec![COLUMNS.map(String::from).to_vec()];
    rows.extend(electrodes.channels.iter().map(cells));
    rows
}

fn cells(electrode: &Electrode) -> Vec<String> {
    let number = |value| decimals(value, 1);
    vec![
        electrode.label.clone(),
        number(electrode.impedance),
        number(electrode.reference_impedance),
        number(electrode.offset),
        number(electrode.noise),
        number(electrode.mains.map(|hum| hum.0)),
        (electrode.mains).map_or("n/a".into(), |hum| hum.1.to_string()),
        electrode.verdict(),
    ]
}
