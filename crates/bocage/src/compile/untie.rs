//! A copy of a grammar with the same trees and no cycles.
//!
//! No tree has a symbol that derives itself over one span. So under `E: E '+' E | T; T: E | 'n';`
//! a `T` that is all of an `E` cannot be an `E` again. The copy says so in its rules:
//! `E: E '+' E | T2; T2: 'n';`. Each member of a [knot](super::Knots) gets a copy for each set of
//! members that can lie above it with the same span, and no engine then has to know of the cycle.
//!
//! A rule is a step of a knot only where its other slots are nulled. So `S: S S | 'a' | EMPTY;` is
//! split by which slots are visible, and all that is left of `S S` is the part in which both are.
//!
//! A tangled knot has exponentially many such sets. It then stays as it is, and forests fold it.

use bocage_grammar::Grammar;
use hashbrown::HashMap;

use super::{
    Cfg, CfgRule, Dots,
    cfg::{Direction, skippable},
};
use crate::base::{
    flat::Buckets,
    ids::{CfgSymbol, IdVec},
};

/// What a symbol of the copy derives.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Role {
    /// What its original does, but for these members over its own span. They are in order.
    Below(Vec<CfgSymbol>),
    /// Nothing, so a slot that has it is nulled.
    Nulled,
}

struct Untier<'a> {
    grammar: &'a Grammar,
    cfg: &'a Cfg,
    /// What each symbol is a copy of. The originals come first.
    originals: IdVec<CfgSymbol, CfgSymbol>,
    copies: HashMap<(CfgSymbol, Role), CfgSymbol>,
    /// The members that have yet to get their rules, each with those that it may not derive.
    pending: Vec<(CfgSymbol, Vec<CfgSymbol>)>,
    rules: Vec<CfgRule>,
    /// The slots that the rules of members may still take.
    room: usize,
}

/// `None` if `cfg` has no cycles, or the rules of its knots would come to more than `most_slots`.
pub(crate) fn untie(grammar: &Grammar, dots: &Dots, cfg: &Cfg, most_slots: usize) -> Option<Cfg> {
    if !cfg.has_cycles || most_slots == 0 {
        return None;
    }
    let (copies, pending, rules) = Default::default();
    let originals = cfg.symbols().collect();
    let mut untier = Untier { grammar, cfg, originals, copies, pending, rules, room: most_slots };
    untier.enter(cfg.start);
    for rule in cfg.rules.iter().filter(|rule| cfg.cycle[rule.lhs].is_none()) {
        rule.rhs.iter().for_each(|&child| untier.enter(child));
        untier.rules.push(rule.clone());
    }
    let rules_of = Buckets::new(cfg.len(), cfg.rules.iter().map(|rule| (rule.lhs, rule)));
    while let Some((lhs, above)) = untier.pending.pop() {
        for &rule in &rules_of[untier.originals[lhs]] {
            untier.split(&CfgRule { lhs, ..rule.clone() }, &above)?;
        }
    }
    Some(cfg.with_copies(grammar, dots, &untier.originals, untier.rules))
}

impl Untier<'_> {
    /// Notes that `symbol` is used with no member of its knot above it. It keeps its number there.
    fn enter(&mut self, symbol: CfgSymbol) {
        if self.cfg.cycle[symbol].is_some() {
            let above = self.meeting(symbol, &[]);
            if self.copies.insert((symbol, Role::Below(above.clone())), symbol).is_none() {
                self.pending.push((symbol, above));
            }
        }
    }

    /// The members that are `above` and then `member`. A helper may come again.
    fn meeting(&self, member: CfgSymbol, above: &[CfgSymbol]) -> Vec<CfgSymbol> {
        let mut all = above.to_vec();
        all.extend((!self.grammar[self.cfg.user[member]].is_helper()).then_some(member));
        all.sort_unstable();
        all
    }

    fn copy(&mut self, original: CfgSymbol, role: Role) -> CfgSymbol {
        if role == Role::Below(self.meeting(original, &[])) {
            self.enter(original);
        }
        *self.copies.entry((original, role)).or_insert_with_key(|(_, role)| {
            let copy = self.originals.push_and_get_key(original);
            if let Role::Below(above) = role {
                self.pending.push((copy, above.clone()));
            }
            copy
        })
    }

    /// Adds the parts of a member's rule. Each of its derivations is in just one, unless it has one
    /// of the members `above` as its only visible child.
    fn split(&mut self, rule: &CfgRule, above: &[CfgSymbol]) -> Option<()> {
        let slots = 0..rule.rhs.len();
        let may_null = skippable(self.grammar, rule, Direction::Forward);
        let needed: Vec<usize> =
            slots.clone().zip(may_null).filter(|it| !it.1).map(|it| it.0).collect();
        let (cycles, knot) = (&self.cfg.cycle, self.cfg.cycle[self.originals[rule.lhs]]);
        let is_member = |slot: usize| cycles[rule.rhs[slot]] == knot;
        // The slots that can be the only visible one. If several can, each is taken as the first.
        let leads: Vec<usize> = match needed[..] {
            [] => slots.clone().collect(),
            [only] => vec![only],
            _ => Vec::new(),
        };
        if !leads.iter().any(|&slot| is_member(slot)) {
            return self.add(rule, 0, &[], None);
        }
        for lead in leads {
            let others = if needed.is_empty() { lead } else { 0 }..slots.end;
            if !is_member(lead) {
                self.add(rule, lead, &[lead], None)?;
                continue;
            }
            for other in others.filter(|&other| other != lead) {
                self.add(rule, other, &[lead, other], None)?;
            }
            let member = rule.rhs[lead];
            if !above.contains(&member) {
                let below = self.copy(member, Role::Below(self.meeting(member, above)));
                self.add(rule, slots.end, &[lead], Some(below))?;
            }
        }
        Some(())
    }

    /// Adds the part of `rule` in which the slots `visible` are, and no others before `nulled_to`.
    /// A step has the copy `below` in its visible slot. `None` if there is no more room.
    fn add(
        &mut self,
        rule: &CfgRule,
        nulled_to: usize,
        visible: &[usize],
        below: Option<CfgSymbol>,
    ) -> Option<()> {
        self.room = self.room.checked_sub(rule.rhs.len())?;
        let mut part = CfgRule { visible: visible.to_vec(), ..rule.clone() };
        for (slot, child) in part.rhs.iter_mut().enumerate() {
            match below {
                _ if slot < nulled_to && !visible.contains(&slot) => {
                    *child = self.copy(*child, Role::Nulled);
                }
                Some(below) => *child = below,
                None => self.enter(*child),
            }
        }
        self.rules.push(part);
        Some(())
    }
}
