//! `bocage count`.

use crate::{
    batch::{Inputs, Reader},
    failure::Outcome,
    options::{ParserOptions, limits},
    output::Output,
};

const EXAMPLES: &str = "\
Examples:
  echo 'n+n+n+n' | bocage count sums.pg     the exact number, however large
  bocage count sums.pg input --no-filters   the number before priorities apply
  bocage count english.pg corpus/*.txt      a count, a tab and a name on each line
  bocage count atis.cfg sentences --lines   a count for each line";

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
    inputs.for_each(output, Reader::new(options, &parser), Some("0\n"), |input, output| {
        let forest = options.parse(&parser, input)?;
        let count = forest.try_count().map_err(|error| limits::reached_in(input, &error))?;
        Ok(inputs.write_answer(count, input, output)?)
    })
}
