//! The abstract tree of an expression, in flat storage.

use std::{fmt, ops::Range};

use hashbrown::HashMap;

use bocage_grammar::quoted;

use crate::{Kind, Operator};

/// A parsed expression. It displays as an S-expression.
///
/// It borrows the operands' text but not the table, which is free to change.
///
/// ```
/// use bocage_operators::Table;
///
/// let table: Table = "infix + 1 left\ninfix * 2 left\nconfix ( )".parse()?;
/// let value = table.parse("2 * (3 + 4)")?.fold(|node, values: &mut [i64]| match node.text() {
///     "+" => values[0] + values[1],
///     "*" => values[0] * values[1],
///     "(" => values[0],
///     number => number.parse().unwrap_or(0),
/// });
/// assert_eq!(value, 14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Tree<'t> {
    /// Children come before their parents, so the root is last.
    nodes: Vec<Record>,
    /// The children of each node in turn.
    children: Vec<NodeId>,
    operands: Vec<&'t str>,
    operators: Vec<Operator>,
}

#[derive(Clone, Copy)]
pub(crate) struct NodeId(u32);

/// A range of the input. The parser turns away tokens that do not fit.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(range: &Range<usize>) -> Option<Self> {
        Some(Self { start: range.start.try_into().ok()?, end: range.end.try_into().ok()? })
    }

    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy)]
struct Record {
    label: Label,
    span: Span,
    /// Where its children end. They start where those of the node before end.
    children_end: u32,
}

#[derive(Clone, Copy)]
enum Label {
    Operand(u32),
    Operator(u32),
}

/// Builds a tree from the leaves up. Its user keeps the number of nodes within 32 bits.
pub(crate) struct TreeBuilder<'t> {
    tree: Tree<'t>,
    /// The tree's index for each operator, by its identity.
    indices: HashMap<usize, u32>,
}

impl<'t> TreeBuilder<'t> {
    /// Starts with room for a tree of about this many tokens, as growing would take a third of the
    /// time of a parse. The guess is capped, so a wrong one costs little address space.
    pub fn new(tokens: usize) -> Self {
        let room = tokens.min(1 << 20);
        let tree = Tree {
            nodes: Vec::with_capacity(room),
            children: Vec::with_capacity(room),
            operands: Vec::with_capacity(room / 2),
            operators: Vec::new(),
        };
        Self { tree, indices: HashMap::new() }
    }

    #[inline]
    pub fn operand(&mut self, text: &'t str, span: Span) -> NodeId {
        self.tree.operands.push(text);
        self.push(Label::Operand(self.tree.operands.len() as u32 - 1), span)
    }

    #[inline]
    pub fn apply(
        &mut self,
        operator: &Operator,
        span: Span,
        children: impl IntoIterator<Item = NodeId>,
    ) -> NodeId {
        let index = *self.indices.entry(operator.identity()).or_insert_with(|| {
            self.tree.operators.push(operator.clone());
            self.tree.operators.len() as u32 - 1
        });
        children.into_iter().for_each(|child| self.tree.children.push(child));
        self.push(Label::Operator(index), span)
    }

    #[inline]
    pub fn span(&self, node: NodeId) -> Span {
        self.tree.nodes[node.0 as usize].span
    }

    /// The tree under the node that was added last.
    pub fn finish(self) -> Tree<'t> {
        self.tree
    }

    #[inline]
    fn push(&mut self, label: Label, span: Span) -> NodeId {
        let children_end = self.tree.children.len() as u32;
        self.tree.nodes.push(Record { label, span, children_end });
        NodeId(self.tree.nodes.len() as u32 - 1)
    }
}

impl<'t> Tree<'t> {
    /// The whole expression.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: self.nodes.len() - 1 }
    }

    /// Computes a value for each node from those of its children, from left to right, and returns
    /// the root's. It does not recurse, so any depth is safe.
    pub fn fold<'a, T>(&'a self, mut combine: impl FnMut(Node<'a>, &mut [T]) -> T) -> T {
        let mut values = Vec::new();
        for visit in self.root().walk() {
            if let Visit::Leave(node) = visit {
                let first = values.len() - node.children().len();
                let value = combine(node, &mut values[first..]);
                values.truncate(first);
                values.push(value);
            }
        }
        values.pop().expect("a tree has a root")
    }
}

/// An operand, or an operator with its arguments. It displays as an S-expression.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree<'a>,
    index: usize,
}

/// A step of [`Node::walk`].
#[derive(Clone, Copy, Debug)]
pub enum Visit<'a> {
    /// The node's children come next.
    Enter(Node<'a>),
    /// The node's children are done.
    Leave(Node<'a>),
}

impl<'a> Node<'a> {
    /// The operator, or `None` for an operand.
    pub fn operator(self) -> Option<&'a Operator> {
        match self.record().label {
            Label::Operand(_) => None,
            Label::Operator(index) => Some(&self.tree.operators[index as usize]),
        }
    }

    /// An operand's text, or an operator's first [word](Operator::word).
    pub fn text(self) -> &'a str {
        match self.record().label {
            Label::Operand(index) => self.tree.operands[index as usize],
            Label::Operator(index) => self.tree.operators[index as usize].word(),
        }
    }

    /// From the start of its first token to the end of its last.
    pub fn span(self) -> Range<usize> {
        self.record().span.range()
    }

    /// What fills the operator's holes, or the items of a list, from left to right.
    pub fn children(self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        let Self { tree, index } = self;
        let start = index.checked_sub(1).map_or(0, |before| tree.nodes[before].children_end);
        let ids = &tree.children[start as usize..self.record().children_end as usize];
        ids.iter().map(move |id| Self { tree, index: id.0 as usize })
    }

    /// Enters and leaves this node and all below it, depth first and without recursion.
    pub fn walk(self) -> impl Iterator<Item = Visit<'a>> {
        let mut first = Some(self);
        let mut path = Vec::new();
        std::iter::from_fn(move || {
            let next = first.take().or_else(|| {
                let (_, children) = path.last_mut()?;
                Iterator::next(children)
            });
            let Some(node) = next else { return path.pop().map(|(node, _)| Visit::Leave(node)) };
            path.push((node, node.children()));
            Some(Visit::Enter(node))
        })
    }

    fn record(self) -> &'a Record {
        &self.tree.nodes[self.index]
    }
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.walk().try_for_each(|visit| match visit {
            Visit::Enter(node) => {
                let gap = if node.index == self.index { "" } else { " " };
                match node.operator().map(Operator::kind) {
                    None => write!(f, "{gap}{}", quoted(node.text())),
                    Some(kind @ Kind::Juxtapose) => write!(f, "{gap}({}", kind.name()),
                    Some(kind) => write!(f, "{gap}({} {}", kind.name(), quoted(node.text())),
                }
            }
            Visit::Leave(node) if node.operator().is_some() => f.write_str(")"),
            Visit::Leave(_) => Ok(()),
        })
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.root(), f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.root(), f)
    }
}
