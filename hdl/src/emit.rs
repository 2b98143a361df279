//! Generates Verilog from a RustHDL block, and rewrites it so that it passes lint.

mod expression;
mod module;

use crate::engine::instruction::FIELDS;
use rust_hdl::prelude::{Block, ModuleDefines};

/// A block's Verilog. `name` is the top module's name, and the prefix of every other module's.
pub fn verilog<B: Block>(mut block: B, name: &str) -> String {
    block.connect_all();
    // RustHDL's checks would reject the top's inputs as unconnected, so they are skipped. The tests
    // lint the Verilog instead.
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

/// Declares a `localparam` in each module for every instruction-field position that it uses.
/// RustHDL emits the name of a constant in a bit select, but does not declare it.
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

/// Connects every submodule directly to the design's one clock.
///
/// RustHDL passes the clock to each child through a `reg` assigned in the parent's `always @(*)`. A
/// simulator then re-evaluates all logic on each edge, and blocks may see the edge in different
/// delta cycles.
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
