//! A lexer of ANTLR's kind, as an automaton with calls. The scanner runs it.
//!
//! This module is for this project's own crates, and not part of the stable interface.

use regex_syntax::hir::ClassUnicode;

/// An index into [`Lexer::states`].
pub type StateId = u32;

/// The rules that make tokens, whatever the parser expects.
#[derive(Clone, Debug, Default)]
pub struct Lexer {
    pub states: Vec<State>,
    pub classes: Vec<ClassUnicode>,
    pub outcomes: Vec<Outcome>,
    /// The rules of each mode, of which the earlier wins a tie. The first mode is the default.
    pub modes: Vec<Vec<TokenRule>>,
    /// The name of the terminal for each type of token.
    pub types: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub enum State {
    /// Takes a character of one of [`Lexer::classes`].
    Take { class: u32, next: StateId },
    /// Takes the end of the input.
    AtEnd { next: StateId },
    /// Goes both ways, the first one first. A way through a lazy fork is dropped as soon as an
    /// earlier way through the same rule has matched.
    Fork { first: StateId, second: StateId, is_lazy: bool },
    /// Matches the rule that starts at `callee`.
    Call { callee: StateId, next: StateId },
    /// Returns from a call, or else ends a match with one of [`Lexer::outcomes`].
    Stop { outcome: u32 },
}

/// A rule that is no fragment.
#[derive(Clone, Debug)]
pub struct TokenRule {
    pub start: StateId,
    /// The outcomes of its alternatives.
    pub outcomes: std::ops::Range<u32>,
    /// The bytes that its matches can start with.
    pub first_bytes: Vec<u8>,
}

/// What a match does: all the commands of one alternative.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub fate: Fate,
    /// Whether it names a channel that is hidden, if it names one.
    pub hides: Option<bool>,
    pub mode_changes: Vec<ModeChange>,
}

/// What becomes of the text. A number is an index into [`Lexer::types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Token(u32),
    Skip(u32),
    /// It is the start of the next match's token.
    More,
    /// `type(EOF)`: the parser's input ends here.
    End(u32),
}

/// A number is an index into [`Lexer::modes`].
#[derive(Clone, Copy, Debug)]
pub enum ModeChange {
    Set(u32),
    Push(u32),
    Pop,
}

impl Fate {
    /// The type of the token, unless more is to come.
    pub fn token_type(self) -> Option<u32> {
        match self {
            Self::Token(number) | Self::Skip(number) | Self::End(number) => Some(number),
            Self::More => None,
        }
    }
}

impl Lexer {
    pub fn outcomes_of(&self, rule: &TokenRule) -> &[Outcome] {
        &self.outcomes[rule.outcomes.start as usize..rule.outcomes.end as usize]
    }
}
