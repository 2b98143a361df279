//! The exit status that each kind of failure gives.

use std::io::ErrorKind;
use std::process::ExitCode;

/// Board and model differ.
#[derive(Debug, thiserror::Error)]
#[error("board and model differ: {0}")]
pub struct Differ(pub String);

/// An outside tool is missing or has failed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ToolFailed(pub String);

/// Whoever reads our output has had enough, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<std::io::Error>());
    causes.any(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

pub fn report(error: &anyhow::Error) -> ExitCode {
    if is_closed_pipe(error) {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {error:#}");
    let outside = error.is::<spindle::Error>()
        || error.is::<spindle_testbench::Error>()
        || error.is::<ToolFailed>();
    ExitCode::from(match (error.is::<Differ>(), outside) {
        (true, _) => 1,
        (false, false) => 2,
        (false, true) => 3,
    })
}
