//! "Let my shell complete spindle's commands and options."

use clap_complete::Shell;
use std::io::Write;

/// Prints a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(spindle completions bash)
  spindle completions fish > ~/.config/fish/completions/spindle.fish")]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: Args, mut command: clap::Command) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "spindle", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
