//! `bocage count`.

use std::io::Write;

use crate::{
    batch::Inputs, failure::Outcome, options::ParserOptions, output::Output, report::printable,
};

const EXAMPLES: &str = "\
Examples:
  echo 'n+n+n+n' | bocage count sums.pg     the exact number, however large
  bocage count sums.pg input --no-filters   the number before priorities apply
  bocage count english.pg corpus/*.txt      a count, a tab and a name on each line";

/// Count the trees of each input, without listing them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    options: ParserOptions,

    #[command(flatten)]
    inputs: Inputs,
}

pub fn run(Args { options, inputs }: &Args, output: &mut Output) -> Outcome {
    let parser = options.load(inputs.paths(), output)?;
    inputs.for_each(output, |path, output| {
        let input = options.read(&parser, path)?;
        let count = options.parse(&parser, &input)?.count();
        match inputs.are_several() {
            true => Ok(writeln!(output, "{count}\t{}", printable(&input.name))?),
            false => Ok(writeln!(output, "{count}")?),
        }
    })
}
