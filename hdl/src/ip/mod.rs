//! Packages the core for other designs: its Verilog and listing, a testbench with vectors, and a
//! FuseSoC file.

mod vectors;

use crate::core::Core;
use crate::emit::verilog;
use crate::program;
use spindle_model::{Registers, teager};
use vectors::Vectors;

/// The name of the core's top module.
pub const CORE_TOP: &str = "spindle_teager_core";

pub struct CoreFiles {
    /// Each file's name and text.
    pub files: [(String, String); 5],
    /// The number of spindles in the test vectors. With some parameters it is 0.
    pub spindles: usize,
}

impl CoreFiles {
    /// Generates the files. `registers` must be the conversion of `parameters` at the sample rate
    /// `rate`.
    pub fn new(registers: &Registers, parameters: &teager::Parameters, rate: f64) -> Self {
        let vectors = Vectors::new(registers, parameters, rate);
        let steps = vectors.steps().to_string();
        let testbench = include_str!("spindle_teager_core_tb.v").replace("@STEPS@", &steps);
        let version = env!("CARGO_PKG_VERSION");
        let fusesoc = include_str!("spindle_teager_core.core").replace("@VERSION@", version);
        let files = [
            (".v", verilog(Core::new(registers), CORE_TOP)),
            (".lst", program::core::assemble(registers).listing()),
            ("_tb.v", testbench),
            ("_tb.hex", vectors.hex()),
            (".core", fusesoc),
        ];
        Self {
            files: files.map(|(ending, text)| (format!("{CORE_TOP}{ending}"), text)),
            spindles: vectors.spindles(),
        }
    }
}
