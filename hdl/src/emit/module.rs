//! Rewrites one emitted module to be readable and lint-clean: exact operand widths, and continuous
//! assignments where possible.

use super::expression::{Widths, is_in_word, sized};
use std::iter::{Copied, Peekable};
use std::slice::Iter;

pub fn tidied(module: &str) -> String {
    // The width rules here hold only for unsigned arithmetic, so leave signed modules alone.
    if module.contains(" signed ") {
        return module.into();
    }
    let widths: Widths = module.lines().filter_map(declaration).collect();
    let lines = module
        .split('\n')
        .map(|line| with_widths(line, &widths).unwrap_or(line.into()));
    let lines: Vec<_> = lines.collect();
    with_wires(&lines).unwrap_or_else(|| lines.join("\n"))
}

/// The name and width that a line declares.
fn declaration(line: &str) -> Option<(&str, u32)> {
    let words: Vec<_> = line.strip_suffix(';')?.split_whitespace().collect();
    match words[..] {
        ["localparam", name, "=", value] => Some((name, value.split_once('\'')?.0.parse().ok()?)),
        [.., "reg" | "wire", name] => Some((name, 1)),
        [.., "reg" | "wire", range, name] => {
            let highest = range.strip_prefix('[')?.strip_suffix(":0]")?;
            Some((name, highest.parse::<u32>().ok()? + 1))
        }
        _ => None,
    }
}

/// The target and the value of a line that assigns a whole signal.
fn assignment(line: &str) -> Option<(&str, &str)> {
    let parts = line.trim().strip_suffix(';')?.split_once(" = ");
    parts.filter(|(target, _)| target.chars().all(is_in_word))
}

fn with_widths(line: &str, widths: &Widths) -> Option<String> {
    let (value, width) = match assignment(line) {
        Some((target, value)) => (value, *widths.get(target)?),
        None => (line.strip_suffix(") begin")?.split_once("if (")?.1, 1),
    };
    let (before, after) = line.rsplit_once(value)?;
    Some(format!("{before}{}{after}", sized(value, width, widths)?))
}

fn names(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c| !is_in_word(c))
}

/// Replaces the module's `always @(*)` block with one `assign` for each signal. Returns `None` if
/// the block has a `case`, infers a latch, or reads a signal before its last assignment.
///
/// RustHDL puts all of a module's combinational logic in that one block. Every output then appears
/// to depend on every input, so tools see a false combinational loop between two modules that are
/// connected both ways. Icarus also simulates such a block slowly.
fn with_wires(lines: &[String]) -> Option<String> {
    let start = lines
        .iter()
        .position(|line| line == "    always @(*) begin")?;
    let end = start + lines[start..].iter().position(|line| line == "    end")?;
    let block: Vec<_> = lines[start + 1..=end]
        .iter()
        .map(|line| line.trim())
        .collect();
    for (index, line) in block.iter().enumerate() {
        let read = assignment(line).map_or(*line, |(_, value)| value);
        let mut later = block[index..].iter().filter_map(|line| assignment(line));
        if later.any(|(target, _)| names(read).any(|name| name == target)) {
            return None;
        }
    }
    let mut targets = Vec::new();
    for (target, _) in block.iter().filter_map(|line| assignment(line)) {
        if !targets.contains(&target) {
            targets.push(target);
        }
    }

    let declare = |line: &String| match declaration(line) {
        Some((name, _)) if targets.contains(&name) => line.replacen("reg ", "wire ", 1),
        _ => line.clone(),
    };
    let mut result: Vec<_> = lines[..start].iter().map(declare).collect();
    for target in &targets {
        let value = value_after(&mut block.iter().copied().peekable(), target, LATCH.into())?;
        if value.contains(LATCH) {
            return None;
        }
        result.push(format!("    assign {target} = {value};"));
    }
    result.extend_from_slice(&lines[end + 1..]);
    Some(result.join("\n"))
}

/// The placeholder for a signal that is not yet assigned. If it survives, the block infers a latch.
const LATCH: &str = "'bx";

type Lines<'a> = Peekable<Copied<Iter<'a, &'a str>>>;

/// Consumes statements up to their `end`, and returns the expression for `target` after them.
/// `value` is its expression before them.
fn value_after(lines: &mut Lines, target: &str, mut value: String) -> Option<String> {
    loop {
        let line = lines.next()?;
        match assignment(line) {
            Some((name, new)) if name == target => value = new.into(),
            Some(_) => (),
            None if line == "end" => return Some(value),
            None => value = value_after_if(line, lines, target, value)?,
        }
    }
}

/// As `value_after`, for the `if` statement that starts at `line`, including any `else`.
fn value_after_if(line: &str, lines: &mut Lines, target: &str, value: String) -> Option<String> {
    let condition = line.strip_prefix("if (")?.strip_suffix(") begin")?;
    let then = value_after(lines, target, value.clone())?;
    let otherwise = match lines.next_if(|line| line.starts_with("else ")) {
        Some("else begin") => value_after(lines, target, value)?,
        Some(line) => value_after_if(&line["else ".len()..], lines, target, value)?,
        None => value,
    };
    let grouped = |text: &str| match text.contains(' ') {
        true => format!("({text})"),
        false => text.into(),
    };
    Some(match then == otherwise {
        true => then,
        false => format!("{} ? {} : {otherwise}", grouped(condition), grouped(&then)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODULE: &str = "    input wire  [3:0] a;
    input wire  b;
    output reg  [7:0] wide;
    reg  [3:0] count;
    always @(*) begin
        count = a + b;
        if (a[(32'h1)+:(2)] != 32'h3) begin
            count = 32'h1;
        end
        else if (b) begin
            count = a - 32'h1;
        end
        wide = ((count) & 8'hff) | 64'h80;
    end
endmodule";

    #[test]
    fn each_signal_gets_one_equation_with_exact_widths() {
        let expected = "    input wire  [3:0] a;
    input wire  b;
    output wire  [7:0] wide;
    wire  [3:0] count;
    assign count = (a[2:1] != 2'd3) ? 4'd1 : b ? (a - 4'd1) : a + {3'd0, b};
    assign wide = {4'd0, count} | 8'h80;
endmodule";
        assert_eq!(tidied(MODULE), expected);
    }

    #[test]
    fn a_block_whose_order_matters_or_that_has_a_latch_stays_a_block() {
        for (from, to) in [("a - ", "count - "), ("count = a + b;", "wide = 0;")] {
            let result = tidied(&MODULE.replace(from, to));
            assert!(result.contains("always") && !result.contains("assign"));
        }
    }
}
