//! The loop over the input, and the choice of the token to take at each position.

use bocage_grammar::SymbolId;

use super::{
    Automaton, Halt, Handover, Machine, Reached, Source,
    bit_sets::BitsId,
    dash::Pause,
    lookahead,
    machine::{Progress, Token},
    peek::Cursor,
    rewind::Rewinder,
    source::{Found, Glance},
    stack::Place,
};
use crate::{
    base::{
        ids::{CfgSymbol, SetId},
        tuning::PROBE_STEPS,
    },
    plan::Reason,
    scan::Shortlist,
    store::record::Record,
};

/// The best tokens at one position that can be taken. There are none at the end of the input.
#[derive(Clone)]
pub(super) struct BestTokens<P> {
    /// They have one span, and lead to one position.
    pub tokens: Vec<Found<P>>,
    /// Whether several tied, if only with one that cannot be taken.
    pub is_tie: bool,
}

impl<P> BestTokens<P> {
    pub fn terminals(&self) -> impl Iterator<Item = CfgSymbol> {
        self.tokens.iter().map(|token| token.lexeme.terminal)
    }
}

impl Machine<'_, '_> {
    /// Parses all that `source` has from `at` on, and returns the root of the tree.
    pub fn run<S: Source>(
        &mut self,
        source: &mut S,
        mut at: S::Position,
        rewinder: &mut Rewinder<S::Position>,
        handover: &mut Handover<S::Position>,
    ) -> Result<Record, Halt> {
        loop {
            let mut outcome = self.read_from(source, &mut at, rewinder, handover);
            let read_to = source.offset(at);
            let next = match outcome {
                Err(Halt::STUCK) => {
                    handover.latest = None;
                    self.rewind(rewinder, source, at)
                }
                Err(Halt::GaveUp(Reason::TokensPart) | Halt::Limit(_)) | Ok(_) => None,
                Err(Halt::GaveUp(reason)) => {
                    self.hand_over(source, read_to, Some(reason), rewinder, handover)?
                }
            };
            if let Some(next) = next {
                at = next;
                continue;
            }
            let stuck_at = rewinder.stuck_at.filter(|&offset| offset >= read_to);
            self.reached = Reached { read_to, trouble_at: stuck_at.unwrap_or(read_to), stuck_at };
            if let Err(Halt::GaveUp(Reason::Forks(symbol))) = outcome {
                // If going back has made the stack fork, the cost is not the grammar's.
                outcome = Err(stuck_at.map_or_else(|| self.blame_fork(symbol), |_| Halt::STUCK));
            }
            return outcome;
        }
    }

    /// Why a stack that forks too much gives up: the innermost of the user's symbols that was open
    /// where it forked, or else the `latest` that it made.
    fn blame_fork(&mut self, latest: SymbolId) -> Halt {
        let frames = self.stack.shared_frames();
        let top = frames[frames.len() - 1].top as usize;
        let last = self.tree.stack[..top].last();
        self.reached.trouble_at = last.map_or(0, |record| record.end as usize);
        let cfg = self.automaton.grammar.cfg();
        let dots = frames.iter().rev().flat_map(|frame| self.automaton.kernel_dots(frame.state));
        let mut open = dots.map(|(dot, _)| cfg.user[cfg.dot(dot).lhs]);
        let symbol = open.find(|&symbol| !self.compiled.grammar[symbol].is_helper());
        Halt::GaveUp(Reason::Forks(symbol.unwrap_or(latest)))
    }

    fn read_from<S: Source>(
        &mut self,
        source: &mut S,
        at: &mut S::Position,
        rewinder: &mut Rewinder<S::Position>,
        handover: &mut Handover<S::Position>,
    ) -> Result<Record, Halt> {
        // Whether several tokens tied at the position before.
        let mut after_tie = false;
        loop {
            rewinder.keep_landmarks(source, *at);
            if self.credit.has_run_low()
                && (!self.tops.is_empty() || self.stack.floor > 0)
                && let Some(next) =
                    self.hand_over(source, source.offset(*at), None, rewinder, handover)?
            {
                *at = next;
            }
            let mut seen = None;
            if self.tops.is_empty() && !after_tie && self.guide.is_none() {
                self.keep_checkpoints(rewinder, source, *at);
                match self.dash(source, at)? {
                    Pause::Unseen => {}
                    Pause::Seen(glance) => seen = Some(glance),
                    Pause::Fork(found) => {
                        // With a top of its own, the stack counts as forked.
                        self.tops.push(self.stack.top());
                        seen = Some(Glance::Only(found));
                    }
                }
            }
            let seen = match seen {
                Some(seen) => seen,
                None => self.glance(source, *at, after_tie)?,
            };
            let found = match seen {
                Glance::Only(found) => Some(found),
                Glance::Best(found) if !source.is_doubtful(found.lexeme) => {
                    self.can_take(found.lexeme.terminal)?.then_some(found)
                }
                Glance::Best(_) | Glance::Unclear => None,
            };
            self.budget.tick(1)?;
            if let Some(found) = found {
                self.read_found(source, *at, &found)?;
                after_tie = false;
                *at = found.next;
                continue;
            }
            // The token after an enclave has been chosen with it, and no worse one may take its place.
            let may_probe = !self.has_decided && handover.latest.is_none_or(|(end, _)| end != *at);
            if let Some(root) = self.read_with_care(source, at, &mut after_tie, may_probe)? {
                return Ok(root);
            }
        }
    }

    fn glance<S: Source>(
        &mut self,
        source: &mut S,
        at: S::Position,
        after_tie: bool,
    ) -> Result<Glance<S::Position>, Halt> {
        let candidates = self.candidates(after_tie)?;
        if self.automaton.shortlists[candidates].is_none() {
            self.automaton.spend(size_of::<Shortlist>(), self.budget)?;
        }
        let Automaton { bits, shortlists, .. } = &mut *self.automaton;
        let list = shortlists[candidates].get_or_insert_default();
        Ok(source.glance(at, |terminal| bits.has(candidates, terminal), list, self.budget)?)
    }

    fn candidates_at(&self, top: Place) -> BitsId {
        self.automaton.states[self.stack.state(top)].candidates(self.has_decided)
    }

    pub(super) fn all_terminals(&mut self) -> Result<BitsId, Halt> {
        self.expected.fill(u64::MAX);
        self.intern_expected()
    }

    fn intern_expected(&mut self) -> Result<BitsId, Halt> {
        let (id, bytes) = self.automaton.intern_bits(&self.expected);
        self.automaton.spend(bytes, self.budget)?;
        Ok(id)
    }

    /// The terminals that compete at the next position.
    fn candidates(&mut self, after_tie: bool) -> Result<BitsId, Halt> {
        if self.has_decided && after_tie {
            return self.all_terminals();
        }
        let first = self.tops.first().copied().unwrap_or(self.stack.top());
        let first = self.candidates_at(first);
        if self.tops.iter().all(|&top| self.candidates_at(top) == first) {
            return Ok(first);
        }
        self.expected.fill(0);
        for &top in &self.tops {
            let own = self.candidates_at(top);
            lookahead::include(&mut self.expected, self.automaton.bits.get(own));
        }
        self.intern_expected()
    }

    /// Takes the best tokens that the stack can, or ends the input and returns the root.
    #[inline(never)]
    fn read_with_care<S: Source>(
        &mut self,
        source: &mut S,
        at: &mut S::Position,
        after_tie: &mut bool,
        may_probe: bool,
    ) -> Result<Option<Record>, Halt> {
        let candidates = self.candidates(*after_tie)?;
        let best = self.choose(source, *at, candidates, may_probe, Self::can_take)?;
        match &best.tokens[..] {
            [] => return self.end(source.stop(*at)).map(Some),
            [only] => self.read_found(source, *at, only)?,
            several => {
                let tokens: Vec<Token> = several.iter().map(|found| self.token(found)).collect();
                self.read_forked(&tokens)?
            }
        };
        *after_tie = best.is_tie;
        *at = best.tokens[0].next;
        Ok(None)
    }

    /// The best of the `candidates` at `at` that something `can_take`. Only the stack can be probed,
    /// and only before any decision: after one, a token that is dead here may live on in a reading that lost.
    pub(super) fn choose<S: Source>(
        &mut self,
        source: &mut S,
        at: S::Position,
        candidates: BitsId,
        may_probe: bool,
        mut can_take: impl FnMut(&mut Self, CfgSymbol) -> Result<bool, Halt>,
    ) -> Result<BestTokens<S::Position>, Halt> {
        let mut refused: Vec<CfgSymbol> = Vec::new();
        let mut best = Vec::new();
        loop {
            let bits = &self.automaton.bits;
            let expected =
                |terminal| bits.has(candidates, terminal) && !refused.contains(&terminal);
            best.clear();
            let may_end = source.scan(at, expected, &mut best, self.budget)?;
            source.keep_best(&mut best);
            if best.is_empty() {
                return may_end
                    .then_some(BestTokens { tokens: best, is_tie: false })
                    .ok_or(Halt::STUCK);
            }

            let (mut tokens, mut all_hopeless) = (Vec::new(), true);
            for found in &best {
                let is_doubtful = source.is_doubtful(found.lexeme);
                let has_hope = !is_doubtful || self.may_be_followed(source, found)?;
                all_hopeless &= !has_hope;
                let is_probed = is_doubtful && may_probe;
                let is_open = has_hope && can_take(self, found.lexeme.terminal)?;
                match is_open && (!is_probed || self.may_lead_on(source, found, PROBE_STEPS)?) {
                    true => tokens.push(*found),
                    false => refused.push(found.lexeme.terminal),
                }
            }
            if may_probe {
                self.drop_dead_ends(source, &mut tokens)?;
            }
            let Some(first) = tokens.first() else {
                // A token that this stack refuses may be one that a reading which lost would take.
                // Even `STOP` beats ending without it.
                if self.has_decided && !all_hopeless {
                    return Err(Halt::STUCK);
                }
                continue;
            };
            // All readings must go through the same positions, those that lost included, or tokens
            // would have to be compared at positions that only some of them have.
            let elsewhere = |found: &Found<S::Position>| found.parts_from(first);
            if tokens.iter().any(elsewhere) || (self.has_decided && best.iter().any(elsewhere)) {
                return Err(Halt::GaveUp(Reason::TokensPart));
            }
            self.has_tied |= best.len() > 1;
            return Ok(BestTokens { tokens, is_tie: best.len() > 1 });
        }
    }

    #[inline(always)]
    fn read_found<S: Source>(
        &mut self,
        source: &mut S,
        at: S::Position,
        found: &Found<S::Position>,
    ) -> Result<Progress, Halt> {
        let stop = source.stop(at);
        let mut ahead = Cursor::new(source, found.next);
        let progress = self.read(self.token(found), stop, Some(&mut ahead));
        self.looked_to = self.looked_to.max(ahead.looked_to);
        progress
    }

    /// Closes all that is open, and returns the root.
    fn end(&mut self, stop: SetId) -> Result<Record, Halt> {
        let cfg = &self.compiled.cfg;
        let start = self.compiled.symbol(cfg.start);
        if self.tree.stack.is_empty() && self.tops.is_empty() && self.stack.segments.is_empty() {
            return if start.is_nullable() {
                Ok(Record::nulled(start.id(), 0))
            } else {
                Err(Halt::STUCK)
            };
        }
        let token = Token { terminal: cfg.end, record: Record::blank(0, 0) };
        match self.read(token, stop, None)? {
            Progress::Accepted => Ok(self.tree.stack[0]),
            _ => Err(Halt::STUCK),
        }
    }

    #[inline(always)]
    fn token<P>(&self, found: &Found<P>) -> Token {
        let Found { lexeme, payload, .. } = *found;
        let symbol = self.compiled.cfg.user[lexeme.terminal];
        Token {
            terminal: lexeme.terminal,
            record: Record::token(symbol, lexeme.start, lexeme.end, payload),
        }
    }
}
