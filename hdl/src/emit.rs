//! Blocks to Verilog.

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
    heading + &with_one_clock(&modules.defines())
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
