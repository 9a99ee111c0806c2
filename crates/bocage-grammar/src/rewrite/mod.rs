//! Rewrites that give another `.pg` grammar of the same language.
//!
//! ```
//! use bocage_grammar::{Grammar, rewrite::Rewrite};
//!
//! let grammar = Grammar::from_pg("E: E '+' E {1, left} | E '*' E {2, left} | 'n';")?;
//! let layered = Rewrite::Stratify.apply(&grammar)?;
//! assert!(layered.text().contains("E_1: E_1 '*' E_2"));
//!
//! let top_down = Rewrite::RemoveLeftRecursion.apply(layered.grammar())?;
//! assert!(top_down.text().contains("E: E_1 E_tail;"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod draft;
mod factor;
mod left_recursion;
mod print;
mod stratify;
mod tidy;

use std::fmt;

use draft::Draft;

use crate::{
    Assoc, Grammar, Lexing, Location, Pattern, Rule, Symbol, SymbolKind, analysis::priority,
};

/// A way to restate a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rewrite {
    /// Removes left recursion, be it direct, indirect, hidden behind nullable symbols or cyclic.
    /// `X*` and `X+` stay, as the loops they are.
    RemoveLeftRecursion,
    /// Merges the alternatives of a symbol that begin with the same symbols.
    LeftFactor,
    /// Turns priorities and associativity into layers of plain rules, which group every input just
    /// as the declarations did.
    Stratify,
}

impl Rewrite {
    /// The most rules and slots that [`apply`](Self::apply) adds.
    pub const DEFAULT_GROWTH: usize = 500_000;

    /// Rewrites a grammar, or says why it cannot.
    pub fn apply(self, grammar: &Grammar) -> Result<Rewritten, RewriteError> {
        self.apply_within(grammar, Self::DEFAULT_GROWTH)
    }

    /// As [`apply`](Self::apply), but gives up after making `growth` rules and slots.
    pub fn apply_within(self, grammar: &Grammar, growth: usize) -> Result<Rewritten, RewriteError> {
        check_printable(grammar)?;
        let nonassoc = grammar.rules().iter().find(|rule| rule.assoc() == Some(Assoc::Neither));
        if let Some(rule) = nonassoc.filter(|_| self != Self::Stratify) {
            let why = format!(
                "`{}` is %nonassoc, which rejects inputs that the rules alone accept; \
                 stratify the grammar first",
                grammar.describe(rule.id)
            );
            return Err(RewriteError::at(rule, RewriteErrorKind::Unsupported(why)));
        }
        let mut draft = Draft::new(grammar, growth)?;
        match self {
            Self::RemoveLeftRecursion => left_recursion::remove(&mut draft)?,
            Self::LeftFactor => factor::factor(&mut draft)?,
            Self::Stratify => stratify::stratify(&mut draft)?,
        }
        draft.tidy()?;
        if !grammar.events().is_empty() {
            let note = "the events are left out, as they would fire at other places in the result";
            draft.notes.push(note.to_owned());
        }
        if grammar.ranking() == Some("ordered") {
            let note = "`ordered` goes by the new rules, so another reading may come first";
            draft.notes.push(note.to_owned());
        }
        if let Some(rule) = reads_on_by_other_level(grammar).filter(|_| self != Self::Stratify) {
            let rule = grammar.describe(rule.id);
            draft.notes.push(format!(
                "levels are written as numbers, so `{rule}` reads on with its own priority and not \
                 with that of the next token"
            ));
        }
        let text = print::print(&draft);
        let grammar = Grammar::from_pg(&text).map_err(|error| {
            let why = format!("the result is no valid grammar: {}", error.diagnostics()[0].kind());
            RewriteError::from(RewriteErrorKind::Unsupported(why))
        })?;
        Ok(Rewritten { text, grammar, notes: draft.notes })
    }
}

/// A rule that goes on after a nonterminal by a terminal of another level than its own.
fn reads_on_by_other_level(grammar: &Grammar) -> Option<&Rule> {
    grammar.rules().iter().find(|rule| {
        let mut after_nonterminals = (1..rule.slots.len())
            .filter(|&slot| !grammar[rule.slots[slot - 1].symbol].is_terminal());
        after_nonterminals.any(|slot| priority::reading(grammar, rule, slot) != rule.priority())
    })
}

/// Refuses the ways of scanning that `.pg` has no words for.
fn check_printable(grammar: &Grammar) -> Result<(), RewriteError> {
    if grammar.lexing() != Lexing::Ranked {
        let why = "the way that this notation scans cannot be written in `.pg`".to_owned();
        return Err(RewriteErrorKind::Unsupported(why).into());
    }
    // Beside a literal `'i'`, and with no `%skip` or `%keywords`, `'a'i` would read as two items.
    let is_inline = |symbol: &Symbol| symbol.kind() == SymbolKind::Literal;
    let has_i =
        grammar.symbols().iter().any(|it| is_inline(it) && matches!(it.name(), "'i'" | "'i'i"));
    let loses_case = has_i && grammar.keywords().is_none();
    let foreign = grammar.symbols().iter().find(|symbol| match symbol.pattern() {
        Some(Pattern::CaselessLiteral(_)) if loses_case && is_inline(symbol) => true,
        Some(Pattern::Derived(_)) => true,
        Some(Pattern::Regex(regex)) => regex.is_longest(),
        // A carriage return in a grammar's text reads as a line end, and has no escape.
        Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) => text.contains('\r'),
        _ => false,
    });
    foreign.map_or(Ok(()), |symbol| {
        let why = format!("the terminal `{}` cannot be written in `.pg`", symbol.name());
        let location = symbol.location().cloned();
        Err(RewriteError { kind: RewriteErrorKind::Unsupported(why), location })
    })
}

/// The result of a [`Rewrite`].
#[derive(Clone, Debug)]
pub struct Rewritten {
    text: String,
    grammar: Grammar,
    notes: Vec<String>,
}

impl Rewritten {
    /// The new grammar in the `.pg` notation. Comments are not carried over.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The new grammar, as loaded from [`text`](Self::text).
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// What the rewrite had to leave out or leave open, a sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// The cause of a [`RewriteError`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RewriteErrorKind {
    /// The grammar uses something that the result could not express.
    #[error("{0}")]
    Unsupported(String),
    /// Plain rules might not group every input as the declarations do.
    #[error("{0}")]
    Inexact(String),
    /// The named start symbol matches no text, so no rule would be left.
    #[error("`{0}` matches no text at all, so no rule would be left")]
    EmptyLanguage(String),
    /// The rewrite passes its limit on growth.
    #[error("the rewrite needs more than {0} new rules and slots, the limit on growth")]
    TooLarge(usize),
}

/// Why a grammar was not rewritten.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RewriteError {
    kind: RewriteErrorKind,
    location: Option<Location>,
}

impl RewriteError {
    fn at(rule: &Rule, kind: RewriteErrorKind) -> Self {
        Self { kind, location: rule.location().cloned() }
    }

    /// The cause.
    pub fn kind(&self) -> &RewriteErrorKind {
        &self.kind
    }

    /// The place in the grammar, if one is to blame.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }
}

impl From<RewriteErrorKind> for RewriteError {
    fn from(kind: RewriteErrorKind) -> Self {
        Self { kind, location: None }
    }
}

impl fmt::Display for RewriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        self.kind.fmt(f)
    }
}

impl std::error::Error for RewriteError {}
