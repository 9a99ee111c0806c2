//! Semantic actions, which turn trees into values.

mod best_first;
mod binding;
mod error;
mod evaluator;
mod exhaustive;
mod input;
mod machine;
mod matched;
mod misuse;

use std::fmt;

pub use best_first::BestFirst;
pub use binding::{ActionsBuilder, Selector};
use bocage_grammar::Grammar;
pub use error::EvalError;
pub use evaluator::Evaluator;
pub use input::InputContext;
pub use matched::{ChildKey, Match};
pub use misuse::Misuse;

type Action<V, E, C> = Box<dyn Fn(&mut Match<'_, V, C>) -> Result<V, E> + Send + Sync>;

/// Callbacks that turn trees into values of type `V`. They may fail with an `E`, and change a
/// context `C`.
///
/// An action gives its node one value. A node without an action hands up the values of its
/// children: none for a token, one through a chain rule or brackets, a list from a repetition.
///
/// ```
/// use bocage::{Actions, Parser};
///
/// let grammar = r"
///     E: @add E '+' E {left} | @max 'max' '(' of=E+[Comma] ')' | '(' E ')' | Number;
///     terminals
///     Number: /\d/;  Comma: ',';
/// ".parse()?;
/// let actions = Actions::<u32>::builder()
///     .on("Number", |m| u32::from(m.text().as_bytes()[0] - b'0'))
///     .on("add", |m| m.value(0) + m.value(2))
///     .on("max", |m| m.list("of").into_iter().fold(0, u32::max))
///     .build(&grammar)?;
/// let tree = Parser::new(&grammar)?.parse("1 + max(2, (3 + 4), 5)")?.first_tree();
/// assert_eq!(actions.evaluate(&tree)?, 8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Actions<V, E = std::convert::Infallible, C = ()> {
    grammar: Grammar,
    callbacks: Vec<Action<V, E, C>>,
    plan: binding::Plan,
    cause: error::Cause<E>,
}

impl<V, E, C> Actions<V, E, C> {
    /// Starts a set of actions.
    pub fn builder() -> ActionsBuilder<V, E, C> {
        ActionsBuilder::new()
    }

    /// Evaluates with `context`, which the actions reach through [`Match::context`].
    pub fn with<'e>(&'e self, context: &'e mut C) -> Evaluator<'e, V, E, C> {
        Evaluator::new(self, context)
    }
}

impl<V, E, C> fmt::Debug for Actions<V, E, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Actions").field("callbacks", &self.callbacks.len()).finish_non_exhaustive()
    }
}
