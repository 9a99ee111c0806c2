//! Tells which steps of a shift-reduce parser lead to a parse, from the [futures](super::futures).
//!
//! Take `S: A 'x'+ 'y' | B 'x'+ 'z'; A: 'a'; B: 'a';` on `a x x z`. After the `a`, may an `A` close?
//! The future there gives each symbol that can end an *origin*, which stands for all that comes after
//! it. It has one for `B` and none for `A`, so the answer is no.
//!
//! A symbol that has an origin *fits* a stack if one of the origin's moves leads into a rule that is
//! open there, and that rule's symbol fits the stack below it. What fits each stack is remembered in
//! rows of bits. So a question usually takes a few steps, however far away its answer lies.

use hashbrown::{HashMap, hash_map::Entry};

use super::{
    futures::Futures,
    sets::{Items, NamedSet, Origin, Row},
};
use crate::{
    base::{
        flat::Interner,
        ids::{self, CfgDot, CfgSymbol, IdVec, SetId, id_types},
        limits::{Budget, Limit},
    },
    compile::{Backward, Cfg, Compiled, PredictionId, Predictions},
    store::lattice::Lattice,
};

id_types! {
    /// The rules that are under way in one frame, as their dots in order.
    struct KernelId;

    /// A list of kernels. Equal stacks have equal ids.
    struct StackId;
}

/// What an entry of a hash table is reckoned to take.
const ENTRY_BYTES: usize = 48;

/// The last frame of a stack.
#[derive(Clone, Copy)]
struct Top {
    kernel: KernelId,
    /// The first stack to have had one more frame. A deep stack has no other, and needs no hashing.
    first_above: Option<StackId>,
}

/// Up to 64 origins of a symbol that begins on top of a frame.
#[derive(Clone, Copy)]
struct Word {
    frame: u32,
    symbol: CfgSymbol,
    index: u32,
    bits: u64,
}

/// What is known of the origins in one word, on one stack.
#[derive(Clone, Copy, Default)]
struct Verdicts {
    tried: u64,
    fitting: u64,
}

/// It is given a stack frame by frame. The first frame has no dots, and awaits the start symbol.
pub(crate) struct Guide<'a> {
    pub compiled: &'a Compiled,
    pub cfg: &'a Cfg,
    pub backward: &'a Backward,
    pub futures: &'a Futures,
    /// All the tokens that leave one stop arrive together.
    pub lattice: &'a Lattice,

    /// The stack up to each frame.
    frames: Vec<StackId>,
    tops: IdVec<StackId, Top>,
    kernels: Interner<KernelId, CfgDot>,
    /// What may begin on top of a frame that has each kernel.
    foreseen: IdVec<KernelId, PredictionId>,
    /// The same for the first frame.
    at_start: Option<PredictionId>,
    others_above: HashMap<(Option<StackId>, KernelId), StackId>,
    predictions: Predictions,
    verdicts: HashMap<(StackId, CfgSymbol, u32), Verdicts>,
    /// The origins of the symbols that end where a future begins.
    endings: HashMap<(NamedSet, CfgSymbol), Origin>,

    // The search that is under way.
    /// The origins to try. `None` comes up once all that follows from the last of the path has failed.
    untried: Vec<Option<Word>>,
    /// The origins that lead to the one being tried, each with its place in `doubtful`.
    path: Vec<(Word, usize)>,
    /// Those of the path, and those that may have failed only because they lead back to it.
    doubtful: Vec<Word>,
}

impl<'a> Guide<'a> {
    pub fn new(
        compiled: &'a Compiled,
        cfg: &'a Cfg,
        backward: &'a Backward,
        futures: &'a Futures,
        lattice: &'a Lattice,
    ) -> Self {
        Self {
            compiled,
            cfg,
            backward,
            futures,
            lattice,
            frames: Vec::new(),
            tops: IdVec::new(),
            kernels: Interner::default(),
            foreseen: IdVec::new(),
            at_start: None,
            others_above: HashMap::new(),
            predictions: Predictions::default(),
            verdicts: HashMap::new(),
            endings: HashMap::new(),
            untried: Vec::new(),
            path: Vec::new(),
            doubtful: Vec::new(),
        }
    }

    /// The number of frames.
    pub fn height(&self) -> usize {
        self.frames.len()
    }

    pub fn truncate(&mut self, height: usize) {
        self.frames.truncate(height);
    }

    /// Adds a frame with these dots, which are in order.
    pub fn push(&mut self, dots: &[CfgDot], budget: &mut Budget) -> Result<(), Limit> {
        let (kernel, is_new) = self.kernels.intern(dots);
        if is_new {
            budget.charge(ENTRY_BYTES + size_of_val(dots))?;
            let awaited = dots.iter().filter_map(|&dot| self.cfg.dot(dot).next);
            self.foreseen.push(self.predictions.of(self.cfg, awaited, budget)?);
        }
        let below = self.frames.last().copied();
        if self.tops.is_empty() {
            self.at_start =
                Some(self.predictions.of(self.cfg, [self.cfg.start].into_iter(), budget)?);
        }
        let first = below.and_then(|below| self.tops[below].first_above);
        let known = first.filter(|&first| self.tops[first].kernel == kernel);
        if let Some(stack) = known.or_else(|| self.others_above.get(&(below, kernel)).copied()) {
            return budget.push(&mut self.frames, stack);
        }
        let stack = budget.add(&mut self.tops, Top { kernel, first_above: None })?;
        match below.filter(|_| first.is_none()) {
            Some(below) => self.tops[below].first_above = Some(stack),
            None => {
                budget.charge(ENTRY_BYTES)?;
                self.others_above.insert((below, kernel), stack);
            }
        }
        budget.push(&mut self.frames, stack)
    }

    fn top(&self) -> Top {
        self.tops[self.frames[self.frames.len() - 1]]
    }

    /// The dots of the last frame.
    pub fn kernel(&self) -> &[CfgDot] {
        &self.kernels[self.top().kernel]
    }

    /// Whether `symbol` may begin on top of the last frame.
    pub fn foresees(&self, symbol: CfgSymbol) -> bool {
        self.predictions.has(self.prediction(self.frames.len() - 1), symbol)
    }

    fn prediction(&self, frame: usize) -> PredictionId {
        let own = self.foreseen[self.tops[self.frames[frame]].kernel];
        self.at_start.filter(|_| frame == 0).unwrap_or(own)
    }

    /// The number of slots before a dot.
    pub fn passed(&self, dot: CfgDot) -> usize {
        self.compiled.dots[self.cfg.dot(dot).user].passed as usize
    }

    /// Whether there is a parse in which `symbol` begins on top of `frame` and ends at `stop`, given
    /// that it derives the tokens between.
    pub fn can_end(
        &mut self,
        frame: usize,
        symbol: CfgSymbol,
        stop: SetId,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Some(origin) = self.ending(symbol, stop, budget)? else { return Ok(false) };
        self.add_untried(frame, symbol, Row::of_one(origin));
        self.any_fits(budget)
    }

    /// Whether there is a parse in which a rule that has begun on top of `frame` is at `dot` at
    /// `stop`, and goes on to match something.
    pub fn can_go_on(
        &mut self,
        frame: usize,
        dot: CfgDot,
        stop: SetId,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        for rest in self.futures.items_at(stop, self.backward.of(dot)) {
            self.add_untried(frame, self.cfg.dot(dot).lhs, rest.origins);
        }
        self.any_fits(budget)
    }

    /// The origin of `symbol` if it ends at `stop`.
    fn ending(
        &mut self,
        symbol: CfgSymbol,
        stop: SetId,
        budget: &mut Budget,
    ) -> Result<Option<Origin>, Limit> {
        let Self { futures, lattice, .. } = *self;
        let set = futures.set(stop).filter(|_| futures.may_end(symbol, stop));
        let Some(set) = set else { return Ok(None) };
        if let Some(&known) = self.endings.get(&(set, symbol)) {
            return Ok(Some(known));
        }
        // All the stops that have a future lie on one path.
        let before = ids::all(stop.index()).rfind(|&earlier| futures.set(earlier).is_some());
        let Some(before) = before else { return Ok(None) };
        // A token ends there, and so do the rules that can end with something that does.
        let with_origin =
            |token| Some((lattice.terminal(token), futures.origin_of(token, lattice)?));
        let mut ended: Vec<_> = lattice.leaving(before).filter_map(with_origin).collect();
        while let Some((last, origin)) = ended.pop() {
            if self.endings.insert((set, last), origin).is_none() {
                budget.charge(ENTRY_BYTES)?;
                let fresh = futures.sets.moves(last, origin).iter().filter(|it| it.is_fresh);
                for Items { dot, origins } in fresh.filter_map(|it| it.then) {
                    ended.extend(origins.only().map(|it| (self.backward.cfg.dot(dot).lhs, it)));
                }
            }
        }
        Ok(self.endings.get(&(set, symbol)).copied())
    }

    fn add_untried(&mut self, frame: usize, symbol: CfgSymbol, origins: Row) {
        let (first, words) = self.futures.sets.rows().words(origins);
        for (index, &bits) in (first as u32..).zip(words).filter(|(_, bits)| **bits != 0) {
            self.untried.push(Some(Word { frame: frame as u32, symbol, index, bits }));
        }
    }

    fn verdicts_of(&mut self, word: Word, budget: &mut Budget) -> Result<&mut Verdicts, Limit> {
        let key = (self.frames[word.frame as usize], word.symbol, word.index);
        Ok(match self.verdicts.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => {
                budget.charge(ENTRY_BYTES)?;
                entry.insert(Verdicts::default())
            }
        })
    }

    /// Whether one of the untried origins fits.
    fn any_fits(&mut self, budget: &mut Budget) -> Result<bool, Limit> {
        if !self.search(budget)? {
            return Ok(false);
        }
        self.untried.clear();
        while let Some(word) = self.doubtful.pop() {
            self.verdicts_of(word, budget)?.tried &= !word.bits;
        }
        while let Some((word, _)) = self.path.pop() {
            self.verdicts_of(word, budget)?.fitting |= word.bits;
        }
        Ok(true)
    }

    /// Tries origins until one fits, and leaves the path as it led to that.
    fn search(&mut self, budget: &mut Budget) -> Result<bool, Limit> {
        while let Some(next) = self.untried.pop() {
            budget.tick(1)?;
            let Some(word) = next else {
                // No move leads to a higher frame, so a failure on a lower one is final.
                let (failed, place) = self.path.pop().expect("an origin is being tried");
                if self.path.last().is_none_or(|(above, _)| above.frame > failed.frame) {
                    self.doubtful.truncate(place);
                }
                continue;
            };
            let verdicts = self.verdicts_of(word, budget)?;
            if word.bits & verdicts.fitting != 0 {
                return Ok(true);
            }
            let open = word.bits & !verdicts.tried;
            if open == 0 {
                continue;
            }
            let one = Word { bits: 1 << open.trailing_zeros(), ..word };
            verdicts.tried |= one.bits;
            self.untried.extend((open != one.bits).then_some(Some(word)));
            budget.push(&mut self.untried, None)?;
            budget.push(&mut self.path, (one, self.doubtful.len()))?;
            budget.push(&mut self.doubtful, one)?;
            if self.follow_moves(one) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Has the search try the open rules that one origin moves into. True if it completes the root.
    fn follow_moves(&mut self, Word { frame, symbol, index, bits }: Word) -> bool {
        let origin = Origin::new((64 * index + bits.trailing_zeros()) as usize);
        let kernel = self.tops[self.frames[frame as usize]].kernel;
        for step in self.futures.sets.moves(symbol, origin) {
            let Some(Items { dot, origins }) = step.then else {
                if frame == 0 {
                    return true;
                }
                continue;
            };
            let dot = self.backward.forward(dot);
            let (lhs, passed) = (self.cfg.dot(dot).lhs, self.passed(dot));
            let is_open = match passed {
                0 => self.predictions.has(self.prediction(frame as usize), lhs),
                _ => self.kernels[kernel].binary_search(&dot).is_ok(),
            };
            if is_open {
                self.add_untried(frame as usize - passed, lhs, origins);
            }
        }
        false
    }
}
