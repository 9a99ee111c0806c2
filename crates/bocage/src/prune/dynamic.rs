//! Asks the user's callback about the readings of dynamic rules and terminals.

use std::{cmp::Reverse, sync::Arc};

use super::{Failure, tokens::positions};
use crate::{
    Limit,
    compile::Compiled,
    earley::Child,
    extras::Extras,
    flat::NONE,
    forest::{Branch, ForestNode, Graph, GraphBuf, Packed, Reading},
    limits::Budget,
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
    callback: Callback,
    /// The new id of each old vertex, or `NONE` if it is dead.
    ids: Vec<u32>,
    /// Whether each token is used and has not been dropped.
    standing: Vec<bool>,
}

pub(crate) fn prune(
    buf: &mut GraphBuf,
    compiled: &Compiled,
    text: &str,
    extras: &Extras,
    callback: Callback,
    budget: &mut Budget,
) -> Result<(), Failure> {
    let old = buf.view();
    let draft = Draft { buf: GraphBuf::over(old, budget)?, compiled, text, extras };
    let ids = budget.filled(NONE, old.vertices.len())?;
    let mut pass = Pass { old, draft, callback, ids, standing: vec![false; old.tokens.len()] };
    let used = old.branches.iter().filter_map(|branch| branch.right.as_token());
    used.for_each(|token| pass.standing[token as usize] = true);

    let mut rivals = vec![0..0; old.tokens.len()];
    positions(&old).for_each(|run| run.clone().for_each(|at| rivals[at as usize] = run.clone()));
    let is_dynamic = |&at: &u32| compiled.symbol(old.tokens[at as usize].terminal).is_dynamic();
    let tokens =
        (0..old.tokens.len() as u32).filter(|&at| pass.standing[at as usize]).filter(is_dynamic);
    let mut order: Vec<Child> =
        tokens.map(Child::token).chain((0..old.len()).map(Child::node)).collect();
    // The sort is stable, so over one span tokens still come first, and children before parents.
    order.sort_by_key(|&child| old.span(child).map(|(start, end)| (end, Reverse(start))));
    for child in order {
        match (child.as_node(), child.as_token()) {
            (Some(vertex), _) => pass.ids[vertex as usize] = pass.vertex(vertex, budget)?,
            (_, Some(token)) => pass.token(token, rivals[token as usize].clone()),
            _ => {}
        }
    }

    let root = pass.ids[old.len() as usize - 1];
    if root == NONE {
        return Err(Failure::Dropped(pass.culprit()));
    }
    let mut pruned = pass.draft.buf;
    pruned.retain(root, |_| true, budget)?;
    buf.replace(pruned, budget);
    Ok(())
}

impl Pass<'_> {
    fn token(&mut self, token: u32, position: std::ops::Range<u32>) {
        let reading = |at| Reading::of_leaf(ForestNode::visible(&self.draft, Child::token(at)));
        let rivals = position.filter(|&at| at != token && self.standing[at as usize]);
        let rivals: Vec<_> = rivals.map(reading).collect();
        self.standing[token as usize] = (self.callback)(&reading(token), &rivals);
    }

    /// The first thing below a branch that is dead.
    fn dead_below(&self, branch: &Branch) -> Option<Child> {
        let vertex = branch.below().find(|&below| self.ids[below as usize] == NONE);
        let token = branch.right.as_token().filter(|&token| !self.standing[token as usize]);
        vertex.map(Child::node).or(token.map(Child::token))
    }

    /// Copies what is left of a vertex, and returns its new id or `NONE`.
    fn vertex(&mut self, vertex: u32, budget: &mut Budget) -> Result<u32, Limit> {
        let compiled = self.draft.compiled;
        let mut asked = false;
        budget.tick(self.old.of(vertex).len())?;
        for branch in self.old.of(vertex) {
            if self.dead_below(branch).is_none() {
                asked |=
                    compiled.dots[branch.dot].complete && compiled.rule(branch.dot).is_dynamic();
                self.draft.buf.branch(branch.mapped(&self.ids), budget)?;
            }
        }
        let whole = self.draft.buf.vertex(budget)?;
        if asked { self.ask(whole, budget) } else { Ok(whole) }
    }

    /// Asks about each dynamic reading of a new vertex, and returns the vertex of those kept.
    fn ask(&mut self, whole: u32, budget: &mut Budget) -> Result<u32, Limit> {
        let compiled = self.draft.compiled;
        let (mut readings, mut bytes) = (Vec::new(), 0);
        for reading in ForestNode::visible(&self.draft, Child::node(whole)).readings() {
            let size = size_of::<Reading>() + size_of_val(reading.children());
            budget.charge(size).and_then(|()| budget.tick(1))?;
            bytes += size;
            readings.push(reading);
        }
        budget.refund(bytes);
        let ends =
            |reading: &Reading| reading.children().iter().map(|c| c.span().end).collect::<Vec<_>>();
        readings
            .sort_by_cached_key(|reading| (reading.rule().map(|rule| rule.id()), ends(reading)));

        // The one in question is swapped to just before its rivals. The dropped ones stay behind.
        let (mut dropped, mut affected) = (0, Vec::new());
        for index in 0..readings.len() {
            let Some(rule) = readings[index].rule().filter(|rule| rule.is_dynamic()) else {
                continue;
            };
            budget.tick(1)?;
            readings.swap(dropped, index);
            if !(self.callback)(&readings[dropped], &readings[dropped + 1..]) {
                dropped += 1;
                affected.extend((affected.last() != Some(&rule.id())).then_some(rule.id()));
            }
        }
        if affected.is_empty() {
            return Ok(whole);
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
        kept.into_iter().try_for_each(|branch| self.draft.buf.branch(branch, budget))?;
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
