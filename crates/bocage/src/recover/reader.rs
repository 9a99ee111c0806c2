//! Reads a text one set at a time, and can go back a few sets to make a repair.

use std::{collections::VecDeque, ops::Range};

use super::{Trial, closing::Closer, words::Words};
use crate::{
    earley::{Checkpoint, Recognizer, Viability},
    ids::{CfgSymbol, LinkId},
    limits::{Budget, Limit},
    links::{Child, ScannedToken},
    parser::{Run, Scratch},
    scan::{Lexeme, Lookahead, Position, Scanner},
};

/// How many tokens before an error a repair may start.
const REACH_BACK: usize = 8;
/// A trial ends when it has read this many tokens past the error.
pub(super) const HORIZON: usize = 16;

/// What the text should be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Sentence,
    /// The start of a sentence.
    Prefix,
}

/// A set that has been read from.
struct Stop {
    /// Where its tokens start.
    start: Position,
    /// The state before they were sent.
    checkpoint: Checkpoint,
    /// Whether the set is known to have been built without lookahead.
    is_full: bool,
}

pub(crate) struct Reader<'r> {
    pub run: &'r Run<'r, 'r>,
    pub scanner: Scanner<'r>,
    pub recognizer: Recognizer<'r>,
    pub budget: Budget,
    pub(super) goal: Goal,
    pub(super) closer: Closer,
    pub(super) words: Words,
    /// How many repairs in a row have skipped several tokens, each right after the one before.
    pub(super) streak: u32,
    /// The last few sets since the last repair.
    trail: VecDeque<Stop>,
    /// Lookahead is blind to a literal that is cut short, so sets from here on go without it.
    blind_from: usize,
}

impl<'r> Reader<'r> {
    pub fn new(run: &'r Run, scratch: &'r mut Scratch, goal: Goal) -> Result<Self, Limit> {
        let (engine, mut budget) = (run.engine, run.budget.clone());
        let mut scanner = engine.scanner(&mut scratch.scan, run.text);
        let start = scanner.start(&mut budget)?;
        let recognizer = engine.begin(&mut scratch.earley, start, &mut budget)?;
        let (cfg, trail) = (recognizer.cfg, VecDeque::new());
        let literals = cfg.terminals().filter_map(|terminal| engine.terminals.literal(terminal));
        let blind_from = run.text.len().saturating_sub(literals.map(str::len).max().unwrap_or(0));
        let (closer, words) = (Closer::default(), Words::new(cfg, &engine.terminals));
        Ok(Self {
            run,
            scanner,
            recognizer,
            budget,
            goal,
            closer,
            words,
            streak: 0,
            trail,
            blind_from,
        })
    }

    pub fn position(&self) -> usize {
        self.recognizer.progress().position.offset()
    }

    pub fn is_at_end(&self) -> bool {
        self.scanner.is_end(self.recognizer.progress().position)
    }

    /// The parse, if there is one now that no token is on its way.
    pub fn root(&self) -> Option<Child<LinkId>> {
        let progress = self.recognizer.progress();
        let prefix = progress.longest.filter(|_| !self.run.engine.settings.consume_input);
        progress.root.filter(|_| self.is_at_end()).or(progress.whole).or(prefix)
    }

    /// Reads from the newest set and builds the next, unless no token is on its way.
    pub fn read_on(&mut self) -> Result<bool, Limit> {
        self.scan().and_then(|()| self.step())
    }

    /// Sends the tokens that leave the newest set, and remembers that set.
    pub fn scan(&mut self) -> Result<(), Limit> {
        let checkpoint = self.recognizer.checkpoint();
        self.recognizer.read(&mut self.scanner, 0, &mut self.budget)?;
        if self.trail.len() > REACH_BACK {
            self.trail.pop_front();
        }
        self.trail.push_back(Stop {
            start: self.recognizer.progress().position,
            checkpoint,
            is_full: false,
        });
        Ok(())
    }

    /// Builds the next set, unless no token is on its way.
    pub fn step(&mut self) -> Result<bool, Limit> {
        let Some(next) = self.recognizer.next_position() else {
            return Ok(false);
        };
        let fine = Viability::is_fine(self.recognizer.cfg);
        let lookahead = match next.offset() < self.blind_from {
            true => self.scanner.lookahead(next, fine),
            false => Lookahead::ANY,
        };
        self.recognizer.step(next, lookahead, &mut self.budget).map(|()| true)
    }

    /// Where the remembered sets' tokens start, the latest first.
    pub(super) fn starts(&self) -> Vec<usize> {
        self.trail.iter().rev().map(|stop| stop.start.offset()).collect()
    }

    /// Makes the set at `start` the newest, in full and with no token on its way. That is one of
    /// the [`starts`](Self::starts) as they were at the error, or else the result is false.
    pub(super) fn go_to(&mut self, start: usize) -> Result<bool, Limit> {
        if let Some(last) = self.trail.back().filter(|last| last.start.offset() < start) {
            self.recognizer.restore(&last.checkpoint);
            self.trail.pop_back();
            self.scan()?;
            while self.position() < start && self.step()? {
                self.scan()?;
            }
        }
        let Some(index) = self.trail.iter().rposition(|stop| stop.start.offset() == start) else {
            return Ok(false);
        };
        self.trail.truncate(index + 1);
        let stop = &mut self.trail[index];
        self.recognizer.restore(&stop.checkpoint);
        self.closer.forget(self.recognizer.chart.newest());
        if !stop.is_full {
            self.recognizer.rebuild(&mut self.budget)?;
            (stop.checkpoint, stop.is_full) = (self.recognizer.checkpoint(), true);
        }
        self.recognizer.jump(stop.start);
        Ok(true)
    }

    /// Takes a made-up token at the position, if it is expected.
    pub(super) fn assume(&mut self, terminal: CfgSymbol) -> Result<bool, Limit> {
        if !self.recognizer.view().expects(terminal) {
            return Ok(false);
        }
        let (at, budget) = (self.recognizer.progress().position, &mut self.budget);
        let token = Lexeme::new(terminal, at.offset(), at.offset());
        let at = self.scanner.after_assumed(at, terminal, budget)?;
        self.recognizer.send(token, ScannedToken::ASSUMED, at, budget)?;
        self.recognizer.step(at, Lookahead::ANY, budget).map(|()| true)
    }

    /// Makes a repair, if it can be made, and stands before the token after it.
    pub(super) fn edit(
        &mut self,
        skipped: &Range<usize>,
        assumed: &[CfgSymbol],
    ) -> Result<bool, Limit> {
        if !self.go_to(skipped.start)? {
            return Ok(false);
        }
        let mut resumed = self.recognizer.progress().position;
        self.recognizer.jump(Position::at(skipped.end));
        for &terminal in assumed {
            if !self.assume(terminal)? {
                return Ok(false);
            }
            resumed = self.scanner.after_assumed(resumed, terminal, &mut self.budget)?;
        }
        let next = self.scanner.resume(resumed, skipped.end, &mut self.budget)?;
        self.recognizer.jump(next);
        Ok(true)
    }

    /// Lets the last edit stand: no later one may start before it. `tokens_before` were read between
    /// the previous repair and the error.
    pub(super) fn commit(
        &mut self,
        skipped: Range<usize>,
        tokens_before: usize,
    ) -> Result<(), Limit> {
        let several = !skipped.is_empty()
            && self.piece(skipped.start)?.is_some_and(|(first, _)| first.end < skipped.end);
        self.streak = if several && tokens_before <= 2 { self.streak + 1 } else { 0 };
        self.trail.clear();
        Ok(())
    }

    /// Reads on after an edit, to see how far past the `error` it lets the parse go.
    pub(super) fn probe(&mut self, error: usize) -> Result<Trial, Limit> {
        let mut tokens = 0;
        while tokens < HORIZON {
            self.recognizer.read(&mut self.scanner, 0, &mut self.budget)?;
            if !self.step()? {
                let finished = match self.goal {
                    Goal::Sentence => self.root().is_some() && (tokens > 0 || self.is_at_end()),
                    Goal::Prefix => self.is_at_end(),
                };
                return Ok(Trial { tokens, offset: self.position(), clean: finished });
            }
            tokens += usize::from(self.position() > error);
        }
        Ok(Trial { tokens, offset: self.position(), clean: true })
    }

    /// The first `most` terminals of the cheapest way to finish from the newest set, which is full.
    /// `None` if the grammar matches nothing.
    pub(super) fn closing(&mut self, most: usize) -> Result<Option<Vec<CfgSymbol>>, Limit> {
        if self.recognizer.progress().root.is_some() {
            return Ok(Some(Vec::new()));
        }
        self.closer.close(self.recognizer.view(), &self.words, most, &mut self.budget)
    }
}
