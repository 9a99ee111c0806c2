//! One operator: its words, its holes and how tightly it binds.

use std::{cmp::Ordering, fmt, str::FromStr, sync::Arc};

use crate::{Assoc, quote::Ticked};

/// What sort of operator one is. It displays as, and parses from, its keyword in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// `- a`.
    Prefix,
    /// `a + b`.
    Infix,
    /// `a !`.
    Postfix,
    /// `f x`.
    Juxtapose,
    /// `(a, b)`, with any number of items.
    List,
    /// `{ a }`.
    Confix,
    /// `if a then b else c`.
    Mixfix,
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Prefix,
        Self::Infix,
        Self::Postfix,
        Self::Juxtapose,
        Self::List,
        Self::Confix,
        Self::Mixfix,
    ];

    /// The keyword that declares it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prefix => "prefix",
            Self::Infix => "infix",
            Self::Postfix => "postfix",
            Self::Juxtapose => "juxtapose",
            Self::List => "list",
            Self::Confix => "confix",
            Self::Mixfix => "mixfix",
        }
    }

    /// Whether its first word opens something that later words go on with.
    pub(crate) fn is_bracket(self) -> bool {
        matches!(self, Self::List | Self::Confix | Self::Mixfix)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = OperatorError;

    fn from_str(name: &str) -> Result<Self, OperatorError> {
        let kind = Self::ALL.into_iter().find(|kind| kind.name() == name);
        kind.ok_or_else(|| OperatorError::Expected {
            expected: "prefix, infix, postfix, juxtapose, list, confix or mixfix",
            found: Some(name.to_owned()),
        })
    }
}

/// Why an operator cannot be read or added to a table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OperatorError {
    /// A declaration does not follow the notation.
    #[error("expected {expected}, found {}",
        found.as_ref().map_or("the end of the line".to_owned(), |found| Ticked(found).to_string()))]
    #[non_exhaustive]
    Expected {
        /// What belongs there.
        expected: &'static str,
        /// What stands there, unless the line has ended.
        found: Option<String>,
    },
    /// A word is empty or has white space in it.
    #[error("{} is no word: it must have at least one character and no blanks", Ticked(.0))]
    BadWord(String),
    /// A list's separator is also its closing bracket.
    #[error("{} cannot both separate and close one list", Ticked(.0))]
    SeparatorCloses(String),
    /// The table has this operator, which is of the same kind and starts with the same word.
    #[error("already declared as {}", Ticked(&.0.to_string()))]
    Duplicate(Operator),
    /// The table has this operator, which starts with the same word, and one of the two is a list,
    /// a confix or a mixfix operator.
    #[error("{} already starts {}, and the first word of a list, confix or mixfix can start \
        nothing else", Ticked(.0.word()), Ticked(&.0.to_string()))]
    Clash(Operator),
}

/// An operator for a [`Table`](crate::Table). It displays as, and parses from, a line of a table.
/// Clones share their storage.
///
/// ```
/// use bocage_operators::{Assoc, Operator};
///
/// assert_eq!("infix + 10 left".parse(), Ok(Operator::infix("+", 10, Assoc::Left)));
/// assert_eq!(Operator::list("(", ",", ")").to_string(), "list ( , )");
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Operator(Arc<Definition>);

#[derive(PartialEq, Eq, Hash)]
struct Definition {
    kind: Kind,
    words: Vec<String>,
    ends: Ends,
    binding: Binding,
}

/// Which ends of an operator are holes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Ends {
    pub left: bool,
    pub right: bool,
}

impl Ends {
    pub const CLOSED: Self = Self { left: false, right: false };
    pub const PREFIX: Self = Self { left: false, right: true };
    pub const INFIX: Self = Self { left: true, right: true };
    pub const POSTFIX: Self = Self { left: true, right: false };
}

/// How strongly an operator holds on to the operands at its ends.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Binding {
    pub priority: i32,
    pub assoc: Option<Assoc>,
}

/// Which of two operators gets the operand between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Winner {
    Earlier,
    Later,
    Neither,
}

impl Binding {
    /// The one rule of grouping, which the parser and the converted grammar share.
    pub fn against(self, later: Self) -> Winner {
        match (self.priority.cmp(&later.priority), self.assoc, later.assoc) {
            (Ordering::Greater, ..) => Winner::Earlier,
            (Ordering::Less, ..) => Winner::Later,
            (_, Some(first), Some(second)) if first != second => Winner::Neither,
            (_, first, second) => match first.or(second) {
                Some(Assoc::Left) => Winner::Earlier,
                Some(Assoc::Right) | None => Winner::Later,
                Some(_) => Winner::Neither,
            },
        }
    }
}

impl Operator {
    pub(crate) fn new(kind: Kind, words: &[&str], ends: Ends, binding: Binding) -> Self {
        let words = words.iter().map(|&word| word.to_owned()).collect();
        Self(Arc::new(Definition { kind, words, ends, binding }))
    }

    /// An operator before its operand. A higher priority binds tighter.
    pub fn prefix(word: &str, priority: i32) -> Self {
        Self::new(Kind::Prefix, &[word], Ends::PREFIX, Binding { priority, assoc: None })
    }

    /// An operator between its operands.
    pub fn infix(word: &str, priority: i32, assoc: Assoc) -> Self {
        Self::new(Kind::Infix, &[word], Ends::INFIX, Binding { priority, assoc: Some(assoc) })
    }

    /// An operator after its operand.
    pub fn postfix(word: &str, priority: i32) -> Self {
        Self::new(Kind::Postfix, &[word], Ends::POSTFIX, Binding { priority, assoc: None })
    }

    /// The operator that joins two operands when no infix operator does.
    pub fn juxtapose(priority: i32, assoc: Assoc) -> Self {
        Self::new(Kind::Juxtapose, &[], Ends::INFIX, Binding { priority, assoc: Some(assoc) })
    }

    /// Brackets around any number of items.
    pub fn list(open: &str, separator: &str, close: &str) -> Self {
        Self::new(Kind::List, &[open, separator, close], Ends::CLOSED, Binding::default())
    }

    /// Brackets around one expression.
    pub fn confix(open: &str, close: &str) -> Self {
        Self::new(Kind::Confix, &[open, close], Ends::CLOSED, Binding::default())
    }

    /// An operator of words and holes (`_`) in turn, such as `_ ? _ : _`.
    ///
    /// The priority and associativity bear on holes at the ends, so a pattern that starts and ends
    /// with a word keeps neither.
    pub fn mixfix(pattern: &str, priority: i32, assoc: Assoc) -> Result<Self, OperatorError> {
        crate::notation::mixfix(pattern, Binding { priority, assoc: Some(assoc) })
    }

    /// What sort of operator it is.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// Its first word, which names it in a table. For juxtaposition that is the empty string.
    pub fn word(&self) -> &str {
        self.0.words.first().map_or("", String::as_str)
    }

    /// All of its words. Those of a list are its opening bracket, separator and closing bracket.
    pub fn words(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.words.iter().map(String::as_str)
    }

    /// Its priority, unless it starts and ends with a word.
    pub fn priority(&self) -> Option<i32> {
        (self.0.ends != Ends::CLOSED).then_some(self.0.binding.priority)
    }

    /// Its associativity, if it declares one.
    pub fn assoc(&self) -> Option<Assoc> {
        self.0.binding.assoc
    }

    pub(crate) fn spelling(&self) -> &[String] {
        &self.0.words
    }

    pub(crate) fn ends(&self) -> Ends {
        self.0.ends
    }

    pub(crate) fn binding(&self) -> Binding {
        self.0.binding
    }

    /// A number that clones share and no other live operator has.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// Checks what the constructors leave open.
    pub(crate) fn check(&self) -> Result<(), OperatorError> {
        let is_bad = |word: &&str| word.is_empty() || word.contains(char::is_whitespace);
        if let Some(word) = self.words().find(is_bad) {
            return Err(OperatorError::BadWord(word.to_owned()));
        }
        match self.spelling() {
            [_, separator, close] if self.kind() == Kind::List && separator == close => {
                Err(OperatorError::SeparatorCloses(close.clone()))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Operator").field(&self.to_string()).finish()
    }
}
