//! What lies ahead of each stop: the recognizer, run once from the left and once from the right.
//!
//! Take `S: A 'x' | B 'y'; A: 'a'; B: 'a';` on `a y`. From the left, both an `A` and a `B` may start
//! at the first stop. The pass from the right reads the rules backward, and finds that only a `B` may
//! end after the `a`. Its sets are the forest: from them, a walk from the left can tell at once which
//! of its options lead to a tree, a [guide](super::guide) which steps of a stack do, and a span chart which
//! spans are worth keeping.

use bocage_grammar::Rule;
use fixedbitset::FixedBitSet;

use super::sets::{Items, Lore, NamedSet, Origin, Sets};
use crate::{
    base::{
        flat::{Interner, run_of},
        ids::{self, CfgDot, CfgSymbol, IdVec, SetId, TokenId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Backward, Cfg, Compiled, ExcerptId, Excerpts, PredictionId},
    store::lattice::Lattice,
};

id_types! {
    /// A [`Future`]. Stops that have the same tokens before the same sets share one.
    struct FutureId;

    /// A sorted list of items.
    struct ListId;
}

/// What a future is reckoned to take, apart from its items.
const FUTURE_BYTES: usize = 72;
/// Tables start with room for one future at each stop, up to so many.
const USUAL_FUTURES: usize = 100;
/// [`Recent`] has at most so many places, which fit in the processor's cache.
const MOST_RECENT: usize = 1 << 14;

/// A set of the pass from the right, with its items.
#[derive(Clone, Copy, Debug)]
struct Future {
    set: NamedSet,
    items: ListId,
    /// What the pass from the left lets start there.
    may_start: ExcerptId,
    /// What its own set lets end there.
    may_end: ExcerptId,
}

/// The set from the left at each stop that some reading comes to.
pub(crate) type LeftSets = IdVec<SetId, Option<NamedSet>>;

/// Remembers the futures of stops that have one token, as most do, until others take their places.
/// Each lookup needs the outcome of the one before, so a hash table would take most of the pass's time.
struct Recent(Vec<Option<(Situation, FutureId)>>);

/// What may start at a stop, the terminal of its token, and the future after that.
type Situation = (PredictionId, CfgSymbol, FutureId);

impl Recent {
    fn new(stops: usize) -> Self {
        Self(vec![None; (stops / 8).next_power_of_two().min(MOST_RECENT)])
    }

    #[inline(always)]
    fn place(
        &mut self,
        (may_start, terminal, after): Situation,
    ) -> &mut Option<(Situation, FutureId)> {
        // Any two large odd factors do, which keep neighbouring ids apart.
        let own = (may_start.index() as u64 * 40_503 + terminal.index() as u64 * 6_151) as usize;
        let index = own.wrapping_add(after.index()) & (self.0.len() - 1);
        &mut self.0[index]
    }
}

pub(crate) fn sets_from_the_left(
    cfg: &Cfg,
    lattice: &Lattice,
    sets: &mut Sets,
    budget: &mut Budget,
) -> Result<LeftSets, Limit> {
    let mut all: IdVec<SetId, _> = budget.filled(None, lattice.end().index() + 1)?.into();
    all[SetId::FIRST] = Some(sets.start(cfg, cfg.start, budget)?);
    for stop in ids::all::<SetId>(lattice.end().index()) {
        let Some(from) = all[stop] else { continue };
        budget.tick(1)?;
        for token in lattice.leaving(stop) {
            let Some(to) = sets.step(cfg, from, lattice.terminal(token), budget)? else { continue };
            let known = &mut all[lattice.arrival(token)];
            *known = Some(match *known {
                Some(other) => sets.union(cfg, other, to, budget)?,
                None => to,
            });
        }
    }
    Ok(all)
}

#[derive(Debug)]
pub(crate) struct Futures {
    /// Over the backward grammar, and without their lore.
    pub sets: Sets,
    /// For each stop that both passes came to.
    stops: IdVec<SetId, Option<FutureId>>,
    from_the_left: Excerpts,
    from_the_right: Excerpts,
    futures: IdVec<FutureId, Future>,
    items: Interner<ListId, Items>,
}

impl Futures {
    /// `left` are among `left_sets`, and must accept at the end. `lore` is that of `backward`.
    pub fn new(
        backward: &Cfg,
        lore: &mut Lore,
        lattice: &Lattice,
        mut left: LeftSets,
        left_sets: &Sets,
        budget: &mut Budget,
    ) -> Result<Self, Limit> {
        let room = left.len().min(USUAL_FUTURES);
        let mut all = Self {
            sets: Sets::within(backward, left_sets, room),
            stops: budget.filled(None, left.len())?.into(),
            from_the_left: Excerpts::with_capacity(backward, room),
            from_the_right: Excerpts::with_capacity(backward, room),
            futures: IdVec::with_capacity(room),
            items: Interner::with_capacity(room, 8 * room),
        };
        all.sets.swap_lore(lore);
        all.read(backward, lattice, (&left, left_sets), budget)?;
        all.sets.swap_lore(lore);
        budget.release(&mut left.raw);
        Ok(all)
    }

    fn read(
        &mut self,
        backward: &Cfg,
        lattice: &Lattice,
        (left, left_sets): (&LeftSets, &Sets),
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        // What may start at a stop, and then the set after and the terminal of each of its tokens.
        let room = self.futures.capacity();
        let mut known: Interner<FutureId, u32> = Interner::with_capacity(room, 4 * room);
        let mut key = Vec::new();
        let mut recent = Recent::new(left.len());
        for (stop, set) in left.iter_enumerated().rev() {
            let Some(prediction) = set.map(|set| left_sets.prediction(set)) else { continue };
            budget.tick(1)?;
            let only = lattice.only_token(stop).and_then(|token| {
                let after = self.stops[lattice.arrival(token)]?;
                Some((prediction, lattice.terminal(token), after))
            });
            if let Some(situation) = only
                && let Some((earlier, future)) = *recent.place(situation)
                && earlier == situation
            {
                self.stops[stop] = Some(future);
                continue;
            }
            let may_start = left_sets.predictions().get(prediction);
            key.clear();
            key.push(prediction.index() as u32);
            for token in lattice.leaving(stop) {
                let terminal = lattice.terminal(token);
                if let Some(after) = self.set(lattice.arrival(token))
                    && self.sets.expects(after, terminal)
                    && may_start.has(terminal)
                {
                    key.extend([after.index() as u32, terminal.index() as u32]);
                }
            }
            if key.len() == 1 && stop != lattice.end() {
                continue;
            }
            let (future, is_new) = known.intern(&key);
            if is_new {
                let own = self.from_the_left.add(left_sets.predictions(), prediction, budget)?;
                self.add_future(backward, &key[1..], own, budget)?;
            }
            self.stops[stop] = Some(future);
            if let Some(situation) = only {
                *recent.place(situation) = Some((situation, future));
            }
        }
        Ok(())
    }

    /// Adds the future before these tokens, or with none that of the end.
    fn add_future(
        &mut self,
        cfg: &Cfg,
        tokens: &[u32],
        may_start: ExcerptId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let step =
            |token: &[u32]| (NamedSet::new(token[0] as usize), CfgSymbol::new(token[1] as usize));
        let may_close = self.from_the_left.get(may_start);
        let (set, items) = match tokens {
            [] => (self.sets.start(cfg, cfg.start, budget)?, &[][..]),
            _ => self.sets.step_with_items(cfg, tokens.chunks(2).map(step), may_close, budget)?,
        };
        let (list, is_new) = self.items.intern(items);
        budget.charge(FUTURE_BYTES + if is_new { size_of_val(items) } else { 0 })?;
        let may_end =
            self.from_the_right.add(self.sets.predictions(), self.sets.prediction(set), budget)?;
        self.futures.push(Future { set, items: list, may_start, may_end });
        Ok(())
    }

    /// The set from the right at `stop`.
    #[inline]
    pub fn set(&self, stop: SetId) -> Option<NamedSet> {
        self.stops[stop].map(|future| self.futures[future].set)
    }

    /// The origin of a token, if some rule can go on after it.
    #[inline]
    pub fn origin_of(&self, token: TokenId, lattice: &Lattice) -> Option<Origin> {
        self.sets.known_origin(self.set(lattice.arrival(token))?, lattice.terminal(token))
    }

    /// Those of the [`items`](Self::items) at `stop` that have this backward dot.
    #[inline]
    pub fn items_at(&self, stop: SetId, dot: CfgDot) -> &[Items] {
        run_of(self.items(stop), dot, |items| items.dot)
    }

    /// The ends of rules that match something from `stop` on, sorted by their backward dots.
    #[inline]
    pub fn items(&self, stop: SetId) -> &[Items] {
        let Some(future) = self.stops[stop] else { return &[] };
        &self.items[self.futures[future].items]
    }

    /// False only if no tree has `symbol` from `start` to `end`.
    #[inline(always)]
    pub fn allows(&self, symbol: CfgSymbol, start: SetId, end: SetId) -> bool {
        let may_start =
            |future: FutureId| self.from_the_left.get(self.futures[future].may_start).has(symbol);
        self.stops[start].is_some_and(may_start) && self.may_end(symbol, end)
    }

    /// False only if no tree has a match of `symbol` that ends at `stop`.
    #[inline(always)]
    pub fn may_end(&self, symbol: CfgSymbol, stop: SetId) -> bool {
        self.stops[stop]
            .is_some_and(|it| self.from_the_right.get(self.futures[it].may_end).has(symbol))
    }

    /// The user's rules that some tree may have.
    pub fn rules_in_use<'c>(&self, backward: &Backward, compiled: &'c Compiled) -> Vec<&'c Rule> {
        let Backward { cfg: backward, lone_ends, .. } = backward;
        let (rules, dots) = (compiled.grammar.rules(), &compiled.dots);
        let mut used = FixedBitSet::with_capacity(rules.len());
        let mut note = |dot: CfgDot| used.insert(dots[backward.dot(dot).user].rule.index());
        for &Items { dot, .. } in self.items.values() {
            if backward.dot(dot).next.is_none() || backward.dot(dot + 1).ends_recursion {
                note(dot);
            }
        }
        // These leave no item.
        for &dot in lone_ends.iter().filter(|&&dot| self.sets.has_origins(backward.dot(dot).lhs)) {
            note(dot);
        }
        used.ones().map(|index| &rules[index]).collect()
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes() + size_of_val(&self.stops.raw[..]) + self.items.bytes()
    }
}
