//! What synthesis makes of the Verilog.

use crate::rig::{Rig, design};
use spindle_constraints::Board;
use spindle_hdl::{CORE_TOP, Core, Design, TOP, verilog};
use spindle_model::{Method, RecordKind, Settings};
use spindle_testkit::stimuli;
use std::process::Command;

/// Runs a script on `design.v`, and gives what it leaves there.
fn yosys(verilog: &str, script: &str) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("design.v");
    std::fs::write(&file, verilog).unwrap();
    let mut yosys = Command::new(spindle_testkit::tool("yosys")?);
    let output = yosys
        .args(["-q", "-p", script, "design.v"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Some(std::fs::read_to_string(file).unwrap())
}

#[test]
fn no_design_has_a_latch_a_loop_or_a_loose_wire() {
    let boards =
        [Board::icebreaker(), Board::ulx3s()].map(|board| (Design::new(board).verilog(), TOP));
    let core = (verilog(Core::new(&stimuli::paper()), CORE_TOP), CORE_TOP);
    for (verilog, top) in boards.into_iter().chain([core]) {
        let checks = "proc; flatten; opt_clean; check -assert; select -assert-none t:$dlatch";
        yosys(&verilog, &format!("hierarchy -check -top {top}; {checks}"));
    }
}

#[test]
fn the_ice40_netlist_equals_the_model() {
    let script = format!(
        "synth_ice40 -dsp -spram -top {TOP}; splitnets; opt_clean -purge; write_verilog -noattr design.v"
    );
    let Some(netlist) = yosys(&design().verilog(), &script) else {
        return;
    };
    let program = spindle_testkit::tool("yosys")
        .unwrap()
        .canonicalize()
        .unwrap();
    let cells = program.with_file_name("../share/yosys/ice40/cells_sim.v");
    let cells = std::fs::read_to_string(cells).unwrap();
    let all = format!("`define NO_ICE40_DEFAULT_ASSIGNMENTS\n{cells}\n{netlist}");
    let Some(mut rig) = Rig::compiled(&design(), all) else {
        return;
    };

    let teager = stimuli::quick(Some(Default::default()));
    let learned = Settings {
        method: Method::Learned(Default::default()),
        ..teager.clone()
    };
    for (settings, second) in [
        (teager, stimuli::extremes(2_300).remove(3)),
        (learned, stimuli::eeg(4, 5.0, 9.0)),
    ] {
        let first = stimuli::eeg(2, 5.0, 9.0);
        let signals = [first[..2_300].into(), second[..2_300].into()];
        let records = rig.compare(&settings.registers().unwrap(), &signals);
        assert!(
            records
                .iter()
                .any(|record| record.kind == RecordKind::Spindle)
        );
    }
}
