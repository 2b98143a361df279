//! The `spindle` command.

fn main() -> std::process::ExitCode {
    spindle::command(std::env::args_os()).into()
}
