//! Makes the tree for `ambiguity="explicit"`.
//!
//! Where there is no ambiguity at or below a node, it is *plain*, and the [`Shaper`] makes it.
//! Of the rest, lark's own function for a rule makes those that need positions, or in which an
//! ambiguous child makes its parent ambiguous. It takes the readings of a prefix as a tree named
//! `_iambig`. A rule that has no such function just has a tree for each row of children.

use pyo3::{intern, prelude::*};

use super::{
    choices::{Child, Reading},
    rules::Step,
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
            maker.values[node] = Some(maker.nonterminal(readings, callbacks)?);
        } else if readings.len() > 1 && callbacks[readings[0].rule].is_some() {
            maker.values[node] = Some(maker.prefix(readings)?);
        }
    }
    maker.value(choices.root)
}

struct Maker<'s, 'a, 'py> {
    shaper: &'s mut Shaper<'a, 'py>,
    /// The tree of each node that has been made. A prefix has one only if it is an `_iambig`.
    values: Vec<Option<Bound<'py, PyAny>>>,
}

impl<'py> Maker<'_, '_, 'py> {
    fn wrap(
        &self,
        name: &Bound<'py, PyAny>,
        children: Vec<Bound<'py, PyAny>>,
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

    /// The rows of a reading's children, with each reading of a prefix in its place unless that has
    /// a tree. They are made from the right, so the leftmost choice varies fastest.
    fn rows(&mut self, reading: &Reading) -> PyResult<Vec<Vec<Child>>> {
        let choices = self.shaper.choices;
        let mut rows = Vec::new();
        let mut reversed = Vec::new();
        let mut untried = vec![(reading, 0)];
        while let Some((reading, done)) = untried.pop() {
            reversed.truncate(done);
            reversed.extend(choices.children_of(reading).iter().rev());
            match reversed.last() {
                Some(&Child::Node(first))
                    if choices.nodes[first].is_prefix && self.values[first].is_none() =>
                {
                    let done = reversed.len() - 1;
                    untried.extend(choices.readings_of(first).iter().rev().map(|it| (it, done)));
                }
                _ => {
                    self.shaper.py.check_signals()?;
                    rows.push(reversed.iter().rev().copied().collect());
                }
            }
        }
        Ok(rows)
    }

    fn child(&mut self, child: Child) -> PyResult<Bound<'py, PyAny>> {
        match child {
            Child::Token(token) => self.shaper.tokens.object(token),
            Child::Node(node) => self.value(node),
        }
    }

    fn children(&mut self, row: Vec<Child>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        row.into_iter().map(|child| self.child(child)).collect()
    }

    fn prefix(&mut self, readings: &[Reading]) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let mut trees = Vec::new();
        for reading in readings {
            for row in self.rows(reading)? {
                let children = self.children(row)?;
                trees.push(self.wrap(intern!(py, "_inter"), children)?);
            }
        }
        self.wrap(intern!(py, "_iambig"), trees)
    }

    /// The tree of a rule that splices nothing.
    fn simple_tree(&mut self, rule: usize, row: Vec<Child>) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let rule = &self.shaper.engine.rules.rules[rule];
        let mut row = row.into_iter();
        let mut children = Vec::new();
        for &step in &rule.steps {
            if step == Step::Placeholder {
                children.push(py.None().into_bound(py));
            } else if let Some(child) = row.next().filter(|_| step == Step::Keep) {
                children.push(self.child(child)?);
            }
        }
        match &children[..] {
            [only] if rule.unwraps => Ok(only.clone()),
            _ => self.wrap(rule.name.bind(py), children),
        }
    }

    fn nonterminal(
        &mut self,
        readings: &[Reading],
        callbacks: &[Option<Py<PyAny>>],
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = self.shaper.py;
        let mut trees = Vec::new();
        for reading in readings {
            let rows = self.rows(reading)?;
            let is_only_row = rows.len() == 1;
            for row in rows {
                let tree = match &callbacks[reading.rule] {
                    Some(callback) => callback.bind(py).call1((self.children(row)?,))?,
                    None => self.simple_tree(reading.rule, row)?,
                };
                // Lark merges one level of `_ambig`, and several rows make that level themselves.
                match tree.getattr_opt(intern!(py, "data"))? {
                    Some(data) if is_only_row && data.eq(intern!(py, "_ambig"))? => {
                        trees.extend(tree.getattr(intern!(py, "children"))?.extract::<Vec<_>>()?);
                    }
                    _ => trees.push(tree),
                }
            }
        }
        match <[_; 1]>::try_from(trees) {
            Ok([only]) => Ok(only),
            Err(trees) => self.wrap(intern!(py, "_ambig"), trees),
        }
    }
}
