//! Rules and their slots.

use super::{DEFAULT_PRIORITY, Datum, Notes};
use crate::{Location, RuleId, SymbolId, analysis::priority::Level, markup::Mark};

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

/// What a rule declares about conflicts. The helpers that end a rule inherit it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Binding {
    pub priority: Option<i32>,
    /// Whether the priority is that of a level, and not a number in braces.
    pub is_from_level: bool,
    pub assoc: Option<Assoc>,
    pub nops: bool,
    pub nopse: bool,
}

/// See [`Rule::place`] and [`Rule::is_continuation`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Order {
    pub place: usize,
    pub continues: bool,
}

/// One alternative of a nonterminal.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) id: RuleId,
    pub(crate) symbol: SymbolId,
    pub(crate) alternative: usize,
    pub(crate) order: Order,
    pub(crate) slots: Vec<Slot>,
    pub(crate) binding: Binding,
    /// What it has itself declared or taken from its terminals, without what it inherits.
    pub(crate) level: Option<Level>,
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

    /// Its place, from 0, among the alternatives written for its name. The layers of a
    /// left-recursive rule of ANTLR's may hold several copies of one.
    pub fn alternative(&self) -> usize {
        self.alternative
    }

    /// Of two rules with one rank, `ordered` puts that with the lower place first. Copies of one
    /// alternative have the same. Not part of the stable interface.
    #[doc(hidden)]
    pub fn place(&self) -> usize {
        self.order.place
    }

    /// Whether `ordered` makes the choices within its first child before it chooses this rule, as
    /// ANTLR does with an operator and its left operand. Not part of the stable interface.
    #[doc(hidden)]
    pub fn is_continuation(&self) -> bool {
        self.order.continues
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
    /// [`SymbolKind::Items`](crate::SymbolKind::Items) and of a [class](crate::SymbolKind::Class),
    /// and the steps between the layers of a prioritized SLIF rule or a left-recursive one of
    /// ANTLR's.
    #[inline]
    pub fn is_transparent(&self) -> bool {
        self.transparent
    }

    /// Its `@name`, or its `action` in SLIF, or its `# Label` in ANTLR.
    pub fn action(&self) -> Option<&str> {
        self.notes.action.as_deref()
    }

    /// Its `{label: ..}`: what messages call it. See also [`Symbol::label`](crate::Symbol::label).
    pub fn label(&self) -> Option<&str> {
        self.notes.label()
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
    pub(crate) listed: bool,
    pub(crate) hidden: bool,
    pub(crate) nonempty: bool,
    pub(crate) mark: Option<Box<Mark>>,
}

impl Slot {
    pub(crate) fn new(symbol: SymbolId) -> Self {
        Self {
            symbol,
            name: None,
            flag: false,
            listed: false,
            hidden: false,
            nonempty: false,
            mark: None,
        }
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

    /// Whether it was named with ANTLR's `+=`, so that the name stands for all the children that
    /// have it.
    pub fn is_listed(&self) -> bool {
        self.listed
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
