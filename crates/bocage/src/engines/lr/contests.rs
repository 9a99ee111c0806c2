//! Tells whether priorities have anything left to decide among the trees of an input.
//!
//! Take `Doc: Block*; Block: Line+; Line: E ';'; E: E '+' E {left} | 'n';`. Its priority is built into
//! the stratified rules, and lines group into blocks in every way, with nothing to choose between
//! those. So the filter would leave the forest as it is, and nobody need work out the readings for it.
//!
//! Two trees first differ in a step where their stacks hold the same symbols of the user's. So this
//! follows the LR(0) automaton of the rules in use, with all the copies of a symbol taken as one, and
//! looks for a state that allows two steps between rules that do not tie.

use bocage_grammar::{Rule, SymbolId};
use fixedbitset::FixedBitSet;
use hashbrown::HashSet;

use super::lookahead::{self, Lookaheads};
use crate::{
    base::{
        ids::{self, CfgDot, CfgSymbol, IdVec, SetId, UserDot},
        limits::{Budget, Limit},
        tuning::{CONTEST_STEPS, MOST_FIRST_BITS},
    },
    compile::{Cfg, Compiled},
    store::lattice::Lattice,
};

/// A step as the user's rules see it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum UserStep {
    Close(UserDot),
    Null(SymbolId),
    Take,
}

struct Contests<'a> {
    compiled: &'a Compiled,
    cfg: &'a Cfg,
    lookaheads: Lookaheads,
    /// For each of the user's rules.
    is_used: FixedBitSet,
    /// For each symbol, whether it can lie inside a greedy one. Two steps there may lead to
    /// matches of different lengths, which greed compares.
    in_greedy: IdVec<CfgSymbol, bool>,
}

/// False only if the priority filter would keep every tree that `cfg` gives the tokens. No tree has a
/// rule that is not `used`.
pub(crate) fn may_decide(
    compiled: &Compiled,
    cfg: &Cfg,
    used: &[&Rule],
    lattice: &Lattice,
    budget: &mut Budget,
) -> Result<bool, Limit> {
    let precedence = &compiled.precedence;
    if !precedence.decides_among(used) {
        return Ok(false);
    }
    if cfg.len() * cfg.end.index() > MOST_FIRST_BITS {
        return Ok(true);
    }
    let mut is_used = FixedBitSet::with_capacity(compiled.grammar.rules().len());
    is_used.extend(used.iter().map(|rule| rule.id().index()));
    let is_greedy =
        |&symbol: &CfgSymbol| symbol > cfg.end && precedence.is_greedy(cfg.user[symbol]);
    let in_greedy = cfg.reachable(cfg.symbols().filter(is_greedy));
    let contests = Contests { compiled, cfg, lookaheads: Lookaheads::new(cfg), is_used, in_greedy };

    let nexts = next_terminals(cfg, lattice);
    let (mut pending, mut seen, mut steps) = (vec![Vec::new()], HashSet::new(), 0);
    while let Some(kernel) = pending.pop() {
        let fresh = contests.predicted(&kernel);
        let work = (kernel.len() + fresh.len()) * nexts.len();
        steps += work;
        budget.tick(work)?;
        if steps > CONTEST_STEPS || nexts.iter().any(|it| contests.decides(&kernel, &fresh, it)) {
            return Ok(true);
        }
        let successors = contests.successors(kernel.iter().chain(&fresh));
        pending.extend(successors.into_iter().filter(|kernel| seen.insert(kernel.clone())));
    }
    Ok(false)
}

/// Each set of terminals that is what may come next at some stop.
fn next_terminals(cfg: &Cfg, lattice: &Lattice) -> HashSet<Vec<CfgSymbol>> {
    let mut all = HashSet::from([vec![cfg.end]]);
    let mut terminals = Vec::new();
    let mut seen_alone = FixedBitSet::with_capacity(cfg.end.index());
    for stop in ids::all::<SetId>(lattice.end().index()) {
        let only = lattice.only_token(stop).map(|token| lattice.lexeme(token));
        if only.is_some_and(|it| it.start < it.end && seen_alone.put(it.terminal.index())) {
            continue;
        }
        terminals.clear();
        for token in lattice.leaving(stop) {
            let lexeme = lattice.lexeme(token);
            terminals.push(lattice.terminal(token));
            // The input may end before an empty token as well as after it.
            terminals.extend((lexeme.start == lexeme.end).then_some(cfg.end));
        }
        if !all.contains(&terminals) {
            all.insert(terminals.clone());
        }
    }
    all
}

impl Contests<'_> {
    fn rule(&self, dot: CfgDot) -> &Rule {
        self.compiled.rule(self.cfg.dot(dot).user)
    }

    /// The first dots of the rules that may begin in a state. That of the start has no kernel.
    fn predicted(&self, kernel: &[CfgDot]) -> Vec<CfgDot> {
        let cfg = self.cfg;
        let mut awaited: Vec<CfgSymbol> =
            kernel.iter().filter_map(|&it| cfg.dot(it).next).collect();
        awaited.extend(kernel.is_empty().then_some(cfg.start));
        let (mut seen, mut dots) = (HashSet::new(), Vec::new());
        while let Some(symbol) = awaited.pop() {
            if symbol > cfg.end && seen.insert(symbol) {
                let is_used = |dot: &&CfgDot| self.is_used[self.rule(**dot).id().index()];
                for &dot in cfg.rules_of[symbol].iter().filter(is_used) {
                    dots.push(dot);
                    awaited.extend(cfg.dot(dot).next);
                }
            }
        }
        dots
    }

    /// The kernel after each symbol of the user's that some of `dots` wait for.
    fn successors<'d>(&self, dots: impl Iterator<Item = &'d CfgDot>) -> Vec<Vec<CfgDot>> {
        let advance = |&dot: &CfgDot| Some((self.cfg.user[self.cfg.dot(dot).next?], dot + 1));
        let mut moves: Vec<(SymbolId, CfgDot)> = dots.filter_map(advance).collect();
        moves.sort_unstable();
        moves.dedup();
        let kernels = moves.chunk_by(|one, other| one.0 == other.0);
        kernels.map(|moves| moves.iter().map(|&(_, dot)| dot).collect()).collect()
    }

    /// Whether one of the terminals can come next if the rule is at `dot`.
    fn goes_on(&self, dot: CfgDot, terminals: &[CfgSymbol]) -> bool {
        self.cfg.onward(dot).any(|(_, info)| {
            terminals.iter().any(|&terminal| match info.next {
                Some(next) => self.lookaheads.starts_with(next, terminal),
                None => lookahead::has(self.lookaheads.follow(info.lhs), terminal),
            })
        })
    }

    /// The step that the rule at `dot` can take before these terminals.
    fn step(&self, dot: CfgDot, terminals: &[CfgSymbol]) -> Option<UserStep> {
        let info = self.cfg.dot(dot);
        match info.next {
            None => self.goes_on(dot, terminals).then_some(UserStep::Close(info.user)),
            Some(next) if terminals.contains(&next) => Some(UserStep::Take),
            Some(next) => (info.skippable && self.goes_on(dot + 1, terminals))
                .then(|| UserStep::Null(self.cfg.user[next])),
        }
    }

    /// Whether a state allows several steps before these terminals, between which a rule may decide.
    fn decides(&self, kernel: &[CfgDot], fresh: &[CfgDot], terminals: &[CfgSymbol]) -> bool {
        let (cfg, precedence) = (self.cfg, &self.compiled.precedence);
        let with_step = |&dot: &CfgDot| Some((dot, self.step(dot, terminals)?));
        let steps: Vec<_> = kernel.iter().chain(fresh).filter_map(with_step).collect();
        if !differ(steps.iter()) {
            return false;
        }
        if differ(steps.iter().filter(|(dot, _)| self.in_greedy[cfg.dot(*dot).lhs])) {
            return true;
        }
        let going_on = kernel.iter().filter(|&&dot| self.goes_on(dot, terminals));
        let mut rules: Vec<&Rule> = going_on.map(|&dot| self.rule(dot)).collect();
        for &(dot, step) in &steps {
            match step {
                // It meets the rule that holds the other tree's token, which may be any.
                UserStep::Null(symbol) if precedence.nulls_by_closing(symbol) => return true,
                UserStep::Null(_) => rules.push(self.rule(dot)),
                UserStep::Close(_) | UserStep::Take => {}
            }
        }
        precedence.decides_among(&rules)
    }
}

fn differ<'s>(mut steps: impl Iterator<Item = &'s (CfgDot, UserStep)>) -> bool {
    steps.next().is_some_and(|(_, first)| steps.any(|(_, other)| other != first))
}
