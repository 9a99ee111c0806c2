//! `bocage parse --engine descent`.

use std::io::{self, BufWriter, Write};

use bocage::{
    Tree,
    workbench::{Descent, Unsupported},
};

use crate::{
    failure::{Failure, Outcome, Status},
    files::Text,
    options::{ParserOptions, parser::failure},
    report::Report,
};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Find every tree
    #[default]
    Earley,
    /// Find one tree by recursive descent, as a hand-written parser would
    Descent,
}

/// The first tree. With `trace`, each step goes to standard error.
pub fn parse<'a>(
    descent: &Descent,
    options: &ParserOptions,
    input: &'a Text,
    trace: bool,
) -> Outcome<Tree<'a>> {
    let (text, limits) = (&input.text, options.deadline().parse_options());
    let tree = if trace {
        let mut steps = BufWriter::new(io::stderr().lock());
        // The parse is worth finishing even if no one reads the trace.
        descent.trace(text, limits, |step| _ = writeln!(steps, "{step}"))
    } else {
        descent.parse_with(text, limits)
    };
    tree.map_err(|error| failure(&error, input))
}

impl From<Unsupported> for Failure {
    fn from(error: Unsupported) -> Self {
        let mut report = Report::error(&error).in_grammar(error.location());
        if error.location().is_some() {
            let help = "`bocage rewrite --stratify` may restate it, and --no-filters ignores it";
            report = report.with_help(help);
        }
        Self::new(Status::Unusable, report)
    }
}
