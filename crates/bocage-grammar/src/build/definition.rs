//! Alternatives, items and terminals as a person writes them.

use std::{
    collections::BTreeMap,
    ops::{Bound, RangeBounds},
};

use super::alphabet::Class;
use crate::{
    Assoc, Counts, Datum, Location, Marker, NullRanking, Regex,
    limits::MAX_NESTING,
    markup::Mark,
    model::{Binding, LABEL, Notes, Order, TerminalFlags},
};

/// One alternative of a rule or group, built up item by item. [`Alt::new`] alone is `EMPTY`.
///
/// ```
/// use bocage_grammar::{Alt, Item};
///
/// let sum = Alt::new().then("E").literal("+").then("E").priority(1).left();
/// let call = Alt::new().then("Name").then(Item::symbol("E").star().separated_by("Comma"));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Alt {
    pub(crate) items: Vec<Item>,
    pub(crate) binding: Binding,
    pub(crate) prec: Option<String>,
    pub(crate) dynamic: bool,
    pub(crate) rank: i32,
    pub(crate) null_ranking: NullRanking,
    pub(crate) transparent: bool,
    /// For one of several copies of a written alternative, its place among those written.
    pub(crate) alternative: Option<usize>,
    pub(crate) order: Option<Order>,
    pub(crate) notes: Notes,
}

impl Alt {
    /// An alternative that matches nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends an item. A string is the name of a symbol.
    pub fn then(mut self, item: impl Into<Item>) -> Self {
        self.items.push(item.into());
        self
    }

    /// Appends an inline literal.
    pub fn literal(self, text: impl Into<String>) -> Self {
        self.then(Item::literal(text))
    }

    /// Sets the priority. The default is 10, and the higher one wins a conflict.
    pub fn priority(mut self, priority: i32) -> Self {
        self.binding.priority = Some(priority);
        self
    }

    /// Sets the associativity.
    pub fn assoc(mut self, assoc: Assoc) -> Self {
        self.binding.assoc = Some(assoc);
        self
    }

    /// Makes it left-associative.
    pub fn left(self) -> Self {
        self.assoc(Assoc::Left)
    }

    /// Makes it right-associative.
    pub fn right(self) -> Self {
        self.assoc(Assoc::Right)
    }

    /// Takes the level that [`GrammarBuilder::level`](crate::GrammarBuilder::level) gave `name`.
    pub fn prec(mut self, name: impl Into<String>) -> Self {
        self.prec = Some(name.into());
        self
    }

    /// Exempts it from `prefer_shifts`.
    pub fn nops(mut self) -> Self {
        self.binding.nops = true;
        self
    }

    /// Exempts it from `prefer_shifts_over_empty`.
    pub fn nopse(mut self) -> Self {
        self.binding.nopse = true;
        self
    }

    /// Has the dynamic filter asked about it.
    pub fn dynamic(mut self) -> Self {
        self.dynamic = true;
        self
    }

    /// Sets the rank. The default is 0, and the higher one comes first.
    pub fn rank(mut self, rank: i32) -> Self {
        self.rank = rank;
        self
    }

    /// Says which of its null variants come first.
    pub fn null_ranking(mut self, null_ranking: NullRanking) -> Self {
        self.null_ranking = null_ranking;
        self
    }

    /// Names it for actions, as `@name` does.
    pub fn action(mut self, name: impl Into<String>) -> Self {
        self.notes.action = Some(name.into());
        self
    }

    /// Says what messages call it. [`GrammarBuilder::label`](crate::GrammarBuilder::label) does so
    /// for a whole nonterminal.
    pub fn label(self, label: impl Into<String>) -> Self {
        self.data(LABEL, label.into())
    }

    /// Attaches user data.
    pub fn data(mut self, key: impl Into<String>, value: impl Into<Datum>) -> Self {
        self.notes.data.push((key.into(), value.into()));
        self
    }

    /// What it declares besides its items and its binding, as a key that tells alternatives apart.
    pub(crate) fn marks(&self) -> String {
        let Self { dynamic, rank, null_ranking, notes, .. } = self;
        let is_plain = !dynamic && *rank == 0 && *null_ranking == NullRanking::default();
        if is_plain && notes.action.is_none() && notes.data.is_empty() {
            return String::new();
        }
        let data: BTreeMap<_, _> = notes.data.iter().map(|(key, datum)| (key, datum)).collect();
        format!("{:?}", (dynamic, rank, null_ranking, &notes.action, data))
    }
}

/// A symbol, literal, regex or group within an [`Alt`], perhaps repeated and named.
#[derive(Clone, Debug)]
#[must_use]
pub struct Item {
    pub(crate) atom: Atom,
    pub(crate) repeat: Option<Repeat>,
    pub(crate) separator: Option<Box<Item>>,
    /// The separator may also follow the last item.
    pub(crate) trailing: bool,
    pub(crate) greedy: bool,
    /// See [`Symbol::is_lazy`](crate::Symbol::is_lazy).
    pub(crate) lazy: bool,
    pub(crate) name: Option<String>,
    pub(crate) flag: bool,
    /// See [`Slot::is_listed`](crate::Slot::is_listed).
    pub(crate) listed: bool,
    pub(crate) hidden: bool,
    pub(crate) mark: Option<Box<Mark>>,
    pub(crate) location: Option<Location>,
    /// How deep its groups nest.
    pub(crate) height: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Symbol(String),
    Literal(String),
    Caseless(String),
    /// In Python's syntax, still to be checked.
    Regex(String),
    Group(Vec<Alt>),
    #[cfg_attr(not(any(feature = "abnf", feature = "ixml")), expect(dead_code))]
    Class(Box<Class>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Repeat {
    Optional,
    Star,
    Plus,
    /// Any counts but those of `Star` and `Plus`.
    Counted(Counts),
}

impl Repeat {
    /// How many items it takes, unless it is an option.
    pub fn counts(self) -> Option<Counts> {
        match self {
            Self::Optional => None,
            Self::Star => Some(Counts::new(0, None)),
            Self::Plus => Some(Counts::new(1, None)),
            Self::Counted(counts) => Some(counts),
        }
    }
}

impl From<Counts> for Repeat {
    fn from(counts: Counts) -> Self {
        match (counts.least(), counts.most()) {
            (0, None) => Self::Star,
            (1, None) => Self::Plus,
            _ => Self::Counted(counts),
        }
    }
}

impl Item {
    pub(crate) fn new(atom: Atom) -> Self {
        Self {
            atom,
            repeat: None,
            separator: None,
            trailing: false,
            greedy: false,
            lazy: false,
            name: None,
            flag: false,
            listed: false,
            hidden: false,
            mark: None,
            location: None,
            height: 0,
        }
    }

    /// The rule or terminal of this name, which may be defined later. `STOP` needs no definition.
    pub fn symbol(name: impl Into<String>) -> Self {
        Self::new(Atom::Symbol(name.into()))
    }

    /// An inline literal.
    pub fn literal(text: impl Into<String>) -> Self {
        Self::new(Atom::Literal(text.into()))
    }

    /// An inline literal that matches in any case: `'select'i`.
    pub fn caseless(text: impl Into<String>) -> Self {
        Self::new(Atom::Caseless(text.into()))
    }

    /// An inline regex, read as [`Terminal::regex`] reads it.
    pub fn regex(source: impl Into<String>) -> Self {
        Self::new(Atom::Regex(source.into()))
    }

    /// `(a | b)`.
    pub fn group(alternatives: impl IntoIterator<Item = Alt>) -> Self {
        let mut alts: Vec<Alt> = alternatives.into_iter().collect();
        let deepest = alts.iter_mut().flat_map(|alt| &mut alt.items).max_by_key(|item| item.height);
        let height = deepest.as_ref().map_or(0, |item| item.height);
        match deepest {
            // It passes every limit already. Growing no more keeps `Drop` and `Clone` shallow.
            Some(item) if height > MAX_NESTING => std::mem::replace(item, Self::symbol("")),
            _ => Self { height: height + 1, ..Self::new(Atom::Group(alts)) },
        }
    }

    /// `X?`.
    pub fn optional(self) -> Self {
        self.repeated(Repeat::Optional)
    }

    /// `X*`.
    pub fn star(self) -> Self {
        self.repeated(Repeat::Star)
    }

    /// `X+`.
    pub fn plus(self) -> Self {
        self.repeated(Repeat::Plus)
    }

    /// A repetition of just so many items: `times(2..=5)` is `X~2..5`, and `times(2..)` is `X~2..`.
    ///
    /// ```
    /// use bocage_grammar::{Alt, Grammar, Item};
    ///
    /// let address = Item::regex(r"\d+").times(4..=4).separated_by(Item::literal("."));
    /// let grammar = Grammar::builder().rule("Address", Alt::new().then(address)).build()?;
    /// assert_eq!(grammar.describe(grammar[grammar.start()].rules()[0]), r"Address: /\d+/~4['.']");
    /// # Ok::<(), bocage_grammar::GrammarError>(())
    /// ```
    pub fn times(self, counts: impl RangeBounds<usize>) -> Self {
        let least = match counts.start_bound() {
            Bound::Included(&least) => least,
            Bound::Excluded(&below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let counts = match counts.end_bound() {
            Bound::Included(&most) => Counts::new(least, Some(most)),
            Bound::Excluded(0) => Counts::new(least.max(1), Some(0)),
            Bound::Excluded(&above) => Counts::new(least, Some(above - 1)),
            Bound::Unbounded => Counts::new(least, None),
        };
        self.repeated(counts.into())
    }

    /// A second operator applies to the whole of the first, as in `(X+)?`.
    pub(crate) fn repeated(mut self, repeat: Repeat) -> Self {
        if self.repeat.is_some() {
            let (name, flag) = (self.name.take(), std::mem::take(&mut self.flag));
            self = Self { name, flag, ..Self::group([Alt::new().then(self)]) };
        }
        Self { repeat: Some(repeat), ..self }
    }

    /// Puts a separator between the items of [`star`](Self::star), [`plus`](Self::plus) or
    /// [`times`](Self::times).
    pub fn separated_by(self, separator: impl Into<Item>) -> Self {
        let separator = Self { separator: None, ..separator.into() };
        if separator.height > MAX_NESTING {
            // As in `group`, what is too deep stands for all that is built around it.
            return separator;
        }
        let height = self.height.max(separator.height);
        Self { separator: Some(Box::new(separator)), height, ..self }
    }

    /// Makes the option or repetition take as much as still leaves a parse.
    pub fn greedy(self) -> Self {
        Self { greedy: true, ..self }
    }

    /// `name=X`.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), flag: false, ..self }
    }

    /// `name?=X`.
    pub fn flag(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), flag: true, ..self }
    }

    /// Leaves it out of trees.
    pub fn hidden(self) -> Self {
        Self { hidden: true, ..self }
    }
}

impl From<&str> for Item {
    fn from(name: &str) -> Self {
        Self::symbol(name)
    }
}

impl From<String> for Item {
    fn from(name: String) -> Self {
        Self::symbol(name)
    }
}

/// The definition of a named terminal.
#[derive(Clone, Debug)]
#[must_use]
pub struct Terminal {
    pub(crate) body: Body,
    /// It is written inside a rule, and its name only serves to refer to it.
    pub(crate) inline: bool,
    pub(crate) flags: TerminalFlags,
    pub(crate) notes: Notes,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Literal(String),
    CaselessLiteral(String),
    /// In Python's syntax, still to be checked.
    Python(String),
    Regex(Regex),
    /// The name of the nonterminal for [`Pattern::Derived`](crate::Pattern::Derived).
    Derived(String),
    Marker(Marker),
    Custom,
    #[cfg_attr(not(feature = "antlr"), expect(dead_code))]
    Lexed,
}

impl Terminal {
    pub(crate) fn new(body: Body) -> Self {
        Self { body, inline: false, flags: TerminalFlags::default(), notes: Notes::default() }
    }

    /// Matches exactly `text`.
    pub fn literal(text: impl Into<String>) -> Self {
        Self::new(Body::Literal(text.into()))
    }

    /// Matches `text` in any case.
    pub fn caseless(text: impl Into<String>) -> Self {
        Self::new(Body::CaselessLiteral(text.into()))
    }

    /// Matches a regex, read as Python reads it with VERBOSE and MULTILINE.
    pub fn regex(source: impl Into<String>) -> Self {
        Self::new(Body::Python(source.into()))
    }

    /// Has no body: a recognizer or a lexer of the user's finds its tokens.
    pub fn custom() -> Self {
        Self::new(Body::Custom)
    }

    /// Sets the priority. The default is 10, and the higher one wins at a position.
    pub fn priority(mut self, priority: i32) -> Self {
        self.flags.priority = Some(priority);
        self
    }

    /// Makes it win against tokens that are equal in all else.
    pub fn prefer(mut self) -> Self {
        self.flags.prefer = true;
        self
    }

    /// Has it tried right at the end of the token before, and only there. It beats any token
    /// after layout.
    pub fn immediate(mut self) -> Self {
        self.flags.immediate = true;
        self
    }

    /// Has a regex offer a token for each prefix that it can match whole.
    pub fn any_length(mut self) -> Self {
        self.flags.any_length = true;
        self
    }

    /// Says what messages call it.
    pub fn label(self, label: impl Into<String>) -> Self {
        self.data(LABEL, label.into())
    }

    /// Has the dynamic filter asked about its tokens.
    pub fn dynamic(mut self) -> Self {
        self.flags.dynamic = true;
        self
    }

    /// Names it for actions, as `@name` does.
    pub fn action(mut self, name: impl Into<String>) -> Self {
        self.notes.action = Some(name.into());
        self
    }

    /// Attaches user data.
    pub fn data(mut self, key: impl Into<String>, value: impl Into<Datum>) -> Self {
        self.notes.data.push((key.into(), value.into()));
        self
    }
}
