//! Works out one state's actions, and decides the conflicts that priorities can.

use bocage_grammar::SymbolKind;
use hashbrown::HashMap;

use super::{
    LrGrammar,
    automaton::{Action, Step},
    closure::Item,
};
use crate::{
    compile::{Closer, Compiled, Verdict},
    ids::{CfgDot, CfgSymbol, UserDot},
};

/// The steps that one terminal allows in one state.
#[derive(Default)]
struct Options {
    /// The dot of each rule to close, with what it brings to a conflict.
    closes: Vec<(UserDot, Closer)>,
    nulls: Vec<(CfgSymbol, Closer)>,
    /// The priorities of the rules that would take the token.
    takers: Vec<i32>,
    accepts: bool,
}

pub(super) struct Row<'a> {
    pub compiled: &'a Compiled,
    pub lr: &'a LrGrammar,
    pub kernel: &'a [Item],
    pub items: &'a [Item],
}

impl Row<'_> {
    fn closer(&self, dot: CfgDot) -> Closer {
        let Compiled { cfg, dots, precedence, .. } = self.compiled;
        precedence.rule(dots[cfg.dot(dot).user].rule)
    }

    /// The options of each terminal that has any.
    fn options(&self, items: &[Item]) -> HashMap<usize, Options> {
        let Compiled { cfg, precedence, .. } = self.compiled;
        let mut options: HashMap<usize, Options> = HashMap::new();
        for item in items {
            let dot = cfg.dot(item.dot);
            let next = dot.next.unwrap_or(cfg.end);
            if dot.next.is_none() {
                for terminal in item.lookahead.ones() {
                    options
                        .entry(terminal)
                        .or_default()
                        .closes
                        .push((dot.user, self.closer(item.dot)));
                }
            } else if next < cfg.end {
                let takers = &mut options.entry(next.index()).or_default().takers;
                takers.push(self.closer(item.dot).priority);
            } else if dot.skippable {
                let null = (next, precedence.null(cfg.user[next]));
                for terminal in self.lr.next(cfg, item, item.dot + 1, item.visible).ones() {
                    let nulls = &mut options.entry(terminal).or_default().nulls;
                    nulls.extend((!nulls.contains(&null)).then_some(null));
                }
            }
        }
        options
    }

    /// The action for each terminal. `rivals` gets all the steps of those that have several.
    pub fn actions(&self, accepts: bool, mut rivals: impl FnMut(u32, Vec<Step>)) -> Vec<Action> {
        let end = self.compiled.cfg.end.index();
        let mut options = self.options(self.items);
        if accepts {
            options.entry(end).or_default().accepts = true;
        }
        let mut row = vec![Action::ERROR; end + 1];
        for (terminal, mut options) in options {
            options.closes.dedup();
            row[terminal] = match options.only_step() {
                Some(step) => Action::new(step, false),
                None => {
                    rivals(terminal as u32, options.steps().collect());
                    self.decide(terminal, options)
                        .map_or(Action::new(Step::Conflict, false), |step| Action::new(step, true))
                }
            };
        }
        row
    }

    /// The step that beats each of the others, whichever rule it turns out to read on in.
    fn decide(&self, terminal: usize, mut options: Options) -> Option<Step> {
        if self.lr.follow.is_none() || options.accepts {
            return None;
        }
        self.drop_greedy_stops(terminal, &mut options);
        if let Some(step) = options.only_step() {
            return Some(step);
        }
        // Greed counts before priority, and only a forest can tell whether it applies here.
        if options.nulls.iter().any(|&(symbol, _)| self.is_greedy_for(symbol, terminal)) {
            return None;
        }
        let cfg = &self.compiled.cfg;
        let starts = |item: &&Item| {
            let next = cfg.dot(item.dot).next;
            next.is_some_and(|next| self.lr.first[next][terminal]) && !options.takers.is_empty()
        };
        // A rule that closes meets the rule that holds its last child; an empty one, the token's.
        let holders: Vec<i32> =
            self.kernel.iter().filter(starts).map(|item| self.closer(item.dot).priority).collect();
        let closes =
            options.closes.iter().map(|&(dot, closer)| (Step::Close(dot), closer, &holders));
        let nulls =
            options.nulls.iter().map(|&(id, closer)| (Step::Null(id), closer, &options.takers));
        let closers: Vec<_> = closes.chain(nulls).collect();
        let always = |(_, closer, readers): &(Step, Closer, &Vec<i32>), verdict| {
            readers.iter().all(|&reader| closer.against(reader) == verdict)
        };
        if !options.takers.is_empty() && closers.iter().all(|closer| always(closer, Verdict::Read))
        {
            return Some(Step::Unbuilt);
        }
        let best = closers.iter().max_by_key(|(_, closer, _)| closer.priority)?;
        let alone = closers.iter().filter(|other| other.1.priority == best.1.priority).count() == 1;
        (alone && always(best, Verdict::Close)).then_some(best.0)
    }

    /// Drops the steps that would end a greedy repetition, where all the others go on with it.
    fn drop_greedy_stops(&self, terminal: usize, options: &mut Options) {
        let Compiled { grammar, cfg, dots, .. } = self.compiled;
        if options.takers.is_empty() && options.nulls.is_empty() {
            return;
        }
        // After the items of a repetition, all that a state can do is to end it or to go on.
        options.closes.retain(|&(dot, _)| {
            let last = &grammar[dots[dot].symbol];
            !(last.is_greedy() && last.kind() == SymbolKind::Items)
        });
        if options.takers.is_empty() {
            return;
        }
        options.nulls.retain(|&(symbol, _)| {
            let outside =
                || self.options(&self.lr.closure(cfg, self.kernel, Some(symbol))).remove(&terminal);
            !(self.is_greedy_for(symbol, terminal)
                && outside().and_then(|outside| outside.only_step()) == Some(Step::Null(symbol)))
        });
    }

    /// Whether `symbol` is a greedy repetition that can start with `terminal`.
    fn is_greedy_for(&self, symbol: CfgSymbol, terminal: usize) -> bool {
        self.compiled.symbol(symbol).is_greedy() && self.lr.first[symbol][terminal]
    }
}

impl Options {
    fn steps(&self) -> impl Iterator<Item = Step> {
        let closes = self.closes.iter().map(|&(dot, _)| Step::Close(dot));
        let nulls = self.nulls.iter().map(|&(symbol, _)| Step::Null(symbol));
        let shift = (!self.takers.is_empty()).then_some(Step::Unbuilt);
        closes.chain(nulls).chain(shift).chain(self.accepts.then_some(Step::Accept))
    }

    fn only_step(&self) -> Option<Step> {
        let mut steps = self.steps();
        steps.next().filter(|_| steps.next().is_none())
    }
}
