//! Makes the tree for `ambiguity="explicit"`.
//!
//! Where there is no ambiguity at or below a node, it is *plain*, and the [`Shaper`] makes it.
//! Of the rest, lark's own function for a rule makes those that need positions, or in which an
//! ambiguous child makes its parent ambiguous. It takes the readings of a prefix as a tree named
//! `_iambig`. A rule that has no such function just has a tree for each row of children.

use pyo3::{
    intern,
    prelude::*,
    types::{PyList, PyString},
};

use super::{
    choices::{Child, Reading},
    rows::Rows,
    rules::Treatment,
    shape::Shaper,
};

/// With `always_call`, no node counts as plain.
pub fn tree<'py>(
    shaper: &mut Shaper<'_, 'py>,
    callbacks: &[Option<Py<PyAny>>],
    always_call: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let choices = shaper.choices;
    let mut maker = Maker { shaper, values: vec![None; choices.nodes.len()] };
    let mut rows = Rows::new(choices);
    let mut is_plain = vec![!always_call; choices.nodes.len()];
    for node in choices.bottom_up() {
        let readings = choices.readings_of(node);
        is_plain[node] &= readings.len() == 1
            && choices.children_of(&readings[0]).iter().all(|&child| match child {
                Child::Token(_) => true,
                Child::Node(child) => is_plain[child],
            });
        if is_plain[node] {
            continue;
        }
        if !choices.nodes[node].is_prefix {
            maker.values[node] = Some(maker.nonterminal(readings, &mut rows, callbacks)?);
        } else if readings.len() > 1 && callbacks[readings[0].rule].is_some() {
            maker.values[node] = Some(maker.prefix(readings, &mut rows)?);
        }
    }
    maker.value(choices.root)
}

/// A rule's name is a lark `Token`, whose own `==` runs in Python, so this compares the text.
fn is_ambig(tree: &Bound<'_, PyAny>) -> PyResult<bool> {
    let data = tree.getattr_opt(intern!(tree.py(), "data"))?;
    Ok(data.is_some_and(|data| data.cast::<PyString>().is_ok_and(|name| name == "_ambig")))
}

struct Maker<'s, 'a, 'py> {
    shaper: &'s mut Shaper<'a, 'py>,
    /// The tree of each node that has been made. A prefix has one only if it is an `_iambig`.
    values: Vec<Option<Bound<'py, PyAny>>>,
}

impl<'a, 'py> Maker<'_, 'a, 'py> {
    fn wrap(
        &self,
        name: &Bound<'py, PyAny>,
        children: Bound<'py, PyList>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.shaper.engine.classes.tree.bind(self.shaper.py).call1((name, children))
    }

    fn value(&mut self, node: usize) -> PyResult<Bound<'py, PyAny>> {
        if let Some(value) = &self.values[node] {
            return Ok(value.clone());
        }
        let value = self.shaper.tree(node)?;
        // A nulled symbol has one node for all the places where it stands.
        if node >= self.shaper.engine.rules.null_nodes.len() {
            self.values[node] = Some(value.clone());
        }
        Ok(value)
    }

    fn child(&mut self, child: Child) -> PyResult<Bound<'py, PyAny>> {
        match child {
            Child::Token(token) => self.shaper.tokens.object(token),
            Child::Node(node) => self.value(node),
        }
    }

    /// The next row of the reading that `rows` has started on.
    fn next_row<'r>(&self, rows: &'r mut Rows<'a>) -> PyResult<Option<&'r [Child]>> {
        self.shaper.py.check_signals()?;
        Ok(rows.next(|prefix| self.values[prefix].is_some()))
    }

    fn children(&mut self, row: &[Child]) -> PyResult<Bound<'py, PyList>> {
        let children = PyList::empty(self.shaper.py);
        for &child in row {
            children.append(self.child(child)?)?;
        }
        Ok(children)
    }

    fn prefix(
        &mut self,
        readings: &'a [Reading],
        rows: &mut Rows<'a>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let trees = PyList::empty(py);
        for reading in readings {
            rows.start(reading);
            while let Some(row) = self.next_row(rows)? {
                let children = self.children(row)?;
                trees.append(self.wrap(intern!(py, "_inter"), children)?)?;
            }
        }
        self.wrap(intern!(py, "_iambig"), trees)
    }

    /// The tree of a rule that splices nothing.
    fn simple_tree(&mut self, rule: usize, row: &[Child]) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let rule = &self.shaper.engine.rules.rules[rule];
        let mut row = row.iter();
        let children = PyList::empty(py);
        for &step in &rule.steps {
            if step == Treatment::Placeholder {
                children.append(py.None())?;
            } else if let Some(&child) = row.next().filter(|_| step == Treatment::Keep) {
                children.append(self.child(child)?)?;
            }
        }
        if rule.unwraps && children.len() == 1 {
            return children.get_item(0);
        }
        self.wrap(rule.name.bind(py), children)
    }

    fn nonterminal(
        &mut self,
        readings: &'a [Reading],
        rows: &mut Rows<'a>,
        callbacks: &[Option<Py<PyAny>>],
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let mut trees = Vec::with_capacity(readings.len());
        for reading in readings {
            let callback = &callbacks[reading.rule];
            let first = trees.len();
            rows.start(reading);
            while let Some(row) = self.next_row(rows)? {
                trees.push(match callback {
                    Some(callback) => callback.bind(py).call1((self.children(row)?,))?,
                    None => self.simple_tree(reading.rule, row)?,
                });
            }
            // Lark merges one level of `_ambig`, and several rows make that level themselves.
            let may_be_ambig =
                callback.is_some() || self.shaper.engine.rules.rules[reading.rule].unwraps;
            if let [only] = &trees[first..]
                && may_be_ambig
                && is_ambig(only)?
            {
                let merged: Vec<_> = only.getattr(intern!(py, "children"))?.extract()?;
                trees.splice(first.., merged);
            }
        }
        match <[_; 1]>::try_from(trees) {
            Ok([only]) => Ok(only),
            Err(trees) => self.wrap(intern!(py, "_ambig"), PyList::new(py, trees)?),
        }
    }
}
