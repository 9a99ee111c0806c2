//! What an action is given.

use std::{
    any::Any,
    fmt,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
};

use bocage_grammar::{Grammar, Rule, Symbol, SymbolId, SymbolKind};

use super::misuse::{self, Misuse};
use crate::{
    store::{extras::Extras, links::ScannedToken},
    tree::Node,
};

/// A finished node: its span, and where its values lie on the stack.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub start: u32,
    pub end: u32,
    /// Its values run from here to where the next part's begin.
    pub values: usize,
    pub nulled: bool,
    /// Its [`Inner`] names run from here in the same way.
    pub names: usize,
}

/// A named child of a group, option or repetition, which the rule around that can still ask for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inner<'g> {
    pub name: &'g str,
    pub part: Part,
    /// Where its values end.
    pub end: usize,
}

/// Names a child of a [`Match`]: a position from 0, or the name given by `name=`.
///
/// A name may stand inside a group, option or repetition of the rule. It then has the values of all
/// its matches there, and the span of the first. If it has no match, its span is empty. The same goes
/// for a name given by ANTLR's `+=`, wherever it stands.
pub trait ChildKey: sealed::Key {}

impl ChildKey for usize {}
impl ChildKey for &str {}

mod sealed {
    use bocage_grammar::Rule;

    pub trait Key: Copy + std::fmt::Display {
        fn position(self, rule: Option<&Rule>) -> Option<usize>;

        fn is(self, _name: &str) -> bool {
            false
        }
    }

    impl Key for usize {
        #[inline]
        fn position(self, _: Option<&Rule>) -> Option<usize> {
            Some(self)
        }
    }

    impl Key for &str {
        fn is(self, name: &str) -> bool {
            self == name
        }

        fn position(self, rule: Option<&Rule>) -> Option<usize> {
            rule?
                .slots()
                .iter()
                .filter(|slot| !slot.is_hidden())
                .position(|slot| slot.name() == Some(self) && !slot.is_listed())
        }
    }
}

/// A rule or token that has matched, with the values of its children.
///
/// Values are moved out, so each can be taken once.
///
/// An action that asks for a child that its rule lacks, or for one value where there is none or
/// several, is left at that point, and the evaluation gives
/// [`EvalError::Misuse`](super::EvalError::Misuse). That takes unwinding, so under
/// `panic = "abort"` it is a panic.
pub struct Match<'m, V, C = ()> {
    pub(super) symbol: &'m Symbol,
    pub(super) rule: Option<&'m Rule>,
    pub(super) node: Option<Node<'m>>,
    pub(super) extras: &'m Extras,
    pub(super) payload: u32,
    pub(super) input: &'m str,
    pub(super) span: (u32, u32),
    pub(super) children: &'m [Part],
    pub(super) inner: &'m [Inner<'m>],
    pub(super) grammar: &'m Grammar,
    /// The whole stack. The children's values are at its top.
    pub(super) values: &'m mut [Option<V>],
    pub(super) context: &'m mut C,
    pub(super) rejected: bool,
    /// Whether the action has seen a value without taking it.
    pub(super) peeked: AtomicBool,
    /// Whether it has seen where some child starts or ends.
    pub(super) measured: AtomicBool,
}

impl<'m, V, C> Match<'m, V, C> {
    /// The symbol that matched.
    pub fn symbol(&self) -> &'m Symbol {
        self.symbol
    }

    /// The rule that matched, unless it is a token.
    pub fn rule(&self) -> Option<&'m Rule> {
        self.rule
    }

    /// Its node in the tree. There is none in a best-first search, or inside a nulled symbol.
    pub fn node(&self) -> Option<Node<'m>> {
        self.node
    }

    /// Byte offsets, from its first token to its last.
    pub fn span(&self) -> Range<usize> {
        self.span.0 as usize..self.span.1.max(self.span.0) as usize
    }

    /// The input within its span.
    pub fn text(&self) -> &'m str {
        self.input.get(self.span()).unwrap_or_default()
    }

    /// The payload that came with a [pushed](crate::Feed) token, if it is a `T`.
    pub fn payload<T: Any>(&self) -> Option<&'m T> {
        self.extras.payload(self.payload)
    }

    pub(crate) fn payload_index(&self) -> Option<u32> {
        self.symbol.is_terminal().then_some(self.payload)
    }

    /// Whether it is a token that error recovery made up. Its text is then empty.
    pub fn is_assumed(&self) -> bool {
        self.payload == ScannedToken::ASSUMED
    }

    /// The user's context.
    pub fn context(&mut self) -> &mut C {
        self.context
    }

    /// Rejects this reading, and so each tree that has it. The other trees go on, and the value
    /// that the action returns reaches no parent.
    ///
    /// [`values`](super::Evaluator::values), [`sorted`](super::Evaluator::sorted) and
    /// [`best_first`](super::Evaluator::best_first) skip such trees.
    /// [`evaluate`](super::Evaluator::evaluate) has only one, so it gives
    /// [`EvalError::Rejected`](super::EvalError::Rejected).
    ///
    /// ```
    /// let grammar = r"Date: month=N '/' N | N '/' month=N; terminals N: /\d+/;".parse()?;
    /// let actions = bocage::Actions::<(i32, u32)>::builder()
    ///     .on("Date", |m| {
    ///         let month = m.text_of("month").parse().unwrap_or(0);
    ///         if !(1..=12).contains(&month) {
    ///             m.reject();
    ///         }
    ///         (0, month)
    ///     })
    ///     .build(&grammar)?;
    /// let forest = bocage::Parser::new(&grammar)?.parse("25/12")?;
    /// assert_eq!(actions.best_first(&forest).collect::<Vec<_>>(), [Ok((0, 12))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reject(&mut self) {
        self.rejected = true;
    }

    /// Runs `read` on this match, without counting what it reads as seen by the action.
    ///
    /// After a [rejection](Self::reject), a best-first search retries only the children that the
    /// action has seen. Code that copies a whole match, such as a binding for another language,
    /// copies it in here, and afterwards reads again whatever was used of the copy.
    pub fn unseen<T>(&self, read: impl FnOnce(&Self) -> T) -> T {
        let peeked = self.peeked.load(Ordering::Relaxed);
        let measured = self.measured.load(Ordering::Relaxed);
        let outcome = read(self);
        self.peeked.store(peeked, Ordering::Relaxed);
        self.measured.store(measured, Ordering::Relaxed);
        outcome
    }

    /// The span of a child.
    #[track_caller]
    pub fn span_of(&self, child: impl ChildKey) -> Range<usize> {
        self.measured.store(true, Ordering::Relaxed);
        let (start, end) = self
            .find(child)
            .next()
            .map_or((self.span.1, self.span.1), |(part, _)| (part.start, part.end));
        start as usize..end as usize
    }

    /// The text of a child.
    #[track_caller]
    pub fn text_of(&self, child: impl ChildKey) -> &'m str {
        self.input.get(self.span_of(child)).unwrap_or_default()
    }

    /// Whether a child matched anything. This is the value of `name?=X`.
    #[track_caller]
    pub fn has(&self, child: impl ChildKey) -> bool {
        self.measured.store(true, Ordering::Relaxed);
        self.find(child).any(|(part, _)| !part.nulled)
    }

    /// Takes the one value of a child.
    #[inline]
    #[track_caller]
    pub fn value(&mut self, child: impl ChildKey) -> V {
        match self.optional(child) {
            Some(value) => value,
            None => self.misused(Misuse::NoValue(child.to_string())),
        }
    }

    /// Takes the value of a child that may have none, such as `X?`.
    #[inline]
    #[track_caller]
    pub fn optional(&mut self, child: impl ChildKey) -> Option<V> {
        let mut values = self.take(child);
        let value = values.next();
        if values.next().is_some() {
            drop(values);
            self.misused(Misuse::SeveralValues(child.to_string()));
        }
        value
    }

    /// Takes all the values of a child, such as the items of a repetition without its separators.
    #[track_caller]
    pub fn list(&mut self, child: impl ChildKey) -> Vec<V> {
        self.take(child).collect()
    }

    /// How many children it has.
    pub fn arity(&self) -> usize {
        self.children.len()
    }

    /// The values of a child that have not been taken. This leaves them in place.
    #[track_caller]
    pub fn peek(&self, child: impl ChildKey) -> impl Iterator<Item = &V> {
        self.peeked.store(true, Ordering::Relaxed);
        let indexes = self.find(child).flat_map(|(part, end)| part.values..end);
        indexes.filter_map(|index| self.values.get(index)?.as_ref())
    }

    /// Takes the values of all the children, in order.
    pub fn values(&mut self) -> Vec<V> {
        let first = self.children.first().map_or(self.values.len(), |part| part.values);
        self.values[first..].iter_mut().filter_map(Option::take).collect()
    }

    /// The parts that a key names, each with the end of its values.
    #[inline]
    #[track_caller]
    fn find<K: ChildKey>(
        &self,
        child: K,
    ) -> impl Iterator<Item = (Part, usize)> + use<'m, K, V, C> {
        let position = child.position(self.rule).filter(|&position| position < self.children.len());
        let own = position.map(|position| {
            (
                self.children[position],
                self.children.get(position + 1).map_or(self.values.len(), |next| next.values),
            )
        });
        let known = own.is_some()
            || self
                .rule
                .is_some_and(|rule| names_inside(self.grammar, rule, &mut |name| child.is(name)));
        if !known {
            self.no_such_child(child.to_string());
        }
        let inner = if own.is_some() { &[] } else { self.inner };
        own.into_iter().chain(
            inner
                .iter()
                .filter(move |inner| child.is(inner.name))
                .map(|inner| (inner.part, inner.end)),
        )
    }

    #[cold]
    #[track_caller]
    fn no_such_child(&self, child: String) -> ! {
        let mut names = Vec::new();
        if let Some(rule) = self.rule {
            names_inside(self.grammar, rule, &mut |name| {
                names.push(name.to_owned());
                false
            });
        }
        names.dedup();
        self.misused(Misuse::NoSuchChild { child, names })
    }

    #[cold]
    #[track_caller]
    pub(super) fn misused(&self, misuse: Misuse) -> ! {
        misuse::raise(misuse, self.symbol.name(), self.span())
    }

    #[inline]
    #[track_caller]
    fn take(&mut self, child: impl ChildKey) -> impl Iterator<Item = V> {
        let indexes = self.find(child).flat_map(|(part, end)| part.values..end);
        indexes.filter_map(|index| self.values.get_mut(index)?.take())
    }
}

/// Whether a slot of `rule`, or of a helper within it, has a name that is `wanted`.
pub(super) fn names_inside(
    grammar: &Grammar,
    rule: &Rule,
    wanted: &mut dyn FnMut(&str) -> bool,
) -> bool {
    for slot in rule.slots() {
        if slot.name().is_some_and(&mut *wanted) {
            return true;
        }
        if slot.symbol() != rule.symbol() && names_below(grammar, slot.symbol(), wanted) {
            return true;
        }
    }
    false
}

fn names_below(grammar: &Grammar, symbol: SymbolId, wanted: &mut dyn FnMut(&str) -> bool) -> bool {
    if matches!(grammar[symbol].kind(), SymbolKind::Group | SymbolKind::Optional) {
        let mut rules = grammar[symbol].rules().iter();
        return rules.any(|&rule| names_inside(grammar, &grammar[rule], wanted));
    }
    let mut parts = grammar.separator(symbol).into_iter().chain(grammar.item(symbol));
    parts.any(|part| names_below(grammar, part, wanted))
}

impl<V, C> fmt::Debug for Match<'_, V, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.symbol.name(), self.span())
    }
}
