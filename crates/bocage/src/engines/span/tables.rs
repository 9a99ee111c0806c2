//! The grammar as the span chart runs it: binary, with shared prefixes and no nulls or cycles.
//!
//! A prefix state stands for the first slots of some rules. A *join* makes one from two states over
//! neighbouring spans. A *lift* makes a state from one other over the same span, as when a rule closes
//! or a slot is nulled. The steps of knots are left out, and crossings take their place.
//!
//! A prefix in which only one slot is visible has the span of that child, so it must come after the
//! symbols, and the others before them. The two kinds therefore have a state each.
//!
//! Most rules of a large grammar end in a prefix that no other has. Its join can close the rule at
//! once, which saves a value and a lift for each of its spans.

use bocage_grammar::RuleId;
use hashbrown::HashMap;

use crate::{
    base::{
        flat::Buckets,
        ids::{self, CfgDot, CfgSymbol, IdVec, id_types},
        options::RankingMethod,
    },
    compile::{Cfg, Compiled, KnotId, Knots, Member, Scores},
};

id_types! {
    /// Each comes after those that it can be made from over the same span.
    pub(crate) struct State;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    /// The slots before this dot, in the first rule that has them.
    Prefix(CfgDot),
    Terminal(CfgSymbol),
    /// A nonterminal that is in no knot.
    Symbol(CfgSymbol),
    /// The exits of a member.
    Exits(KnotId, Member),
    /// A member, as its parents outside the knot use it.
    Entry(KnotId, Member),
}

/// The states that the slots before some dot can be.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Prefix {
    /// With several slots visible.
    pub several: Option<State>,
    /// With one. After the first slot, that is the state of its symbol.
    pub one: Option<State>,
}

/// A state as a part of another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub state: State,
    /// The slot that it fills, unless it is a prefix.
    pub slot: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Join {
    pub left: Source,
    pub right: State,
    pub right_slot: u32,
    pub to: State,
    /// The rule that it closes, if it makes a symbol, and the score of that.
    pub rule: Option<RuleId>,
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
    pub from: Source,
    pub to: State,
    /// The rule that it closes, if it makes a symbol.
    pub rule: Option<RuleId>,
    /// That of the rule, and of the slots that it nulls.
    pub score: f64,
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub(super) roles: IdVec<State, Role>,
    pub(super) root: State,
    /// The state by which parents use each symbol.
    pub(super) state_of: IdVec<CfgSymbol, State>,
    /// The state that each symbol's rules make.
    pub(super) target_of: IdVec<CfgSymbol, State>,
    pub(super) prefixes: IdVec<CfgDot, Prefix>,
    pub(super) joins_from: Buckets<State, Onward>,
    pub(super) joins_to: Buckets<State, Join>,
    pub(super) lifts_from: Buckets<State, (State, f64)>,
    pub(super) lifts_to: Buckets<State, Lift>,
}

struct Builder<'a> {
    compiled: &'a Compiled,
    cfg: &'a Cfg,
    scores: &'a Scores,
    roles: IdVec<State, Role>,
    state_of: IdVec<CfgSymbol, State>,
    target_of: IdVec<CfgSymbol, State>,
    prefixes: IdVec<CfgDot, Prefix>,
    joins: Vec<Join>,
    lifts: Vec<Lift>,
}

impl Tables {
    /// `cfg` is that of `compiled`, or a rewritten copy that has the same knots or none.
    pub fn new(compiled: &Compiled, cfg: &Cfg, scores: &Scores) -> Self {
        let own = (!std::ptr::eq(cfg, &compiled.cfg)).then(|| Knots::new(&compiled.grammar, cfg));
        let knots = own.as_ref().unwrap_or_else(|| compiled.knots());
        let mut builder = Builder {
            compiled,
            cfg,
            scores,
            roles: IdVec::new(),
            state_of: ids::filled(State::new(0), cfg.len()),
            target_of: ids::filled(State::new(0), cfg.len()),
            prefixes: ids::filled(Prefix::default(), cfg.dots.len()),
            joins: Vec::new(),
            lifts: Vec::with_capacity(cfg.rules.len()),
        };
        builder.number_prefixes();
        builder.number_symbols(knots);
        builder.add_rules();
        builder.add_units(knots);
        // The other methods ask very often which rules a span has, and only lifts tell that at once.
        if matches!(compiled.scoring.method, RankingMethod::Sum | RankingMethod::Probability) {
            builder.close_by_joins();
        }

        let Builder { roles, state_of, target_of, prefixes, joins, lifts, .. } = builder;
        let onward =
            |&Join { left, right, to, score, .. }: &Join| (left.state, Onward { right, to, score });
        let len = roles.len();
        Self {
            joins_from: Buckets::new(len, joins.iter().map(onward)),
            joins_to: Buckets::new(len, joins.iter().map(|&join| (join.to, join))),
            lifts_from: Buckets::new(
                len,
                lifts.iter().map(|it| (it.from.state, (it.to, it.score))),
            ),
            lifts_to: Buckets::new(len, lifts.iter().map(|&lift| (lift.to, lift))),
            root: state_of[cfg.start],
            roles,
            state_of,
            target_of,
            prefixes,
        }
    }

    /// The symbol of a state, unless it is a prefix.
    #[inline(always)]
    pub(super) fn symbol(&self, compiled: &Compiled, state: State) -> Option<CfgSymbol> {
        match self.roles[state] {
            Role::Prefix(_) => None,
            Role::Terminal(symbol) | Role::Symbol(symbol) => Some(symbol),
            Role::Exits(knot, member) | Role::Entry(knot, member) => {
                Some(compiled.knots().list[knot].symbols[member])
            }
        }
    }
}

impl Builder<'_> {
    /// The dots of the rule that starts at `first` which have at least two slots before them.
    fn later_dots(cfg: &Cfg, first: CfgDot) -> impl Iterator<Item = CfgDot> {
        (2..).map(move |passed| first + passed).take_while(|&dot| cfg.dot(dot - 1).next.is_some())
    }

    /// Numbers the prefixes that have several slots visible.
    fn number_prefixes(&mut self) {
        /// A slot's symbol, and whether it may be nulled.
        type Label = (Option<CfgSymbol>, bool);
        let cfg = self.cfg;
        let label = |dot: CfgDot| (cfg.dot(dot).next, cfg.dot(dot).skippable);
        let mut trie: HashMap<(Result<State, Label>, Label), State> = HashMap::new();
        for &first in cfg.symbols().flat_map(|symbol| &cfg.rules_of[symbol]) {
            let mut shorter = Err(label(first));
            for dot in Self::later_dots(cfg, first) {
                let fresh = || self.roles.push_and_get_key(Role::Prefix(dot));
                let state = *trie.entry((shorter, label(dot - 1))).or_insert_with(fresh);
                self.prefixes[dot].several = Some(state);
                shorter = Ok(state);
            }
        }
    }

    fn number_symbols(&mut self, knots: &Knots) {
        let cfg = self.cfg;
        let terminals = knots.order.iter().filter(|&&symbol| symbol < cfg.end);
        for &symbol in terminals.chain(knots.order.iter().filter(|&&symbol| symbol > cfg.end)) {
            match cfg.cycle[symbol].and_then(|_| self.compiled.knots().place(symbol)) {
                None => {
                    let role = if symbol < cfg.end { Role::Terminal } else { Role::Symbol };
                    self.state_of[symbol] = self.roles.push_and_get_key(role(symbol));
                    self.target_of[symbol] = self.state_of[symbol];
                }
                Some((knot, member)) if member.index() == 0 => {
                    let members = || self.compiled.knots().list[knot].symbols.iter_enumerated();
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

    /// Adds all that makes a prefix, and the lifts that close a rule with several slots visible.
    fn add_rules(&mut self) {
        let cfg = self.cfg;
        for &first in cfg.symbols().flat_map(|symbol| &cfg.rules_of[symbol]) {
            self.prefixes[first + 1].one = cfg.dot(first).next.map(|symbol| self.state_of[symbol]);
            // The score of nulling all the slots so far, if they can be.
            let mut all_nulled = self.nulled(first);
            let mut whole = None;
            for dot in Self::later_dots(cfg, first) {
                whole = self.prefixes[dot].several;
                match whole.map(|state| self.roles[state]) {
                    Some(Role::Prefix(owner)) if owner != dot => {
                        self.prefixes[dot] = self.prefixes[owner]
                    }
                    _ => self.add_prefix(dot, all_nulled),
                }
                all_nulled = all_nulled.zip(self.nulled(dot - 1)).map(|(before, own)| before + own);
            }
            if let Some(state) = whole {
                let rule = self.compiled.dots[cfg.dot(first).user].rule;
                let (from, to) = (Source { state, slot: None }, self.target_of[cfg.dot(first).lhs]);
                self.lifts.push(Lift { from, to, rule: Some(rule), score: self.scores.rule(rule) });
            }
        }
    }

    /// The score of nulling the slot after `dot`, if it can be.
    fn nulled(&self, dot: CfgDot) -> Option<f64> {
        let info = self.cfg.dot(dot);
        info.next.filter(|_| info.skippable).map(|symbol| self.scores.leaf(self.cfg.user[symbol]))
    }

    /// Adds what makes the prefix before `dot`. `all_nulled` is about the slots before its last.
    fn add_prefix(&mut self, dot: CfgDot, all_nulled: Option<f64>) {
        let (info, shorter) = (self.cfg.dot(dot - 1), self.prefixes[dot - 1]);
        let (Some(symbol), Some(to)) = (info.next, self.prefixes[dot].several) else { return };
        let (right, right_slot) = (self.state_of[symbol], self.compiled.dots[info.user].passed);
        let several = shorter.several.map(|state| Source { state, slot: None });
        let one = shorter.one.map(|state| Source { state, slot: (right_slot == 1).then_some(0) });
        for left in several.into_iter().chain(one) {
            self.joins.push(Join { left, right, right_slot, to, rule: None, score: 0.0 });
        }
        let nulled = self.nulled(dot - 1);
        self.lifts.extend(several.zip(nulled).map(|(from, score)| Lift {
            from,
            to,
            rule: None,
            score,
        }));

        let last_alone =
            all_nulled.map(|score| (Source { state: right, slot: Some(right_slot) }, score));
        for (from, score) in one.zip(nulled).into_iter().chain(last_alone) {
            let fresh = || self.roles.push_and_get_key(Role::Prefix(dot));
            let to = *self.prefixes[dot].one.get_or_insert_with(fresh);
            self.lifts.push(Lift { from, to, rule: None, score });
        }
    }

    /// Lets each join close its rule if nothing else can come of the prefix that it makes.
    fn close_by_joins(&mut self) {
        let mut uses: IdVec<State, u32> = ids::filled(0, self.roles.len());
        let mut closings: IdVec<State, Option<Lift>> = ids::filled(None, self.roles.len());
        for join in &self.joins {
            uses[join.left.state] += 1;
        }
        for &lift in &self.lifts {
            uses[lift.from.state] += 1;
            closings[lift.from.state] = lift.rule.map(|_| lift);
        }
        for join in self.joins.iter_mut().filter(|join| uses[join.to] == 1) {
            if let Some(Lift { to, rule, score, .. }) = closings[join.to] {
                *join = Join { to, rule, score, ..*join };
            }
        }
    }

    /// Adds the lifts that close a rule with one slot visible.
    fn add_units(&mut self, knots: &Knots) {
        let Compiled { grammar, dots, .. } = self.compiled;
        for unit in &knots.other_units {
            self.lifts.push(Lift {
                from: Source {
                    state: self.state_of[unit.child],
                    slot: Some(dots[unit.dot].passed - 1),
                },
                to: self.target_of[unit.parent],
                rule: Some(dots[unit.dot].rule),
                score: self.scores.unit(grammar, dots, unit.dot),
            });
        }
    }
}
