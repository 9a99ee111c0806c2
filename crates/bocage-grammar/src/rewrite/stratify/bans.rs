//! Restates each decision that the declarations make as a ban, or refuses.
//!
//! A declaration removes a tree only if the rival reading also succeeds. So a ban is exact if every
//! tree that breaks it can be regrouped into that rival, and every tree that loses breaks one.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::automaton::{Item, States};
use crate::{
    Grammar, Rule, RuleId, Slot, SymbolId,
    analysis::{
        Analysis, Lookahead,
        graph::Graph,
        leading,
        priority::{self, Verdict},
        trailing,
    },
    rewrite::{RewriteError, RewriteErrorKind, draft::Draft},
};

/// The automaton may have this many items for each rule or slot of growth allowed.
const ITEMS_PER_GROWTH: usize = 40;

/// For a rule and one of its slots, a set of rules by their indices.
pub(super) type BanTable = BTreeMap<(RuleId, usize), FixedBitSet>;

/// One side of trees.
pub(super) struct Edge {
    /// The rules that are kept off this edge of what fills a slot.
    pub bans: BanTable,
    /// For each symbol, the rules banned anywhere that can lie on this edge of it.
    pub exposed: Vec<FixedBitSet>,
}

pub(super) struct Bans {
    pub left: Edge,
    pub right: Edge,
}

/// What the declarations say where one rule can close and another read on.
fn verdict(closing: &Rule, reading: &Rule) -> Verdict {
    let by_priority = Verdict::by_priority(closing.priority(), reading.priority());
    by_priority.or(closing.assoc().map(Verdict::of)).unwrap_or(Verdict::Both)
}

pub(super) fn find(draft: &mut Draft) -> Result<Bans, RewriteError> {
    let grammar = draft.grammar;
    let analysis = Analysis::new(grammar);
    let mut finder = Finder::new(grammar, &analysis);
    let declares = |rule: &&Rule| {
        rule.binding.priority.is_some() || rule.assoc().is_some() || grammar[rule.symbol].greedy
    };
    if finder.live.iter().any(declares) {
        let mut rules = vec![Vec::new(); grammar.symbols().len()];
        finder.live.iter().for_each(|rule| rules[rule.symbol.index()].push(rule.id));
        let mut size = 0;
        for state in States::new(grammar, &rules) {
            size += state.len();
            if size / ITEMS_PER_GROWTH > draft.limit {
                return Err(RewriteErrorKind::TooLarge(draft.limit).into());
            }
            finder.examine(&state)?;
        }
    }
    if let Some(&(closing, reading)) = finder.open.first() {
        let (closing, reading) = (grammar.describe(closing), grammar.describe(reading));
        draft.notes.push(format!(
            "no declaration decides between closing `{closing}` and reading on in `{reading}`, \
             so both readings stay"
        ));
    }
    finder.finish(&analysis)
}

struct Finder<'a> {
    grammar: &'a Grammar,
    lookahead: &'a Lookahead,
    live: Vec<&'a Rule>,
    /// For a symbol that is only ever one whole alternative of another, the top of that chain.
    heads: Vec<SymbolId>,
    /// For each rule, the slot of an operator that is a nonterminal with levels of its own.
    operators: Vec<Option<usize>>,
    left: BanTable,
    right: BanTable,
    /// For a rule, the tokens before which it must not close, with a rule that reads on there.
    yields: BTreeMap<RuleId, BTreeMap<usize, RuleId>>,
    /// The pairs of operators that nothing decides between.
    open: BTreeSet<(RuleId, RuleId)>,
}

impl<'a> Finder<'a> {
    fn new(grammar: &'a Grammar, analysis: &'a Analysis) -> Self {
        let live: Vec<&Rule> = analysis.live_rules().collect();
        Self {
            grammar,
            lookahead: analysis.lookahead(),
            heads: heads(grammar, &live),
            operators: priority::operator_slots(grammar.symbols(), grammar.rules()),
            live,
            left: BanTable::new(),
            right: BanTable::new(),
            yields: BTreeMap::new(),
            open: BTreeSet::new(),
        }
    }

    fn head(&self, rule: &Rule) -> SymbolId {
        self.heads[rule.symbol.index()]
    }

    fn is_greedy(&self, rule: &Rule) -> bool {
        self.grammar[rule.symbol].greedy
    }

    /// Looks at every conflict of one state.
    fn examine(&mut self, state: &[Item]) -> Result<(), RewriteError> {
        let (grammar, lookahead) = (self.grammar, self.lookahead);
        let items = state.iter().map(|&(rule, dot)| (&grammar[rule], dot));
        let (complete, partial): (Vec<_>, Vec<_>) =
            items.partition(|(r, dot)| *dot == r.slots.len());
        let begun = complete.iter().chain(&partial).filter(|&&(rule, dot)| {
            dot > 1 || (dot == 1 && rule.slots[0].symbol != self.head(rule))
        });
        let hosts: Vec<(&Rule, usize)> = begun.copied().collect();
        for &(closing, _) in &complete {
            if closing.slots.is_empty() {
                self.check_nullings(closing, &partial)?;
            }
            let follow = lookahead.follow(closing.symbol);
            // The tokens that can come next by any other way than closing this rule.
            let mut contested = FixedBitSet::new();
            for &(other, _) in complete.iter().filter(|(other, _)| other.id != closing.id) {
                let shared = follow & lookahead.follow(other.symbol);
                if !shared.is_clear()
                    && (closing.priority() != other.priority() || self.is_greedy(closing))
                {
                    return Err(self.refusal(closing, other, "both can close at one place"));
                }
                contested.union_with(&shared);
            }
            for (rule, dot) in &partial {
                let symbol = rule.slots[*dot].symbol;
                if grammar[symbol].is_terminal() {
                    contested.union_with(&(follow & lookahead.first(symbol)));
                }
            }
            for &(reading, dot) in &partial {
                let holds_child = dot > 0 || closing.slots.is_empty();
                if holds_child
                    && !contested
                        .is_disjoint(&lookahead.next(&reading.slots[dot..], reading.symbol))
                {
                    self.decide(closing, reading, dot, &hosts)?;
                }
            }
        }
        Ok(())
    }

    /// Nulling a symbol is one step. So two symbols that both begin by closing `empty` compete,
    /// though the automaton shows no conflict.
    fn check_nullings(&self, empty: &Rule, partial: &[(&Rule, usize)]) -> Result<(), RewriteError> {
        let is_nullable = |slot: &Slot| self.grammar[slot.symbol].is_nullable();
        // A rule of one slot is nulled along with it, and so holds no such step.
        let holders = partial
            .iter()
            .filter(|(rule, dot)| rule.slots.len() > 1 && is_nullable(&rule.slots[*dot]));
        let after =
            |rule: &Rule, dot: usize| self.lookahead.next(&rule.slots[dot + 1..], rule.symbol);
        for &(ending, dot) in holders.clone() {
            let decides =
                |&(other, at): &(&Rule, usize)| at > 0 && verdict(ending, other) != Verdict::Both;
            let may_end = dot > 0 && ending.slots[dot..].iter().all(is_nullable);
            if !(may_end && (empty.assoc().is_some() || partial.iter().any(decides))) {
                continue;
            }
            let competes = |&&(other, at): &&(&Rule, usize)| {
                other.slots[at].symbol != ending.slots[dot].symbol
                    && !after(other, at).is_disjoint(&after(ending, dot))
            };
            if let Some((other, _)) = holders.clone().find(competes) {
                return Err(self.refusal(ending, other, "a symbol there can match nothing"));
            }
        }
        Ok(())
    }

    /// Bans what loses where `closing` is complete and `reading` has matched `dot` slots.
    /// The `hosts` are the rules under way that an operator's match could become a child of.
    fn decide(
        &mut self,
        closing: &Rule,
        reading: &Rule,
        dot: usize,
        hosts: &[(&Rule, usize)],
    ) -> Result<(), RewriteError> {
        let grammar = self.grammar;
        if self.is_greedy(closing) || self.is_greedy(reading) {
            return Err(self.refusal(closing, reading, "a greedy repetition decides it"));
        }
        let by_level = |priority| Verdict::by_priority(closing.priority(), priority);
        let mut by_levels = priority::all_readings(grammar, reading, dot).into_iter().map(by_level);
        if by_levels.any(|verdict| verdict != by_level(reading.priority())) {
            return Err(self.refusal(closing, reading, "the level of the next token decides it"));
        }
        let has_operator = |rule: &Rule| self.operators[rule.id.index()].is_some();
        if closing.priority() == reading.priority()
            && has_operator(closing)
            && has_operator(reading)
        {
            return Err(self.refusal(
                closing,
                reading,
                "the alternatives of their operators decide it",
            ));
        }
        // Where a rule needs nothing more, nulling a symbol is the start of closing that rule.
        if closing.slots.is_empty() {
            let is_nullable = |slot: &Slot| grammar[slot.symbol].is_nullable();
            for &(host, dot) in hosts {
                let may_end = dot < host.slots.len() && host.slots[dot..].iter().all(is_nullable);
                if may_end && hosts.iter().any(|&(other, _)| verdict(host, other) != Verdict::Both)
                {
                    return Err(self.refusal(host, reading, "a symbol there can match nothing"));
                }
            }
        }
        // Closing beats reading on under any host, but only a host that closes too has the ban.
        let closes = |&(host, dot): &(&Rule, usize)| {
            dot == host.slots.len() && verdict(host, reading).stops_reader()
        };
        let verdict = verdict(closing, reading);
        let operand = closing.slots.last().map(Slot::symbol);
        let is_operator = dot == 1 && operand == Some(self.head(reading));
        let extends = self.head(closing) == self.head(reading) && dot == closing.slots.len();
        if verdict == Verdict::Both {
            self.open.extend((is_operator || extends).then_some((closing.id, reading.id)));
            return Ok(());
        }
        let rest = &reading.slots[dot..];
        let is_firm = |slot: &Slot| !grammar[slot.symbol].is_nullable();
        if !(closing.slots.last().is_some_and(is_firm) && is_firm(&rest[0])) {
            return Err(self.refusal(closing, reading, "a symbol there can match nothing"));
        }
        if verdict != Verdict::Read {
            let is_own = self.head(closing) == self.head(reading);
            if !(is_operator && is_own && hosts.iter().all(closes)) {
                let why = "whether closing succeeds depends on the text around it";
                return Err(self.refusal(closing, reading, why));
            }
            let last = closing.slots.len() - 1;
            self.left.entry((closing.id, last)).or_default().grow_and_insert(reading.id.index());
        }
        if verdict != Verdict::Close {
            if !(is_operator || extends) {
                let why = "they are not operators of one symbol, and neither extends the other";
                return Err(self.refusal(closing, reading, why));
            }
            self.right
                .entry((reading.id, dot - 1))
                .or_default()
                .grow_and_insert(closing.id.index());
            let tokens = self.lookahead.first_of(rest);
            self.yields
                .entry(closing.id)
                .or_default()
                .extend(tokens.ones().map(|t| (t, reading.id)));
        }
        Ok(())
    }

    fn finish(mut self, analysis: &Analysis) -> Result<Bans, RewriteError> {
        let grammar = self.grammar;
        let (left, right) = (std::mem::take(&mut self.left), std::mem::take(&mut self.right));
        if !(left.is_empty() && right.is_empty())
            && let Some(cycle) = analysis.cycles().first()
        {
            let symbol = &grammar[cycle[0]];
            let why = format!("`{}` derives itself, which layers cannot keep apart", symbol.name);
            let location = symbol.location().cloned();
            return Err(RewriteError { kind: RewriteErrorKind::Inexact(why), location });
        }
        let bans = Bans { left: self.edge(left, leading), right: self.edge(right, trailing) };
        for rule in &self.live {
            for place in 0..rule.slots.len() {
                self.check_followers(rule, place, &bans.right)?;
            }
        }
        Ok(bans)
    }

    fn edge(&self, bans: BanTable, side: for<'s> fn(&Grammar, &'s [Slot]) -> &'s [Slot]) -> Edge {
        let count = self.grammar.symbols().len();
        let mut exposed = vec![FixedBitSet::new(); count];
        for index in bans.values().flat_map(FixedBitSet::ones) {
            exposed[self.grammar.rules()[index].symbol.index()].grow_and_insert(index);
        }
        let edges = self.live.iter().flat_map(|rule| {
            side(self.grammar, &rule.slots).iter().map(|s| (rule.symbol.index(), s.symbol.index()))
        });
        Graph::new(count, edges).gather(&mut exposed);
        Edge { bans, exposed }
    }

    /// A rule that must not close before some token has to be banned wherever that token can come
    /// next. Anywhere else, it would lose only if reading on happened to succeed.
    fn check_followers(&self, rule: &Rule, place: usize, right: &Edge) -> Result<(), RewriteError> {
        let banned = right.bans.get(&(rule.id, place));
        let exposed = right.exposed[rule.slots[place].symbol.index()].ones();
        for index in exposed.filter(|&index| !banned.is_some_and(|set| set.contains(index))) {
            let closing = &self.grammar.rules()[index];
            let next = self.lookahead.first_of(&rule.slots[place + 1..]);
            let clash = next.ones().find_map(|bit| self.yields[&closing.id].get_key_value(&bit));
            if let Some((&bit, &reading)) = clash {
                let token = self.lookahead.terminal(bit).map_or("", |id| self.grammar[id].name());
                let why =
                    format!("{token} can also go on with `{}`", self.grammar.describe(rule.id));
                return Err(self.refusal(closing, &self.grammar[reading], &why));
            }
        }
        Ok(())
    }

    fn refusal(&self, closing: &Rule, other: &Rule, why: &str) -> RewriteError {
        let (first, second) = (self.grammar.describe(closing.id), self.grammar.describe(other.id));
        let why = format!("layers cannot state the choice between `{first}` and `{second}`: {why}");
        RewriteError::at(closing, RewriteErrorKind::Inexact(why))
    }
}

/// With `E: Add | Mul` and no other use of `Add` or `Mul`, their rules are as good as `E`'s own.
fn heads(grammar: &Grammar, live: &[&Rule]) -> Vec<SymbolId> {
    let mut uses = vec![0; grammar.symbols().len()];
    uses[grammar.start().index()] = 1;
    live.iter().flat_map(|rule| &rule.slots).for_each(|slot| uses[slot.symbol.index()] += 1);
    let mut links = vec![Vec::new(); uses.len()];
    let mut heads: Vec<_> = grammar.symbols().iter().map(|symbol| Some(symbol.id)).collect();
    for rule in live {
        if let [slot] = &rule.slots[..]
            && uses[slot.symbol.index()] == 1
        {
            links[rule.symbol.index()].push(slot.symbol.index());
            heads[slot.symbol.index()] = None;
        }
    }
    let mut pending: Vec<usize> = (0..heads.len()).filter(|&id| heads[id].is_some()).collect();
    while let Some(parent) = pending.pop() {
        for &child in &links[parent] {
            heads[child] = heads[parent];
            pending.push(child);
        }
    }
    heads.into_iter().zip(grammar.symbols()).map(|(head, own)| head.unwrap_or(own.id)).collect()
}
