//! The shift-reduce loop.

use super::{
    Automaton, LrGrammar,
    automaton::{Action, Step},
    probe::Probes,
};
use crate::{
    compile::Compiled,
    flat::NONE,
    ids::CfgSymbol,
    limits::{Budget, Limit},
    record::{Assembler, Record, Store},
    scan::{Comparison, Lexeme, Pick, Position, Scanner, splits_word},
};

pub(crate) enum Outcome {
    /// The root of the only tree.
    Tree(Record),
    /// No choice was made on the way, so the input is surely wrong here.
    Error {
        at: usize,
        expected: Vec<CfgSymbol>,
        could_end: bool,
    },
    Undecided,
}

/// One symbol on the stack.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The state before the symbol.
    pub state: u32,
    /// The height of the tree's stack below it.
    base: u32,
}

pub(crate) struct Driver<'a, 's> {
    pub(super) compiled: &'a Compiled,
    pub(super) lr: &'a LrGrammar,
    pub(super) automaton: &'a mut Automaton,
    pub(super) scanner: &'a mut Scanner<'s>,
    pub(super) budget: &'a mut Budget,
    pub(super) by: Comparison,
    /// Whether tokens compete as they are scanned, so that the loser is no parse.
    eager: bool,
    /// Whether a step has beaten another by priority.
    decided: bool,
    /// Whether any other step or token has been passed over.
    narrowed: bool,
    pub(super) tokens: Vec<Lexeme>,
    pub(super) probes: Probes,
}

/// Ends the run unless the automaton had room for a new state, or a look ahead had an answer.
macro_rules! or_undecided {
    ($value:expr) => {
        match $value {
            Some(value) => value,
            None => return Ok(Outcome::Undecided),
        }
    };
}

impl<'a, 's> Driver<'a, 's> {
    pub fn new(
        compiled: &'a Compiled,
        lr: &'a LrGrammar,
        automaton: &'a mut Automaton,
        scanner: &'a mut Scanner<'s>,
        (by, eager): (Comparison, bool),
        budget: &'a mut Budget,
    ) -> Self {
        let (eager, (tokens, probes)) = (eager || scanner.terminals().longest, Default::default());
        Self {
            compiled,
            lr,
            automaton,
            scanner,
            budget,
            by,
            eager,
            decided: false,
            narrowed: false,
            tokens,
            probes,
        }
    }

    /// Parses the scanner's text.
    pub fn run<S: Store>(mut self, tree: &mut Assembler<S>) -> Result<Outcome, Limit> {
        let (compiled, lr, cfg) = (self.compiled, self.lr, &self.compiled.cfg);
        let mut state = or_undecided!(self.automaton.start(compiled, lr));
        let mut frames: Vec<Frame> = Vec::new();
        let mut token = Lexeme::new(cfg.end, 0, 0);
        loop {
            self.budget.tick(1)?;
            let (at, pick) = self.pick(state, token)?;
            token = match pick {
                Pick::Only(token) => token,
                Pick::Nothing if self.could_end(state) && at == self.scanner.text().len() => {
                    Lexeme::new(cfg.end, at, at)
                }
                Pick::Nothing if frames.is_empty() => return Ok(Outcome::Undecided),
                Pick::Nothing => return Ok(self.error(state, at)),
                Pick::Best(best) => {
                    or_undecided!(self.choose_token(&frames, state, at, Some(best))?)
                }
                Pick::Tie => or_undecided!(self.choose_token(&frames, state, at, None)?),
            };

            let mut action = self.automaton.action(state, token.terminal);
            let next = loop {
                self.decided |= action.is_decided();
                match action.step() {
                    Step::Shift(next) => break next,
                    Step::Unbuilt => {
                        break or_undecided!(self.automaton.shift(
                            compiled,
                            lr,
                            state,
                            token.terminal
                        ));
                    }
                    Step::Close(dot) => {
                        let dot = &compiled.dots[dot];
                        let below = frames.len() - dot.passed as usize;
                        let frame = frames[below];
                        frames.truncate(below + 1);
                        tree.close(dot.rule, frame.base as usize, self.budget)?;
                        let symbol = compiled.lhs[dot.rule.index()];
                        state =
                            or_undecided!(self.automaton.after(compiled, lr, frame.state, symbol));
                    }
                    Step::Null(symbol) => {
                        self.budget
                            .push(&mut frames, Frame { state, base: tree.stack.len() as u32 })?;
                        self.budget.push(&mut tree.stack, Record::nulled(cfg.user[symbol], 0))?;
                        state = or_undecided!(self.automaton.null(compiled, lr, state, symbol));
                    }
                    // Under eager scanning even a step that leads nowhere bears on the next token.
                    Step::Conflict if !self.eager && !lr.loops => {
                        self.narrowed = true;
                        action = Action::new(
                            or_undecided!(self.only_live_step(&frames, state, token)?),
                            false,
                        );
                        continue;
                    }
                    Step::Accept => return Ok(Outcome::Tree(tree.stack[0])),
                    Step::Error | Step::Conflict => return Ok(Outcome::Undecided),
                }
                action = self.automaton.action(state, token.terminal);
            };
            self.budget.push(&mut frames, Frame { state, base: tree.stack.len() as u32 })?;
            let record = Record::token(cfg.user[token.terminal], at as u32, token.end, NONE);
            self.budget.push(&mut tree.stack, record)?;
            state = next;
        }
    }

    /// Where the token after `last` starts, and the best one there.
    #[inline(always)]
    fn pick(&mut self, state: u32, last: Lexeme) -> Result<(usize, Pick), Limit> {
        let at = self.scanner.skip(last.end as usize, self.budget)?;
        // A reading that lost by priority might have expected a better token, and tokens count
        // first. So from then on the token must beat all that could follow the one before.
        let rivals =
            self.lr.follow.as_ref().filter(|_| self.decided).map(|follow| &follow[last.terminal]);
        let automaton = &*self.automaton;
        let expected = move |terminal: CfgSymbol| match rivals {
            Some(rivals) => rivals.contains(terminal.index()),
            None => automaton.action(state, terminal) != Action::ERROR,
        };
        let (at, pick) = self.scanner.pick(Position::at(at), expected, self.by, self.budget)?;
        Ok((at.offset(), pick))
    }

    /// Settles on one of several tokens. The `best` is taken on trust, unless it ends inside a word,
    /// as the keyword `if` does in `iffy`.
    fn choose_token(
        &mut self,
        frames: &[Frame],
        state: u32,
        at: usize,
        best: Option<Lexeme>,
    ) -> Result<Option<Lexeme>, Limit> {
        self.narrowed |= !self.eager;
        let doubtful =
            best.is_none_or(|best| splits_word(self.scanner.text(), at, best.end as usize));
        // After a decision, a token that is dead here may live on in the reading that lost.
        if doubtful && !self.eager && !self.decided {
            self.best_live_token(frames, state, at)
        } else {
            Ok(best)
        }
    }

    #[inline]
    pub(super) fn could_end(&self, state: u32) -> bool {
        self.automaton.action(state, self.compiled.cfg.end) != Action::ERROR
    }

    #[cold]
    fn error(&self, state: u32, at: usize) -> Outcome {
        if self.decided || self.narrowed {
            return Outcome::Undecided;
        }
        let expected = self
            .compiled
            .cfg
            .terminals()
            .filter(|&t| self.automaton.action(state, t) != Action::ERROR);
        Outcome::Error { at, expected: expected.collect(), could_end: self.could_end(state) }
    }
}
