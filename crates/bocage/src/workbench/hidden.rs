//! Finds the terminals that layout hides.

use std::ops::RangeInclusive;

use bocage_grammar::{Grammar, Lexing, Pattern, Slot, Symbol, SymbolId};

use super::search::literal;
use crate::{
    api::parser::{ParseOptions, Parser},
    base::{flat::reach, limits::Limit},
    engines::sets::Sets,
    scan::{Language, ScanCache, Scanner},
};

/// The terminals of a parser's rules that get no token, because `%skip` or `LAYOUT` takes the start
/// of their text first. A regex is judged by its shortest texts.
///
/// ```
/// use bocage::{Parser, workbench::hidden_terminals};
///
/// let parser = Parser::new(&r"%skip /\s+/ /\#.*/; S: ('#use' | 'run')*;".parse()?)?;
/// assert_eq!(hidden_terminals(&parser)[0].name(), "'#use'");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn hidden_terminals(parser: &Parser) -> Vec<&Symbol> {
    let grammar = parser.grammar();
    let Some(layout) = grammar.layout().filter(|_| grammar.lexing() == Lexing::Ranked) else {
        return Vec::new();
    };
    let skipped: Vec<_> = terminals_below(grammar, layout).flat_map(first_characters).collect();
    let starts_as_layout = |terminal: &&Symbol| {
        let is_skipped = |c: char| skipped.iter().any(|range| range.contains(&c));
        match literal(terminal) {
            Some(text) => text.starts_with(is_skipped),
            None => first_characters(terminal).into_iter().flatten().all(is_skipped),
        }
    };
    let mut probe = Probe { parser, cache: ScanCache::default(), sets: Sets::default() };
    terminals_below(grammar, parser.start().id())
        .filter(|terminal| !terminal.is_immediate())
        .filter(starts_as_layout)
        .filter(|terminal| probe.hides(terminal))
        .collect()
}

fn terminals_below(grammar: &Grammar, top: SymbolId) -> impl Iterator<Item = &Symbol> {
    let below = |index: u32| {
        let rules = grammar.symbols()[index as usize].rules().iter();
        let symbols = rules.flat_map(|&rule| grammar[rule].slots()).map(Slot::symbol);
        symbols.map(|symbol| symbol.index() as u32)
    };
    let is_reached = reach(grammar.symbols().len(), [top.index() as u32], below).raw;
    grammar.symbols().iter().filter(move |it| it.is_terminal() && is_reached[it.id().index()])
}

fn first_characters(terminal: &Symbol) -> Vec<RangeInclusive<char>> {
    terminal.pattern().and_then(Pattern::first_characters).unwrap_or_default()
}

/// Tries the layout on short texts.
struct Probe<'p> {
    parser: &'p Parser,
    cache: ScanCache,
    sets: Sets,
}

impl Probe<'_> {
    fn hides(&mut self, terminal: &Symbol) -> bool {
        let texts = match literal(terminal) {
            Some(text) => vec![text.to_owned()],
            None => Language::of(terminal, false, self.parser.limits())
                .map(|language| language.texts())
                .unwrap_or_default(),
        };
        !texts.is_empty() && texts.iter().all(|text| self.always_skips(text))
    }

    /// Whether layout begins with `text`, both at the start of a line and after a word, and whichever
    /// character comes next.
    fn always_skips(&mut self, text: &str) -> bool {
        ["", "a"].into_iter().all(|before| {
            (' '..='~')
                .chain(['\n'])
                .all(|next| self.skips(&format!("{before}{text}{next}"), before.len()) == Ok(true))
        })
    }

    /// A comment that is still open at the end of the text counts too.
    fn skips(&mut self, text: &str, at: usize) -> Result<bool, Limit> {
        let engine = &self.parser.0;
        let (grammar, cfg) = (self.parser.grammar(), &engine.compiled.cfg);
        let budget = &mut ParseOptions::new().budget(self.parser.limits());
        let mut scanner = Scanner::new(grammar, cfg, &engine.terminals, &mut self.cache, text);
        Ok(scanner.skip(at, budget)? > at
            || scanner.unclosed_layout(at, &mut self.sets, budget)?.is_some())
    }
}
