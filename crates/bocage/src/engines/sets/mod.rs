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
mod steps;

use std::hash::{Hash, Hasher};

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
pub(crate) use origins::Move;
pub(crate) use rows::{Origin, Row, Rows, origins_in};

use self::{draft::Draft, origins::Context, steps::Steps};
use crate::{
    base::{
        flat::{Interner, run_of},
        ids::{CfgDot, CfgSymbol, IdVec, id_types},
        limits::{Budget, Limit},
    },
    compile::{Cfg, PredictionId, Predictions},
};

id_types! {
    /// A set of [`Sets`].
    pub(crate) struct NamedSet;

    /// A sorted list of waiters.
    struct ListId;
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Waiter {
    /// The end of the input, in a set where the root has just been matched.
    pub symbol: CfgSymbol,
    /// Where to go on after the symbol, or `None` if the symbol completes the root.
    pub then: Option<Items>,
}

/// Long lists of waiters are hashed, and one wide word each is far quicker than four narrow ones.
impl Hash for Waiter {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let then = self.then.map_or(0, |it| it.dot.index() << 21 ^ it.origins.key() as usize);
        state.write_usize(then.rotate_left(17) ^ self.symbol.index());
    }
}

/// Whether the rules of a set may null symbols before they take the next one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Nulls {
    Allowed,
    /// The set stands for one frame of an LR parser, for which nulling is a step of its own.
    Barred,
}

#[derive(Clone, Copy, Debug)]
struct Contents {
    list: ListId,
    prediction: PredictionId,
    nulls: Nulls,
}

/// The sets of one [`Cfg`] that have been needed so far.
#[derive(Debug, Default)]
pub(crate) struct Sets {
    sets: IdVec<NamedSet, Contents>,
    lists: Interner<ListId, Waiter>,
    /// The set of each list under each kind of [`Nulls`].
    names: IdVec<ListId, [Option<NamedSet>; 2]>,
    predictions: Predictions,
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
    /// The bytes of all but the predictions, and the part of them that the rows have.
    bytes: usize,
    row_bytes: usize,
    work: usize,
    draft: Draft,
}

impl Sets {
    /// Sets in which only those symbols begin that have in `others`, whose grammar has the same.
    pub fn within(cfg: &Cfg, others: &Self) -> Self {
        let idle = cfg.symbols().filter(|&symbol| !others.has_origins(symbol));
        Self { barred: idle.map(CfgSymbol::index).collect(), ..Self::default() }
    }

    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.bytes + self.predictions.bytes()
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
        self.name(cfg, &[Waiter { symbol: root, then: None }], Nulls::Allowed, budget)
    }

    /// The set after `symbol`, unless nothing waits for it.
    #[inline]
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
        let union = self.name_draft(cfg, Nulls::Allowed, budget)?;
        self.spend(ENTRY_BYTES, budget)?;
        self.unions.insert((a, b), union);
        Ok(union)
    }

    /// The set of `items`, with all that they can go on to null and complete.
    pub fn closure(
        &mut self,
        cfg: &Cfg,
        items: &[Item],
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let mut seeds = Vec::with_capacity(items.len());
        for &item in items {
            seeds.push(Move { then: Some(self.with_origin(cfg, item, budget)?), is_fresh: false });
        }
        self.closure_of(cfg, &seeds, &|_| true, budget)
    }

    /// The set of all that follows from `moves` if only the symbols that `may_close` are completed.
    /// Also gives its items, among them those whose rules are complete. Nothing is remembered.
    pub fn closure_with_items(
        &mut self,
        cfg: &Cfg,
        moves: &[Move],
        may_close: &dyn Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
    ) -> Result<(NamedSet, &[Items]), Limit> {
        let set = self.closure_of(cfg, moves, may_close, budget)?;
        self.draft.items.sort_unstable();
        Ok((set, &self.draft.items))
    }

    fn with_origin(&mut self, cfg: &Cfg, item: Item, budget: &mut Budget) -> Result<Items, Limit> {
        Ok(Items::one(item.dot, self.origin(cfg, item.origin, cfg.dot(item.dot).lhs, budget)?))
    }

    /// The set in which `items`, and with them `root` if it is given, take their next symbols and
    /// do nothing else: they neither close nor null anything.
    pub fn strict(
        &mut self,
        cfg: &Cfg,
        items: &[Item],
        root: Option<CfgSymbol>,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        self.draft.waiters.clear();
        self.draft.waiters.extend(root.map(|symbol| Waiter { symbol, then: None }));
        for &item in items {
            let waiter = self.with_origin(cfg, item, budget)?.waiter(cfg);
            self.draft.waiters.extend(waiter);
        }
        self.name_draft(cfg, Nulls::Barred, budget)
    }

    /// Whether the root has just been matched.
    #[inline]
    pub fn accepts(&self, cfg: &Cfg, set: NamedSet) -> bool {
        self.expects(set, cfg.end)
    }

    /// Whether `symbol` may start in `set`.
    #[inline]
    pub fn expects(&self, set: NamedSet, symbol: CfgSymbol) -> bool {
        self.predictions.get(self.sets[set].prediction).has(symbol)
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

    /// The waiters whose rules began before `set`, sorted by symbol.
    pub fn begun(&self, set: NamedSet) -> &[Waiter] {
        &self.lists[self.sets[set].list]
    }

    /// Where to go on once `symbol` has been matched from `set`, in rules begun there or before.
    pub fn waiters<'s>(
        &'s self,
        cfg: &'s Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
    ) -> impl Iterator<Item = Option<Item>> + use<'s> {
        let begun = run_of(self.begun(set), symbol, |waiter| waiter.symbol);
        let root = begun.first().filter(|waiter| waiter.then.is_none()).map(|_| None);
        let begun = begun.iter().filter_map(|waiter| waiter.then).flat_map(move |items| {
            let contexts = &self.contexts[cfg.dot(items.dot).lhs];
            let origins = self.rows.origins(items.origins);
            origins.map(move |origin| Item { dot: items.dot, origin: contexts[origin].set })
        });
        let fresh = cfg.starts[symbol].iter().filter(move |it| self.may_begin(cfg, set, it.dot));
        let fresh = fresh.map(move |start| Item { dot: start.dot, origin: set });
        root.into_iter().chain(begun.chain(fresh).map(Some))
    }

    #[cold]
    fn add_step(
        &mut self,
        cfg: &Cfg,
        from: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        let mut moves = Vec::new();
        self.list_moves(cfg, from, symbol, &mut moves, budget)?;
        let mut to = None;
        if !moves.is_empty() {
            to = Some(self.closure_of(cfg, &moves, &|_| true, budget)?);
        }
        let bytes = self.steps.insert((from, symbol), to, cfg.len());
        self.spend(bytes, budget)?;
        Ok(to)
    }

    /// The set of these waiters, which are sorted.
    fn name(
        &mut self,
        cfg: &Cfg,
        waiters: &[Waiter],
        nulls: Nulls,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        let new_rows = self.rows.bytes() - self.row_bytes;
        self.row_bytes += new_rows;
        self.spend(new_rows, budget)?;
        let (list, is_new) = self.lists.intern(waiters);
        if is_new {
            self.names.push([None; 2]);
            self.spend(size_of_val(waiters) + 2 * ENTRY_BYTES, budget)?;
        }
        if let Some(set) = self.names[list][nulls as usize] {
            return Ok(set);
        }
        let mut seeds: Vec<CfgSymbol> = waiters.iter().map(|waiter| waiter.symbol).collect();
        seeds.dedup();
        let prediction = self.predictions.of(cfg, &seeds, budget)?;
        let set = self.sets.push_and_get_key(Contents { list, prediction, nulls });
        self.names[list][nulls as usize] = Some(set);
        Ok(set)
    }

    fn spend(&mut self, bytes: usize, budget: &mut Budget) -> Result<(), Limit> {
        self.bytes += bytes;
        budget.charge(bytes)
    }
}
