//! "Show me spindles as they happen, fire my stimulus, and keep the night."

use super::console::noting;
use super::controls::Controls;
use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressStyle};
use spindle::live::{EventTable, ListenOptions, Session, Totals, Update};
use spindle::{Board, TableFormat};
use spindle_model::ADC_RATE;
use std::io::stdout;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(250);

/// Prints events from a board's ADC as they happen, and checks them against the model
///
/// Ctrl-C ends it cleanly. The exit status is 1 if board and model differed.
///
/// `p` and Enter, or the signal USR1, pauses the trigger and resumes it. USR2 only resumes it.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle listen --port /dev/ttyUSB1 --labels C3,C4 --montage srb1 --record night.bdf
  spindle listen --port /dev/ttyUSB1 --method learned --trigger --trigger-channels 1 --sham 0.5")]
pub struct Args {
    /// The board's serial port
    #[arg(long, short)]
    port: PathBuf,

    /// The format on stdout
    #[arg(long, default_value = "tsv")]
    #[arg(value_parser = PossibleValuesParser::new(["tsv", "jsonl"]).try_map(|name| name.parse::<TableFormat>()))]
    format: TableFormat,

    /// Add the column `wall_clock`: this computer's Unix time at each onset
    #[arg(long)]
    wall_clock: bool,

    /// Only print the records that a board has kept, and leave it running
    #[arg(long, conflicts_with_all = ["duration", "record", "channel", "labels", "trigger", "wall_clock"])]
    backlog: bool,

    #[command(flatten)]
    options: ListenOptions,
}

pub fn run(args: Args) -> Result<()> {
    args.options.check()?;
    let mut board = Board::open(&args.port)?;
    if args.backlog {
        let events = noting(|notes| spindle::live::backlog(&mut board, notes))?;
        let mut table = EventTable::new(stdout(), args.format, false)?;
        return Ok(events.iter().try_for_each(|event| table.row(event))?);
    }
    let controls = Controls::catch()?;
    controls.catch_pauses()?;
    let mut session = noting(|notes| Session::start(board, &args.options, notes))?;

    // If stdout fails, the recording goes on until the board has been stopped.
    let mut table = EventTable::new(stdout(), args.format, args.wall_clock);
    let line = ProgressBar::no_length().with_style(ProgressStyle::with_template("{wide_msg}")?);
    let (mut updates, mut drawn) = (Vec::new(), Instant::now());
    let followed = loop {
        if controls.wants_stop() || table.is_err() {
            session.stop();
        }
        session.pause(controls.wants_pause());
        let more = session.poll(&mut updates);
        for update in updates.drain(..) {
            match update {
                Update::Event(event) => {
                    table = table
                        .and_then(|mut table| line.suspend(|| table.row(&event)).map(|()| table));
                }
                Update::Note(note) => line.suspend(|| say!("{note}")),
                Update::Samples { .. } => {}
            }
        }
        if drawn.elapsed() > REDRAW {
            line.set_message(status(&session));
            drawn = Instant::now();
        }
        if !matches!(more, Ok(true)) {
            break more;
        }
    };
    line.finish_and_clear();
    sum_up(&session);
    let finished = noting(|notes| session.finish(notes));
    match (&followed, &finished) {
        (_, Ok(())) => say!("No difference between board and model."),
        // The lost board gives the exit status, and must not hide a recording that was cut short.
        (Err(_), Err(error)) => say!("error: {error}"),
        (Ok(_), Err(_)) => {}
    }
    followed.and(finished)?;
    Ok(table.map(drop)?)
}

fn status(session: &Session) -> String {
    let Totals {
        spindles,
        triggers,
        is_paused,
        samples,
        lost_samples,
        ..
    } = session.totals();
    let state = match (is_paused, session.is_armed()) {
        (true, _) => "PAUSED  ",
        (false, true) => "ARMED  ",
        (false, false) => "",
    };
    let time = (samples + lost_samples) / ADC_RATE as u64;
    let (hours, minutes, seconds) = (time / 3600, time / 60 % 60, time % 60);
    let (errors, qualities) = (session.losses().total(), session.qualities());
    let channels = session.labels().iter().zip(qualities);
    let channels: String = channels
        .map(|(label, quality)| format!(" {label}:{quality}"))
        .collect();
    format!(
        "{state}{hours}:{minutes:02}:{seconds:02}  {spindles} spindles  {triggers} triggers  {errors} link errors {channels}"
    )
}

fn sum_up(session: &Session) {
    let Totals {
        samples,
        spindles,
        triggers,
        shams,
        withheld,
        gaps,
        lost_samples,
        lost_events,
        rate,
        ..
    } = session.totals();
    let (seconds, losses) = (samples as f64 / ADC_RATE, session.losses());
    say!(
        "{seconds:.3} s: {spindles} spindles, {triggers} triggers, {shams} shams, {withheld} withheld."
    );
    say!("Link: {losses}. Lost: {lost_samples} samples in {gaps} gaps, {lost_events} events.");
    if let Some(rate) = rate {
        let percent = 100.0 * (rate / ADC_RATE - 1.0);
        say!("By this computer's clock, the ADC ran at {rate:.3} Hz ({percent:+.3} %).");
    }
}
