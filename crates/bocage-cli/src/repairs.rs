//! Reports on syntax errors, of which recovery may find very many.

use bocage::{Mark, ParseError, Parser, Recovered, RepairedError};

use crate::{
    failure::Outcome,
    files::Text,
    options::{limits::Deadline, parser::failure},
    output::Output,
    report::Report,
};

/// Parses with recovery, and shows each error.
pub fn recover<'a>(
    parser: &Parser,
    input: &'a Text,
    deadline: Deadline,
    output: &mut Output,
) -> Outcome<Recovered<'a>> {
    let options = deadline.parse_options();
    let recovered = parser.recover_with(&input.text, options, |site| site.default_repair());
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
