//! "Put this bitstream on my board."

use super::hardware::{BoardParser, describe};
use crate::fpga::flash::{flash, reach};
use anyhow::Result;
use spindle_constraints::Board;
use std::path::PathBuf;

/// Loads a bitstream into a board, through openFPGALoader
///
/// A bitstream that is written to flash memory is read back and verified.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle flash --board icebreaker build/spindle.bin --port /dev/ttyUSB1
  spindle flash --board ulx3s --permanent build/spindle.bit")]
pub struct Args {
    /// A bitstream from `spindle build`
    bitstream: PathBuf,

    /// The board that is plugged in: a name, or a TOML file that describes it
    #[arg(long, short, value_parser = BoardParser)]
    board: Board,

    /// ECP5: write to flash memory, so that the gateware survives a power cycle. An iCE40 is always
    /// loaded this way
    #[arg(long)]
    permanent: bool,

    /// Remove the flash memory's write protection. On a Colorlight i5, --permanent implies this
    #[arg(long)]
    unprotect: bool,

    /// The board's serial port, to check afterwards that the new gateware answers
    #[arg(long, short)]
    port: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    flash(&args.board, &args.bitstream, args.permanent, args.unprotect)?;
    match &args.port {
        Some(port) => say!(
            "The board answers: {}.",
            describe(&reach(port, &args.board)?)
        ),
        None => say!("note: add --port to check that the new gateware answers"),
    }
    Ok(())
}
