//! What the commands that deal with a board share.

pub mod events;
pub mod tool;

use anyhow::Result;
use clap::builder::{PathBufValueParser, PossibleValue, TypedValueParser};
use events::EventTable;
use spindle::Board;
use spindle_constraints as constraints;
use spindle_hdl::Design;
use spindle_model::ADC_RATE;
use spindle_model::protocol::{Adc, Arming};
use spindle_recording::TableFormat;
use spindle_testbench::{Bench, Module, Simulator};
use std::io::Write;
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

/// The same in the simulator that `load` makes of that Verilog.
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
    let status = board.status();
    if (status.adc, status.arming) == (Adc::Running, Arming::Alone) {
        say!("warning: the board was running alone and is stopped now. It had logged:");
        print_log(&mut board, std::io::stderr(), TableFormat::Tsv)?;
    }
    Ok(board)
}

/// Prints the records that a board still holds, and leaves it running.
pub fn print_log(board: &mut Board, out: impl Write, format: TableFormat) -> Result<()> {
    let mut entries = Vec::new();
    board.adopt();
    let lost = board.fetch(&mut entries)?;
    if lost > 0 {
        say!("warning: the first {lost} records are overwritten");
    }
    let mut table = EventTable::new(out, format)?;
    let shown = entries.iter().filter(|entry| !entry.is_withheld());
    for record in shown.filter_map(|entry| entry.record()) {
        table.row(&record, 0.0, ADC_RATE, &input_label(record.channel))?;
    }
    let withheld = entries.iter().filter(|entry| entry.is_withheld()).count();
    if withheld > 0 {
        say!("warning: {withheld} more triggers were not fired, since the pin was disarmed");
    }
    Ok(())
}

/// The name of an ADC input that the user has not named.
pub fn input_label(input: usize) -> String {
    format!("CH{}", input + 1)
}
