//! Trees and their nodes. Each node keeps its tree alive.

use std::{
    borrow::Cow,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use bocage::{OwnedTree, workbench::Picture};
use pyo3::{
    exceptions::{PyIndexError, PyKeyError},
    prelude::*,
    types::PyList,
};
use yoke::{Yoke, Yokeable};

use crate::{
    errors, forest,
    grammar::Rule,
    input::{Input, Span},
    interrupt,
    matched::Key,
};

pub struct Shared {
    pub tree: OwnedTree,
    pub input: Arc<Input>,
}

/// One parse of a text. `str(tree)` is an indented drawing.
#[pyclass(frozen, module = "bocage")]
pub struct Tree(pub Arc<Shared>);

impl Tree {
    pub fn new(tree: OwnedTree, input: &Arc<Input>) -> Self {
        Self(Arc::new(Shared { tree, input: Arc::clone(input) }))
    }
}

#[pymethods]
impl Tree {
    /// The node of the start symbol.
    #[getter]
    fn root(&self) -> Node {
        Node(Yoke::attach_to_cart(Arc::clone(&self.0), |shared| NodeRef(shared.tree.root())))
    }

    /// The natural log of its probability under that ranking method, and otherwise its ranks' sum.
    #[getter]
    fn score(&self) -> f64 {
        self.0.tree.tree().score()
    }

    /// The spans that recovery skipped.
    #[getter]
    fn skipped(&self) -> Vec<Span> {
        self.0.tree.tree().skipped().iter().map(|span| self.0.input.span(span.clone())).collect()
    }

    /// The tree on one line.
    fn sexpr(&self) -> String {
        self.root().sexpr()
    }

    /// The tree as XML, shaped by the marks of an ixml grammar.
    fn xml(&self, py: Python<'_>) -> PyResult<String> {
        let xml = interrupt::released(py, || self.0.tree.tree().xml())?;
        xml.map_err(|error| errors::xml(py, &error, &self.0.input))
    }

    /// A picture of the tree, as an SVG document.
    #[pyo3(signature = (*, max_nodes=2000))]
    fn svg(&self, py: Python<'_>, max_nodes: usize) -> PyResult<String> {
        forest::svg(
            py,
            interrupt::released(py, || Picture::of_tree(self.0.tree.tree(), max_nodes))?,
        )
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        forest::if_it_fits(py, self.svg(py, Picture::DEFAULT_NODES))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a Tree", errors::FOR_A_TREE))
    }

    fn __str__(&self) -> String {
        self.0.tree.to_string()
    }

    fn __repr__(&self) -> String {
        /// More characters than these are cut short.
        const SHOWN: usize = 200;
        let sexpr = self.sexpr();
        match sexpr.char_indices().nth(SHOWN) {
            Some((cut, _)) => format!("<bocage.Tree {} ...>", &sexpr[..cut]),
            None => format!("<bocage.Tree {sexpr}>"),
        }
    }
}

#[derive(Yokeable, Clone)]
struct NodeRef<'t>(bocage::Node<'t>);

#[derive(Yokeable)]
struct NodeList<'t>(Vec<bocage::Node<'t>>);

/// A token, a nulled symbol, or a rule with its children.
///
/// It is a sequence of its children, and `node["name"]` is the child that the rule calls so.
#[pyclass(frozen, module = "bocage")]
pub struct Node(Yoke<NodeRef<'static>, Arc<Shared>>);

impl Node {
    fn node(&self) -> bocage::Node<'_> {
        self.0.get().0
    }

    fn related(
        &self,
        select: impl for<'t> FnOnce(bocage::Node<'t>) -> Option<bocage::Node<'t>>,
    ) -> Option<Self> {
        self.0
            .try_map_project_cloned(|node, _| select(node.0).map(NodeRef).ok_or(()))
            .ok()
            .map(Self)
    }

    fn all_related(
        &self,
        select: impl for<'t> FnOnce(bocage::Node<'t>) -> Vec<bocage::Node<'t>>,
    ) -> Vec<Self> {
        let list: Yoke<NodeList<'static>, _> =
            self.0.map_project_cloned(|node, _| NodeList(select(node.0)));
        let node = |index: usize| Self(list.map_project_cloned(|list, _| NodeRef(list.0[index])));
        (0..list.get().0.len()).map(node).collect()
    }
}

#[pymethods]
impl Node {
    /// Its symbol's name.
    #[getter]
    fn name(&self) -> &str {
        self.node().name()
    }

    /// The rule that it applies, or None if it is a token or nulled.
    #[getter]
    fn rule(&self) -> Option<Rule> {
        let grammar = self.0.backing_cart().tree.tree().grammar();
        self.node().rule().map(|rule| Rule::new(grammar, rule))
    }

    /// Offsets in characters or tokens, from its first token to its last.
    #[getter]
    fn span(&self) -> Span {
        self.0.backing_cart().input.span(self.node().span())
    }

    #[getter]
    fn text(&self) -> Cow<'_, str> {
        self.0.backing_cart().input.shown(self.node().text())
    }

    /// The line where it starts, from 1.
    #[getter]
    fn line(&self) -> usize {
        self.0.backing_cart().input.line_and_column(self.node().place()).0
    }

    /// The column where it starts, from 1.
    #[getter]
    fn column(&self) -> usize {
        self.0.backing_cart().input.line_and_column(self.node().place()).1
    }

    #[getter]
    fn is_token(&self) -> bool {
        self.node().is_token()
    }

    /// Whether it matches nothing. It then has no children.
    #[getter]
    fn is_nulled(&self) -> bool {
        self.node().is_nulled()
    }

    /// Whether it is a token that recovery made up.
    #[getter]
    fn is_assumed(&self) -> bool {
        self.node().is_assumed()
    }

    #[getter]
    fn children(&self) -> Vec<Self> {
        self.all_related(|node| node.children().collect())
    }

    /// The children of a repetition without its separators.
    #[getter]
    fn items(&self) -> Vec<Self> {
        self.all_related(|node| node.items().collect())
    }

    #[getter]
    fn parent(&self) -> Option<Self> {
        self.related(|node| node.parent())
    }

    /// The child that the rule calls `name`, or None.
    fn get(&self, name: &str) -> Option<Self> {
        self.related(|node| node.get(name))
    }

    /// This node and all those below it, each before its children.
    fn descendants(&self) -> Descendants {
        Descendants(vec![Self(self.0.clone())])
    }

    /// The node and all below it, on one line.
    fn sexpr(&self) -> String {
        self.node().sexpr().to_string()
    }

    fn __getitem__(&self, key: Key) -> PyResult<Self> {
        match key {
            Key::Name(name) => self.get(&name).ok_or_else(|| PyKeyError::new_err(name)),
            Key::Position(position) => Key::index(position, self.__len__())
                .and_then(|index| self.related(|node| node.child(index)))
                .ok_or_else(|| {
                    PyIndexError::new_err(format!("{} has no child {position}", self.name()))
                }),
        }
    }

    fn __len__(&self) -> usize {
        self.node().children().len()
    }

    /// A node with no children is still true, so that `if node.get(name)` works.
    fn __bool__(&self) -> bool {
        true
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, pyo3::types::PyIterator>> {
        PyList::new(py, self.children())?.try_iter()
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a Node", errors::FOR_A_TREE))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.node() == other.node()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.node().hash(&mut hasher);
        hasher.finish()
    }

    fn __str__(&self) -> String {
        self.node().to_string()
    }

    fn __repr__(&self) -> String {
        let (start, end) = self.span();
        format!("<bocage.Node {} at {start}:{end}>", self.name())
    }
}

/// The nodes that are still to be visited, the next one last.
#[pyclass(module = "bocage")]
struct Descendants(Vec<Node>);

#[pymethods]
impl Descendants {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("an iterator of nodes", errors::FOR_A_TREE))
    }

    fn __next__(&mut self) -> Option<Node> {
        let node = self.0.pop()?;
        self.0.extend(node.children().into_iter().rev());
        Some(node)
    }
}
