//! Loads a bitstream into a board, through openFPGALoader.

use super::tool::{Tool, ToolFailed};
use anyhow::{Context, Result, bail, ensure};
use spindle_constraints::{Board, Family};
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

const LOADER: Tool = Tool {
    names: &["openFPGALoader"],
    apt: Some("openfpgaloader"),
    brew: Some("openfpgaloader"),
    pip: None,
};

/// openFPGALoader's message for a write-protected flash.
const PROTECTED: &str = "block protection is set";

/// Loads a bitstream. On an ECP5 it goes to flash memory only with `permanent`, and on an iCE40
/// always. `unprotect` first removes the flash's write protection.
pub fn flash(board: &Board, bitstream: &Path, permanent: bool, unprotect: bool) -> Result<()> {
    let preamble = board.device.family().preamble();
    let arguments = board.loader_arguments(permanent)?;
    let (path, name) = (bitstream.display(), &board.name);
    let start = start_of(bitstream).with_context(|| format!("could not read {path}"))?;
    ensure!(
        start.windows(preamble.len()).any(|bytes| bytes == preamble),
        "{path} is not a bitstream for the {name}; make one with `spindle build` and the same \
         --board"
    );

    let mut loader = Command::new(LOADER.find()?);
    let writes_flash = permanent || board.device.family() != Family::Ecp5;
    loader
        .args(arguments)
        .args(writes_flash.then_some("--verify"))
        .args(unprotect.then_some("--unprotect-flash"));
    // An absolute path cannot be taken for an option.
    loader.arg(std::path::absolute(bitstream)?);
    let advice = format!(
        "check that the {name} is plugged in and that you have permission to use its USB device"
    );
    match load(loader) {
        Ok(None) => {}
        Ok(Some(failure)) if failure.contains(PROTECTED) => bail!(ToolFailed(format!(
            "the {name}'s flash is write-protected; add --unprotect to remove the protection"
        ))),
        Ok(Some(failure)) => bail!(ToolFailed(format!(
            "openFPGALoader failed ({failure}); {advice}"
        ))),
        Err(error) => bail!(ToolFailed(format!("openFPGALoader did not start: {error}"))),
    }
    Ok(())
}

/// Runs the loader with its output on stderr. Returns a description of the failure, if any.
fn load(mut loader: Command) -> std::io::Result<Option<String>> {
    let (mut output, input) = std::io::pipe()?;
    let mut child = loader.stdout(input.try_clone()?).stderr(input).spawn()?;
    // The command holds the pipe open for as long as it lives.
    drop(loader);
    let (mut all, mut buffer) = (Vec::new(), [0; 256]);
    while let count @ 1.. = output.read(&mut buffer)? {
        std::io::stderr().write_all(&buffer[..count]).ok();
        all.extend(&buffer[..count]);
    }
    let status = child.wait()?;
    // openFPGALoader exits with 0 even when writing or verifying an iCE40's flash fails.
    let text = String::from_utf8_lossy(&all);
    let is_failure = |line: &&str| {
        line.contains("Verification failed")
            || line.contains(PROTECTED)
            || line
                .split_whitespace()
                .any(|word| word.contains("FAIL") || word == "Fail")
    };
    let complaint = text
        .lines()
        .find(is_failure)
        .map(|line| line.trim().replace(char::is_control, ""));
    Ok(complaint.or((!status.success()).then(|| status.to_string())))
}

/// Opens the board, whose port may take a moment to come back after the loader has had it.
pub fn reach(port: &Path, expected: &Board) -> Result<spindle::Board> {
    for _ in (0..30).take_while(|_| !port.exists()) {
        std::thread::sleep(Duration::from_millis(100));
    }
    let board =
        spindle::Board::open(port).context("the bitstream was loaded, but it does not run")?;
    let megahertz = board.identity().clock_hz / 1_000_000;
    ensure!(
        megahertz == expected.megahertz,
        ToolFailed(format!(
            "the board on this port runs at {megahertz} MHz, but the {} runs at {} MHz; check \
             --port and --board",
            expected.name, expected.megahertz
        ))
    );
    Ok(board)
}

fn start_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    std::fs::File::open(path)?
        .take(1024)
        .read_to_end(&mut start)?;
    Ok(start)
}
