//! Asks the user's callback about the readings of dynamic rules and terminals.

use std::{cmp::Reverse, sync::Arc};

use super::{Failure, tokens::positions};
use crate::{
    base::{
        ids::{IdVec, TokenId, VertexId},
        limits::{Budget, Limit},
    },
    compile::Compiled,
    forest::{ForestNode, Graph, GraphBuf, Packed, Reading},
    store::{
        extras::Extras,
        links::{Branch, Child, ChildKind},
    },
};

pub(crate) type Callback = Box<dyn FnMut(&Reading<'_>, &[Reading<'_>]) -> bool>;
pub(crate) type Factory = Arc<dyn Fn() -> Callback + Send + Sync>;

/// The new graph, as far as it has been built.
struct Draft<'a> {
    buf: GraphBuf,
    compiled: &'a Compiled,
    text: &'a str,
    extras: &'a Extras,
}

impl Draft<'_> {
    fn node(&self, child: Child) -> ForestNode<'_> {
        ForestNode::visible(self, child).with_unique_id()
    }
}

impl Packed for Draft<'_> {
    fn graph(&self) -> Graph<'_> {
        self.buf.view()
    }

    fn compiled(&self) -> &Compiled {
        self.compiled
    }

    fn text(&self) -> &str {
        self.text
    }

    fn extras(&self) -> &Extras {
        self.extras
    }
}

struct Pass<'a> {
    old: Graph<'a>,
    draft: Draft<'a>,
    callback: &'a mut Callback,
    /// The new id of each old vertex, unless it is dead.
    ids: IdVec<VertexId, Option<VertexId>>,
    /// Whether each token is used and has not been dropped.
    standing: IdVec<TokenId, bool>,
}

pub(crate) fn prune(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    text: &str,
    extras: &Extras,
    callback: &mut Callback,
    budget: &mut Budget,
) -> Result<(), Failure> {
    let old = buf.view();
    let draft = Draft { buf: GraphBuf::over(old, budget)?, compiled, text, extras };
    let ids = budget.filled(None, old.vertices.len())?.into();
    let mut pass =
        Pass { old, draft, callback, ids, standing: vec![false; old.tokens.len()].into() };
    let used = old.branches.iter().filter_map(|branch| branch.right.as_token());
    for token in used {
        pass.standing[token] = true;
    }

    let mut rivals = IdVec::<TokenId, _>::with_capacity(old.tokens.len());
    for run in positions(&old) {
        rivals.extend(std::iter::repeat_n(run.clone(), run.len()));
    }
    let is_dynamic = |token: TokenId| compiled.symbol(old.tokens[token].terminal).is_dynamic();
    let tokens = old.tokens.keys().filter(|&token| pass.standing[token] && is_dynamic(token));
    let mut order: Vec<Child> =
        tokens.map(Child::token).chain(old.ids().map(Child::node)).collect();
    // The sort is stable, so over one span tokens still come first, and children before parents.
    order.sort_by_key(|&child| old.span(child).map(|(start, end)| (end, Reverse(start))));
    for child in order {
        match child.kind() {
            ChildKind::Node(vertex) => pass.ids[vertex] = pass.vertex(vertex, budget)?,
            ChildKind::Token(token) => pass.token(token, rivals[token].clone()),
            ChildKind::Null => {}
        }
    }

    let Some(root) = pass.ids[old.top()] else {
        return Err(Failure::Dropped(pass.culprit()));
    };
    let mut pruned = pass.draft.buf;
    pruned.retain(root, |_| true, budget)?;
    buf.replace(pruned, budget);
    Ok(())
}

impl Pass<'_> {
    fn token(&mut self, token: TokenId, position: impl Iterator<Item = TokenId>) {
        let reading = |at| Reading::of_leaf(self.draft.node(Child::token(at)));
        let rivals = position.filter(|&at| at != token && self.standing[at]);
        let rivals: Vec<_> = rivals.map(reading).collect();
        self.standing[token] = (self.callback)(&reading(token), &rivals);
    }

    /// The first thing below a branch that is dead.
    fn dead_below(&self, branch: &Branch) -> Option<Child> {
        let vertex = branch.below().find(|&below| self.ids[below].is_none());
        let token = branch.right.as_token().filter(|&token| !self.standing[token]);
        vertex.map(Child::node).or(token.map(Child::token))
    }

    /// Copies what is left of a vertex, and returns its new id unless nothing is left.
    fn vertex(&mut self, vertex: VertexId, budget: &mut Budget) -> Result<Option<VertexId>, Limit> {
        let compiled = self.draft.compiled;
        let mut asked = false;
        budget.tick(self.old.of(vertex).len())?;
        for branch in self.old.of(vertex) {
            if self.dead_below(branch).is_none()
                && let Some(renamed) = branch.try_map(|below| self.ids[below])
            {
                asked |=
                    compiled.dots[branch.dot].complete && compiled.rule(branch.dot).is_dynamic();
                self.draft.buf.branch(renamed, budget)?;
            }
        }
        match self.draft.buf.vertex(budget)? {
            Some(whole) if asked => self.ask(whole, budget),
            whole => Ok(whole),
        }
    }

    /// Asks about each dynamic reading of a new vertex, and returns the vertex of those kept.
    fn ask(&mut self, whole: VertexId, budget: &mut Budget) -> Result<Option<VertexId>, Limit> {
        let compiled = self.draft.compiled;
        let mut readings = Vec::new();
        let mut bytes = 0;
        for reading in self.draft.node(Child::node(whole)).readings() {
            let size = size_of::<Reading>() + size_of_val(reading.children());
            budget.charge(size)?;
            budget.tick(1)?;
            bytes += size;
            readings.push(reading);
        }
        budget.refund(bytes);
        let ends =
            |reading: &Reading| reading.children().iter().map(|c| c.span().end).collect::<Vec<_>>();
        readings
            .sort_by_cached_key(|reading| (reading.rule().map(|rule| rule.id()), ends(reading)));

        // The one in question is swapped to just before its rivals. The dropped ones stay behind.
        let mut dropped = 0;
        let mut affected = Vec::new();
        for index in 0..readings.len() {
            let Some(rule) = readings[index].rule().filter(|rule| rule.is_dynamic()) else {
                continue;
            };
            budget.tick(1)?;
            readings.swap(dropped, index);
            if !(self.callback)(&readings[dropped], &readings[dropped + 1..]) {
                dropped += 1;
                if affected.last() != Some(&rule.id()) {
                    affected.push(rule.id());
                }
            }
        }
        if affected.is_empty() {
            return Ok(Some(whole));
        }

        let is_affected = |branch: &Branch| affected.contains(&compiled.dots[branch.dot].rule);
        let mut kept: Vec<_> =
            self.draft.graph().of(whole).iter().copied().filter(|b| !is_affected(b)).collect();
        let rows = readings[dropped..].iter().filter_map(|reading| {
            let rule = reading.rule().map(|rule| rule.id()).filter(|id| affected.contains(id))?;
            Some((rule, reading.children().iter().map(ForestNode::child).collect::<Vec<_>>()))
        });
        for (rule, children) in rows.collect::<Vec<_>>() {
            kept.push(self.draft.buf.add_row(compiled.dots.first(rule), &children, budget)?);
        }
        for branch in kept {
            self.draft.buf.branch(branch, budget)?;
        }
        self.draft.buf.vertex(budget)
    }

    /// Going down from the dead root, the first thing that the callback itself left with nothing.
    fn culprit(&self) -> Child {
        let mut child = self.old.root();
        while let Some(vertex) = child.as_node() {
            let causes: Option<Vec<Child>> =
                self.old.of(vertex).iter().map(|b| self.dead_below(b)).collect();
            match causes
                .and_then(|causes| causes.into_iter().max_by_key(|&cause| self.old.span(cause)))
            {
                Some(cause) => child = cause,
                None => break,
            }
        }
        child
    }
}
