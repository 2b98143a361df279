//! The emitted Verilog in an engineer's tools: Verilator's lint, Icarus and a waveform.

use crate::support::{Folder, Run, eeg};
use spindle_constraints::Board;
use std::process::Command;

const CORE: &str = "spindle_teager_core.v";

fn tool(folder: &Folder, within: &str, line: &str) -> Option<Run> {
    let mut words = line.split(' ');
    let mut command = Command::new(spindle_testkit::tool(words.next()?)?);
    Some(Run::of(
        command.args(words).current_dir(folder.path(within)),
    ))
}

/// Runs the testbench in `within` on the core in `core`.
fn icarus(folder: &Folder, within: &str, core: &str) -> Option<Run> {
    let compile = format!("iverilog -g2012 -o sim spindle_teager_core_tb.v ../{core}/{CORE}");
    tool(folder, within, &compile)?.exits(0, &[]);
    tool(folder, within, "vvp -n sim")
}

#[test]
fn the_core_and_the_instrument_pass_verilators_lint_with_no_waiver() {
    let folder = Folder::new();
    let boards = Board::built_in().into_iter();
    let boards = boards.map(|board| (format!("--board {}", board.name), "spindle.v"));
    let most = ("--board ulx3s --channels 32".into(), "spindle.v");
    for (design, file) in boards.chain([most, ("--core".into(), CORE)]) {
        let build = format!("build {design} --verilog-only --out .");
        folder.run(&build).exits(0, &[]);
        assert!(!folder.read(file).contains("lint_off"));
        let Some(lint) = tool(&folder, ".", &format!("verilator --lint-only {file}")) else {
            return;
        };
        lint.exits(0, &[]);
    }
}

#[test]
fn the_cores_testbench_passes_as_it_comes() {
    let folder = Folder::new();
    folder
        .run("build --core --out a")
        .exits(0, &[".core", ".lst"]);
    let Some(run) = icarus(&folder, "a", "a") else {
        return;
    };
    run.exits(0, &[]);
    assert!(run.stdout.contains(" 3 spindles"), "{}", run.stdout);
}

#[test]
fn the_testbench_fails_for_a_core_with_a_near_factor_or_no_back_pressure() {
    let folder = Folder::new();
    // A short history makes the runs short.
    for factor in ["1.5", "1.499", "1.501"] {
        let build = format!("build --core --history 2 --factor {factor} --out {factor}");
        folder.run(&build).exits(0, &[]);
    }
    let core = folder.read(&format!("1.5/{CORE}"));
    let hasty = core.replace("(spindle_ready | reset)", "1'd1");
    folder.write(&format!("hasty/{CORE}"), hasty);
    for (core, fault) in [
        ("1.499", "evidence is 1"),
        ("1.501", "evidence is 0"),
        ("hasty", "does not wait"),
    ] {
        let Some(run) = icarus(&folder, "1.5", core) else {
            return;
        };
        run.exits(1, &[]);
        assert!(run.stdout.contains(fault), "{core}: {}", run.stdout);
    }
}

#[test]
fn the_vectors_hold_a_spindle_whatever_the_options_or_build_says_so() {
    let folder = Folder::new();
    let warns = |options: &str| {
        let run = folder.run(&format!("build --core --out a {options}"));
        run.exits(0, &[]);
        run.stderr.contains("sees no spindle")
    };
    for options in [
        "--factor 0.1",
        "--factor 15 --history 30",
        "--band 9-12 --rate 250",
        "--min-duration 5 --max-duration 6 --history 20",
        "--min-duration 0 --max-duration 0.5 --sef-limit 13",
    ] {
        assert!(!warns(options), "{options}");
    }
    // An epoch is half of the one before, so it cannot exceed 15 times the mean of two.
    assert!(warns("--factor 15 --history 0.25"));
}

#[test]
fn a_trace_holds_the_stretch_that_was_asked_for() {
    if spindle_testkit::tool("verilator").is_none() {
        return;
    }
    let folder = Folder::new();
    let eeg = eeg(1, 256.0, 3.0);
    folder.write_samples("eeg.txt", &eeg);
    let verify = |more: &str| folder.run(&format!("verify eeg.txt --rate 256 --sim {more}"));
    // The times of the first and the last change, in milliseconds.
    let span = |file: &str| {
        let text = folder.read(file);
        assert!(text.contains("$enddefinitions") && text.contains(" uart_rx "));
        let times = text.lines().filter_map(|line| line.strip_prefix('#'));
        let times: Vec<_> = times
            .map(|time| time.parse::<f64>().unwrap() / 1e9)
            .collect();
        (times[0], times[times.len() - 1])
    };
    verify("--trace early.vcd --trace-seconds 1-1.05").exits(0, &["No difference", "early.vcd"]);
    verify("--trace late.vcd --trace-seconds 2-2.1").exits(0, &["late.vcd"]);
    let (early, late) = (span("early.vcd"), span("late.vcd"));
    let longer = (late.1 - late.0) / (early.1 - early.0);
    assert!(
        early.1 < late.0 && (1.4..2.5).contains(&longer),
        "{early:?} {late:?}"
    );

    verify("--trace wrong.vcd --flip 21:9").exits(1, &["differ", "wrong.vcd"]);
    assert!(span("wrong.vcd").0 < early.0);
    verify("--trace no.vcd --trace-seconds 4").exits(2, &["ends at 3 s"]);
    verify("--trace no.vcd --trace-seconds 2-1").exits(2, &["later end"]);
    verify("--trace eeg.txt").exits(2, &["never overwritten"]);
    assert!(!folder.path("no.vcd").exists());
}
