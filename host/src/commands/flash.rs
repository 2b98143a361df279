//! "Put this bitstream on my board."

use super::hardware::{BoardParser, describe};
use crate::fpga::flash::{flash, reach};
use anyhow::Result;
use spindle_constraints::Board;
use std::path::PathBuf;

/// Loads a bitstream into a board, through openFPGALoader
///
/// What goes into a flash is read back.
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

    /// Write an ECP5's flash, so that it outlasts a power cut. An iCE40's always does
    #[arg(long)]
    permanent: bool,

    /// Lift the flash's write protection. A Colorlight i5's is lifted without this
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
