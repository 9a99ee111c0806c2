//! The subcommands, one a module. Each has its `Args` and a `run`.

mod check;
mod complete;
mod completions;
mod count;
mod descent;
mod draw;
mod explain;
mod find;
mod lost_ranks;
mod ops;
mod parse;
mod rewrite;
mod score;
mod stats;

pub use draw::join_tree_number;

use crate::{failure::Outcome, output::Output};

#[derive(clap::Subcommand)]
pub enum Command {
    Parse(parse::Args),
    Find(find::Args),
    Count(count::Args),
    Score(score::Args),
    Stats(stats::Args),
    Complete(complete::Args),
    Explain(explain::Args),
    Draw(draw::Args),
    Check(check::Args),
    Rewrite(rewrite::Args),
    Ops(ops::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(&self, output: &mut Output) -> Outcome {
        match self {
            Self::Parse(args) => parse::run(args, output),
            Self::Find(args) => find::run(args, output),
            Self::Count(args) => count::run(args, output),
            Self::Score(args) => score::run(args, output),
            Self::Stats(args) => stats::run(args, output),
            Self::Complete(args) => complete::run(args, output),
            Self::Explain(args) => explain::run(args, output),
            Self::Draw(args) => draw::run(args, output),
            Self::Check(args) => check::run(args, output),
            Self::Rewrite(args) => rewrite::run(args, output),
            Self::Ops(args) => ops::run(args, output),
            Self::Completions(args) => completions::run(args, output),
        }
    }
}
