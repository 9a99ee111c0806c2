//! The grammar as the span chart runs it: binary, with shared prefixes and no nulls or cycles.
//!
//! A prefix state stands for the first slots of some rules, of which the last and at least one more
//! are visible. A *join* makes one from two states over neighbouring spans, and a *lift* makes a
//! symbol from one state over the same span. Both include the scores of the slots that they null.
//! The steps of knots are left out, and crossings take their place.

use bocage_grammar::{RuleId, Slot};
use hashbrown::HashMap;

use crate::{
    base::{
        flat::Buckets,
        ids::{self, CfgDot, CfgSymbol, IdVec, id_types},
    },
    compile::{Compiled, KnotId, Member, Scores},
};

id_types! {
    /// Each comes after those that it can be made from over the same span.
    pub(crate) struct State;
}

/// Runs of nullable slots make a join for each pair of them. Past this many joins for each slot of
/// the grammar, and a few more, it gets no tables.
const JOINS_PER_SLOT: usize = 8;
const SPARE_JOINS: usize = 10_000;

#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Prefix,
    Terminal(CfgSymbol),
    /// A nonterminal that is in no knot.
    Symbol(CfgSymbol),
    /// The exits of a member.
    Exits(KnotId, Member),
    /// A member, as its parents outside the knot use it.
    Entry(KnotId, Member),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Join {
    pub left: State,
    pub right: State,
    pub to: State,
    /// The slot that `left` fills, unless it is a prefix.
    pub left_slot: Option<u32>,
    pub right_slot: u32,
    pub score: f64,
}

/// What filling the chart needs of a [`Join`], given its left side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Onward {
    pub right: State,
    pub to: State,
    pub score: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Lift {
    pub from: State,
    pub to: State,
    pub rule: RuleId,
    /// The slot that `from` fills, unless it is a prefix.
    pub slot: Option<u32>,
    pub score: f64,
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub(super) roles: IdVec<State, Role>,
    /// The state by which parents use each symbol.
    pub(super) state_of: IdVec<CfgSymbol, State>,
    /// The state that each symbol's rules make.
    pub(super) target_of: IdVec<CfgSymbol, State>,
    /// The state of the prefix before each dot, from the second slot on.
    pub(super) prefixes: IdVec<CfgDot, Option<State>>,
    /// For each prefix, the first dot of the first rule that has it, and its length.
    pub(super) owners: IdVec<State, (CfgDot, u32)>,
    pub(super) joins_from: Buckets<State, Onward>,
    pub(super) joins_to: Buckets<State, Join>,
    pub(super) lifts_from: Buckets<State, (State, f64)>,
    pub(super) lifts_to: Buckets<State, Lift>,
}

struct Builder<'a> {
    compiled: &'a Compiled,
    scores: &'a Scores,
    roles: IdVec<State, Role>,
    state_of: IdVec<CfgSymbol, State>,
    target_of: IdVec<CfgSymbol, State>,
    prefixes: IdVec<CfgDot, Option<State>>,
    owners: IdVec<State, (CfgDot, u32)>,
    joins: Vec<Join>,
    lifts: Vec<Lift>,
}

impl Tables {
    /// `None` if they would be too large.
    pub fn new(compiled: &Compiled, scores: &Scores) -> Option<Self> {
        let cfg = &compiled.cfg;
        let mut builder = Builder {
            compiled,
            scores,
            roles: IdVec::new(),
            state_of: ids::filled(State::new(0), cfg.len()),
            target_of: ids::filled(State::new(0), cfg.len()),
            prefixes: ids::filled(None, cfg.dots.len()),
            owners: IdVec::new(),
            joins: Vec::new(),
            lifts: Vec::with_capacity(cfg.rules.len()),
        };
        builder.number_prefixes();
        builder.number_symbols();
        for index in 0..builder.owners.len() {
            builder.add_joins(State::new(index));
            if builder.joins.len() > JOINS_PER_SLOT * cfg.dots.len() + SPARE_JOINS {
                return None;
            }
        }
        builder.add_lifts();

        let Builder { roles, state_of, target_of, prefixes, owners, joins, lifts, .. } = builder;
        let onward = |join: &Join| Onward { right: join.right, to: join.to, score: join.score };
        let len = roles.len();
        Some(Self {
            joins_from: Buckets::new(len, joins.iter().map(|join| (join.left, onward(join)))),
            joins_to: Buckets::new(len, joins.iter().map(|&join| (join.to, join))),
            lifts_from: Buckets::new(len, lifts.iter().map(|it| (it.from, (it.to, it.score)))),
            lifts_to: Buckets::new(len, lifts.iter().map(|&lift| (lift.to, lift))),
            roles,
            state_of,
            target_of,
            prefixes,
            owners,
        })
    }
}

impl Builder<'_> {
    fn number_prefixes(&mut self) {
        /// A slot's symbol, and whether it may be nulled.
        type Label = (Option<CfgSymbol>, bool);
        let cfg = &self.compiled.cfg;
        let label = |dot: CfgDot| (cfg.dot(dot).next, cfg.dot(dot).skippable);
        let mut trie: HashMap<(Result<State, Label>, Label), State> = HashMap::new();
        for &first in cfg.symbols().flat_map(|symbol| &cfg.rules_of[symbol]) {
            let mut shorter = Err(label(first));
            for length in (2..).take_while(|length| cfg.dot(first + (length - 1)).next.is_some()) {
                let key = (shorter, label(first + (length - 1)));
                let state = *trie.entry(key).or_insert_with(|| {
                    self.owners.push((first, length));
                    self.roles.push_and_get_key(Role::Prefix)
                });
                self.prefixes[first + length] = Some(state);
                shorter = Ok(state);
            }
        }
    }

    fn number_symbols(&mut self) {
        let (cfg, knots) = (&self.compiled.cfg, self.compiled.knots());
        let terminals = knots.order.iter().filter(|&&symbol| symbol < cfg.end);
        for &symbol in terminals.chain(knots.order.iter().filter(|&&symbol| symbol > cfg.end)) {
            match knots.place(symbol) {
                None => {
                    let role = if symbol < cfg.end { Role::Terminal } else { Role::Symbol };
                    self.state_of[symbol] = self.roles.push_and_get_key(role(symbol));
                    self.target_of[symbol] = self.state_of[symbol];
                }
                Some((knot, member)) if member.index() == 0 => {
                    let members = || knots.list[knot].symbols.iter_enumerated();
                    for (member, &it) in members() {
                        self.target_of[it] = self.roles.push_and_get_key(Role::Exits(knot, member));
                    }
                    for (member, &it) in members() {
                        self.state_of[it] = self.roles.push_and_get_key(Role::Entry(knot, member));
                    }
                }
                Some(_) => {}
            }
        }
    }

    fn nulled(&self, slots: &[Slot]) -> f64 {
        slots.iter().map(|slot| self.scores.leaf(slot.symbol())).sum()
    }

    /// Adds a join for each place where the visible slot before the last of `to` can be.
    fn add_joins(&mut self, to: State) {
        let (cfg, (first, length)) = (&self.compiled.cfg, self.owners[to]);
        let slots = self.compiled.rule(cfg.dot(first).user).slots();
        let state = |slot: u32| self.state_of[cfg.number[slots[slot as usize].symbol().index()]];
        let may_null = |slot: u32| cfg.dot(first + slot).skippable;
        let leading = (0..length).take_while(|&slot| may_null(slot)).count() as u32;
        let right_slot = length - 1;
        let right = state(right_slot);
        for slot in (0..right_slot).rev() {
            let score = self.nulled(&slots[slot as usize + 1..right_slot as usize]);
            if let Some(left) = self.prefixes[first + (slot + 1)] {
                self.joins.push(Join { left, right, to, left_slot: None, right_slot, score });
            }
            if slot <= leading {
                let (left, score) = (state(slot), score + self.nulled(&slots[..slot as usize]));
                self.joins.push(Join { left, right, to, left_slot: Some(slot), right_slot, score });
            }
            if !may_null(slot) {
                break;
            }
        }
    }

    fn add_lifts(&mut self) {
        let Compiled { grammar, dots, cfg, .. } = self.compiled;
        for &first in cfg.symbols().flat_map(|symbol| &cfg.rules_of[symbol]) {
            let rule = self.compiled.rule(cfg.dot(first).user);
            let to = self.target_of[cfg.dot(first).lhs];
            let mut score = self.scores.rule(rule.id());
            for (index, slot) in rule.slots().iter().enumerate().rev() {
                let dot = first + index as u32;
                let Some(from) = self.prefixes[dot + 1] else { break };
                self.lifts.push(Lift { from, to, rule: rule.id(), slot: None, score });
                if !cfg.dot(dot).skippable {
                    break;
                }
                score += self.scores.leaf(slot.symbol());
            }
        }
        for unit in &self.compiled.knots().other_units {
            self.lifts.push(Lift {
                from: self.state_of[unit.child],
                to: self.target_of[unit.parent],
                rule: dots[unit.dot].rule,
                slot: Some(dots[unit.dot].passed - 1),
                score: self.scores.unit(grammar, dots, unit.dot),
            });
        }
    }
}
