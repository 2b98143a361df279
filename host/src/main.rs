//! The `spindle` command.

mod commands;
mod exit;
mod figures;
mod hardware;
mod options;
mod text_table;

use clap::Parser;
use std::process::ExitCode;

/// Finds sleep spindles in EEG, on this computer or on an FPGA board.
///
/// A research tool, not a medical device.
#[derive(Parser)]
#[command(name = "spindle", version)]
struct Cli {
    #[command(subcommand)]
    command: Box<commands::Command>,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => exit::report(&error),
    }
}
