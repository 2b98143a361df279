//! "Is my stimulator wired to the trigger pin?"

use super::hardware;
use crate::options::seconds;
use anyhow::Result;
use spindle_model::{Settings, TriggerSettings};
use std::path::PathBuf;

/// Fires one test pulse on a board's trigger pin, and leaves the board reset and disarmed
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle pulse --port /dev/ttyUSB1 --width 50ms")]
pub struct Args {
    /// The board's serial port
    #[arg(long, short)]
    port: PathBuf,

    /// The length of the pulse
    #[arg(long, value_name = "TIME", default_value = "10ms", value_parser = seconds)]
    width: f64,
}

pub fn run(args: Args) -> Result<()> {
    let trigger = TriggerSettings {
        width: args.width,
        refractory: 60.0,
        ..Default::default()
    };
    let settings = Settings {
        trigger: Some(trigger),
        ..Default::default()
    };
    let registers = settings.registers()?;
    let mut board = hardware::take_over(&args.port)?;
    board.load(&registers, 1)?;
    board.pulse()?;
    say!("Fired a pulse of {} ms.", args.width * 1e3);
    Ok(())
}
