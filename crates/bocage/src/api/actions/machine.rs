//! Runs actions in the order of a bottom-up parse, on two stacks.

use std::{ops::Range, sync::atomic::AtomicBool};

use bocage_grammar::{Rule, Slot, Symbol, SymbolId};

use super::{
    Actions, EvalError, Match,
    binding::Role,
    matched::{Inner, Part},
};
use crate::{
    api::parser::Forest,
    base::error::Place,
    store::{extras::Extras, links::ScannedToken},
    tree::Node,
};

pub(super) struct Machine<'e, V, E, C> {
    pub actions: &'e Actions<V, E, C>,
    pub context: &'e mut C,
    /// The nodes that wait for their parent.
    parts: Vec<Part>,
    /// Their values. One that was taken or left out leaves a hole.
    values: Vec<Option<V>>,
    inner: Vec<Inner<'e>>,
    /// How many actions have run to their end.
    pub calls: usize,
}

/// Why a node was not closed. The stacks stay as its action left them.
pub(super) enum Unclosed<V, E> {
    Failed(Box<EvalError<E>>),
    Rejected(Box<Rejected<V>>),
}

/// A reading that an action rejected.
pub(super) struct Rejected<V> {
    pub symbol: SymbolId,
    pub span: Range<usize>,
    /// What the action returned.
    pub value: V,
    /// Whether it saw values that it left in place.
    pub peeked: bool,
    /// Whether it saw where some child starts or ends.
    pub measured: bool,
}

impl<V, E> Unclosed<V, E> {
    #[cold]
    fn new<C>(actions: &Actions<V, E, C>, matched: Match<'_, V, C>, outcome: Result<V, E>) -> Self {
        let span = matched.span();
        match outcome {
            Ok(value) => {
                let symbol = matched.symbol.id();
                let peeked = matched.peeked.into_inner();
                let measured = matched.measured.into_inner();
                Self::Rejected(Box::new(Rejected { symbol, span, value, peeked, measured }))
            }
            Err(error) => {
                let place = Place::new(matched.input, span.start);
                let cause = actions.cause;
                Self::Failed(Box::new(EvalError::Action { error, place, span, cause }))
            }
        }
    }
}

/// A node that is being finished.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub input: &'a str,
    pub span: (u32, u32),
    pub node: Option<Node<'a>>,
    pub extras: &'a Extras,
    /// A token's payload, or [`PLAIN`](ScannedToken::PLAIN).
    pub payload: u32,
}

impl<'a> Site<'a> {
    /// A node of a forest, which belongs to no tree.
    pub fn in_forest(forest: &'a Forest<'a>, span: (u32, u32)) -> Self {
        let (input, extras) = (forest.input(), &forest.parsed.extras);
        Self { input, span, node: None, extras, payload: ScannedToken::PLAIN }
    }
}

impl<'e, V, E, C> Machine<'e, V, E, C> {
    pub fn new(actions: &'e Actions<V, E, C>, context: &'e mut C) -> Self {
        Self {
            actions,
            context,
            parts: Vec::new(),
            values: Vec::new(),
            inner: Vec::new(),
            calls: 0,
        }
    }

    /// Takes all the values, and leaves the machine empty.
    pub fn finish(&mut self) -> impl Iterator<Item = V> {
        self.parts.clear();
        self.inner.clear();
        self.values.drain(..).flatten()
    }

    /// Where the values of the next node will start.
    pub fn height(&self) -> usize {
        self.values.len()
    }

    /// Whether all the values in this range of the stack are there.
    pub fn holds(&self, range: Range<usize>) -> bool {
        self.values.get(range).is_some_and(|values| values.iter().all(Option::is_some))
    }

    /// Adds a node whose values are known.
    pub fn push(&mut self, (start, end): (u32, u32), values: impl IntoIterator<Item = V>) {
        self.parts.push(Part {
            start,
            end,
            values: self.values.len(),
            nulled: false,
            names: self.inner.len(),
        });
        self.values.extend(values.into_iter().map(Some));
    }

    /// Notes that the last node matches nothing.
    pub fn mark_nulled(&mut self) {
        if let Some(part) = self.parts.last_mut() {
            part.nulled = true;
        }
    }

    /// The span of the last `children` nodes together.
    pub fn span_of_last(&self, children: usize) -> (u32, u32) {
        let parts = &self.parts[self.parts.len() - children..];
        (parts[0].start, parts[children - 1].end)
    }

    #[inline]
    pub fn token(&mut self, symbol: &Symbol, site: Site) -> Result<(), Unclosed<V, E>> {
        self.close_as(self.actions.plan.terminals[symbol.id().index()], symbol, None, 0, site)
    }

    /// Closes a rule over the last `children` nodes, which are those that a tree shows.
    #[inline]
    pub fn close(
        &mut self,
        rule: &Rule,
        children: usize,
        site: Site,
    ) -> Result<(), Unclosed<V, E>> {
        let Actions { grammar, plan, .. } = self.actions;
        self.close_as(
            plan.rules[rule.id().index()],
            &grammar[rule.symbol()],
            Some(rule),
            children,
            site,
        )
    }

    /// Closes a rule over one node for each of its slots, hidden ones included.
    pub fn close_slots(&mut self, rule: &Rule, site: Site) -> Result<(), Unclosed<V, E>> {
        let (base, mut children) = (self.parts.len() - rule.slots().len(), rule.slots().len());
        for (index, _) in rule.slots().iter().enumerate().rev().filter(|(_, slot)| slot.is_hidden())
        {
            self.forget(base + index);
            self.parts.remove(base + index);
            children -= 1;
        }
        self.close(rule, children, site)
    }

    /// Runs the best derivation of nothing for `symbol`.
    pub fn nulled(&mut self, symbol: &Symbol, site: Site) -> Result<(), Unclosed<V, E>> {
        let grammar = &self.actions.grammar;
        let rule_of =
            |symbol: &Symbol| &grammar[symbol.null_rule().expect("a nulled symbol is nullable")];
        let (mut open, mut current) = (Vec::new(), (rule_of(symbol), 0));
        loop {
            let (rule, done) = current;
            if let Some(slot) = rule.slots().get(done) {
                open.push((rule, done + 1));
                current = (rule_of(&grammar[slot.symbol()]), 0);
                continue;
            }
            self.close_slots(rule, Site { node: site.node.filter(|_| open.is_empty()), ..site })?;
            self.mark_nulled();
            match open.pop() {
                Some(parent) => current = parent,
                None => return Ok(()),
            }
        }
    }

    /// Remembers the named children of a helper, which are the parts from `base` on.
    fn lend_names(&mut self, rule: &'e Rule, base: usize) {
        let slots = rule.slots().iter().filter(|slot| !slot.is_hidden());
        for (slot, index) in slots.zip(base..self.parts.len()) {
            let end = self.parts.get(index + 1).map_or(self.values.len(), |next| next.values);
            self.inner.extend(slot.name().map(|name| Inner { name, part: self.parts[index], end }));
        }
    }

    /// Drops the values of one part.
    fn forget(&mut self, part: usize) {
        let end = self.parts.get(part + 1).map_or(self.values.len(), |next| next.values);
        self.values[self.parts[part].values..end].fill_with(|| None);
    }

    #[inline(always)]
    fn close_as(
        &mut self,
        role: Role,
        symbol: &Symbol,
        rule: Option<&Rule>,
        children: usize,
        Site { input, span, node, extras, payload }: Site,
    ) -> Result<(), Unclosed<V, E>> {
        let base = self.parts.len() - children;
        let first = self.parts.get(base).map_or(self.values.len(), |part| part.values);
        let names = self.parts.get(base).map_or(self.inner.len(), |part| part.names);
        let Actions { grammar, plan, .. } = self.actions;
        let lends = plan.lends_names[symbol.id().index()] && !matches!(role, Role::Call(_));
        if let Some(rule) = rule.filter(|_| lends) {
            self.lend_names(&grammar[rule.id()], base);
        }
        match role {
            Role::All => {}
            Role::Call(callback) => {
                if let Some(rule) = rule.filter(|rule| rule.slots().iter().any(Slot::is_listed)) {
                    self.lend_names(&grammar[rule.id()], base);
                }
                // A helper lends its own names after those of the helpers inside it.
                if self.inner.len() > names + 1 {
                    self.inner[names..].sort_by_key(|inner| inner.part.start);
                }
                let (children, values) = (&self.parts[base..], &mut self.values[..]);
                let mut matched = Match {
                    symbol,
                    rule,
                    node,
                    extras,
                    payload,
                    input,
                    span,
                    children,
                    inner: &self.inner[names..],
                    grammar,
                    values,
                    context: self.context,
                    rejected: false,
                    peeked: AtomicBool::new(false),
                    measured: AtomicBool::new(false),
                };
                let value = match self.actions.callbacks[callback as usize](&mut matched) {
                    Ok(value) if !matched.rejected => value,
                    outcome => return Err(Unclosed::new(self.actions, matched, outcome)),
                };
                self.calls += 1;
                self.values.truncate(first);
                self.values.push(Some(value));
            }
            _ => {
                (0..children)
                    .filter(|&index| !role.keeps(index))
                    .for_each(|index| self.forget(base + index));
                while !lends
                    && self.values.len() > first
                    && self.values.last().is_some_and(Option::is_none)
                {
                    self.values.pop();
                }
            }
        }
        if !lends {
            self.inner.truncate(names);
        }
        self.parts.truncate(base);
        self.parts.push(Part { start: span.0, end: span.1, values: first, nulled: false, names });
        Ok(())
    }
}
