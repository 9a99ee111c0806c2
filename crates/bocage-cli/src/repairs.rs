//! Reports on the errors that recovery has repaired, of which there may be very many.

use std::cell::LazyCell;

use bocage::{ParseError, Parser, Recovered, RepairedError};

use crate::{
    failure::Outcome,
    files::Text,
    options::{limits::Deadline, parser::failure},
    output::Output,
    report::Report,
};

/// More bytes than a report shows on either side of a span.
const MARGIN: usize = 400;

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

/// Shows each error with its repair. Each report is made from a small window of the text, so that
/// none has to count lines from the start.
pub fn show(
    errors: &[RepairedError],
    input: &Text,
    deadline: Deadline,
    output: &mut Output,
) -> Outcome {
    let (text, mut ruler) = (input.text.as_str(), Ruler::new(&input.text));
    let last = LazyCell::new(|| input.end());
    for repaired in errors {
        deadline.check(input)?;
        let error = repaired.error();
        let shown = |at: usize| if at == text.len() { *last } else { at };
        let [found, skipped] =
            [error.span(), repaired.skipped()].map(|span| shown(span.start)..shown(span.end));
        let from = boundary(text, found.start.min(skipped.start).saturating_sub(MARGIN));
        let window = &text[from..boundary(text, found.end.max(skipped.end) + MARGIN)];
        let [found, skipped] =
            [found, skipped].map(|it| it.start - from..it.end.max(it.start) - from);

        let (report, repair) = (Report::error(format!("{error:#}")), format!("{repaired:#}"));
        let report = if skipped.start != found.start {
            report.at(&input.name, window, found, "").at(&input.name, window, skipped, &repair)
        } else {
            report.at(
                &input.name,
                window,
                if skipped.is_empty() { found } else { skipped },
                &repair,
            )
        };
        let (line, column) = ruler.place(from);
        output.report(report.counted_from(line, column));
    }
    Ok(())
}

/// The last place up to `at` that does not split a character.
fn boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

/// Finds the lines and columns of offsets, in one pass if they come in order.
pub struct Ruler<'a> {
    text: &'a str,
    offset: usize,
    place: (usize, usize),
}

impl<'a> Ruler<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, place: (1, 1) }
    }

    /// The line and column of `offset`, from 1.
    pub fn place(&mut self, offset: usize) -> (usize, usize) {
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        for (at, c) in self.text[self.offset..offset].char_indices() {
            let (line, column) = self.place;
            let ends_line =
                c == '\n' || (c == '\r' && !self.text[self.offset + at..].starts_with("\r\n"));
            self.place = if ends_line { (line + 1, 1) } else { (line, column + 1) };
        }
        self.offset = offset;
        self.place
    }
}
