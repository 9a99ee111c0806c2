//! `bocage completions`.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, failure::Outcome, output::Output};

const EXAMPLES: &str = "\
Examples:
  source <(bocage completions bash)
  bocage completions zsh > ~/.zfunc/_bocage
  bocage completions fish > ~/.config/fish/completions/bocage.fish";

/// Print a script that completes this command in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "bocage", &mut script);
    Ok(output.write_all(&script)?)
}
