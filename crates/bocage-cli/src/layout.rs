//! What the command can tell of the text that a parser skips between tokens.

use std::{
    ops::RangeInclusive,
    sync::{Arc, OnceLock},
};

use bocage::{
    ParseError, Parser,
    grammar::{Lexing, Pattern, Slot, Symbol},
    workbench::hidden_terminals,
};

use crate::report::Report;

/// What is skipped unless the grammar or `--skip` says otherwise.
const BLANKS: &str = " \t\n\r";

#[derive(Clone)]
pub struct Layout {
    parser: Parser,
    /// What `--skip` gives, or else the blanks. The grammar may skip fewer.
    characters: String,
    /// Shared by the clones, since each line of a file has one.
    skipped: Arc<OnceLock<String>>,
}

impl Layout {
    pub fn new(parser: &Parser, skip: Option<&str>) -> Self {
        let usual = if parser.grammar().lexing() == Lexing::Characters { "" } else { BLANKS };
        let characters = skip.unwrap_or(usual).to_owned();
        Self { parser: parser.clone(), characters, skipped: Arc::default() }
    }

    /// `text` without the blanks and line ends at its end that cannot be tokens.
    pub fn trim_end<'a>(&self, text: &'a str) -> &'a str {
        let skipped = self.skipped();
        text.trim_end_matches(|c: char| c.is_whitespace() && skipped.contains(c))
    }

    /// A warning for each terminal whose start is skipped before it is tried.
    pub fn warnings(&self) -> Vec<Report> {
        if self.parser.grammar().lexing() == Lexing::Lexer {
            return Vec::new();
        }
        let mut eaten: Vec<_> = self
            .terminals()
            .filter(|it| !it.is_immediate() && starts_only_with(it, &self.characters))
            .collect();
        if !eaten.is_empty() {
            let skipped = self.skipped();
            eaten.retain(|terminal| starts_only_with(terminal, skipped));
        }
        eaten.extend(hidden_terminals(&self.parser));
        eaten.sort_by_key(|terminal| terminal.id());
        eaten.dedup_by_key(|terminal| terminal.id());
        let help = match self.parser.grammar().layout() {
            Some(_) => "keep layout from matching it, as `(?!...)` can, or mark it `{immediate}`",
            None => "`%skip` or --skip says what to skip, and `{immediate}` tries a terminal first",
        };
        Report::first_of(eaten.into_iter().map(|terminal| {
            let title = format!("`{}` is skipped as layout before it can match", terminal.name());
            Report::warning(title).in_grammar(terminal.location()).with_help(help)
        }))
    }

    /// Those of the characters that never start a token. Finding them may build a parser.
    fn skipped(&self) -> &str {
        self.skipped.get_or_init(|| self.find_skipped())
    }

    fn find_skipped(&self) -> String {
        let (grammar, characters) = (self.parser.grammar(), self.characters.chars());
        if grammar.lexing() == Lexing::Longest {
            // A discard only competes with the other terminals.
            let firsts: Vec<_> = self.terminals().filter_map(first_characters).flatten().collect();
            return characters.filter(|c| !firsts.iter().any(|it| it.contains(c))).collect();
        } else if grammar.layout().is_none() && grammar.lexing() != Lexing::Lexer {
            return characters.collect();
        }
        // A parser that finds no tokens gets past only what LAYOUT takes.
        let blind = self.parser.to_builder().consume_input(true).token_hook(|_| Vec::new());
        let Ok(blind) = blind.build() else { return String::new() };
        let is_taken = |c: &char| match blind.parse(&c.to_string()) {
            Err(ParseError::Syntax(error)) => error.offset() > 0,
            outcome => outcome.is_ok(),
        };
        characters.filter(is_taken).collect()
    }

    /// The terminals that the start symbol leads to.
    fn terminals(&self) -> impl Iterator<Item = &Symbol> {
        // Every run of the command asks this, so it does without a whole analysis.
        let grammar = self.parser.grammar();
        let mut is_reached = vec![false; grammar.symbols().len()];
        let mut pending = vec![self.parser.start().id()];
        while let Some(symbol) = pending.pop() {
            if !std::mem::replace(&mut is_reached[symbol.index()], true) {
                let rules = grammar[symbol].rules().iter();
                pending.extend(rules.flat_map(|&rule| grammar[rule].slots()).map(Slot::symbol));
            }
        }
        grammar.symbols().iter().filter(move |it| it.is_terminal() && is_reached[it.id().index()])
    }
}

fn first_characters(terminal: &Symbol) -> Option<Vec<RangeInclusive<char>>> {
    terminal.pattern().and_then(Pattern::first_characters)
}

fn starts_only_with(terminal: &Symbol, characters: &str) -> bool {
    if let Some(Pattern::Literal(text)) = terminal.pattern() {
        return text.starts_with(|c| characters.contains(c));
    }
    // Nobody writes `\s` for the sake of its rare members alone.
    let is_rare =
        |c: char| (c.is_whitespace() && !BLANKS.contains(c)) || matches!(c, '\x1c'..='\x1f');
    let mut first = first_characters(terminal).unwrap_or_default().into_iter().flatten();
    first.clone().all(|c| characters.contains(c) || is_rare(c))
        && first.any(|c| characters.contains(c))
}
