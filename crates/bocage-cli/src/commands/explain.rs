//! `bocage explain`.

use std::{io::Write, path::PathBuf};

use bocage::workbench::Explainer;

use crate::{
    failure::Outcome,
    files::STDIN,
    options::{ParserOptions, parser::failure},
    output::Output,
};

const EXAMPLES: &str = "\
Examples:
  echo '1 + 2 * 3' | bocage explain sums.pg    why it is ambiguous, and what would settle it
  bocage explain java.pg A.java --limit 20     more of the rules that compete";

/// Show where an input is ambiguous, why, and what would settle it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Show at most N pairs of competing rules, and at most N for each filter
    #[arg(long, value_name = "N", default_value_t = Explainer::DEFAULT_CONTESTS)]
    limit: usize,

    #[command(flatten)]
    options: ParserOptions,

    /// The file to parse, or - for standard input
    #[arg(default_value = STDIN)]
    input: PathBuf,
}

pub fn run(Args { limit, options, input }: &Args, output: &mut Output) -> Outcome {
    let parser = options.load([input.as_path()], output)?;
    let input = options.read(&parser, input)?;
    let explainer = Explainer::new(&parser).max_contests(*limit);
    let explainer = options.deadline().instant().into_iter().fold(explainer, Explainer::deadline);
    let explanation = explainer.explain(&input.text).map_err(|error| failure(&error, &input))?;
    write!(output, "{explanation}")?;
    if explanation.omitted() > 0 || explanation.removals().iter().any(|it| it.omitted() > 0) {
        writeln!(output, "\nA larger --limit shows more.")?;
    }
    Ok(())
}
