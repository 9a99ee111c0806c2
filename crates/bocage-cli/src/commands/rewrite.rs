//! `bocage rewrite`.

use std::{io::Write, time::Duration};

use bocage::grammar::rewrite::{Rewrite, RewriteError, RewriteErrorKind};

use crate::{
    failure::{Failure, Outcome, Status},
    options::{grammar::GrammarOptions, limits::Deadline},
    output::Output,
    quantity::seconds,
    report::Report,
};

const EXAMPLES: &str = "\
Examples:
  bocage rewrite sums.pg --stratify                            layers in place of priorities
  bocage rewrite sums.pg --stratify --remove-left-recursion    the same, fit for top-down parsing

Several rewrites run in this order: --stratify, --remove-left-recursion, --left-factor.";

/// Print another grammar of the same language
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("rewrites").required(true).multiple(true))]
pub struct Args {
    /// Turn priorities and associativity into layers of plain rules
    #[arg(long, group = "rewrites")]
    stratify: bool,

    /// Remove left recursion: direct, indirect, hidden or cyclic
    #[arg(long, group = "rewrites")]
    remove_left_recursion: bool,

    /// Merge alternatives that begin with the same symbols
    #[arg(long, group = "rewrites")]
    left_factor: bool,

    #[command(flatten)]
    grammar: GrammarOptions,

    /// The most rules and slots that one rewrite may make
    #[arg(long, value_name = "N", default_value_t = Rewrite::DEFAULT_GROWTH)]
    #[arg(help_heading = "Limits")]
    max_growth: usize,

    /// Give up after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
}

pub fn run(args: &Args, output: &mut Output) -> Outcome {
    let mut grammar = args.grammar.load(output)?;
    let mut text = String::new();
    let subject = args.grammar.path().display().to_string();
    let deadline = Deadline::after(args.timeout);
    let steps = [
        (args.stratify, Rewrite::Stratify),
        (args.remove_left_recursion, Rewrite::RemoveLeftRecursion),
        (args.left_factor, Rewrite::LeftFactor),
    ];
    for (_, rewrite) in steps.into_iter().filter(|&(is_wanted, _)| is_wanted) {
        let work = || Ok(rewrite.apply_within(&grammar, args.max_growth)?);
        let rewritten = deadline.enforce(&subject, work)?;
        rewritten.notes().iter().for_each(|note| output.report(Report::warning(note)));
        (grammar, text) = (rewritten.grammar().clone(), rewritten.text().to_owned());
    }
    Ok(output.write_all(text.as_bytes())?)
}

impl From<RewriteError> for Failure {
    fn from(error: RewriteError) -> Self {
        let report = Report::error(error.kind()).in_grammar(error.location());
        match error.kind() {
            RewriteErrorKind::TooLarge(_) => {
                Self::new(Status::Limit, report.with_help("--max-growth raises it"))
            }
            _ => Self::new(Status::Unusable, report),
        }
    }
}
