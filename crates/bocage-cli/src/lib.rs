//! The `bocage` command, as a function, so that the Python package can ship it too.
//!
//! Each subcommand is a module of `commands`. It reads through `files`, writes results to an
//! `Output`, and fails with a `Failure` that holds the exit status and the
//! `Report`s to show.

mod batch;
mod commands;
mod failure;
mod files;
mod format;
mod layout;
mod options;
mod output;
mod quantity;
mod repairs;
mod report;

use std::ffi::OsString;

use clap::Parser;

use crate::{commands::Command, output::Output};

const AFTER_HELP: &str = "\
Examples:
  echo '1 + 2 * 3' | bocage parse sums.pg --all    print every tree
  bocage find dates.pg notes.txt                   list the matches in a text
  bocage count english.pg sentence.txt             count the trees
  bocage ops table.ops                             try an operator table at a prompt

Exit status:
  0  done
  1  the input is not in the language (`find`: has no match)
  2  bad usage, grammar or file
  3  the input is ambiguous (`--unique`, `ops`)
  4  a limit was reached";

/// Parse with any context-free grammar, ambiguous ones above all.
#[derive(Parser)]
#[command(name = "bocage", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// Runs the command and returns its exit status. The first argument is the program's name.
///
/// Call it as the last thing that a program does: it may end the process itself, as it does after
/// `--help` or bad usage.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let command = Cli::parse_from(commands::join_tree_number(arguments)).command;
    let mut output = Output::standard();
    let outcome = command.run(&mut output);
    output.finish(outcome) as u8
}
