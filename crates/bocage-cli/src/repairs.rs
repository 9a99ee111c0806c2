//! Reports on syntax errors, of which recovery may find very many.

use std::{
    num::NonZeroUsize,
    time::{Duration, Instant},
};

use bocage::{Mark, ParseError, Parser, Recovered, RepairedError};

use crate::{
    failure::Outcome,
    files::Text,
    options::{limits::Deadline, parser::failure},
    output::Output,
    quantity::seconds,
    report::Report,
};

/// When recovery stops repairing, and skips the rest of the input.
#[derive(clap::Args)]
pub struct Patience {
    /// With --recover, skip the rest of the input at the Nth error [default: never]
    #[arg(long, value_name = "N", requires = "recover")]
    max_errors: Option<NonZeroUsize>,

    /// With --recover, skip the rest of the input at the first error after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "recover")]
    repair_time: Option<Duration>,
}

/// Parses with recovery, and shows each error.
pub fn recover<'a>(
    parser: &Parser,
    input: &'a Text,
    patience: &Patience,
    deadline: Deadline,
    output: &mut Output,
) -> Outcome<Recovered<'a>> {
    let options = deadline.parse_options();
    let start = Instant::now();
    let recovered = parser.recover_with(&input.text, options, |site| {
        let is_last =
            patience.max_errors.is_some_and(|most| site.errors_before() + 1 >= most.get());
        let is_late = patience.repair_time.is_some_and(|most| start.elapsed() >= most);
        if is_last || is_late { site.skip_rest() } else { site.default_repair() }
    });
    let recovered = recovered.map_err(|error| failure(&error, input))?;
    show(recovered.errors(), input, deadline, output)?;
    for error in recovered.dropped() {
        let reports = failure(&ParseError::Dropped(error.clone()), input).reports;
        reports.into_iter().for_each(|report| output.report(report));
    }
    Ok(recovered)
}

/// Shows each error with its repair.
pub fn show(
    errors: &[RepairedError],
    input: &Text,
    deadline: Deadline,
    output: &mut Output,
) -> Outcome {
    for repaired in errors {
        deadline.check(input)?;
        output.report(marked(
            Report::error(format!("{:#}", repaired.error())),
            &repaired.marks(),
            input,
        ));
    }
    Ok(())
}

/// Points `report` at the marks of a syntax error.
pub fn marked(mut report: Report, marks: &[Mark], input: &Text) -> Report {
    for mark in marks {
        let place = (mark.place().line(), mark.place().column());
        report = match mark.span().start < input.text.len() {
            true => input.point_at(report, mark.span(), place, mark.label()),
            false => input.point(report, mark.span(), mark.label()),
        };
    }
    report
}
