//! Leaves one symbol to the general parser, and goes on after it.
//!
//! Take `Doc: (E ';')+; E: E '+' E | 'n';` on a long text with one sum of 1,000 operands. The stack
//! forks there until its credit runs low. An `E` is [forced](super::forced) where the sum starts, so
//! [sets](crate::engines::sets) read on from there, with `E` as their root. The first token that could come
//! after the `E` is a `;`, and they cannot take that. So every parse has an `E` over just these
//! tokens. It becomes an [enclave](crate::store::islands), and the stack gets a placeholder for it.
//!
//! Had both sides been able to take some token, the symbol might end in several places, and one further
//! out would have been tried. Enclaves are parsed once the whole run has succeeded.

use super::{
    Few, Halt, Machine, Rewinder, Source,
    bit_sets::BitsId,
    choose::BestTokens,
    forced::{Depth, Forced},
    retrace::Boundary,
    source::Found,
};
use crate::{
    base::{
        ids::CfgSymbol,
        limits::Limit,
        tuning::{ENCLAVE_BYTES, FRAME_BYTES},
    },
    compile::Cfg,
    engines::sets::Sets,
    plan::Reason,
    store::{islands::Enclave, lattice::Lattice, record::Record},
};

/// What one run needs for handing enclaves over.
pub(crate) struct Handover<'a, P> {
    /// Gives the rules of the general parser, which are made when they are first needed.
    cfg: &'a dyn Fn() -> &'a Cfg,
    /// The bytes that may still be read in search of enclaves.
    pub allowance: usize,
    /// Most runs need none, and making them would be much of a short one.
    sets: Option<Box<Sets>>,
    /// Where the latest enclave ends, and how deep it lies.
    pub(super) latest: Option<(P, Depth)>,
    /// Why the first enclave was handed over, and where it starts.
    pub first_cause: Option<(Reason, usize)>,
}

impl<'a, P> Handover<'a, P> {
    pub fn new(cfg: &'a dyn Fn() -> &'a Cfg, allowance: usize) -> Self {
        Self { cfg, allowance, sets: None, latest: None, first_cause: None }
    }

    /// What it has charged to the budget.
    pub fn bytes(&self) -> usize {
        self.sets.as_deref().map_or(0, Sets::bytes)
    }

    fn sets(&mut self) -> &mut Sets {
        self.sets.get_or_insert_default()
    }

    /// Whether so many more bytes may be read, with enough left over for an enclave.
    fn affords(&self, bytes: usize) -> bool {
        bytes + ENCLAVE_BYTES <= self.allowance
    }

    /// Takes these bytes from the allowance. False if it could not afford them.
    fn spend(&mut self, bytes: usize) -> bool {
        let affords = self.affords(bytes);
        self.allowance = self.allowance.saturating_sub(bytes);
        affords
    }
}

/// The one match that a forced symbol can have.
struct Match<P> {
    forced: Forced,
    lattice: Lattice,
    end: P,
}

/// `None` for a search that has met something that the LR path cannot do.
fn unless_given_up<T>(outcome: Result<Option<T>, Halt>) -> Result<Option<T>, Limit> {
    match outcome {
        Ok(found) => Ok(found),
        Err(Halt::GaveUp(_)) => Ok(None),
        Err(Halt::Limit(limit)) => Err(limit),
    }
}

impl Machine<'_, '_> {
    /// Makes an enclave that reaches the offset `trouble`, and returns the position after it. If there
    /// is none, the stack stays as it is. With no `reason`, that has only forked a lot.
    #[cold]
    pub(super) fn hand_over<S: Source>(
        &mut self,
        source: &mut S,
        trouble: usize,
        reason: Option<Reason>,
        rewinder: &mut Rewinder<S::Position>,
        handover: &mut Handover<S::Position>,
    ) -> Result<Option<S::Position>, Halt> {
        let credit = self.credit;
        for frame in (0..self.stack.shared_frames().len()).rev() {
            let way_back = trouble.saturating_sub(self.end_offset(frame).unwrap_or(0) as usize);
            if !handover.affords(way_back) || !handover.spend(FRAME_BYTES) {
                break;
            }
            self.credit = credit.renewed();
            let found = self.match_on(frame, source, trouble, rewinder, handover);
            let Some(Match { forced, lattice, end }) = unless_given_up(found)? else { continue };

            let (start, symbol) = (lattice.extent().start, self.compiled.cfg.user[forced.symbol]);
            let cause = reason.filter(|it| !matches!(it, Reason::Forks(_)));
            handover.first_cause.get_or_insert((cause.unwrap_or(Reason::Forks(symbol)), start));
            handover.spend(ENCLAVE_BYTES);
            handover.latest = Some((end, forced.depth()));
            rewinder.forget_after(start, source.offset(end) + 1);
            self.push_enclave(&forced, lattice)?;
            return Ok(Some(end));
        }
        self.credit = credit;
        Ok(None)
    }

    /// Drops all that lies above the frame of a forced symbol, and puts a placeholder there.
    fn push_enclave(&mut self, forced: &Forced, lattice: Lattice) -> Result<(), Halt> {
        let top = self.stack.frames[forced.frame].top as usize;
        let (start, end) = (lattice.extent().start as u32, lattice.extent().end as u32);
        self.abandon_forks();
        self.stack.frames.truncate(forced.frame + 1);
        self.unchanged = self.unchanged.min(forced.frame + 1);
        self.tree.stack.truncate(top);
        self.tree.lowest_closed = self.tree.lowest_closed.min(top);
        self.islands.drop_after(start);

        let symbol = self.compiled.cfg.user[forced.symbol];
        let placeholder = Record::token(symbol, start, end, self.islands.enclaves.len() as u32);
        self.budget.charge(lattice.bytes())?;
        self.budget.push(&mut self.islands.enclaves, Enclave { placeholder, lattice })?;
        self.push(forced.state, placeholder)
    }

    /// The innermost match that is forced on top of `frame` and reaches `trouble`.
    fn match_on<S: Source>(
        &mut self,
        frame: usize,
        source: &mut S,
        trouble: usize,
        rewinder: &Rewinder<S::Position>,
        handover: &mut Handover<S::Position>,
    ) -> Result<Option<Match<S::Position>>, Halt> {
        let Some(Boundary { at, after }) = self.end_of_frame(frame, source, rewinder)? else {
            return Ok(None);
        };
        let candidates = match after {
            Some(terminal) => self.candidates_after(terminal, self.has_tied)?,
            None => self.automaton.states[self.stack.frames[0].state].expected,
        };
        let state = self.stack.frames[frame].state;
        let can_take = |machine: &mut Self, terminal| {
            Ok(machine.automaton.reads(state, terminal)
                || machine.could_close_for(frame, terminal)?)
        };
        let first = self.choose(source, at, candidates, false, can_take)?;
        let forced = self.forced_symbols(frame, &first.terminals().collect::<Vec<_>>())?;
        for depth in (1..=forced.len()).rev() {
            let Some(forced) = unless_given_up(self.on_its_own(frame, &forced[..depth]))? else {
                continue;
            };
            let found = unless_given_up(self.only_match(forced, &first, source, handover))?;
            // Islands and enclaves are told apart by their bytes, so each must have some. One that ends
            // where the latest did must lie further out, or the same trouble would come again.
            let fits = |Match { forced, lattice, end }: &Match<S::Position>| {
                let end = source.offset(*end);
                let gains = |(at, depth)| source.offset(at) < end || forced.depth() < depth;
                end >= trouble && !lattice.extent().is_empty() && handover.latest.is_none_or(gains)
            };
            if let Some(found) = found.filter(fits) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Reads a forced symbol from its `first` tokens, up to the first token that can come after it.
    /// `None` if the symbol can take that too.
    fn only_match<S: Source>(
        &mut self,
        mut forced: Forced,
        first: &BestTokens<S::Position>,
        source: &mut S,
        handover: &mut Handover<S::Position>,
    ) -> Result<Option<Match<S::Position>>, Halt> {
        let (cfg, mut lattice) = ((handover.cfg)(), Lattice::default());
        let mut set = handover.sets().start(cfg, forced.symbol, self.budget)?;
        // Only a lattice that is kept stays charged.
        let mut memory = self.budget.clone();
        let mut best = first.clone();
        let mut read_to = first.tokens.first().map_or(0, |token| token.lexeme.start as usize);
        while let Some(&token) = best.tokens.first()
            && let Some(next) =
                handover.sets().step_over_any(cfg, set, best.terminals(), self.budget)?
            && handover.spend(source.offset(token.next).saturating_sub(read_to).max(1))
        {
            self.budget.tick(1)?;
            let add = |it: &Found<_>| lattice.add_token(it.lexeme, it.payload, &mut memory);
            let added = best.tokens.iter().map(add).collect::<Result<Few<_>, _>>()?;
            lattice.add_stop(added, &mut memory)?;
            (set, read_to) = (next, source.offset(token.next));

            let sets = &*handover.sets();
            let may_end = sets.accepts(cfg, set);
            let candidates = self.candidates_after(token.lexeme.terminal, best.is_tie)?;
            best = self.choose(source, token.next, candidates, false, |machine, terminal| {
                Ok(sets.expects(set, terminal)
                    || (may_end && machine.can_follow(&mut forced, terminal)?))
            })?;
            if may_end && self.can_end_before(&mut forced, &best)? {
                // The stack's rules allow more than those of the sets, where `%nonassoc` is built into these.
                for terminal in best.terminals() {
                    if sets.expects(set, terminal) || self.can_continue(&forced, terminal)? {
                        return Ok(None);
                    }
                }
                lattice.set_end(lattice.newest());
                return Ok(Some(Match { forced, lattice, end: token.next }));
            }
        }
        Ok(None)
    }

    /// Whether one of the `next` tokens can follow a forced symbol, or with none the end of the input.
    fn can_end_before<P>(
        &mut self,
        forced: &mut Forced,
        next: &BestTokens<P>,
    ) -> Result<bool, Halt> {
        let end = next.tokens.is_empty().then_some(self.compiled.cfg.end);
        for terminal in next.terminals().chain(end) {
            if self.can_follow(forced, terminal)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The terminals that can come after a token of `terminal` in any reading. It may have tied.
    fn candidates_after(&mut self, terminal: CfgSymbol, is_tie: bool) -> Result<BitsId, Halt> {
        if is_tie {
            self.all_terminals()
        } else {
            Ok(self.automaton.followers(terminal, self.budget)?)
        }
    }
}
