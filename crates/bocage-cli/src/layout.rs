//! What the command can tell of the text that a parser skips between tokens.

use std::ops::RangeInclusive;

use bocage::{
    Parser,
    grammar::{Lexing, Pattern, Symbol, analysis::Analysis},
};

use crate::report::Report;

/// What is skipped unless the grammar or `--skip` says otherwise.
const BLANKS: &str = " \t\n\r";

pub struct Layout {
    parser: Parser,
    /// The characters that are skipped, or `None` if the grammar has rules for that.
    skipped: Option<String>,
}

impl Layout {
    pub fn new(parser: &Parser, skip: Option<&str>) -> Self {
        let grammar = parser.grammar();
        let is_plain = grammar.layout().is_none() && grammar.lexing() == Lexing::Ranked;
        let skipped = is_plain.then(|| skip.unwrap_or(BLANKS).to_owned());
        Self { parser: parser.clone(), skipped }
    }

    /// `text` without the blanks and line ends at its end that cannot be tokens.
    pub fn trim_end<'a>(&self, text: &'a str) -> &'a str {
        let skipped = self.skipped.clone().unwrap_or_else(|| {
            let firsts: Vec<_> = self.terminals().filter_map(first_characters).flatten().collect();
            BLANKS.chars().filter(|c| !firsts.iter().any(|range| range.contains(c))).collect()
        });
        text.trim_end_matches(|c: char| c.is_whitespace() && skipped.contains(c))
    }

    /// A warning for each terminal that starts only with characters that are skipped before it.
    pub fn warnings(&self) -> Vec<Report> {
        let Some(skipped) = &self.skipped else { return Vec::new() };
        // Nobody writes `\s` for the sake of its rare members alone.
        let is_rare =
            |c: char| (c.is_whitespace() && !BLANKS.contains(c)) || matches!(c, '\x1c'..='\x1f');
        let is_eaten = |terminal: &&Symbol| {
            let Some(ranges) = first_characters(terminal) else { return false };
            let mut first = ranges.into_iter().flatten();
            first.clone().all(|c| skipped.contains(c) || is_rare(c))
                && first.any(|c| skipped.contains(c))
        };
        let warning = |terminal: &Symbol| {
            let name = terminal.name();
            Report::warning(format!("`{name}` is skipped as layout before it can match"))
                .in_grammar(terminal.location())
                .with_help("a LAYOUT rule, or --skip, says what to skip between tokens")
        };
        let eaten: Vec<_> = self.terminals().filter(is_eaten).collect();
        Report::first_of(eaten.into_iter().map(warning))
    }

    /// The terminals that the start symbol leads to.
    fn terminals(&self) -> impl Iterator<Item = &Symbol> {
        let grammar = self.parser.grammar();
        let in_use = Analysis::with_start(grammar, self.parser.start().id()).terminals_in_use();
        in_use.into_iter().map(|id| &grammar[id])
    }
}

fn first_characters(terminal: &Symbol) -> Option<Vec<RangeInclusive<char>>> {
    terminal.pattern().and_then(Pattern::first_characters)
}
