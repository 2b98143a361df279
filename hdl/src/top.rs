//! The board-specific top module. It has a port only for each signal that has a pin on the board.

use spindle_constraints::{Board, Role, SIGNALS};

/// Wraps the module `top` in one with `board`'s pins, which takes over the name `top`. Inputs with
/// no pin are tied high, and outputs with no pin are left open.
pub fn on_board(verilog: &str, top: &str, board: &Board) -> String {
    let (before, rest) = verilog
        .split_once(&format!("module {top}("))
        .expect("the top module is emitted");
    let inner_ports = rest.split(')').next().unwrap_or_default().split(',');
    let connections = inner_ports.map(|port| {
        let signal = SIGNALS.iter().find(|signal| signal.0 == port);
        let (_, role, _) = signal.expect("each port of the instrument is in SIGNALS");
        match (board.pins.iter().any(|pin| pin.signal == port), role) {
            (true, _) => format!("        .{port}({port})"),
            (false, Role::Input) => format!("        .{port}(1'b1)"),
            (false, _) => format!("        .{port}()"),
        }
    });
    let ports = board.pins.iter().map(|pin| match pin.role {
        Role::Clock | Role::Input => format!("    input wire {}", pin.signal),
        _ => format!("    output wire {}", pin.signal),
    });
    let held = board.pins.iter().filter(|pin| pin.role == Role::HeldHigh);
    let held = held.map(|pin| format!("    assign {} = 1'b1;\n", pin.signal));
    format!(
        "{before}// The pins of the {name}.\n\
         module {top}(\n{ports}\n);\n\
         {held}    {top}$instrument instrument(\n{connections}\n    );\n\
         endmodule\n\n\
         module {top}$instrument({rest}",
        name = board.name,
        ports = ports.collect::<Vec<_>>().join(",\n"),
        held = held.collect::<String>(),
        connections = connections.collect::<Vec<_>>().join(",\n"),
    )
}
