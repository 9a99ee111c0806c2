//! The `bocage` command.

use std::{env, process::ExitCode};

fn main() -> ExitCode {
    bocage_cli::run(env::args_os().collect()).into()
}
