//! Finds the symbols that every reading begins on top of a frame.
//!
//! Take `Doc: Line+; Line: E ';' | 'end'; E: E '+' E | 'n';` where a `Line` has ended and an `n` comes
//! next. The lines cannot end before an `n`, so a `Line` begins, and that must begin with an `E`. Both
//! are *forced*. Of the many `E` that start there, the outermost is meant.

use bocage_grammar::SymbolKind;
use hashbrown::HashMap;

use super::{Halt, Machine, automaton::Closing, lookahead, stack::Place, table::State};
use crate::base::ids::{CfgDot, CfgSymbol};

/// A symbol that is forced on top of a frame.
pub(super) struct Forced {
    pub frame: usize,
    pub symbol: CfgSymbol,
    /// The state after it.
    pub state: State,
    /// The forced symbols that begin with it.
    around: Vec<CfgSymbol>,
    /// Whether each terminal that has been asked about can follow it.
    followers: HashMap<CfgSymbol, bool>,
}

/// Of two forced symbols that end together, the outer has the less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Depth {
    frame: usize,
    around: usize,
}

impl Forced {
    pub fn depth(&self) -> Depth {
        Depth { frame: self.frame, around: self.around.len() }
    }
}

/// The rules that go on after a forced symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    /// Those that make it the start of a longer match of itself.
    Inside,
    Outside,
}

impl Machine<'_, '_> {
    /// The symbols that are forced on top of `frame` if a token of one of these terminals comes next,
    /// from the outside in.
    pub(super) fn forced_symbols(
        &mut self,
        frame: usize,
        terminals: &[CfgSymbol],
    ) -> Result<Vec<CfgSymbol>, Halt> {
        for &terminal in terminals {
            if self.could_close_for(frame, terminal)? {
                return Ok(Vec::new());
            }
        }
        let (cfg, lookaheads) = (self.automaton.grammar.cfg(), &self.automaton.grammar.lookaheads);
        let goes_on = |dot| terminals.iter().any(|&it| lookaheads.rest_starts_with(cfg, dot, it));
        let mut forced = Vec::new();
        let mut dots: Vec<CfgDot> = Vec::new();
        if frame == 0 {
            forced.push(cfg.start);
            dots.extend(&cfg.rules_of[cfg.start]);
        }
        dots.extend(self.automaton.kernel_dots(self.stack.frames[frame].state).map(|it| it.0));
        // A symbol that is nulled takes a frame, so what comes after it begins on another.
        while !dots.iter().any(|&dot| cfg.dot(dot).skippable && goes_on(dot + 1)) {
            let firsts =
                dots.iter().filter(|&&dot| goes_on(dot)).filter_map(|&it| cfg.dot(it).next);
            let mut firsts = firsts.filter(|first| forced.last() != Some(first));
            let Some(first) = firsts.next() else { break };
            if first < cfg.end || forced.contains(&first) || firsts.any(|other| other != first) {
                break;
            }
            forced.push(first);
            dots = cfg.rules_of[first].to_vec();
        }
        Ok(forced)
    }

    /// The last of the [`forced_symbols`](Self::forced_symbols), if its trees are the same on their own
    /// as here, in the same order, and no filter looks at them from outside.
    pub(super) fn on_its_own(
        &mut self,
        frame: usize,
        forced: &[CfgSymbol],
    ) -> Result<Option<Forced>, Halt> {
        let Some((&symbol, around)) = forced.split_last() else { return Ok(None) };
        let (compiled, cfg) = (self.compiled, self.automaton.grammar.cfg());
        let own = &compiled.grammar[cfg.user[symbol]];
        let follow = self.automaton.grammar.lookaheads.follow(symbol);
        let is_last = around.is_empty() || !cfg.terminals().any(|it| lookahead::has(follow, it));
        let is_whole_input = frame == 0 && is_last;
        let is_copy = cfg.number[own.id().index()] != symbol;
        // The items of a repetition have no node.
        if is_whole_input || is_copy || own.kind() == SymbolKind::Items {
            return Ok(None);
        }
        let inside = cfg.left_corners([symbol]);
        if compiled.cfg.cycle[symbol].is_some()
            || compiled.precedence.may_give_level(own.id())
            || around.iter().any(|&outer| inside[outer])
        {
            return Ok(None);
        }
        let state = self.automaton.after(self.stack.frames[frame].state, symbol, self.budget)?;
        Ok(Some(Forced {
            frame,
            symbol,
            state,
            around: around.to_vec(),
            followers: HashMap::new(),
        }))
    }

    /// Whether the stack can take `terminal` once a forced symbol has ended for good.
    pub(super) fn can_follow(
        &mut self,
        forced: &mut Forced,
        terminal: CfgSymbol,
    ) -> Result<bool, Halt> {
        if let Some(&known) = forced.followers.get(&terminal) {
            return Ok(known);
        }
        let can = self.goes_on_after(forced, Side::Outside, terminal)?;
        forced.followers.insert(terminal, can);
        Ok(can)
    }

    /// Whether the stack can take `terminal` after a match of a forced symbol, as part of a longer one.
    pub(super) fn can_continue(
        &mut self,
        forced: &Forced,
        terminal: CfgSymbol,
    ) -> Result<bool, Halt> {
        self.goes_on_after(forced, Side::Inside, terminal)
    }

    fn goes_on_after(
        &mut self,
        forced: &Forced,
        side: Side,
        terminal: CfgSymbol,
    ) -> Result<bool, Halt> {
        let is_on_side = |lhs: CfgSymbol, passed: u32| {
            (passed > 1 || forced.around.contains(&lhs)) == (side == Side::Outside)
        };
        let (cfg, lookaheads) = (self.automaton.grammar.cfg(), &self.automaton.grammar.lookaheads);
        let reads = |(dot, _): (CfgDot, bool)| {
            is_on_side(cfg.dot(dot).lhs, self.compiled.dots[cfg.dot(dot).user].passed)
                && lookaheads.rest_starts_with(cfg, dot, terminal)
        };
        if self.automaton.kernel_dots(forced.state).any(reads) {
            return Ok(true);
        }
        for id in self.automaton.states[forced.state].closings() {
            let closing @ Closing { lhs, passed, .. } = self.automaton.closings[id];
            if is_on_side(lhs, passed) && self.automaton.may_close(&closing, terminal) {
                let below = Place::Frame(forced.frame as u32 + 1 - passed);
                let state = self.automaton.after(self.stack.state(below), lhs, self.budget)?;
                if self.could_take(state, below, terminal)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
