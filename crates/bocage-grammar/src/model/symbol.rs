//! Terminals and nonterminals.

use std::ops::RangeInclusive;

use super::{Counts, DEFAULT_PRIORITY, Datum, Notes};
use crate::{Location, Marker, Pattern, RuleId, SymbolId, markup::Mark};

/// What a [`Symbol`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A named terminal.
    Terminal,
    /// A literal or regex written inside a rule.
    Literal,
    /// A nonterminal of the user's.
    Nonterminal,
    /// The helper for `(a | b)`.
    Group,
    /// The helper for `X?`, with the rules `X` and `EMPTY`.
    Optional,
    /// The helper for `X*`, `X+` or `X~2..5`. Its rules are its runs of [`Items`](Self::Items), the
    /// longest first, each also with a trailing separator if one is allowed, and `EMPTY` if it may
    /// have no item.
    Repetition,
    /// A run inside a repetition. That of `X*` or `X+` has the rules `X` and `Items separator X`. A
    /// counted repetition has a run for each length, which starts with the run that is one shorter.
    /// Trees show its children in its place.
    Items,
    /// The helper for a choice among terminals, such as a set of characters that other sets divide.
    /// It has a rule for each, and trees show the token in its place.
    Class,
}

/// A terminal or nonterminal.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub(crate) id: SymbolId,
    pub(crate) name: String,
    pub(crate) kind: SymbolKind,
    pub(crate) rules: Vec<RuleId>,
    pub(crate) pattern: Option<Pattern>,
    pub(crate) flags: TerminalFlags,
    pub(crate) greedy: bool,
    pub(crate) lazy: bool,
    pub(crate) counts: Option<Counts>,
    pub(crate) characters: Option<Box<[RangeInclusive<char>]>>,
    pub(crate) mark: Option<Box<Mark>>,
    pub(crate) null_rule: Option<RuleId>,
    pub(crate) notes: Notes,
}

/// What a terminal declares besides its pattern.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TerminalFlags {
    pub priority: Option<i32>,
    /// The priority of its level.
    pub level: Option<i32>,
    pub prefer: bool,
    pub dynamic: bool,
    pub immediate: bool,
    pub any_length: bool,
    pub nofinish: bool,
    pub discarded: bool,
    pub forgiving: bool,
}

impl Symbol {
    /// This symbol's id.
    #[inline]
    pub fn id(&self) -> SymbolId {
        self.id
    }

    /// The name. An inline literal is named by its text in single quotes and a helper by its
    /// notation, such as `Item+[Comma]`. Only [`Grammar::find`](crate::Grammar::find) gives one symbol for a name: the
    /// layers of a prioritized SLIF rule, for one, all share theirs.
    #[inline]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it stands for.
    #[inline]
    pub fn kind(&self) -> SymbolKind {
        self.kind
    }

    /// Whether it is a terminal, named or inline.
    #[inline]
    pub fn is_terminal(&self) -> bool {
        self.pattern.is_some()
    }

    /// Whether it stands for a group, an option, a repetition or a class.
    #[inline]
    pub fn is_helper(&self) -> bool {
        !self.is_terminal() && self.kind != SymbolKind::Nonterminal
    }

    /// A nonterminal's rules, as written.
    pub fn rules(&self) -> &[RuleId] {
        &self.rules
    }

    /// Whether it can match nothing.
    #[inline]
    pub fn is_nullable(&self) -> bool {
        self.null_rule.is_some()
    }

    /// The top rule of the best way to derive nothing: highest rank, then shallowest, then first
    /// written. Following it from slot to slot always ends.
    pub fn null_rule(&self) -> Option<RuleId> {
        self.null_rule
    }

    /// Whether it is the helper of `*!`, `+!` or `?!`.
    pub fn is_greedy(&self) -> bool {
        self.greedy
    }

    /// Whether it is the helper of ANTLR's `*?`, `+?` or `??`. The ranking method `ordered` then
    /// puts its end before one more item.
    pub fn is_lazy(&self) -> bool {
        self.lazy
    }

    /// How many items a repetition or one of its runs has.
    pub fn counts(&self) -> Option<Counts> {
        self.counts
    }

    /// Under [`Lexing::Characters`](crate::Lexing::Characters), those that a terminal or a
    /// [class](SymbolKind::Class) matches, in order.
    pub fn characters(&self) -> Option<&[RangeInclusive<char>]> {
        self.characters.as_deref()
    }

    /// What a terminal matches.
    pub fn pattern(&self) -> Option<&Pattern> {
        self.pattern.as_ref()
    }

    /// A terminal's priority among the tokens at one position.
    pub fn priority(&self) -> i32 {
        self.flags.priority.unwrap_or(DEFAULT_PRIORITY)
    }

    /// Whether a terminal is marked `prefer`.
    pub fn is_preferred(&self) -> bool {
        self.flags.prefer
    }

    /// Whether a terminal is tried right at the end of the token before, and only there.
    pub fn is_immediate(&self) -> bool {
        self.flags.immediate
    }

    /// Whether a regex offers a token for each prefix that it can match whole.
    pub fn is_any_length(&self) -> bool {
        self.flags.any_length
    }

    /// Which token with no text it stands for, if any.
    pub fn marker(&self) -> Option<Marker> {
        match self.pattern {
            Some(Pattern::Marker(marker)) => Some(marker),
            _ => None,
        }
    }

    /// What messages call it, such as "an expression". A nonterminal has the `{label: ..}` after its
    /// name, or else the one that all its alternatives share. Every [marker](Self::marker) has one.
    pub fn label(&self) -> Option<&str> {
        self.notes.label().or(self.marker().map(Marker::label))
    }

    /// Whether a terminal is marked `nofinish`. Where tokens compete while they are scanned, such a
    /// literal does not beat a longer regex.
    pub fn is_nofinish(&self) -> bool {
        self.flags.nofinish
    }

    /// Whether a terminal is marked `dynamic`.
    pub fn is_dynamic(&self) -> bool {
        self.flags.dynamic
    }

    /// Under [`Lexing::Longest`](crate::Lexing::Longest), whether a terminal is skipped as layout.
    pub fn is_discarded(&self) -> bool {
        self.flags.discarded
    }

    /// Under [`Lexing::Longest`](crate::Lexing::Longest), whether a terminal competes only where it is expected (`latm`).
    pub fn is_forgiving(&self) -> bool {
        self.flags.forgiving
    }

    /// A terminal's `@name`.
    pub fn action(&self) -> Option<&str> {
        self.notes.action.as_deref()
    }

    /// A terminal's user data under `key`.
    pub fn data(&self, key: &str) -> Option<&Datum> {
        self.notes.get(key)
    }

    /// Where it is defined, or first used if it has no definition of its own.
    pub fn location(&self) -> Option<&Location> {
        self.notes.location.as_ref()
    }
}
