//! The subcommands, one a module. Each has its `Args` and a `run`.

mod complete;
mod completions;
mod count;
mod ops;
mod parse;
mod stats;

use crate::{failure::Outcome, output::Output};

#[derive(clap::Subcommand)]
pub enum Command {
    Parse(parse::Args),
    Count(count::Args),
    Stats(stats::Args),
    Complete(complete::Args),
    Ops(ops::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(&self, output: &mut Output) -> Outcome {
        match self {
            Self::Parse(args) => parse::run(args, output),
            Self::Count(args) => count::run(args, output),
            Self::Stats(args) => stats::run(args, output),
            Self::Complete(args) => complete::run(args, output),
            Self::Ops(args) => ops::run(args, output),
            Self::Completions(args) => completions::run(args, output),
        }
    }
}
