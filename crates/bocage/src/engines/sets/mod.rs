//! Earley sets that are named by their content, for recognizing without building anything.
//!
//! An item here does not remember the position at which its rule began, but its *context*: the set
//! of just those waiters that the rule can go on to serve. Positions with the same future then have
//! the same set, and the steps between sets are remembered. So readings that differ only in where
//! they split the text cost nothing, and on text that repeats its structure this runs as a DFA
//! does. Lists need a few sets in all, and nesting a few for each depth that the input reaches.
//!
//! No set ever changes, so a caller may go on from any of them, in any order.

mod steps;

use std::hash::{Hash, Hasher};

use hashbrown::{HashMap, HashSet};

use self::steps::Steps;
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

/// Something that waits for a symbol.
///
/// One that would only end a right-recursive rule is replaced by those that wait for that rule, so
/// that right recursion needs no new set for each round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Waiter {
    /// The end of the input, in a set where the root has just been matched.
    pub symbol: CfgSymbol,
    /// Where to go on after the symbol, or `None` if the symbol completes the root.
    pub then: Option<Item>,
}

/// Long lists of waiters are hashed, and one wide word each is far quicker than four narrow ones.
impl Hash for Waiter {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let then = self.then.map_or(0, |item| item.dot.index() << 21 ^ item.origin.index());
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
    contexts: HashMap<(NamedSet, CfgSymbol), NamedSet>,
    /// The bytes of all but the predictions.
    bytes: usize,
    work: usize,
    draft: Draft,
}

/// The set that is being made.
#[derive(Debug, Default)]
struct Draft {
    waiters: Vec<Waiter>,
    /// The continuations that have yet to be followed.
    agenda: Vec<Option<Item>>,
    completed: HashSet<(CfgSymbol, NamedSet)>,
}

impl Sets {
    /// What it has charged to budgets.
    pub fn bytes(&self) -> usize {
        self.bytes + self.predictions.bytes()
    }

    /// The items that it has handled so far. A remembered step handles none.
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
        self.build(cfg, Nulls::Allowed, budget, |_, draft| {
            draft.waiters.push(Waiter { symbol: root, then: None });
        })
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
        let union = self.build(cfg, Nulls::Allowed, budget, |sets, draft| {
            draft.waiters.extend(sets.begun(a));
            draft.waiters.extend(sets.begun(b));
        })?;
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
        self.build(cfg, Nulls::Allowed, budget, |_, draft| {
            draft.agenda.extend(items.iter().copied().map(Some));
        })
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
        self.build(cfg, Nulls::Barred, budget, |sets, draft| {
            draft.waiters.extend(root.map(|symbol| Waiter { symbol, then: None }));
            for &item in items {
                sets.wait(cfg, item, &mut draft.waiters);
            }
        })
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
        let Contents { prediction, nulls, .. } = self.sets[set];
        let predicted = self.predictions.get(prediction);
        let begun = run_of(self.begun(set), symbol, |waiter| waiter.symbol);
        let fresh = cfg.starts[symbol].iter().filter(move |start| {
            predicted.has(start.lhs) && (nulls == Nulls::Allowed || is_first(cfg, start.dot - 1))
        });
        let fresh = fresh.map(move |start| Some(Item { dot: start.dot, origin: set }));
        begun.iter().map(|waiter| waiter.then).chain(fresh)
    }

    #[cold]
    fn add_step(
        &mut self,
        cfg: &Cfg,
        from: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<Option<NamedSet>, Limit> {
        let mut to = None;
        if self.waiters(cfg, from, symbol).next().is_some() {
            to = Some(self.build(cfg, Nulls::Allowed, budget, |sets, draft| {
                draft.agenda.extend(sets.waiters(cfg, from, symbol));
            })?);
        }
        let bytes = self.steps.insert((from, symbol), to, cfg.len());
        self.spend(bytes, budget)?;
        Ok(to)
    }

    /// The set of what `seed` puts into an empty draft, and of all that follows from its agenda.
    fn build(
        &mut self,
        cfg: &Cfg,
        nulls: Nulls,
        budget: &mut Budget,
        seed: impl FnOnce(&Self, &mut Draft),
    ) -> Result<NamedSet, Limit> {
        let mut draft = std::mem::take(&mut self.draft);
        draft.waiters.clear();
        draft.completed.clear();
        seed(self, &mut draft);
        let mut work = 1;
        while let Some(then) = draft.agenda.pop() {
            work += 1;
            budget.tick(1)?;
            self.follow(cfg, then, &mut draft);
        }
        self.work += work + draft.waiters.len();
        for item in draft.waiters.iter_mut().filter_map(|waiter| waiter.then.as_mut()) {
            item.origin = self.context(cfg, item.origin, cfg.dot(item.dot).lhs, budget)?;
        }
        draft.waiters.sort_unstable();
        draft.waiters.dedup();
        let set = self.name(cfg, &draft.waiters, nulls, budget);
        self.draft = draft;
        set
    }

    /// The part of `set` that matters to a rule of `symbol` which begins there.
    fn context(
        &mut self,
        cfg: &Cfg,
        set: NamedSet,
        symbol: CfgSymbol,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
        if let Some(&known) = self.contexts.get(&(set, symbol)) {
            return Ok(known);
        }
        let Contents { list, nulls, .. } = self.sets[set];
        let mut served = Vec::with_capacity(self.lists[list].len());
        for waiters in self.lists[list].chunk_by(|a, b| a.symbol == b.symbol) {
            let awaited = waiters[0].symbol;
            if awaited > cfg.end {
                let prediction = self.predictions.of_one(cfg, awaited, budget)?;
                if self.predictions.get(prediction).has(symbol) {
                    served.extend(waiters);
                }
            }
        }
        self.work += self.lists[list].len();
        let is_whole = served.len() == self.lists[list].len();
        let context = if is_whole { set } else { self.name(cfg, &served, nulls, budget)? };
        self.spend(ENTRY_BYTES, budget)?;
        self.contexts.insert((set, symbol), context);
        Ok(context)
    }

    /// Has one continuation wait for each symbol that it can take next, and completes its rule if
    /// only nulls are left.
    fn follow(&self, cfg: &Cfg, then: Option<Item>, draft: &mut Draft) {
        let Some(Item { dot, origin }) = then else {
            return draft.waiters.push(Waiter { symbol: cfg.end, then: None });
        };
        for (dot, info) in cfg.onward(dot) {
            if info.next.is_some() {
                self.wait(cfg, Item { dot, origin }, &mut draft.waiters);
            } else if draft.completed.insert((info.lhs, origin)) {
                draft.agenda.extend(self.waiters(cfg, origin, info.lhs));
            }
        }
    }

    /// Adds the waiters for the symbol after an item's dot, if there is one.
    fn wait(&self, cfg: &Cfg, item: Item, waiters: &mut Vec<Waiter>) {
        let Some(symbol) = cfg.dot(item.dot).next else { return };
        let then = Item { dot: item.dot + 1, ..item };
        if !ends_recursion(cfg, then.dot) {
            return waiters.push(Waiter { symbol, then: Some(then) });
        }
        // The rules that the symbol would end. They are few: each set has done this for its own.
        let mut ended = vec![(cfg.dot(then.dot).lhs, then.origin)];
        let mut next = 0;
        while let Some(&(lhs, origin)) = ended.get(next) {
            for then in self.waiters(cfg, origin, lhs) {
                match then.filter(|item| ends_recursion(cfg, item.dot)) {
                    Some(Item { dot, origin }) => {
                        let rule = (cfg.dot(dot).lhs, origin);
                        if !ended.contains(&rule) {
                            ended.push(rule);
                        }
                    }
                    None => waiters.push(Waiter { symbol, then }),
                }
            }
            next += 1;
        }
    }

    /// The set of these waiters, which are sorted.
    fn name(
        &mut self,
        cfg: &Cfg,
        waiters: &[Waiter],
        nulls: Nulls,
        budget: &mut Budget,
    ) -> Result<NamedSet, Limit> {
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

/// Whether `dot` is at the start of its rule.
fn is_first(cfg: &Cfg, dot: CfgDot) -> bool {
    dot.index() == 0 || cfg.dot(dot - 1).next.is_none()
}

/// Whether `dot` ends a rule that can stand at its own right end, but for symbols that are always
/// nulled.
fn ends_recursion(cfg: &Cfg, dot: CfgDot) -> bool {
    let info = cfg.dot(dot);
    let is_cyclic = |symbol: CfgSymbol| cfg.cycle[symbol].is_some();
    let ends_cycle = || is_cyclic(info.lhs) || cfg.dot(dot - 1).next.is_some_and(is_cyclic);
    info.leo || (info.next.is_none() && ends_cycle())
}
