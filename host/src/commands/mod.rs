//! One subcommand a file.

mod build;
mod completions;
mod demo;
mod detect;
mod evaluate;
mod flash;
mod info;
mod listen;
mod ports;
mod pulse;
mod report;
mod score;
mod screen;
mod sim;
mod train;
mod verify;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Detect(detect::Args),
    Info(info::Args),
    Score(score::Args),
    Evaluate(evaluate::Args),
    Report(report::Args),
    Train(train::Args),
    Screen(screen::Args),
    Build(build::Args),
    Flash(flash::Args),
    Ports(ports::Args),
    Sim(sim::Args),
    Verify(verify::Args),
    Listen(listen::Args),
    Pulse(pulse::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Detect(args) => detect::run(args),
            Self::Info(args) => info::run(args),
            Self::Score(args) => score::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Report(args) => report::run(args),
            Self::Train(args) => train::run(args),
            Self::Screen(args) => screen::run(args),
            Self::Build(args) => build::run(args),
            Self::Flash(args) => flash::run(args),
            Self::Ports(args) => ports::run(args),
            Self::Sim(args) => sim::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Listen(args) => listen::run(args),
            Self::Pulse(args) => pulse::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
