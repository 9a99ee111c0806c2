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

/// The conflicts that the trees of one input may have.
pub(crate) struct Contests<'a> {
    compiled: &'a Compiled,
    cfg: &'a Cfg,
    /// No tree has another rule.
    used: &'a [&'a Rule],
    lattice: &'a Lattice,
}

/// The automaton of the rules in use.
struct States<'a> {
    compiled: &'a Compiled,
    cfg: &'a Cfg,
    lookaheads: Lookaheads,
    /// For each of the user's rules.
    is_used: FixedBitSet,
    /// For each symbol, whether it can lie inside a greedy one.
    in_greedy: IdVec<CfgSymbol, bool>,
}

/// A state, and the steps that its rules can take before some terminals.
struct Parting<'a> {
    kernel: &'a [CfgDot],
    terminals: &'a [CfgSymbol],
    steps: Vec<(CfgDot, UserStep)>,
}

impl<'a> Contests<'a> {
    pub fn new(
        compiled: &'a Compiled,
        cfg: &'a Cfg,
        used: &'a [&'a Rule],
        lattice: &'a Lattice,
    ) -> Self {
        Self { compiled, cfg, used, lattice }
    }

    /// False only if the priority filter would keep every tree.
    pub fn may_decide(&self, budget: &mut Budget) -> Result<bool, Limit> {
        Ok(self.compiled.precedence.decides_among(self.used)
            && self.any(|states, it| states.decides(it) || states.leaves_greed_open(it), budget)?)
    }

    /// False only if no two trees that single steps leave give a greedy symbol different lengths.
    pub fn may_differ_in_greed(&self, budget: &mut Budget) -> Result<bool, Limit> {
        let Compiled { cfg, precedence, .. } = self.compiled;
        let children = self.used.iter().flat_map(|rule| rule.slots()).map(|slot| slot.symbol());
        let greedy: Vec<SymbolId> = children.filter(|&it| precedence.is_greedy(it)).collect();
        if greedy.is_empty() {
            return Ok(false);
        }
        // If it can start with itself, one tree may have left it while another is still inside.
        let cycles = cfg.left_cycles();
        let nests = |&symbol: &SymbolId| {
            !precedence.is_greedy_run(symbol) && cycles[cfg.number[symbol.index()]].is_some()
        };
        Ok(greedy.iter().any(nests) || self.any(States::leaves_greed_open, budget)?)
    }

    /// Whether `test` may hold at some place where steps differ.
    fn any(
        &self,
        test: impl Fn(&States<'a>, &Parting) -> bool,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Self { compiled, cfg, used, lattice } = *self;
        if cfg.len() * cfg.end.index() > MOST_FIRST_BITS {
            return Ok(true);
        }
        let mut is_used = FixedBitSet::with_capacity(compiled.grammar.rules().len());
        is_used.extend(used.iter().map(|rule| rule.id().index()));
        let is_greedy = |&symbol: &CfgSymbol| {
            symbol > cfg.end && compiled.precedence.is_greedy(cfg.user[symbol])
        };
        let in_greedy = cfg.reachable(cfg.symbols().filter(is_greedy));
        let states = States { compiled, cfg, lookaheads: Lookaheads::new(cfg), is_used, in_greedy };

        let nexts = next_terminals(cfg, lattice);
        let (mut pending, mut seen, mut steps) = (vec![Vec::new()], HashSet::new(), 0);
        while let Some(kernel) = pending.pop() {
            let fresh = states.predicted(&kernel);
            let work = (kernel.len() + fresh.len()) * nexts.len();
            steps += work;
            budget.tick(work)?;
            let mut partings = nexts.iter().filter_map(|it| states.parting(&kernel, &fresh, it));
            if steps > CONTEST_STEPS || partings.any(|it| test(&states, &it)) {
                return Ok(true);
            }
            let successors = states.successors(kernel.iter().chain(&fresh));
            pending.extend(successors.into_iter().filter(|kernel| seen.insert(kernel.clone())));
        }
        Ok(false)
    }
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

impl States<'_> {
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

    /// The steps of a state before these terminals, if they are not all one.
    fn parting<'p>(
        &self,
        kernel: &'p [CfgDot],
        fresh: &[CfgDot],
        terminals: &'p [CfgSymbol],
    ) -> Option<Parting<'p>> {
        let with_step = |&dot: &CfgDot| Some((dot, self.step(dot, terminals)?));
        let steps: Vec<_> = kernel.iter().chain(fresh).filter_map(with_step).collect();
        differ(steps.iter()).then_some(Parting { kernel, terminals, steps })
    }

    /// Whether two steps that both survive may lead to matches of a greedy symbol, whose lengths then
    /// decide between them.
    fn leaves_greed_open(&self, Parting { kernel, steps, .. }: &Parting) -> bool {
        let (cfg, Compiled { dots, precedence, .. }) = (self.cfg, self.compiled);
        // A repetition never ends beside a step that adds to its items.
        let ends_run = |&&(dot, step): &&(CfgDot, UserStep)| {
            let last = dots[cfg.dot(dot).user].symbol;
            let mut open = kernel.iter().filter(|&&it| cfg.dot(it).next.is_some());
            matches!(step, UserStep::Close(_))
                && precedence.is_greedy_run(last)
                && open.all(|&it| self.rule(it).symbol() == last)
        };
        let inside = steps.iter().filter(|(dot, _)| self.in_greedy[cfg.dot(*dot).lhs]);
        let (endings, others): (Vec<_>, Vec<_>) = inside.partition(ends_run);
        // Nor is one nulled beside a step that takes its first token.
        let nulls_greedy = |(_, step): &(CfgDot, UserStep)| matches!(*step, UserStep::Null(symbol) if precedence.is_greedy(symbol));
        differ(endings.into_iter())
            || differ(others.iter().copied())
            || (steps.iter().any(nulls_greedy) && others.iter().any(|it| it.1 != UserStep::Take))
    }

    /// Whether a rule may decide between the steps.
    fn decides(&self, Parting { kernel, terminals, steps }: &Parting) -> bool {
        let precedence = &self.compiled.precedence;
        let going_on = kernel.iter().filter(|&&dot| self.goes_on(dot, terminals));
        let mut rules: Vec<&Rule> = going_on.map(|&dot| self.rule(dot)).collect();
        for &(dot, step) in steps {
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
