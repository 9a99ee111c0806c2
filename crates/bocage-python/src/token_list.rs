//! Parses a list of tokens.
//!
//! For a grammar of words they are joined into a text, since only a text can go to the span chart.
//! For any other they are fed, each as all the terminals that match it whole.

use std::sync::{Arc, OnceLock};

use bocage::{
    Grammar, OwnedForest, ParseError,
    grammar::{Lexing, Pattern, Symbol, SymbolId},
};
use fancy_regex::{Regex, RegexBuilder};
use hashbrown::HashMap;
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyByteArray, PyBytes, PyDict, PyString},
};

use crate::{
    errors,
    input::{Input, SEPARATOR},
    parser::{options, run},
};

/// What a parser needs for lists of tokens.
pub struct TokenReader {
    pub has_unknown_word: bool,
    pub has_own_separators: bool,
    pub ignores_case: bool,
    pub prepared: Prepared,
}

/// Each part is made when it is first needed.
#[derive(Default)]
pub struct Prepared {
    /// The same parser, for words that only [`SEPARATOR`] parts.
    separated: OnceLock<bocage::Parser>,
    classifier: OnceLock<Classifier>,
}

type Deadline = Option<std::time::Instant>;

impl TokenReader {
    /// `spellings` has the text of each word of the grammar that is not its own text.
    pub fn parse(
        &self,
        parser: &bocage::Parser,
        tokens: &Bound<'_, PyAny>,
        spellings: &Bound<'_, PyDict>,
        deadline: Deadline,
    ) -> PyResult<(OwnedForest, Arc<Input>)> {
        let py = tokens.py();
        let is_bytes = tokens.is_instance_of::<PyBytes>() || tokens.is_instance_of::<PyByteArray>();
        let Some(tokens) = tokens.extract::<Vec<Bound<'_, PyAny>>>().ok().filter(|_| !is_bytes)
        else {
            let class = tokens.get_type().name()?;
            let message = format!("the text must be a str or a list of tokens, not {class}");
            return Err(PyTypeError::new_err(message));
        };
        if parser.grammar().lexing() != Lexing::Words && !self.has_unknown_word {
            return self.feed(py, parser, &tokens, deadline);
        }

        let spell = |token: &Bound<'_, PyAny>| match spellings.get_item(token)? {
            Some(spelling) => spelling.extract(),
            None => text_of(token),
        };
        let words = tokens.iter().map(spell).collect::<PyResult<Vec<String>>>()?;
        let is_space = |c: char| c.is_whitespace() || c.is_control();
        let (parser, separator) =
            if self.has_own_separators || words.iter().any(|word| word.contains(is_space)) {
                (self.separated(py, parser)?, SEPARATOR)
            } else {
                (parser, " ")
            };
        let input = Input::of_tokens(py, &words, separator)?;
        let forest = run(py, &input, || {
            OwnedForest::new(&input.text, |text| parser.parse_with(text, options(deadline)))
        })?;
        Ok((forest, input))
    }

    fn separated(&self, py: Python<'_>, parser: &bocage::Parser) -> PyResult<&bocage::Parser> {
        if let Some(separated) = self.prepared.separated.get() {
            return Ok(separated);
        }
        let built = py.detach(|| parser.to_builder().skip_characters(SEPARATOR).build());
        let built = built.map_err(|error| errors::setup(py, &error))?;
        Ok(self.prepared.separated.get_or_init(|| built))
    }

    fn feed(
        &self,
        py: Python<'_>,
        parser: &bocage::Parser,
        tokens: &[Bound<'_, PyAny>],
        deadline: Deadline,
    ) -> PyResult<(OwnedForest, Arc<Input>)> {
        let grammar = parser.grammar();
        let mut texts = Vec::new();
        let mut terminals = Vec::new();
        for (index, token) in tokens.iter().enumerate() {
            py.check_signals()?;
            if let Ok(text) = token.cast::<PyString>() {
                let new = || Classifier::new(grammar, self.ignores_case);
                let found = self.prepared.classifier.get_or_init(new).terminals(&text.to_cow()?);
                if found.is_empty() {
                    let message =
                        format!("token {}: no terminal matches {}", index + 1, token.repr()?);
                    let arguments = (message, 1, index + 1, (index, index + 1), token);
                    return Err(errors::exception(py, "ParseError", arguments));
                }
                terminals.push(found);
                texts.push(text_of(token)?);
            } else {
                let (terminal, text) = pair(grammar, token)?;
                terminals.push(vec![terminal]);
                texts.push(text);
            }
        }

        let input = Input::of_tokens(py, &texts, " ")?;
        let forest = run(py, &input, || {
            OwnedForest::new(&input.text, |text| -> Result<_, ParseError> {
                let mut feed = parser.feed_with(text, options(deadline));
                let mut start = 0;
                for (terminals, text) in terminals.iter().zip(&texts) {
                    let span = start..start + text.len();
                    start = span.end + 1;
                    if let [only] = terminals[..] {
                        feed.push(only, span)?;
                        continue;
                    }
                    for &terminal in terminals {
                        feed.offer(terminal, span.clone())?;
                    }
                    feed.advance()?;
                }
                feed.finish()
            })
        })?;
        Ok((forest, input))
    }
}

/// The `str` of a token, or its `repr` if that cannot stand in a text. So does `_rules._text`.
fn text_of(token: &Bound<'_, PyAny>) -> PyResult<String> {
    match token.str()?.to_cow() {
        Ok(text) if !text.is_empty() && !text.contains(SEPARATOR) => Ok(text.into_owned()),
        _ => token.str()?.repr()?.extract(),
    }
}

/// A token that is given as its terminal and its text.
fn pair(grammar: &Grammar, token: &Bound<'_, PyAny>) -> PyResult<(SymbolId, String)> {
    let Ok((name, text)) = token.extract::<(String, Bound<'_, PyAny>)>() else {
        let message =
            format!("a token is a str or a tuple (terminal, text), not {}", token.repr()?);
        return Err(PyTypeError::new_err(message));
    };
    match grammar.find(&name).filter(|symbol| symbol.is_terminal()) {
        Some(terminal) => Ok((terminal.id(), text_of(&text)?)),
        None => Err(PyValueError::new_err(format!("the grammar has no terminal `{name}`"))),
    }
}

/// Finds the terminals that match a whole token.
struct Classifier {
    literals: HashMap<String, Vec<SymbolId>>,
    /// The regexes, and the literals in any case.
    others: Vec<(SymbolId, Regex)>,
    /// The terminals that match no reserved word.
    names: Vec<SymbolId>,
    reserved: Vec<Regex>,
}

impl Classifier {
    fn new(grammar: &Grammar, ignores_case: bool) -> Self {
        let whole = |pattern: &Pattern| {
            let source = match pattern {
                Pattern::Literal(text) => fancy_regex::escape(text).into_owned(),
                Pattern::CaselessLiteral(text) => format!("(?i){}", fancy_regex::escape(text)),
                Pattern::Regex(regex) => regex.to_rust().to_owned(),
                _ => return None,
            };
            let flags = if ignores_case { "i" } else { "" };
            RegexBuilder::new(&format!(r"\A(?{flags}:{source})\z")).optimize(false).build().ok()
        };
        let mut literals: HashMap<String, Vec<SymbolId>> = HashMap::new();
        let mut others = Vec::new();
        for symbol in grammar.symbols() {
            match symbol.pattern() {
                Some(Pattern::Literal(text)) if !ignores_case => {
                    literals.entry_ref(text.as_str()).or_default().push(symbol.id());
                }
                Some(pattern) => others.extend(whole(pattern).map(|regex| (symbol.id(), regex))),
                None => {}
            }
        }
        let (mut names, mut reserved) = (Vec::new(), Vec::new());
        if let Some(keywords) = grammar.keywords() {
            names = keywords.names().to_vec();
            reserved.extend(keywords.reserved().iter().filter_map(whole));
            if keywords.reserves_all() {
                let patterns = grammar.symbols().iter().filter_map(Symbol::pattern);
                let words = patterns.filter(|pattern| !matches!(pattern, Pattern::Regex(_)));
                reserved.extend(words.filter_map(whole));
            }
        }
        Self { literals, others, names, reserved }
    }

    fn terminals(&self, token: &str) -> Vec<SymbolId> {
        let matches = |regex: &Regex| regex.is_match(token).unwrap_or(false);
        let mut found = self.literals.get(token).cloned().unwrap_or_default();
        for (terminal, regex) in &self.others {
            if matches(regex)
                && !(self.names.contains(terminal) && self.reserved.iter().any(matches))
            {
                found.push(*terminal);
            }
        }
        found
    }
}
