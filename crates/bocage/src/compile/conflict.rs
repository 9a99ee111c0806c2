//! Finds the step of an LR state that beats all the others, where the grammar alone can tell.
//!
//! A parser that has not seen the rest of the input does not know which rule a step will turn out
//! to be part of. So a step wins here only if it wins in whichever rule that is.

use bocage_grammar::{
    RuleId,
    analysis::priority::{Level, Verdict},
};

use super::{Cfg, Closer, Compiled, Nulling, Reader};
use crate::base::ids::{CfgDot, CfgSymbol};

/// The steps that one terminal allows in one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict<'a> {
    /// The priority of the terminal's level.
    pub level: Option<i32>,
    /// The last dot of each rule that can close.
    pub closes: &'a [CfgDot],
    /// The dots before each symbol that can be nulled.
    pub nulls: &'a [CfgDot],
    /// The dots before the terminal.
    pub takers: &'a [CfgDot],
    /// The dots of the state's kernel from which the rest of the rule can start with the terminal,
    /// be it after nulled symbols.
    pub readers: &'a [CfgDot],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Close(CfgDot),
    Null(CfgSymbol),
    Take,
}

/// What a greedy symbol that can be nulled could do with the terminal instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Greed {
    CannotStart,
    /// It can start with the terminal, and every step but nulling it lies inside it.
    HoldsAllRivals,
    /// It can start with the terminal, but so can something else.
    HoldsSome,
}

impl Conflict<'_> {
    /// The step whose trees, if it leads to any, beat those of all the other steps. The dots are
    /// those of `cfg`. `greed` is asked about a nulled symbol and the greedy one that it begins with.
    pub fn winner(
        &self,
        compiled: &Compiled,
        cfg: &Cfg,
        mut greed: impl FnMut(CfgSymbol, CfgSymbol) -> Greed,
    ) -> Option<Action> {
        let judge = Judge { conflict: *self, compiled, cfg };
        // An operator's level can decide an earlier conflict, which a forking parser may still have
        // open. So even the level that loses here must be seen there.
        let bears_on_levels =
            |&dot: &CfgDot| compiled.precedence.bears_on_levels(judge.place(dot).0);
        if self.closes.iter().any(bears_on_levels) {
            return None;
        }
        let mut steps = Vec::new();
        let goes_on = !self.takers.is_empty() || !self.nulls.is_empty();
        for &dot in self.closes {
            // After the items of a repetition, all that a state can do is to end it or to go on.
            let last = compiled.dots[cfg.dot(dot).user].symbol;
            if !(goes_on && compiled.precedence.is_greedy_run(last)) {
                steps.push(Action::Close(dot));
            }
        }
        let mut symbols: Vec<CfgSymbol> =
            self.nulls.iter().filter_map(|&dot| cfg.dot(dot).next).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let mut greed_may_apply = false;
        for (index, &symbol) in symbols.iter().enumerate() {
            // Trees that null two copies of one symbol do not differ yet.
            if symbols[..index].iter().any(|&other| cfg.user[other] == cfg.user[symbol]) {
                return None;
            }
            let greedy = compiled.precedence.greedy_start(cfg.user[symbol]);
            let outcome = match greedy.map(|it| cfg.number[it.index()]) {
                None => Greed::CannotStart,
                // Any of its copies may be the one that takes the terminal.
                Some(greedy) if compiled.cfg.cycle[greedy].is_some() => Greed::HoldsSome,
                Some(greedy) => greed(symbol, greedy),
            };
            if outcome != Greed::HoldsAllRivals || self.takers.is_empty() {
                greed_may_apply |= outcome != Greed::CannotStart;
                steps.push(Action::Null(symbol));
            }
        }
        if !self.takers.is_empty() {
            steps.push(Action::Take);
        }
        // Greed counts before priority, and only a forest can tell whether it applies here.
        if greed_may_apply && steps.len() > 1 {
            return None;
        }
        // A step that beats all the others is never displaced, so one pass finds the only candidate.
        let displace = |best, next| if judge.beats(best, next) { best } else { next };
        let best = steps.iter().copied().reduce(displace)?;
        steps.iter().all(|&other| other == best || judge.beats(best, other)).then_some(best)
    }
}

struct Judge<'a> {
    conflict: Conflict<'a>,
    compiled: &'a Compiled,
    cfg: &'a Cfg,
}

impl Judge<'_> {
    fn beats(&self, step: Action, other: Action) -> bool {
        if let (Some(own), Some(rival)) = (self.as_closer(step), self.as_closer(other)) {
            return own.outranks(rival);
        }
        self.always(step, other, Verdict::Close) || self.always(other, step, Verdict::Read)
    }

    /// What a step brings to conflicts, if it closes a rule.
    fn as_closer(&self, step: Action) -> Option<Closer> {
        match step {
            Action::Close(dot) => {
                Some(self.compiled.precedence.closer(self.place(dot).0, self.level(dot)))
            }
            Action::Null(_) => match self.nulling(self.holders(step).next()?) {
                Nulling::Closes(closer) => Some(closer),
                Nulling::ReadsOn(_) | Nulling::Ends(_) => None,
            },
            Action::Take => None,
        }
    }

    /// Whether `closing` always gets `verdict` against `reading`, a step that reads on.
    fn always(&self, closing: Action, reading: Action, verdict: Verdict) -> bool {
        if self.as_closer(reading).is_some() {
            return false;
        }
        let against_kernel = |closer: Closer, own: CfgDot| {
            let begun = self.holders(reading).filter(|&dot| self.place(dot).1 > 0);
            let mut kernel = self.conflict.readers.iter().copied().chain(begun);
            kernel.all(|dot| {
                let level = self.conflict.level.filter(|_| reading == Action::Take);
                let reader =
                    self.compiled.precedence.taking(self.place(dot).0, self.reader(dot), level);
                !self.turns_on_unknown_levels(own, dot) && closer.meets(reader) == verdict
            })
        };
        match closing {
            Action::Take => false,
            Action::Close(dot) => {
                self.as_closer(closing).is_some_and(|closer| against_kernel(closer, dot))
            }
            Action::Null(_) => self.holders(closing).all(|dot| match self.nulling(dot) {
                Nulling::Closes(closer) => {
                    self.holders(reading).all(|holder| closer.meets(self.reader(holder)) == verdict)
                }
                Nulling::ReadsOn(own) => reading == Action::Take && own == verdict,
                Nulling::Ends(closer) => !self.may_end(reading) && against_kernel(closer, dot),
            }),
        }
    }

    /// The dots before the token or nulled symbol of a step.
    fn holders(&self, step: Action) -> impl Iterator<Item = CfgDot> {
        let dots = match step {
            Action::Close(_) => &[],
            Action::Null(_) => self.conflict.nulls,
            Action::Take => self.conflict.takers,
        };
        let fits = move |&dot: &CfgDot| {
            step == Action::Take || self.cfg.dot(dot).next.map(Action::Null) == Some(step)
        };
        dots.iter().copied().filter(fits)
    }

    fn may_end(&self, step: Action) -> bool {
        step != Action::Take
            && self.holders(step).any(|dot| matches!(self.nulling(dot), Nulling::Ends(_)))
    }

    /// Whether operators may decide between two rules, but the `Cfg` is not split by their levels.
    fn turns_on_unknown_levels(&self, closing: CfgDot, reading: CfgDot) -> bool {
        self.cfg.operator_levels.is_none()
            && self
                .compiled
                .precedence
                .turns_on_operators(self.place(closing).0, self.place(reading).0)
    }

    /// The rule of a dot, and the slot after the dot.
    fn place(&self, dot: CfgDot) -> (RuleId, usize) {
        let user = &self.compiled.dots[self.cfg.dot(dot).user];
        (user.rule, user.passed as usize)
    }

    fn level(&self, dot: CfgDot) -> Option<Level> {
        self.compiled.operator_level(self.cfg, dot)
    }

    fn reader(&self, dot: CfgDot) -> Reader {
        let (rule, slot) = self.place(dot);
        self.compiled.precedence.reader(rule, slot, self.level(dot))
    }

    fn nulling(&self, dot: CfgDot) -> Nulling {
        let (rule, slot) = self.place(dot);
        self.compiled.precedence.nulling(rule, slot, self.level(dot))
    }
}
