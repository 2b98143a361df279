//! "Put this bitstream on my board."

use crate::commands::exit::ToolFailed;
use crate::hardware::{BoardParser, tool::Tool};
use anyhow::{Context, Result, ensure};
use spindle_constraints::Board;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

const LOADER: Tool = Tool {
    names: &["openFPGALoader"],
    install: "`apt install openfpgaloader` or `brew install openfpgaloader`",
};

/// Loads a bitstream into a board, through openFPGALoader
#[derive(clap::Args)]
#[command(after_help = "Examples:
  spindle flash --board icebreaker build/spindle.bin
  spindle flash --board ulx3s --permanent build/spindle.bit")]
pub struct Args {
    /// From `spindle build`
    bitstream: PathBuf,

    /// The board that is plugged in: a name, or a TOML file that describes it
    #[arg(long, short, value_parser = BoardParser)]
    board: Board,

    /// Write an ECP5's flash, so that it outlasts a power cut. An iCE40's always does
    #[arg(long)]
    permanent: bool,
}

pub fn run(args: Args) -> Result<()> {
    let preamble = args.board.device.family().preamble();
    let arguments = args.board.loader_arguments(args.permanent)?;
    let (path, board) = (args.bitstream.display(), &args.board.name);
    let start = start_of(&args.bitstream).with_context(|| format!("could not read {path}"))?;
    ensure!(
        start.windows(preamble.len()).any(|bytes| bytes == preamble),
        "{path} is no bitstream for the {board}; make one with `spindle build` and the same --board"
    );

    let mut loader = Command::new(LOADER.find()?);
    loader.args(arguments);
    // An absolute path cannot be taken for an option.
    loader
        .arg(std::path::absolute(&args.bitstream)?)
        .stdout(std::io::stderr());
    match loader.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("openFPGALoader failed ({status}); check that the {board} is plugged in and that you may use its USB device")),
        Err(error) => Err(format!("openFPGALoader did not start: {error}")),
    }
    .map_err(|message| ToolFailed(message).into())
}

fn start_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    std::fs::File::open(path)?
        .take(1024)
        .read_to_end(&mut start)?;
    Ok(start)
}
