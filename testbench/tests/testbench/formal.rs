//! Proofs by induction on the emitted Verilog. Each has a cover, which shows that its conditions
//! can be met, and a fault, which shows that it can fail.

use spindle_hdl::{FrameReceiver, Gate, Queue, UartReceiver, verilog};
use std::process::Command;

struct Proof {
    block: String,
    harness: &'static str,
    /// The cycles within which the cover is reached.
    cover_within: usize,
    /// A piece of the Verilog, and a wrong one to put in its place.
    fault: (&'static str, &'static str),
}

impl Proof {
    fn check(&self) {
        let Some(yosys) = spindle_testkit::tool("yosys") else {
            return;
        };
        let solve = |block: &str, define: &str, goal: &str| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("block.v"), block).unwrap();
            std::fs::write(folder.path().join("harness.sv"), self.harness).unwrap();
            let script = format!(
                "read_verilog block.v; read_verilog -formal -sv {define} harness.sv; \
                 hierarchy -top harness; proc; flatten; opt_clean; memory; opt_clean; check -assert; \
                 sat -set-assumes {goal}"
            );
            let output = Command::new(&yosys)
                .args(["-p", &script])
                .current_dir(&folder)
                .output()
                .unwrap();
            let log =
                String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success(),
                "{}",
                &log[log.len().saturating_sub(3_000)..]
            );
            log.into_owned()
        };
        let induction = "-tempinduct -prove-asserts -maxsteps 60";
        assert!(
            solve(&self.block, "", induction).contains("Induction step proven: SUCCESS!"),
            "the proof fails"
        );

        let cover = format!("-seq {0} -set-at {0} covered 1", self.cover_within);
        assert!(
            solve(&self.block, "-DCOVER", &cover).contains("model found:"),
            "the cover is not reached"
        );

        let (right, wrong) = self.fault;
        assert!(self.block.contains(right), "no `{right}` in the Verilog");
        assert!(
            solve(&self.block.replace(right, wrong), "", induction).contains("base case: FAIL!"),
            "the fault passes"
        );
    }
}

#[test]
fn the_trigger_keeps_to_its_arming_refractory_time_and_width() {
    Proof {
        block: verilog(Gate::default(), "block"),
        harness: include_str!("../../formal/gate.sv"),
        cover_within: 8,
        fault: ("fire & is_armed$q", "fire"),
    }
    .check();
}

#[test]
fn a_queue_never_overflows_unflagged() {
    Proof {
        block: verilog(Queue::default(), "block"),
        harness: include_str!("../../formal/queue.sv"),
        cover_within: 258,
        fault: ("clear_overflow ? 1'd0", "clear_overflow ? push"),
    }
    .check();
}

#[test]
fn the_frame_receiver_gets_back_to_idle() {
    Proof {
        block: verilog(FrameReceiver::default(), "block"),
        harness: include_str!("../../formal/frame_receiver.sv"),
        cover_within: 48,
        fault: ("escaped$d = 1'd0;", ""),
    }
    .check();
}

#[test]
fn the_uart_gets_back_to_idle() {
    Proof {
        block: verilog(UartReceiver::new(4), "block"),
        harness: include_str!("../../formal/uart_receiver.sv"),
        cover_within: 56,
        fault: ("bits_left$q - 4'd1", "bits_left$q - low$q"),
    }
    .check();
}
