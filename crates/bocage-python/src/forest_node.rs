//! Handles for walking a forest. Each keeps the forest alive.

use std::{
    borrow::Cow,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use pyo3::{exceptions::PyKeyError, prelude::*};
use yoke::{Yoke, Yokeable};

use crate::{errors, forest::Parsed, grammar::Rule, input::Span};

type Held<T> = Yoke<T, Arc<Parsed>>;

#[derive(Yokeable, Clone)]
struct NodeRef<'f>(bocage::ForestNode<'f>);

#[derive(Yokeable)]
struct NodeList<'f>(Vec<bocage::ForestNode<'f>>);

#[derive(Yokeable)]
struct ReadingRef<'f>(bocage::Reading<'f>);

/// The reading that comes next, and those after it.
#[derive(Yokeable)]
struct Cursor<'f>(Option<bocage::Reading<'f>>, bocage::Readings<'f>);

/// A symbol over a span, with all the ways in which it is derived there.
#[pyclass(frozen, module = "bocage")]
pub struct ForestNode(Held<NodeRef<'static>>);

impl ForestNode {
    pub fn root(parsed: &Arc<Parsed>) -> Self {
        Self(Yoke::attach_to_cart(Arc::clone(parsed), |parsed| NodeRef(parsed.forest().root())))
    }

    pub fn list(
        parsed: &Arc<Parsed>,
        select: impl for<'f> FnOnce(&'f bocage::Forest<'f>) -> Vec<bocage::ForestNode<'f>>,
    ) -> Vec<Self> {
        let list: Held<NodeList<'static>> =
            Yoke::attach_to_cart(Arc::clone(parsed), |parsed| NodeList(select(parsed.forest())));
        let node = |index: usize| Self(list.map_project_cloned(|list, _| NodeRef(list.0[index])));
        (0..list.get().0.len()).map(node).collect()
    }

    pub fn node(&self) -> bocage::ForestNode<'_> {
        self.0.get().0
    }
}

#[pymethods]
impl ForestNode {
    /// Its symbol's name.
    #[getter]
    fn name(&self) -> &str {
        self.node().name()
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

    #[getter]
    fn is_token(&self) -> bool {
        self.node().is_token()
    }

    /// Whether it matches nothing.
    #[getter]
    fn is_nulled(&self) -> bool {
        self.node().is_nulled()
    }

    /// Whether it has several readings. Its children may have even if it does not.
    #[getter]
    fn is_ambiguous(&self) -> bool {
        self.node().is_ambiguous()
    }

    /// The ways in which it is derived, on demand. A token or a nulled symbol has none.
    fn readings(&self) -> Readings {
        Readings(self.0.map_project_cloned(|node, _| Cursor(None, node.0.readings())))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a ForestNode", errors::FOR_A_FOREST))
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.node() == other.node()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.node().hash(&mut hasher);
        hasher.finish()
    }

    fn __repr__(&self) -> String {
        let (start, end) = self.span();
        format!("<bocage.ForestNode {} at {start}:{end}>", self.name())
    }
}

#[pyclass(module = "bocage")]
struct Readings(Held<Cursor<'static>>);

#[pymethods]
impl Readings {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("an iterator of readings", errors::FOR_A_FOREST))
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Reading>> {
        py.check_signals()?;
        self.0.with_mut(|cursor| cursor.0 = cursor.1.next());
        let reading =
            self.0.try_map_project_cloned(|cursor, _| cursor.0.clone().map(ReadingRef).ok_or(()));
        Ok(reading.ok().map(Reading))
    }
}

/// One way to derive a ForestNode: a rule and its children.
///
/// `reading["name"]` is the child that the rule calls so.
#[pyclass(frozen, module = "bocage")]
pub struct Reading(Held<ReadingRef<'static>>);

#[pymethods]
impl Reading {
    #[getter]
    fn rule(&self) -> Option<Rule> {
        let grammar = self.0.backing_cart().forest().grammar();
        self.0.get().0.rule().map(|rule| Rule::new(grammar, rule))
    }

    /// One node for each symbol of the rule.
    #[getter]
    fn children(&self) -> Vec<ForestNode> {
        let child = |index: usize| {
            ForestNode(self.0.map_project_cloned(|reading, _| NodeRef(reading.0.children()[index])))
        };
        (0..self.0.get().0.children().len()).map(child).collect()
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a Reading", errors::FOR_A_FOREST))
    }

    fn __getitem__(&self, name: &str) -> PyResult<ForestNode> {
        let child =
            self.0.try_map_project_cloned(|reading, _| reading.0.get(name).map(NodeRef).ok_or(()));
        child.map(ForestNode).map_err(|()| PyKeyError::new_err(name.to_owned()))
    }

    fn __repr__(&self) -> String {
        let children: Vec<_> = self.0.get().0.children().iter().map(|child| child.text()).collect();
        format!("<bocage.Reading of {} as {children:?}>", self.0.get().0.name())
    }
}
