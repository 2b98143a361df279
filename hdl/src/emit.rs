//! Blocks to Verilog.

mod expression;
mod module;

use crate::engine::instruction::FIELDS;
use rust_hdl::prelude::{Block, ModuleDefines};

/// A block's Verilog, with `name` as its top module and as the start of every other module's name.
pub fn verilog<B: Block>(mut block: B, name: &str) -> String {
    block.connect_all();
    // RustHDL's own checks take a top's inputs for unconnected; the tests lint the result instead.
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    let version = env!("CARGO_PKG_VERSION");
    let heading = format!(
        "// {name}, emitted by spindle {version}. Change its RustHDL source, not this file.\n\
         // SPDX-License-Identifier: MIT OR Apache-2.0\n"
    );
    let plain = with_fields(&with_one_clock(&modules.defines()));
    let modules = plain.split_inclusive("endmodule").map(module::tidied);
    heading + &modules.collect::<String>()
}

/// RustHDL copies the name of a constant that selects bits, but does not declare it. So each module
/// gets the places of the instruction's fields that it uses.
fn with_fields(verilog: &str) -> String {
    let declared = verilog.split_inclusive("endmodule").map(|module| {
        let uses =
            |name| module.contains(&format!("[{name}]")) || module.contains(&format!("({name})"));
        let used = FIELDS.iter().filter(|field| uses(field.0));
        let lines = used.map(|(name, bit)| format!("localparam {name} = {bit};\n    "));
        let heading = "// Update code";
        module.replacen(heading, &(lines.collect::<String>() + heading), 1)
    });
    declared.collect()
}

/// RustHDL hands the clock to each child through a variable of the parent's `always @(*)`. A
/// simulator then runs all logic on each edge, and may see the edge later in one block than in
/// another. There is only one clock, so it is wired straight through.
fn with_one_clock(verilog: &str) -> String {
    let rewired = verilog.lines().filter_map(|line| {
        let code = line.trim();
        if code.ends_with("$clock;") && code.starts_with("reg ")
            || code.ends_with("$clock = clock;")
        {
            return None;
        }
        Some(
            match line
                .split_once(".clock(")
                .and_then(|(before, rest)| Some((before, rest.split_once(')')?.1)))
            {
                Some((before, after)) => format!("{before}.clock(clock){after}\n"),
                None => format!("{line}\n"),
            },
        )
    });
    rewired.collect()
}
