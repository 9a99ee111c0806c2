//! Handles for walking a forest in the user's own rules.

use std::{any::Any, fmt, hash::Hash, ops::Range};

use bocage_grammar::{Rule, Symbol};

use super::Graph;
use crate::{
    compile::Compiled,
    store::{
        extras::Extras,
        links::{Branch, Child, ScannedToken},
    },
};

/// A graph with what gives it meaning: a finished forest, or one that a filter is building.
pub(crate) trait Packed: Sync {
    fn graph(&self) -> Graph<'_>;
    fn compiled(&self) -> &Compiled;
    fn text(&self) -> &str;
    fn extras(&self) -> &Extras;
}

/// Tells the nodes of one forest apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ForestNodeId(Spot, u32);

/// Nearly always, the spot alone tells.
impl Hash for ForestNodeId {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Spot {
    Visible(Child),
    Nulled { symbol: u32, at: u32 },
}

/// A symbol over a span, with all the ways in which it is derived there.
///
/// Nodes are shared: one stands below every reading that has it. A symbol and a span can have
/// several nodes, where a filter or a cycle leaves different trees under different parents.
///
/// Unlike a tree, a forest shows every rule of the [`Grammar`](crate::Grammar): a repetition holds
/// a left-recursive chain of [`Items`](crate::grammar::SymbolKind::Items) nodes, since its
/// readings may share their first items.
#[derive(Clone, Copy)]
pub struct ForestNode<'f> {
    packed: &'f dyn Packed,
    spot: Spot,
    /// Tells apart the graphs of one parse, since the dynamic filter is shown one for each enclave.
    serial: u32,
}

impl<'f> ForestNode<'f> {
    /// `child` is a token or a symbol's vertex.
    pub(crate) fn visible(packed: &'f dyn Packed, child: Child) -> Self {
        Self { packed, spot: Spot::Visible(child), serial: 0 }
    }

    /// The same node, with an id that no other graph of the parse has.
    pub(crate) fn with_unique_id(self) -> Self {
        Self { serial: self.packed.graph().tokens.first().map_or(0, |token| token.start), ..self }
    }

    pub(crate) fn nulled(packed: &'f dyn Packed, symbol: usize, at: u32) -> Self {
        Self { packed, spot: Spot::Nulled { symbol: symbol as u32, at }, serial: 0 }
    }

    pub(crate) fn child(&self) -> Child {
        match self.spot {
            Spot::Visible(child) => child,
            Spot::Nulled { .. } => Child::NULL,
        }
    }

    fn branches(&self) -> &'f [Branch] {
        self.child().as_node().map_or(&[], |vertex| self.packed.graph().of(vertex))
    }

    /// A key for this node in maps and sets.
    pub fn id(&self) -> ForestNodeId {
        ForestNodeId(self.spot, self.serial)
    }

    /// Its symbol.
    pub fn symbol(&self) -> &'f Symbol {
        let compiled = self.packed.compiled();
        match (self.spot, self.child().as_token()) {
            (Spot::Nulled { symbol, .. }, _) => &compiled.grammar.symbols()[symbol as usize],
            (_, Some(token)) => compiled.symbol(self.packed.graph().tokens[token].terminal),
            _ => &compiled.grammar[compiled.rule(self.branches()[0].dot).symbol()],
        }
    }

    /// Its symbol's name.
    pub fn name(&self) -> &'f str {
        self.symbol().name()
    }

    /// Byte offsets, from its first token to its last.
    pub fn span(&self) -> Range<usize> {
        let (start, end) = match self.spot {
            Spot::Visible(child) => self.packed.graph().span(child).unwrap_or_default(),
            Spot::Nulled { at, .. } => (at, at),
        };
        start as usize..end.max(start) as usize
    }

    /// The input within its span.
    pub fn text(&self) -> &'f str {
        self.packed.text().get(self.span()).unwrap_or_default()
    }

    /// Whether it is a token.
    pub fn is_token(&self) -> bool {
        self.child().as_token().is_some()
    }

    /// The payload that came with a [pushed](crate::Feed) token, if it is a `T`.
    pub fn payload<T: Any>(&self) -> Option<&'f T> {
        self.packed.extras().payload(self.payload_index()?)
    }

    pub(crate) fn payload_index(&self) -> Option<u32> {
        self.token().map(|token| token.payload)
    }

    /// Whether it is a token that error recovery made up. Its span is then empty.
    pub fn is_assumed(&self) -> bool {
        self.token().is_some_and(|token| token.payload == ScannedToken::ASSUMED)
    }

    fn token(&self) -> Option<ScannedToken> {
        self.child().as_token().map(|token| self.packed.graph().tokens[token])
    }

    /// Whether it matches nothing. It then counts as one tree and has no readings.
    pub fn is_nulled(&self) -> bool {
        self.child() == Child::NULL
    }

    /// Whether it has more than one reading. Its children may be ambiguous even if it is not.
    pub fn is_ambiguous(&self) -> bool {
        let graph = self.packed.graph();
        let mut branches = self.branches();
        while let [only] = branches {
            branches = only.left.map_or(&[], |left| graph.of(left));
        }
        !branches.is_empty()
    }

    /// The ways in which it is derived: each a rule with one row of children. A token or a nulled
    /// symbol has none. They are made on demand, since a long rule can have very many.
    pub fn readings(&self) -> Readings<'f> {
        Readings { node: *self, branches: self.branches(), turns: Vec::new() }
    }
}

impl PartialEq for ForestNode<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.spot == other.spot && std::ptr::addr_eq(self.packed, other.packed)
    }
}

impl Eq for ForestNode<'_> {}

impl Hash for ForestNode<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.spot.hash(state);
    }
}

impl fmt::Debug for ForestNode<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{:?}", self.name(), self.span())
    }
}

/// One way to derive a [`ForestNode`]: a rule and its children. Callbacks also see a token or a
/// nulled symbol as a reading, which has neither.
#[derive(Clone)]
pub struct Reading<'f> {
    node: ForestNode<'f>,
    rule: Option<&'f Rule>,
    children: Children<'f>,
}

/// Most rules are short, and their readings then need no allocation.
#[derive(Clone)]
enum Children<'f> {
    Few([ForestNode<'f>; 3], usize),
    Many(Vec<ForestNode<'f>>),
}

impl<'f> Children<'f> {
    fn filled(node: ForestNode<'f>, len: usize) -> Self {
        if len <= 3 { Self::Few([node; 3], len) } else { Self::Many(vec![node; len]) }
    }

    fn as_mut(&mut self) -> &mut [ForestNode<'f>] {
        match self {
            Self::Few(nodes, len) => &mut nodes[..*len],
            Self::Many(nodes) => nodes,
        }
    }
}

impl<'f> Reading<'f> {
    pub(crate) fn of_leaf(node: ForestNode<'f>) -> Self {
        Self { node, rule: None, children: Children::filled(node, 0) }
    }

    /// The node that it is a reading of.
    pub fn node(&self) -> ForestNode<'f> {
        self.node
    }

    /// The name of the node's symbol.
    pub fn name(&self) -> &'f str {
        self.node.name()
    }

    /// The rule, unless it is a token or nulled.
    pub fn rule(&self) -> Option<&'f Rule> {
        self.rule
    }

    /// One child for each slot of the rule.
    pub fn children(&self) -> &[ForestNode<'f>] {
        match &self.children {
            Children::Few(nodes, len) => &nodes[..*len],
            Children::Many(nodes) => nodes,
        }
    }

    /// The child that the rule calls `name`.
    pub fn get(&self, name: &str) -> Option<ForestNode<'f>> {
        let index = self.rule?.slots().iter().position(|slot| slot.name() == Some(name))?;
        Some(self.children()[index])
    }

    /// Byte offsets, from its first token to its last.
    pub fn span(&self) -> Range<usize> {
        let span = self.node.span();
        span.start..self.children().last().map_or(span.end, |last| last.span().end.max(span.start))
    }

    /// The input within its span.
    pub fn text(&self) -> &'f str {
        self.node.packed.text().get(self.span()).unwrap_or_default()
    }
}

impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?}", self.node, self.children())
    }
}

/// The iterator of [`ForestNode::readings`].
#[derive(Clone, Debug)]
pub struct Readings<'f> {
    node: ForestNode<'f>,
    /// The node's branch that is being followed, and those after it.
    branches: &'f [Branch],
    /// The same for each prefix below it that has several, from the right.
    turns: Vec<&'f [Branch]>,
}

impl<'f> Iterator for Readings<'f> {
    type Item = Reading<'f>;

    fn next(&mut self) -> Option<Reading<'f>> {
        let (packed, graph) = (self.node.packed, self.node.packed.graph());
        let last = self.branches.first()?;
        let rule = packed.compiled().rule(last.dot);
        let slots = rule.slots();
        let mut children = Children::filled(self.node, slots.len());
        let (mut branch, mut turn) = (Some(last), 0);
        for child in children.as_mut().iter_mut().rev() {
            child.spot = Spot::Visible(branch.map_or(Child::NULL, |branch| branch.right));
            branch = branch.and_then(|branch| branch.left).map(|prefix| match graph.of(prefix) {
                [only] => only,
                several => {
                    if turn == self.turns.len() {
                        self.turns.push(several);
                    }
                    turn += 1;
                    &self.turns[turn - 1][0]
                }
            });
        }
        let mut at = self.node.child().as_node().map_or(0, |vertex| graph.vertices[vertex].start);
        for (child, slot) in children.as_mut().iter_mut().zip(slots) {
            match graph.span(child.child()) {
                Some((_, end)) => at = end,
                None => *child = ForestNode::nulled(packed, slot.symbol().index(), at),
            }
        }
        while self.turns.pop_if(|branches| branches.len() == 1).is_some() {}
        self.turns.last_mut().unwrap_or(&mut self.branches).split_off_first();
        Some(Reading { node: self.node, rule: Some(rule), children })
    }
}

impl std::iter::FusedIterator for Readings<'_> {}
