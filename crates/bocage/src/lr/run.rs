//! The shift-reduce loop.

use super::{
    Automaton, LrGrammar,
    automaton::{Action, Step},
};
use crate::{
    Limit,
    compile::Compiled,
    flat::NONE,
    limits::Budget,
    record::{Assembler, Record, Store},
    scan::{Comparison, Lexeme, Pick, Scanner},
};

pub(crate) enum Outcome {
    /// The root of the only tree.
    Tree(Record),
    /// No choice was made on the way, so the input is surely wrong here.
    Error {
        at: usize,
        expected: Vec<u32>,
        could_end: bool,
    },
    Undecided,
}

/// One symbol on the stack.
#[derive(Clone, Copy)]
struct Frame {
    /// The state before the symbol.
    state: u32,
    /// The height of the tree's stack below it.
    base: u32,
}

/// Parses the scanner's text. Tokens compete as `by` says; with `eager`, the loser is no parse.
pub(crate) fn run<S: Store>(
    compiled: &Compiled,
    lr: &LrGrammar,
    automaton: &mut Automaton,
    scanner: &mut Scanner,
    (by, eager): (Comparison, bool),
    tree: &mut Assembler<S>,
    budget: &mut Budget,
) -> Result<Outcome, Limit> {
    let Compiled { cfg, dots, .. } = compiled;
    let Some(mut state) = automaton.start(compiled, lr) else {
        return Ok(Outcome::Undecided);
    };
    let mut frames: Vec<Frame> = Vec::new();
    let mut tokens = Vec::new();
    let mut token = Lexeme { terminal: NONE, end: 0 };
    // Whether a step has beaten another step, and whether a token has beaten another token.
    let (mut decided, mut picked) = (false, false);
    macro_rules! built {
        ($state:expr) => {
            match $state {
                Some(state) => state,
                None => return Ok(Outcome::Undecided),
            }
        };
    }

    loop {
        budget.tick(1)?;
        let mut at = scanner.skip(token.end as usize, budget)?;
        // A reading that lost by priority might have expected a better token, and tokens count
        // first. So from then on the token must beat all that could follow the one before.
        let rivals = lr.follow.as_ref().filter(|_| decided).map(|follow| &follow[token.terminal]);
        let expected = |terminal| match rivals {
            Some(rivals) => rivals.contains(terminal as usize),
            None => automaton.action(state, terminal) != Action::ERROR,
        };
        let pick = if scanner.terminals().longest {
            at = scanner.scan(at, expected, &mut tokens, budget)?;
            match tokens[..] {
                [] => Pick::Nothing,
                [token] => Pick::Only(token),
                _ => Pick::Tie,
            }
        } else if at < scanner.text().len() {
            scanner.pick(at, expected, by, budget)?
        } else {
            Pick::Nothing
        };
        picked |= !eager && matches!(pick, Pick::Best(_));
        token = match pick {
            Pick::Only(token) | Pick::Best(token) => token,
            Pick::Tie => return Ok(Outcome::Undecided),
            Pick::Nothing => {
                let could_end = automaton.action(state, cfg.end) != Action::ERROR;
                if could_end && at == scanner.text().len() {
                    Lexeme { terminal: cfg.end, end: at as u32 }
                } else if decided || picked || frames.is_empty() {
                    return Ok(Outcome::Undecided);
                } else {
                    let expected = (0..cfg.end).filter(|&terminal| expected(terminal)).collect();
                    return Ok(Outcome::Error { at, expected, could_end });
                }
            }
        };

        let next = loop {
            let action = automaton.action(state, token.terminal);
            decided |= action.is_decided();
            match action.step() {
                Step::Shift(next) => break next,
                Step::Unbuilt => {
                    break built!(automaton.shift(compiled, lr, state, token.terminal));
                }
                Step::Close(dot) => {
                    let dot = &dots[dot];
                    let below = frames.len() - dot.passed as usize;
                    let frame = frames[below];
                    frames.truncate(below + 1);
                    tree.close(dot.rule, frame.base as usize, budget)?;
                    let symbol = compiled.lhs[dot.rule.index()];
                    state = match automaton.action(frame.state, symbol).step() {
                        Step::Shift(next) => next,
                        _ => built!(automaton.shift(compiled, lr, frame.state, symbol)),
                    };
                }
                Step::Null(symbol) => {
                    budget.push(&mut frames, Frame { state, base: tree.stack.len() as u32 })?;
                    budget.push(&mut tree.stack, Record::nulled(cfg.user[symbol as usize], 0))?;
                    state = built!(automaton.null(compiled, lr, state, symbol));
                }
                Step::Accept => return Ok(Outcome::Tree(tree.stack[0])),
                Step::Error | Step::Conflict => return Ok(Outcome::Undecided),
            }
        };
        budget.push(&mut frames, Frame { state, base: tree.stack.len() as u32 })?;
        let record = Record::token(cfg.user[token.terminal as usize], at as u32, token.end, NONE);
        budget.push(&mut tree.stack, record)?;
        state = next;
    }
}
