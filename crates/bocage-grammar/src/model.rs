//! A grammar as plain symbols and rules.

use std::{fmt, ops::Index, sync::Arc};

use hashbrown::HashMap;

use crate::{Diagnostic, GrammarBuilder, Location, Pattern, RuleId, SymbolId};

/// The priority of a rule or terminal that declares none.
pub(crate) const DEFAULT_PRIORITY: i32 = 10;

/// A checked, immutable context-free grammar. Clones share their storage.
///
/// Index it with a [`SymbolId`] or a [`RuleId`]. An id from another grammar may panic.
#[derive(Clone)]
pub struct Grammar(pub(crate) Arc<GrammarData>);

pub(crate) struct GrammarData {
    pub symbols: Vec<Symbol>,
    pub rules: Vec<Rule>,
    pub names: HashMap<String, SymbolId>,
    pub start: SymbolId,
    pub layout: Option<SymbolId>,
    pub keyword: Option<SymbolId>,
    pub lexing: Lexing,
    pub warnings: Vec<Diagnostic>,
}

impl Grammar {
    /// Starts a grammar written in Rust.
    pub fn builder() -> GrammarBuilder {
        GrammarBuilder::default()
    }

    /// Every symbol, in the order of their ids.
    #[inline]
    pub fn symbols(&self) -> &[Symbol] {
        &self.0.symbols
    }

    /// Every rule, in the order of their ids.
    #[inline]
    pub fn rules(&self) -> &[Rule] {
        &self.0.rules
    }

    /// The symbol of this name. An inline literal goes by its text in single quotes, or by its
    /// bare text if no symbol has that name.
    pub fn find(&self, name: &str) -> Option<&Symbol> {
        self.0.names.get(name).map(|&id| &self[id])
    }

    /// The symbol that an input must match, unless the parser picks another.
    pub fn start(&self) -> SymbolId {
        self.0.start
    }

    /// The symbol `LAYOUT`, which says what is skipped between tokens.
    pub fn layout(&self) -> Option<SymbolId> {
        self.0.layout
    }

    /// The terminal `KEYWORD`. A literal that it matches whole needs word boundaries.
    pub fn keyword(&self) -> Option<SymbolId> {
        self.0.keyword
    }

    /// How tokens compete.
    pub fn lexing(&self) -> Lexing {
        self.0.lexing
    }

    /// What was doubtful but did not keep the grammar from loading.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// A rule as it reads in a message: `E: E '+' E`.
    pub fn describe(&self, rule: RuleId) -> String {
        let rule = &self[rule];
        let slots: Vec<&str> = rule.slots.iter().map(|slot| self[slot.symbol].name()).collect();
        let body = if slots.is_empty() { "EMPTY".to_owned() } else { slots.join(" ") };
        format!("{}: {body}", self[rule.symbol].name())
    }
}

impl Index<SymbolId> for Grammar {
    type Output = Symbol;

    #[inline]
    fn index(&self, id: SymbolId) -> &Symbol {
        &self.0.symbols[id.index()]
    }
}

impl Index<RuleId> for Grammar {
    type Output = Rule;

    #[inline]
    fn index(&self, id: RuleId) -> &Rule {
        &self.0.rules[id.index()]
    }
}

impl fmt::Debug for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.rules().iter().map(|rule| self.describe(rule.id))).finish()
    }
}

/// How the tokens at one position compete.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lexing {
    /// By priority, literal over regex, length and `prefer`, after layout has been skipped.
    #[default]
    Ranked,
    /// By length and then priority, while scanning, as in SLIF. Only
    /// [discarded](Symbol::is_discarded) terminals are skipped.
    Longest,
}

/// What a [`Symbol`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A named terminal.
    Terminal,
    /// A literal written inside a rule.
    Literal,
    /// A nonterminal of the user's.
    Nonterminal,
    /// The helper for `(a | b)`.
    Group,
    /// The helper for `X?`, with the rules `X` and `EMPTY`.
    Optional,
    /// The helper for `X*` or `X+`. Its rules are its [`Items`](Self::Items), then those with a
    /// trailing separator if one is allowed, then `EMPTY` for `X*`.
    Repetition,
    /// The left-recursive run inside a repetition, with the rules `X` and `Items separator X`.
    /// Trees show its children in its place.
    Items,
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
    pub(crate) null_rule: Option<RuleId>,
    pub(crate) notes: Notes,
}

/// What a terminal declares besides its pattern.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TerminalFlags {
    pub priority: Option<i32>,
    pub prefer: bool,
    pub dynamic: bool,
    pub discarded: bool,
    pub forgiving: bool,
}

/// What rules and terminals carry that does not bear on parsing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    pub action: Option<String>,
    pub data: Vec<(String, Datum)>,
    pub location: Option<Location>,
}

impl Notes {
    fn get(&self, key: &str) -> Option<&Datum> {
        self.data.iter().rev().find(|(name, _)| name == key).map(|(_, datum)| datum)
    }
}

impl Symbol {
    /// This symbol's id.
    #[inline]
    pub fn id(&self) -> SymbolId {
        self.id
    }

    /// The name. An inline literal is named by its text in single quotes and a helper by its
    /// notation, such as `Item+[Comma]`. Only [`Grammar::find`] gives one symbol for a name: the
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

    /// Whether it stands for a group, an option or a repetition.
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

    /// Whether a terminal is marked `dynamic`.
    pub fn is_dynamic(&self) -> bool {
        self.flags.dynamic
    }

    /// Under [`Lexing::Longest`], whether a terminal is skipped as layout.
    pub fn is_discarded(&self) -> bool {
        self.flags.discarded
    }

    /// Under [`Lexing::Longest`], whether a terminal competes only where it is expected (`latm`).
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

/// Which reading a rule takes against another of its own priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Assoc {
    /// Close the rule: `left`, `reduce` or `%left`.
    Left,
    /// Read on: `right`, `shift` or `%right`.
    Right,
    /// Neither, so the input is an error: `%nonassoc`.
    Neither,
}

/// Which null variants of a rule rank first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NullRanking {
    /// From the left, a visible symbol beats a nulled one.
    #[default]
    Low,
    /// From the left, a nulled symbol beats a visible one.
    High,
}

/// A value of the user's `key: value` data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// A whole number.
    Int(i64),
    /// A number with a fraction or an exponent.
    Float(f64),
    /// `true` or `false`.
    Bool(bool),
    /// A quoted string.
    Text(String),
}

impl Datum {
    /// The value if it is a number of either kind.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::Int(value) => Some(value as f64),
            Self::Float(value) => Some(value),
            _ => None,
        }
    }

    /// The value if it is a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

macro_rules! datum_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Datum {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
datum_from!(i32 => Int, i64 => Int, f64 => Float, bool => Bool, &str => Text, String => Text);

/// What a rule declares about conflicts. The helpers that end a rule inherit it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Binding {
    pub priority: Option<i32>,
    pub assoc: Option<Assoc>,
    pub nops: bool,
    pub nopse: bool,
}

/// One alternative of a nonterminal.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) id: RuleId,
    pub(crate) symbol: SymbolId,
    pub(crate) alternative: usize,
    pub(crate) slots: Vec<Slot>,
    pub(crate) binding: Binding,
    pub(crate) dynamic: bool,
    pub(crate) rank: i32,
    pub(crate) null_ranking: NullRanking,
    pub(crate) transparent: bool,
    pub(crate) notes: Notes,
}

impl Rule {
    /// This rule's id.
    #[inline]
    pub fn id(&self) -> RuleId {
        self.id
    }

    /// The nonterminal on its left side.
    #[inline]
    pub fn symbol(&self) -> SymbolId {
        self.symbol
    }

    /// Its place, from 0, among the alternatives written for its name.
    pub fn alternative(&self) -> usize {
        self.alternative
    }

    /// Its right side.
    #[inline]
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// Its priority: the higher one wins a conflict.
    pub fn priority(&self) -> i32 {
        self.binding.priority.unwrap_or(DEFAULT_PRIORITY)
    }

    /// Its associativity.
    pub fn assoc(&self) -> Option<Assoc> {
        self.binding.assoc
    }

    /// Whether it is exempt from `prefer_shifts`.
    pub fn is_nops(&self) -> bool {
        self.binding.nops
    }

    /// Whether it is exempt from `prefer_shifts_over_empty`.
    pub fn is_nopse(&self) -> bool {
        self.binding.nopse
    }

    /// Whether the dynamic filter is asked about it.
    pub fn is_dynamic(&self) -> bool {
        self.dynamic
    }

    /// Its rank: the higher one comes first.
    pub fn rank(&self) -> i32 {
        self.rank
    }

    /// Which of its null variants come first.
    pub fn null_ranking(&self) -> NullRanking {
        self.null_ranking
    }

    /// Whether trees show its children in its place. So it is with the rules of
    /// [`SymbolKind::Items`] and the steps between the layers of a prioritized SLIF rule.
    #[inline]
    pub fn is_transparent(&self) -> bool {
        self.transparent
    }

    /// Its `@name`, or its `action` in SLIF.
    pub fn action(&self) -> Option<&str> {
        self.notes.action.as_deref()
    }

    /// Its user data under `key`.
    pub fn data(&self, key: &str) -> Option<&Datum> {
        self.notes.get(key)
    }

    /// Where it is written.
    pub fn location(&self) -> Option<&Location> {
        self.notes.location.as_ref()
    }
}

/// One place on a rule's right side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub(crate) symbol: SymbolId,
    pub(crate) name: Option<String>,
    pub(crate) flag: bool,
    pub(crate) hidden: bool,
    pub(crate) nonempty: bool,
}

impl Slot {
    pub(crate) fn new(symbol: SymbolId) -> Self {
        Self { symbol, name: None, flag: false, hidden: false, nonempty: false }
    }

    /// The symbol that fills it.
    #[inline]
    pub fn symbol(&self) -> SymbolId {
        self.symbol
    }

    /// The name given by `name=` or `name?=`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether it was named with `?=`, which asks only whether it matched something.
    pub fn is_flag(&self) -> bool {
        self.flag
    }

    /// Whether trees leave it out, as for a symbol in parentheses in SLIF.
    pub fn is_hidden(&self) -> bool {
        self.hidden
    }

    /// Whether it must match something even if its symbol is nullable, as an item of a repetition
    /// must.
    pub fn is_nonempty(&self) -> bool {
        self.nonempty
    }
}
