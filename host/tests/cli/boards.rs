//! Virtual boards for the tests, in this process or as `spindle sim`.

use crate::support::Folder;
use spindle_constraints::Board;
use spindle_hdl::Design;
use spindle_model::{ADC_RATE, Sample, synthetic};
use spindle_testbench::{Ads1299, Bench, Conversion, Module, Options, VirtualBoard};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

/// A [`bench`] behind a pty.
pub fn virtual_board(options: Options) -> Option<VirtualBoard> {
    Some(VirtualBoard::start(bench()?, options).unwrap())
}

/// The emitted Verilog. Its ADC plays [`input`].
pub fn bench() -> Option<Bench> {
    static VERILOG: OnceLock<String> = OnceLock::new();
    spindle_testkit::tool("verilator")?;
    let design = Design::new(Board::icebreaker());
    let module = Module::instrument(VERILOG.get_or_init(|| design.verilog()).clone());
    let mut bench = Bench::new(&design, module.load(|| ()).unwrap());
    let inputs: [_; 8] = std::array::from_fn(input);
    bench.adc = Some(Ads1299::new(move |number| Conversion {
        samples: inputs
            .each_ref()
            .map(|input| input[number as usize % input.len()]),
        off: [0; 2],
    }));
    Some(bench)
}

/// Two minutes with a spindle every few seconds, the first after about 2.5 s.
pub fn input(number: usize) -> Vec<Sample> {
    let microvolts = synthetic::eeg(number as u64, ADC_RATE, 126.5).microvolts;
    microvolts[1_625..]
        .iter()
        .copied()
        .map(Sample::from_microvolts)
        .collect()
}

/// A process that is killed when the test ends, however it ends.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::piped()).spawn().unwrap())
    }

    pub fn lines(&mut self) -> impl Iterator<Item = String> + use<> {
        BufReader::new(self.0.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Runs `spindle sim` with options, and gives its port.
pub fn sim(folder: &Folder, options: &str) -> Option<(Running, String)> {
    spindle_testkit::tool("verilator")?;
    let log = std::fs::File::create(folder.path("sim.log")).unwrap();
    let mut sim = Running::start(folder.command(&format!("sim {options}")).stderr(log));
    let port = sim
        .lines()
        .next()
        .unwrap_or_else(|| panic!("{}", folder.read("sim.log")));
    Some((sim, port))
}

/// The first four columns of a table of events, without its header, sorted.
pub fn events(tsv: &str) -> Vec<String> {
    let start = |line: &str| line.split('\t').take(4).collect::<Vec<_>>().join(" ");
    let mut events: Vec<_> = tsv.lines().skip(1).map(start).collect();
    events.sort();
    events
}
