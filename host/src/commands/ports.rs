//! "Which serial port is my board?"

use anyhow::Result;
use std::io::Write;

/// Lists serial ports, with likely boards first
///
/// Boards are recognised by their USB ids, and no port is opened. An iCEBreaker has two ports; only
/// its UART port is listed with the board's name.
#[derive(clap::Args)]
#[command(after_help = "Example:
  spindle ports")]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    let rows = crate::fpga::ports::list()?;
    if rows.iter().all(|[_, board, _]| board == "n/a") {
        say!("No known board is plugged in. `spindle sim` gives a virtual one.");
    }
    let mut out = std::io::stdout().lock();
    writeln!(out, "port\tboard\tdevice")?;
    Ok(rows
        .iter()
        .try_for_each(|row| writeln!(out, "{}", row.join("\t")))?)
}
