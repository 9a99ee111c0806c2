//! Makes up a text for each terminal and for the layout, and writes sentences with them.

use bocage_grammar::{Grammar, Lexing, Marker, Pattern, Symbol, SymbolId};

use super::sentences::Sentences;
use crate::{
    api::parser::Parser,
    scan::{Language, sample_tokens},
};

/// No sample that rules define has more tokens than this.
const LENGTH: usize = 256;
/// The tokens that may be written in search of a sample that rules define.
const WORK: usize = 100_000;
/// How many separators are taken from the layout.
const SEPARATORS: usize = 4;

pub(in crate::workbench) struct Samples {
    grammar: Grammar,
    /// These two go by symbol index.
    regexes: Vec<Option<Language>>,
    texts: Vec<Option<String>>,
    /// What to try between two tokens, starting with the most usual.
    pub separators: Vec<String>,
}

/// A sentence as text.
pub(in crate::workbench) struct Written {
    pub text: String,
    /// Where each token starts.
    pub starts: Vec<usize>,
}

impl Samples {
    pub fn new(parser: &Parser) -> Self {
        let grammar = parser.grammar();
        let language = |symbol: &Symbol| match symbol.pattern()? {
            Pattern::Regex(_) => Language::of(symbol, false, parser.limits()),
            _ => None,
        };
        let regexes = grammar.symbols().iter().map(language).collect();
        let mut samples =
            Self { grammar: grammar.clone(), regexes, texts: Vec::new(), separators: Vec::new() };
        samples.texts = grammar.symbols().iter().map(|symbol| samples.simple(symbol)).collect();
        for symbol in grammar.symbols() {
            if let Some(&Pattern::Derived(body)) = symbol.pattern() {
                let sample = samples.derived(body).next();
                samples.texts[symbol.id().index()] = sample;
            }
        }
        for (terminal, text) in sample_tokens(&parser.0.terminals) {
            samples.texts[parser.0.compiled.cfg.user[terminal].index()] = Some(text);
        }
        samples.separators = samples.find_separators(parser.0.settings.skipped.as_deref());
        samples
    }

    pub fn of(&self, terminal: SymbolId) -> Option<&str> {
        self.texts[terminal.index()].as_deref()
    }

    pub fn separator(&self) -> &str {
        &self.separators[0]
    }

    /// The first of the texts that the fewest terminals could win against.
    pub fn best(&self, texts: Vec<String>) -> Option<String> {
        let literals: Vec<&str> = self.grammar.symbols().iter().filter_map(literal).collect();
        let mut regexes: Vec<_> =
            self.regexes.iter().flatten().map(Language::whole_match).collect();
        texts.into_iter().min_by_key(|text| {
            let is_shadowed = literals.iter().any(|literal| text.starts_with(literal));
            (
                is_shadowed,
                regexes.iter_mut().map(|matches| usize::from(matches(text))).sum::<usize>(),
            )
        })
    }

    /// Joins the tokens, each a terminal and its text.
    pub fn write(&self, tokens: &[(SymbolId, &str)], separator: &str) -> Written {
        let mut text = String::new();
        let mut starts = Vec::new();
        let mut depth = 0_usize;
        let mut line_has_ended = false;
        for &(terminal, own) in tokens {
            let terminal = &self.grammar[terminal];
            match terminal.marker() {
                Some(Marker::Newline) => line_has_ended = true,
                Some(Marker::Indent) => depth += 1,
                Some(Marker::Dedent) => depth = depth.saturating_sub(1),
                Some(_) => {}
                None if std::mem::take(&mut line_has_ended) => {
                    text.push('\n');
                    text += &"  ".repeat(depth);
                }
                None if text.is_empty() || terminal.is_immediate() => {}
                None => text += separator,
            }
            starts.push(text.len());
            text += own;
        }
        Written { text, starts }
    }

    fn simple(&self, symbol: &Symbol) -> Option<String> {
        match symbol.pattern()? {
            Pattern::Regex(_) => {
                let language = self.regexes[symbol.id().index()].as_ref()?;
                self.best(language.texts()).or_else(|| self.best(language.texts_in_context()))
            }
            Pattern::Marker(_) => Some(String::new()),
            _ => literal(symbol).map(str::to_owned),
        }
    }

    /// The texts other than nothing that a nonterminal derives from the samples, fewest tokens first.
    fn derived(&self, symbol: SymbolId) -> impl Iterator<Item = String> {
        let mut phrases = Sentences::new(&self.grammar, symbol, |id| self.of(id).is_some(), WORK);
        let phrases = (0..LENGTH).map_while(move |_| phrases.next_length().ok().cloned()).flatten();
        let text = |ids: Vec<SymbolId>| ids.iter().filter_map(|&id| self.of(id)).collect();
        phrases.filter(|phrase| !phrase.is_empty()).map(text)
    }

    fn find_separators(&self, skipped: Option<&str>) -> Vec<String> {
        if self.grammar.lexing() == Lexing::Characters {
            return vec![String::new()];
        }
        let derived = self.grammar.layout().into_iter().flat_map(|layout| self.derived(layout));
        let discarded = self.grammar.symbols().iter().filter(|symbol| symbol.is_discarded());
        let discarded = discarded.filter_map(|symbol| self.of(symbol.id())).map(String::from);
        let characters = skipped.unwrap_or_default().chars().map(String::from);
        let layout = derived.chain(discarded).chain(characters).take(SEPARATORS);
        let mut separators = vec![" ".to_owned()];
        for separator in [String::new(), "\n".to_owned()].into_iter().chain(layout) {
            if !separators.contains(&separator) {
                separators.push(separator);
            }
        }
        separators
    }
}

/// The text of a terminal that is a literal.
pub(in crate::workbench) fn literal(symbol: &Symbol) -> Option<&str> {
    match symbol.pattern()? {
        Pattern::Literal(text) | Pattern::CaselessLiteral(text) => Some(text),
        _ => None,
    }
}
