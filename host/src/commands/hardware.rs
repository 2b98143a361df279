//! Helpers shared by the commands that use a board.

use super::console::noting;
use anyhow::Result;
use clap::builder::{PathBufValueParser, PossibleValue, TypedValueParser};
use spindle::Board;
use spindle_constraints as constraints;
use spindle_hdl::Design;
use spindle_model::protocol::Capability;
use spindle_testbench::{Bench, Module, Simulator};
use std::path::Path;
use std::sync::LazyLock;

/// Parses `--board`: a built-in board's name, or the path of a board's file.
#[derive(Clone)]
pub struct BoardParser;

impl TypedValueParser for BoardParser {
    type Value = constraints::Board;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Self::Value, clap::Error> {
        let parser = PathBufValueParser::new().try_map(|name| constraints::Board::find(&name));
        parser.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        static BOARDS: LazyLock<Vec<constraints::Board>> =
            LazyLock::new(constraints::Board::built_in);
        Some(Box::new(BOARDS.iter().map(|board| (&*board.name).into())))
    }
}

/// The iCEBreaker's emitted Verilog in Verilator.
pub fn verilated_bench() -> spindle_testbench::Result<Bench> {
    bench_of(|module| module.load(compiling))
}

/// The iCEBreaker's emitted Verilog, in the simulator that `load` makes of it.
pub fn bench_of<S: Simulator + 'static>(
    load: impl FnOnce(Module) -> spindle_testbench::Result<S>,
) -> spindle_testbench::Result<Bench> {
    let design = Design::new(constraints::Board::icebreaker());
    Ok(Bench::new(
        &design,
        load(Module::instrument(design.verilog()))?,
    ))
}

pub fn compiling() {
    say!("Compiling the gateware with Verilator; this is done once.");
}

/// Opens a board that is about to be reset. If it runs alone, its log goes to stderr first.
pub fn take_over(port: &Path) -> Result<Board> {
    let mut board = Board::open(port)?;
    noting(|notes| spindle::live::take_over(&mut board, notes))?;
    Ok(board)
}

/// Describes a board's gateware for the user.
pub fn describe(board: &Board) -> String {
    let identity = board.identity();
    let (channels, megahertz) = (identity.channels, identity.clock_hz / 1_000_000);
    let age = match identity.capabilities == Capability::ALL {
        true => "",
        false => ", built by a different version of spindle",
    };
    format!("spindle's gateware for {channels} channels at {megahertz} MHz{age}")
}
