//! Text that is read word by word: a literal is a token only if it is a whole word.

use bocage_grammar::{Grammar, Lexing, Pattern, Symbol};

use super::{Lexeme, Scanner};
use crate::{
    base::{
        error::SetupError,
        ids::CfgSymbol,
        limits::{Budget, Limit},
    },
    compile::Cfg,
};

/// What lies between words: the characters that Python's `str.split` splits at.
pub(super) const WHITE_SPACE: &str = " \t\n\r\u{B}\u{C}\u{1C}\u{1D}\u{1E}\u{1F}\u{85}\u{A0}\u{1680}\
    \u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\u{2006}\u{2007}\u{2008}\u{2009}\u{200A}\
    \u{2028}\u{2029}\u{202F}\u{205F}\u{3000}";

pub(crate) struct Words {
    pub(super) separators: String,
    /// The terminal that stands for every word which is no other.
    pub(super) unknown: Option<CfgSymbol>,
}

impl Words {
    /// `None` if the grammar's text is not read word by word.
    pub(super) fn new(
        grammar: &Grammar,
        cfg: &Cfg,
        separators: Option<&str>,
        unknown: Option<&str>,
    ) -> Result<Option<Self>, SetupError> {
        let separators = separators.unwrap_or(WHITE_SPACE).to_owned();
        let Some(unknown) = unknown else {
            return Ok(
                (grammar.lexing() == Lexing::Words).then_some(Self { separators, unknown: None })
            );
        };
        fn word(symbol: &Symbol) -> Option<&str> {
            match symbol.pattern()? {
                Pattern::Literal(text) | Pattern::CaselessLiteral(text) => Some(text),
                _ => None,
            }
        }
        let mut terminals = cfg.terminals().map(|terminal| &grammar[cfg.user[terminal]]);
        let has_only_words = terminals.clone().all(|it| word(it).is_some() && !it.is_immediate());
        if !has_only_words || grammar.lexing() == Lexing::Longest || grammar.layout().is_some() {
            let why = "an unknown word needs a grammar of words: one in NLTK's notation, or one whose \
                terminals are all literals, with no layout of its own";
            return Err(SetupError::Conflict(why.to_owned()));
        }
        let known = terminals.clone().filter_map(word);
        match terminals.find(|terminal| word(terminal) == Some(unknown)) {
            Some(terminal) => {
                Ok(Some(Self { separators, unknown: Some(cfg.number[terminal.id().index()]) }))
            }
            None => Err(SetupError::unknown(unknown, "word", known)),
        }
    }

    /// Whether no word goes on at `at`.
    pub(super) fn is_gap(&self, text: &str, at: usize) -> bool {
        text[at..].chars().next().is_none_or(|c| self.separators.contains(c))
    }

    /// Whether no word goes on before `at`.
    pub(super) fn may_start(&self, text: &str, at: usize) -> bool {
        text[..at].chars().next_back().is_none_or(|c| self.separators.contains(c))
    }

    /// The end of the word at `at`.
    pub fn end(&self, text: &str, at: usize) -> usize {
        text[at..].find(|c| self.separators.contains(c)).map_or(text.len(), |length| at + length)
    }
}

impl Scanner<'_> {
    /// Appends the `expected` tokens of the word at `at`.
    pub(super) fn word_tokens(
        &mut self,
        words: &Words,
        at: usize,
        expected: &dyn Fn(CfgSymbol) -> bool,
        tokens: &mut Vec<Lexeme>,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let end = words.end(self.text(), at);
        self.matches(at, |_| true, tokens, budget)?;
        tokens.retain(|token| token.end as usize == end);
        if tokens.is_empty() {
            tokens.extend(words.unknown.map(|unknown| Lexeme::new(unknown, at, end)));
        }
        tokens.retain(|token| expected(token.terminal));
        Ok(())
    }
}
