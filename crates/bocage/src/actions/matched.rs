//! What an action is given.

use std::{any::Any, fmt, ops::Range};

use bocage_grammar::{Rule, Symbol};

use crate::{Node, earley::ScannedToken, extras::Extras};

/// A finished node: its span, and where its values lie on the stack.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub start: u32,
    pub end: u32,
    /// Its values run from here to where the next part's begin.
    pub values: usize,
    pub nulled: bool,
}

/// Names a child of a [`Match`]: a position from 0, or the name given by `name=`.
pub trait ChildKey: sealed::Key {}

impl ChildKey for usize {}
impl ChildKey for &str {}

mod sealed {
    use bocage_grammar::Rule;

    pub trait Key: Copy + std::fmt::Debug {
        fn position(self, rule: Option<&Rule>) -> Option<usize>;
    }

    impl Key for usize {
        #[inline]
        fn position(self, _: Option<&Rule>) -> Option<usize> {
            Some(self)
        }
    }

    impl Key for &str {
        fn position(self, rule: Option<&Rule>) -> Option<usize> {
            rule?
                .slots()
                .iter()
                .filter(|slot| !slot.is_hidden())
                .position(|slot| slot.name() == Some(self))
        }
    }
}

/// A rule or token that has matched, with the values of its children.
///
/// Values are moved out, so each can be taken once.
///
/// # Panics
///
/// Like indexing, the methods that take a [`ChildKey`] panic if the rule has no such child. No
/// input causes that unless the action does not fit its rule.
pub struct Match<'m, V, C = ()> {
    pub(super) symbol: &'m Symbol,
    pub(super) rule: Option<&'m Rule>,
    pub(super) node: Option<Node<'m>>,
    pub(super) extras: &'m Extras,
    pub(super) payload: u32,
    pub(super) input: &'m str,
    pub(super) span: (u32, u32),
    pub(super) children: &'m [Part],
    /// The whole stack. The children's values are at its top.
    pub(super) values: &'m mut [Option<V>],
    pub(super) context: &'m mut C,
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
        self.span.0 as usize..self.span.1 as usize
    }

    /// The input within its span.
    pub fn text(&self) -> &'m str {
        self.input.get(self.span()).unwrap_or_default()
    }

    /// The payload that came with a [pushed](crate::Feed) token, if it is a `T`.
    pub fn payload<T: Any>(&self) -> Option<&'m T> {
        self.extras.payload(self.payload)
    }

    /// Whether it is a token that error recovery made up. Its text is then empty.
    pub fn is_assumed(&self) -> bool {
        self.payload == ScannedToken::ASSUMED
    }

    /// The user's context.
    pub fn context(&mut self) -> &mut C {
        self.context
    }

    /// The span of a child.
    #[track_caller]
    pub fn span_of(&self, child: impl ChildKey) -> Range<usize> {
        let part = self.children[self.position(child)];
        part.start as usize..part.end as usize
    }

    /// The text of a child.
    #[track_caller]
    pub fn text_of(&self, child: impl ChildKey) -> &'m str {
        self.input.get(self.span_of(child)).unwrap_or_default()
    }

    /// Whether a child matched anything. This is the value of `name?=X`.
    #[track_caller]
    pub fn has(&self, child: impl ChildKey) -> bool {
        !self.children[self.position(child)].nulled
    }

    /// Takes the value of a child.
    ///
    /// # Panics
    ///
    /// If the child has no value left, or several.
    #[inline]
    #[track_caller]
    pub fn value(&mut self, child: impl ChildKey) -> V {
        let Some(value) = self.optional(child) else {
            panic!(
                "child {child:?} of `{}` has no value: it has no action, or was taken",
                self.symbol.name()
            )
        };
        value
    }

    /// Takes the value of a child that may have none, such as `X?`.
    ///
    /// # Panics
    ///
    /// If the child has several values.
    #[inline]
    #[track_caller]
    pub fn optional(&mut self, child: impl ChildKey) -> Option<V> {
        let name = self.symbol.name();
        let mut values = self.take(child);
        let value = values.next();
        assert!(
            values.next().is_none(),
            "child {child:?} of `{name}` has several values: use `list`"
        );
        value
    }

    /// Takes all the values of a child, such as the items of a repetition without its separators.
    #[track_caller]
    pub fn list(&mut self, child: impl ChildKey) -> Vec<V> {
        self.take(child).collect()
    }

    /// Takes the values of all the children, in order.
    pub fn values(&mut self) -> Vec<V> {
        let first = self.children.first().map_or(self.values.len(), |part| part.values);
        self.values[first..].iter_mut().filter_map(Option::take).collect()
    }

    #[inline]
    #[track_caller]
    fn position(&self, child: impl ChildKey) -> usize {
        match child.position(self.rule) {
            Some(position) if position < self.children.len() => position,
            _ => panic!("this alternative of `{}` has no child {child:?}", self.symbol.name()),
        }
    }

    #[inline]
    #[track_caller]
    fn take(&mut self, child: impl ChildKey) -> impl Iterator<Item = V> {
        let position = self.position(child);
        let end = self.children.get(position + 1).map_or(self.values.len(), |next| next.values);
        self.values[self.children[position].values..end].iter_mut().filter_map(Option::take)
    }
}

impl<V, C> fmt::Debug for Match<'_, V, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.symbol.name(), self.span())
    }
}
