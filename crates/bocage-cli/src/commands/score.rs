//! `bocage score`.

use bocage::WeightError;

use crate::{
    batch::{Inputs, Reader},
    failure::{Failure, Outcome, Status},
    format::Score,
    options::{ParserOptions, grammar::describe, limits},
    output::Output,
    report::Report,
};

const EXAMPLES: &str = "\
Examples:
  echo 'I saw stars' | bocage score english.pcfg   the log of the sentence's probability
  bocage score english.pcfg sentences --lines      one for each line, and -inf if it has no parse";

/// Give the natural log of each input's total probability, over all its derivations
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
    let grammar_name = options.grammar.path().display().to_string();
    parser.check_weights().map_err(|error| failure(&error, &grammar_name))?;
    inputs.for_each(output, Reader::new(options, &parser), Some("-inf\n"), |input, output| {
        let total = options.parse(&parser, input)?.total();
        let total = total.map_err(|error| failure(&error, &input.title()))?;
        Ok(inputs.write_answer(Score(total), input, output)?)
    })
}

fn failure(error: &WeightError, subject: &str) -> Failure {
    let report = match error {
        WeightError::Limit(error) => return limits::reached(subject, error),
        WeightError::Invalid(diagnostic) => describe(diagnostic, Report::error(diagnostic.kind())),
        _ => Report::error(format!("{subject}: {error}"))
            .with_help("all the ways from a symbol back to itself must weigh less than 1 together"),
    };
    Failure::new(Status::Unusable, report)
}
