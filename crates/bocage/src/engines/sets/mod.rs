//! The Earley recognizer. Its sets are named by their content, and store no links.
//!
//! Take `Doc: Block*; Block: 'x'+;` on `x x x`. After each `x`, a block may go on that began at any
//! place so far. But an item here does not remember that place, only its *context*: the set of just
//! those waiters that its rule can go on to serve. All these blocks have one context, so the set
//! after the second `x` is the set after the third, and the steps between sets are remembered. So
//! readings that differ only in the past cost nothing, and on text that repeats its structure this
//! runs as a DFA does.
//!
//! Where contexts do differ, as under `E: E '+' E | 'n';`, a dot has its [origins](Origin) as a row
//! of bits, and completing a symbol joins whole rows. Each set adds at most one origin for each
//! symbol. So `n` tokens take at most `n²` bits for each dot, and `n²` joins.
//!
//! No set ever changes, so a caller may go on from any of them, in any order.

mod draft;
mod origins;
mod rows;
mod sequels;
mod steps;
mod unions;

use std::hash::{Hash, Hasher};

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
pub(crate) use origins::Move;
pub(crate) use rows::{Origin, Row, Rows, origins_in};

use self::{
    draft::{Draft, Reach},
    origins::Context,
    sequels::Sequels,
    steps::Steps,
};
use crate::{
    base::{
        flat::{Interner, run_of},
        ids::{CfgDot, CfgSymbol, IdVec, id_types},
        limits::{Budget, Limit},
        tuning::BYTES_PER_STOP,
    },
    compile::{Cfg, Prediction, PredictionId, Predictions},
};

id_types! {
    /// A set of [`Sets`].
    pub(crate) struct NamedSet;

    /// A sorted list of waiters.
    struct ListId;

    /// A sorted list of debts.
    struct DebtsId;
}

/// What a remembered step or union is reckoned to take.
const ENTRY_BYTES: usize = 24;

/// A place in a rule, and the set in which the rule began, or its context there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Item {
    pub dot: CfgDot,
    pub origin: NamedSet,
}

/// A place in a rule, with several origins of the rule's symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Items {
    pub dot: CfgDot,
    pub origins: Row,
}

/// Something that waits for a symbol.
///
/// One that would only end a right-recursive rule is replaced by those that wait for that rule, so
/// that right recursion needs no new set for each round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Waiter {
    /// The end of the input, in a set where the root has just been matched.
    pub symbol: CfgSymbol,
    /// Where to go on after the symbol, or `None` if the symbol completes the root.
    pub then: Option<Items>,
}

impl Waiter {
    /// Lists are sorted by this: by symbol, and then by dot.
    #[inline(always)]
    fn place(&self) -> u64 {
        (self.symbol.index() as u64) << 32 | self.then.map_or(0, |it| it.dot.index() as u64 + 1)
    }
}

/// Long lists of waiters are hashed, and one wide word each is far quicker than four narrow ones.
impl Hash for Waiter {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let then = self.then.map_or(0, |it| it.dot.index() << 21 ^ it.origins.key() as usize);
        state.write_usize(then.rotate_left(17) ^ self.symbol.index());
    }
}

/// The waiters that a set has not made: those that the [sequels] of a complete symbol defer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Debt {
    symbol: CfgSymbol,
    origins: Row,
}

#[derive(Clone, Copy, Debug)]
struct Contents {
    list: ListId,
    /// A context has none.
    debts: Option<DebtsId>,
    prediction: PredictionId,
}

/// What sets have worked out about their grammar, whatever the input, and their buffers.
#[derive(Debug, Default)]
pub(crate) struct Lore {
    predictions: Predictions,
    sequels: Sequels,
    draft: Draft,
}

impl Lore {
    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.predictions.bytes() + self.sequels.bytes()
    }
}

/// The sets of one [`Cfg`] that have been needed so far.
#[derive(Debug, Default)]
pub(crate) struct Sets {
    sets: IdVec<NamedSet, Contents>,
    lists: Interner<ListId, Waiter>,
    debts: Interner<DebtsId, Debt>,
    /// The set that each list was first made for, and the others.
    first_names: IdVec<ListId, NamedSet>,
    other_names: HashMap<(ListId, Option<DebtsId>), NamedSet>,
    predictions: Predictions,
    sequels: Sequels,
    steps: Steps,
    unions: HashMap<(NamedSet, NamedSet), NamedSet>,
    /// The part of a set that waits for the seeds of a prediction.
    parts: HashMap<(NamedSet, PredictionId), NamedSet>,
    /// The origin of a symbol in a set.
    origins: HashMap<(NamedSet, CfgSymbol), Origin>,
    contexts: IdVec<CfgSymbol, IdVec<Origin, Context>>,
    /// The symbols whose rules never begin.
    barred: FixedBitSet,
    moves: Vec<Move>,
    rows: Rows,
    /// The bytes of all but the predictions and sequels, and the part of them that the rows have.
    bytes: usize,
    row_bytes: usize,
    work: usize,
    draft: Draft,
    /// The waiters of the part that is being made.
    served: Vec<Waiter>,
    /// The dots of the deferred waiters that are being made.
    owed: Vec<CfgDot>,
}

impl Sets {
    /// Sets with room for what a text of so many bytes is likely to need. Under a large grammar most
    /// tokens of a short text make a new set, and growing the tables would be a tenth of that work.
    pub fn for_text(cfg: &Cfg, bytes: usize) -> Self {
        Self::with_capacity(cfg, (bytes / BYTES_PER_STOP).min(4 * cfg.dots.len()))
    }

    fn with_capacity(cfg: &Cfg, sets: usize) -> Self {
        Self {
            first_names: IdVec::with_capacity(sets),
            sets: IdVec::with_capacity(sets),
            lists: Interner::with_capacity(sets, 8 * sets),
            steps: Steps::with_capacity(sets, cfg.len()),
            parts: HashMap::with_capacity(sets),
            origins: HashMap::with_capacity(sets),
            moves: Vec::with_capacity(8 * sets),
            ..Self::default()
        }
    }

    /// Sets in which only those symbols begin that have in `others`, whose grammar has the same.
    /// It has room for so many.
    pub fn within(cfg: &Cfg, others: &Self, sets: usize) -> Self {
        let mut barred = others.sequels.begun.clone();
        barred.grow(cfg.len());
        barred.toggle_range(..);
        Self { barred, ..Self::with_capacity(cfg, sets) }
    }

    /// Trades its lore for other. Its sets can be stepped from or asked what they expect only with the
    /// lore that they were made with.
    pub fn swap_lore(&mut self, lore: &mut Lore) {
        std::mem::swap(&mut self.predictions, &mut lore.predictions);
        std::mem::swap(&mut self.sequels, &mut lore.sequels);
        std::mem::swap(&mut self.draft, &mut lore.draft);
    }

    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.bytes + self.predictions.bytes() + self.sequels.bytes()
    }

    /// The steps that making sets has taken so far. A remembered step takes none.
    pub fn work(&self) -> usize {
        self.work
    }

    /// The set that waits for `root`. It does not accept, even if `root` can be nulled.
    pub fn start(
        &mut self,
        cfg: &Cfg,
        root: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let prediction = self.predictions.of(cfg, [root].into_iter(), budget)?;
        self.name(&[Waiter { symbol: root, then: None }], None, prediction, budget)
    }

    /// The set after `symbol`, unless nothing waits for it.
    #[inline(always)]
    pub fn step(
        &mut self,
        cfg: &Cfg,
        from: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        match self.steps.get(from, symbol) {
            Some(known) => Ok(known),
            None => self.add_step(cfg, from, symbol, budget),
        }
    }

    /// The set after any one of `symbols`, unless nothing waits for them.
    #[inline]
    pub fn step_over_any(
        &mut self,
        cfg: &Cfg,
        from: NamedSet,
        symbols: impl IntoIterator<Item = CfgSymbol>,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        let mut all = None;
        for symbol in symbols {
            all = match (all, self.step(cfg, from, symbol, budget)?) {
                (Some(a), Some(b)) => Some(self.union(cfg, a, b, budget)?),
                (a, b) => a.or(b),
            };
        }
        Ok(all)
    }

    /// The set that has the futures of both.
    pub fn union(
        &mut self,
        cfg: &Cfg,
        a: NamedSet,
        b: NamedSet,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        if a == b {
            return Ok(a);
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        self.draft.waiters.clear();
        for set in [a, b] {
            self.draft.waiters.extend(&self.lists[self.sets[set].list]);
        }
        self.join_debts(cfg, [a, b]);
        let both = self.predictions.union(cfg, self.prediction(a), self.prediction(b), budget)?;
        let union = self.name_draft(cfg, both, budget)?;
        self.spend(ENTRY_BYTES, budget)?;
        self.unions.insert((a, b), union);
        Ok(union)
    }

    /// The set of all that follows from matching each of some symbols from its set, if only the
    /// symbols that `may_close` are completed. Also gives its items, among them those whose rules are
    /// complete. Nothing is remembered.
    pub fn step_with_items(
        &mut self,
        cfg: &Cfg,
        steps: impl Iterator<Item = (NamedSet, CfgSymbol)>,
        may_close: Prediction,
        budget: &mut Budget,
    ) -> Result<(NamedSet, &[Items]), Limit> {
        self.draft.reset(cfg);
        for (from, symbol) in steps {
            let origin = self.origin(cfg, from, symbol, budget)?;
            if self.origins.insert((from, symbol), origin).is_none() {
                self.spend(ENTRY_BYTES, budget)?;
            }
            self.draft.close(symbol, Row::of_one(origin), &self.rows);
        }
        let set = self.close_draft(cfg, Reach::Items(may_close), budget)?;
        self.draft.items.sort_unstable();
        Ok((set, &self.draft.items))
    }

    /// Whether the root has just been matched.
    #[inline]
    pub fn accepts(&self, cfg: &Cfg, set: NamedSet) -> bool {
        self.expects(set, cfg.end)
    }

    /// Whether `symbol` may start in `set`.
    #[inline]
    pub fn expects(&self, set: NamedSet, symbol: CfgSymbol) -> bool {
        self.predictions.has(self.sets[set].prediction, symbol)
    }

    /// Sets with one prediction expect the same symbols.
    #[inline]
    pub fn prediction(&self, set: NamedSet) -> PredictionId {
        self.sets[set].prediction
    }

    pub fn predictions(&self) -> &Predictions {
        &self.predictions
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The terminals that may start in `set`.
    pub fn expected(&self, cfg: &Cfg, set: NamedSet) -> impl Iterator<Item = CfgSymbol> {
        cfg.terminals().filter(move |&terminal| self.expects(set, terminal))
    }

    /// The symbols that rules which began before `set` wait for, in order.
    pub fn awaited(&self, set: NamedSet) -> &[CfgSymbol] {
        self.predictions.seeds(self.prediction(set))
    }

    /// The same set with all its waiters made, as [`waiters`](Self::waiters) needs it.
    pub fn in_full(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        self.part(cfg, set, self.prediction(set), budget)
    }

    /// Where to go on once `symbol` has been matched from `set`, in rules begun there or before. The
    /// set must be [in full](Self::in_full), as the origins of the items are.
    pub fn waiters<'s>(
        &'s self,
        cfg: &'s Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
    ) -> impl Iterator<Item = Option<Item>> + use<'s> {
        debug_assert!(self.sets[set].debts.is_none());
        let begun = self.begun(set, symbol);
        let root = begun.first().filter(|waiter| waiter.then.is_none()).map(|_| None);
        let begun = begun.iter().filter_map(|waiter| waiter.then).flat_map(move |items| {
            let contexts = &self.contexts[cfg.dot(items.dot).lhs];
            let origins = self.rows.origins(items.origins);
            origins.map(move |origin| Item { dot: items.dot, origin: contexts[origin].set })
        });
        let fresh = cfg.starts[symbol].iter();
        let fresh = fresh
            .filter(move |it| self.expects(set, it.lhs) && !self.barred.contains(it.lhs.index()));
        let fresh = fresh.map(move |start| Item { dot: start.dot, origin: set });
        root.into_iter().chain(begun.chain(fresh).map(Some))
    }

    /// The waiters for `symbol` that `set` has made.
    #[inline]
    fn begun(&self, set: NamedSet, symbol: CfgSymbol) -> &[Waiter] {
        run_of(&self.lists[self.sets[set].list], symbol, |waiter| waiter.symbol)
    }

    #[cold]
    #[inline(never)]
    fn add_step(
        &mut self,
        cfg: &Cfg,
        from: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        let mut to = None;
        if self.expects(from, symbol) {
            let narrowed = self.predictions.narrowed(cfg, self.prediction(from), symbol, budget)?;
            let context = self.part(cfg, from, narrowed, budget)?;
            to = match context == from {
                true => self.step_from_context(cfg, context, symbol, budget)?,
                // Many sets have one context, and so the same step.
                false => self.step(cfg, context, symbol, budget)?,
            };
        }
        let bytes = self.steps.insert((from, symbol), to, cfg.len());
        self.spend(bytes, budget)?;
        Ok(to)
    }

    fn step_from_context(
        &mut self,
        cfg: &Cfg,
        context: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        let origin = self.number(cfg, context, symbol, budget)?;
        self.draft.reset(cfg);
        self.draft.close(symbol, Row::of_one(origin), &self.rows);
        let to = self.close_draft(cfg, Reach::Waiters, budget)?;
        Ok((!self.awaited(to).is_empty()).then_some(to))
    }

    /// The set of these waiters, which are sorted, and debts. `prediction` is that of them all.
    fn name(
        &mut self,
        waiters: &[Waiter],
        debts: Option<DebtsId>,
        prediction: PredictionId,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let new_rows = self.rows.bytes() - self.row_bytes;
        self.row_bytes += new_rows;
        self.spend(new_rows, budget)?;
        let (list, is_new) = self.lists.intern(waiters);
        let (fresh, mut bytes) = (self.sets.next_key(), 2 * ENTRY_BYTES);
        if is_new {
            self.first_names.push(fresh);
            bytes += size_of_val(waiters);
        } else {
            let mut set = self.first_names[list];
            if self.sets[set].debts != debts {
                set = *self.other_names.entry((list, debts)).or_insert(fresh);
            }
            if set != fresh {
                return Ok(set);
            }
        }
        self.sets.push(Contents { list, debts, prediction });
        self.spend(bytes, budget)?;
        Ok(fresh)
    }

    fn spend(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        self.bytes += bytes;
        budget.charge(bytes)
    }
}
