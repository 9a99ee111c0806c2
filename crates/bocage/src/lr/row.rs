//! Works out one state's actions, and decides the conflicts that priorities can.

use hashbrown::HashMap;

use super::{
    LrGrammar,
    automaton::{Action, Step},
    closure::Item,
};
use crate::{
    compile::{self, Compiled, Conflict, Greed},
    ids::{CfgDot, CfgSymbol},
};

/// The steps that one terminal allows in one state.
#[derive(Default)]
struct Options {
    closes: Vec<CfgDot>,
    nulls: Vec<CfgDot>,
    takers: Vec<CfgDot>,
    accepts: bool,
}

pub(super) struct Row<'a> {
    pub compiled: &'a Compiled,
    pub lr: &'a LrGrammar,
    pub kernel: &'a [Item],
    pub items: &'a [Item],
}

impl Row<'_> {
    /// The options of each terminal that has any.
    fn options(&self, items: &[Item]) -> HashMap<usize, Options> {
        let cfg = &self.compiled.cfg;
        let mut options: HashMap<usize, Options> = HashMap::new();
        for item in items {
            let dot = cfg.dot(item.dot);
            let next = dot.next.unwrap_or(cfg.end);
            if dot.next.is_none() {
                for terminal in item.lookahead.ones() {
                    options.entry(terminal).or_default().closes.push(item.dot);
                }
            } else if next < cfg.end {
                let takers = &mut options.entry(next.index()).or_default().takers;
                takers.push(item.dot);
            } else if dot.skippable {
                for terminal in self.lr.next(cfg, item, item.dot + 1, item.visible).ones() {
                    options.entry(terminal).or_default().nulls.push(item.dot);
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
            row[terminal] = match options.steps(&self.compiled.cfg)[..] {
                [step] => Action::new(step, false),
                ref steps => {
                    rivals(terminal as u32, steps.to_vec());
                    self.decide(terminal, options)
                        .map_or(Action::new(Step::Conflict, false), |step| Action::new(step, true))
                }
            };
        }
        row
    }

    /// The step that beats each of the others, whichever rule it turns out to read on in.
    fn decide(&self, terminal: usize, options: Options) -> Option<Step> {
        if self.lr.follow.is_none() || options.accepts {
            return None;
        }
        let cfg = &self.compiled.cfg;
        let reads = |item: &&Item| self.lr.next(cfg, item, item.dot, false)[terminal];
        let readers: Vec<CfgDot> = self.kernel.iter().filter(reads).map(|item| item.dot).collect();
        let greed = |symbol: CfgSymbol| {
            if !self.lr.first[symbol][terminal] {
                return Greed::CannotStart;
            }
            let outside =
                self.options(&self.lr.closure(cfg, self.kernel, Some(symbol))).remove(&terminal);
            let is_alone =
                outside.is_some_and(|outside| outside.steps(cfg) == [Step::Null(symbol)]);
            if is_alone { Greed::HoldsAllRivals } else { Greed::HoldsSome }
        };
        let Options { closes, nulls, takers, .. } = &options;
        Some(
            match (Conflict { closes, nulls, takers, readers: &readers }).winner(
                self.compiled,
                cfg,
                greed,
            )? {
                compile::Step::Close(dot) => Step::Close(cfg.dot(dot).user),
                compile::Step::Null(symbol) => Step::Null(symbol),
                compile::Step::Take => Step::Unbuilt,
            },
        )
    }
}

impl Options {
    fn steps(&self, cfg: &compile::Cfg) -> Vec<Step> {
        let mut steps: Vec<Step> =
            self.closes.iter().map(|&dot| Step::Close(cfg.dot(dot).user)).collect();
        for symbol in self.nulls.iter().filter_map(|&dot| cfg.dot(dot).next) {
            if !steps.contains(&Step::Null(symbol)) {
                steps.push(Step::Null(symbol));
            }
        }
        steps.extend((!self.takers.is_empty()).then_some(Step::Unbuilt));
        steps.extend(self.accepts.then_some(Step::Accept));
        steps
    }
}
