//! The settings that go by name.

use std::{fmt, str::FromStr};

/// A name that is not one of a setting's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{found:?} is not one of {}", known.join(", "))]
pub struct UnknownName {
    found: String,
    known: &'static [&'static str],
}

macro_rules! named {
    ($type:ty { $($variant:ident => $name:literal),* }) => {
        impl $type {
            /// The names that `FromStr` reads and `Display` writes.
            pub const NAMES: &'static [&'static str] = &[$($name),*];
        }

        impl FromStr for $type {
            type Err = UnknownName;

            fn from_str(name: &str) -> Result<Self, UnknownName> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => Err(UnknownName { found: name.to_owned(), known: Self::NAMES }),
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),* })
            }
        }
    };
}

/// How the ranks or weights of rules order and prune trees.
///
/// ```
/// use bocage::RankingMethod;
///
/// assert_eq!("high_rule_only".parse(), Ok(RankingMethod::HighRuleOnly));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RankingMethod {
    /// All trees, in an arbitrary order that is the same on every run.
    #[default]
    None,
    /// All trees, by the first choice in which two differ.
    Rule,
    /// Only the trees in which no choice has a better sibling. This prunes the forest.
    HighRuleOnly,
    /// All trees, by the sum of their rules' ranks, highest first.
    Sum,
    /// All trees, by the product of the weights of their rules and tokens, highest first.
    Probability,
    /// All trees, as the grammar is written: from the top down and from the left, the alternative of
    /// higher rank and then the earlier one comes first, and a repetition takes what it can.
    Ordered,
}

impl RankingMethod {
    /// Whether it puts the rules of a symbol in order, and not whole trees by their scores.
    pub(crate) fn orders_rules(self) -> bool {
        matches!(self, Self::Rule | Self::HighRuleOnly | Self::Ordered)
    }
}

named!(RankingMethod { None => "none", Rule => "rule", HighRuleOnly => "high_rule_only", Sum => "sum", Probability => "probability", Ordered => "ordered" });

/// When and how the tokens at one position are compared.
///
/// They compare by priority, then literal over regex, then length, then `prefer`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lexical {
    /// Among the tokenisations that parse, keep the best from the left.
    #[default]
    Forest,
    /// Keep the best while scanning. This may reject what `Forest` accepts.
    Eager,
    /// As `Forest`, but only priority counts.
    Off,
}

named!(Lexical { Forest => "forest", Eager => "eager", Off => "off" });

/// A stage that prunes the forest. They run in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// The comparison of tokens: see [`Lexical`].
    Tokens,
    /// Priority, associativity, the preference for shifts, and greedy repetition.
    Priorities,
    /// The user's callback.
    Dynamic,
    /// The pruning of [`RankingMethod::HighRuleOnly`].
    Ranks,
}

named!(Filter { Tokens => "tokens", Priorities => "priorities", Dynamic => "dynamic", Ranks => "ranks" });

impl Filter {
    /// Every filter, in the order in which they run.
    pub const ALL: &'static [Self] = &[Self::Tokens, Self::Priorities, Self::Dynamic, Self::Ranks];
}
