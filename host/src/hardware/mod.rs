//! What the commands that deal with a board share.

pub mod events;
pub mod tool;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use events::EventTable;
use spindle::Board;
use spindle_constraints as constraints;
use spindle_hdl::Design;
use spindle_model::ADC_RATE;
use spindle_model::protocol::{Adc, Arming};
use spindle_recording::TableFormat;
use spindle_testbench::{Bench, Module};
use std::io::Write;
use std::path::Path;

/// Parses `--board`.
pub fn board_name() -> impl TypedValueParser<Value = constraints::Board> {
    let all = constraints::Board::ALL;
    PossibleValuesParser::new(all.map(constraints::Board::name)).try_map(move |name| {
        all.into_iter()
            .find(|board| board.name() == name)
            .ok_or("no such board")
    })
}

/// The iCEBreaker's emitted Verilog in Verilator.
pub fn verilated_bench() -> spindle_testbench::Result<Bench> {
    let design = Design::new(constraints::Board::Icebreaker);
    let compiling = || say!("Compiling the gateware with Verilator; this is done once.");
    Ok(Bench::new(
        &design,
        Module::instrument(design.verilog()).load(compiling)?,
    ))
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
