//! The compact form of one tree: 16 bytes a node, with each node's children side by side.

use bocage_grammar::{Grammar, Rule, RuleId, SymbolId};
use bumpalo::Bump;

use crate::{
    base::limits::{Budget, Limit},
    compile::Shape,
    store::links::ScannedToken,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Token,
    Nulled,
    Rule,
}

/// One node of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Record {
    /// From the top: the kind in 2 bits, the number of children in 8, and a rule or symbol in 22.
    label: u32,
    pub start: u32,
    pub end: u32,
    /// Where the children are stored, a token's payload, or the symbol of a held token.
    pub link: u32,
}

/// The `link` of a record that leads nowhere. In a token it says that there is no payload.
const NO_LINK: u32 = ScannedToken::PLAIN;
const ID_BITS: u32 = 22;
const NULLED: u32 = 1 << 30;
const RULE: u32 = 2 << 30;
/// A rule whose only child is a token. The two have one span, so they share a record.
const HOLDER: u32 = 3 << 30;
/// With this many children or more, `link` leads to a header that holds their place and number.
const MANY: usize = 255;

impl Record {
    #[inline]
    pub fn token(terminal: SymbolId, start: u32, end: u32, payload: u32) -> Self {
        Self { label: terminal.index() as u32, start, end, link: payload }
    }

    /// Its position is settled when its parent is closed.
    #[inline]
    pub fn nulled(symbol: SymbolId, at: u32) -> Self {
        Self { label: NULLED | symbol.index() as u32, start: at, end: at, link: NO_LINK }
    }

    /// A node whose rule is not known yet.
    #[inline]
    pub fn blank(start: u32, end: u32) -> Self {
        Self { label: RULE, start, end, link: NO_LINK }
    }

    /// Gives a node its rule and children, unless they are so many that they need a header.
    #[inline]
    pub fn try_close(&mut self, rule: RuleId, link: u32, children: usize) -> bool {
        self.label = RULE | (children.min(MANY) as u32) << ID_BITS | rule.index() as u32;
        self.link = link;
        children < MANY
    }

    fn header(link: u32, children: usize) -> Self {
        Self { label: 0, start: link, end: children as u32, link: NO_LINK }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        match self.label {
            ..NULLED => Kind::Token,
            NULLED..RULE => Kind::Nulled,
            RULE.. => Kind::Rule,
        }
    }

    /// The index of its rule, or else of its symbol.
    #[inline]
    pub fn id(&self) -> usize {
        (self.label & ((1 << ID_BITS) - 1)) as usize
    }

    pub fn is_assumed(&self) -> bool {
        self.kind() == Kind::Token && self.link == ScannedToken::ASSUMED
    }

    /// The node of `rule` over this record alone, if it is a token that can share one with it.
    #[inline(always)]
    pub fn held_by(self, rule: RuleId) -> Option<Self> {
        let holder = Self { label: HOLDER | rule.index() as u32, link: self.label, ..self };
        (self.kind() == Kind::Token && self.link == NO_LINK).then_some(holder)
    }

    /// The token that shares this record. There are then no stored children.
    #[inline]
    pub fn held(&self) -> Option<Self> {
        (self.label >= HOLDER).then_some(Self { label: self.link, link: NO_LINK, ..*self })
    }

    /// The stored children that trees show. `from` gives the storage from a link on.
    #[inline(always)]
    pub fn children<'a>(&self, from: impl Fn(u32) -> &'a [Record]) -> &'a [Record] {
        match (self.label >> ID_BITS) as u8 as usize {
            0 => &[],
            MANY => Self::many_children(self.link, from),
            len => &from(self.link)[..len],
        }
    }

    #[cold]
    fn many_children<'a>(link: u32, from: impl Fn(u32) -> &'a [Record]) -> &'a [Record] {
        let header = from(link)[0];
        &from(header.start)[..header.end as usize]
    }

    /// The child in the first slot of its rule, or the first of its items.
    pub fn first_slot<'a>(&self, rule: &Rule, from: impl Fn(u32) -> &'a [Record]) -> Record {
        match self.held() {
            Some(token) => token,
            None if rule.slots()[0].is_hidden() => {
                self.slots(rule, from).next().expect("the rule has a slot")
            }
            None => self.children(from)[0],
        }
    }

    /// All the children in the order of the rule's slots, hidden ones included.
    pub fn slots<'a>(
        self,
        rule: &Rule,
        from: impl Fn(u32) -> &'a [Record],
    ) -> impl Iterator<Item = Record> {
        let (shown, mut held) = (self.children(&from), self.held());
        let mut hidden: &[Record] = &[];
        if rule.slots().iter().any(|slot| slot.is_hidden()) {
            let link = if shown.len() < MANY { self.link } else { from(self.link)[0].start };
            hidden = &from(link)[shown.len()..];
        }
        let (mut shown, mut hidden) = (shown.iter(), hidden.iter());
        // A repetition has more children than slots.
        let mut slots = rule.slots().iter();
        std::iter::from_fn(move || match slots.next() {
            Some(slot) if slot.is_hidden() => hidden.next().copied(),
            _ => shown.next().copied().or_else(|| held.take()),
        })
    }
}

/// Somewhere to keep runs of records.
pub(crate) trait Store {
    /// Whether it can take this many more records as it is.
    fn has_room(&self, len: usize) -> bool;

    fn make_room(&mut self, len: usize, budget: &mut Budget) -> Result<(), Limit>;

    /// Returns the link to the run. There must be room for it.
    fn store(&mut self, run: &[Record]) -> u32;
}

impl Store for Vec<Record> {
    #[inline]
    fn has_room(&self, _: usize) -> bool {
        true
    }

    fn make_room(&mut self, _: usize, _: &mut Budget) -> Result<(), Limit> {
        Ok(())
    }

    #[inline]
    fn store(&mut self, run: &[Record]) -> u32 {
        let link = self.len() as u32;
        self.extend_from_slice(run);
        link
    }
}

/// Records in the arena. They lie in chunks, so that growing never copies them. A link is the bit
/// [`IN_ARENA`], a chunk's number in 15 bits and an offset in 16; a longer run has a chunk to itself.
pub(crate) struct Chunks<'a> {
    full: Vec<&'a [Record]>,
    open: &'a mut [Record],
    /// How much of the open chunk is in use.
    used: usize,
    bump: &'a Bump,
}

const CHUNK: usize = 1 << 16;
/// Chunks grow to this length. One is filled when it is made, so it should fit in the cache.
const USUAL_CHUNK: usize = 1 << 13;
/// From this many chunks on they are as long as can be, since their numbers could run out.
const MANY_CHUNKS: usize = 1 << 12;
/// Tells a link into the arena from one into a tree's own records. A tree may have both.
pub(crate) const IN_ARENA: u32 = 1 << 31;

impl<'a> Chunks<'a> {
    pub fn new(bump: &'a Bump) -> Self {
        Self { full: Vec::new(), open: &mut [], used: 0, bump }
    }

    /// Makes these finished chunks its first ones, so that the links into them hold. It must be new.
    pub fn follow(&mut self, earlier: &[&'a [Record]], budget: &mut Budget) -> Result<(), Limit> {
        self.full.extend(earlier);
        self.make_room(0, budget)
    }

    pub fn finish(mut self) -> &'a [&'a [Record]] {
        self.full.push(&self.open[..self.used]);
        self.bump.alloc_slice_copy(&self.full)
    }

    /// How many more records it can take as it is.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.open.len() - self.used
    }

    /// The records from `link` on, among finished chunks.
    #[inline(always)]
    pub fn read<'r>(chunks: &[&'r [Record]], link: u32) -> &'r [Record] {
        &chunks[(link ^ IN_ARENA) as usize / CHUNK][link as usize % CHUNK..]
    }

    /// The records from `link` on.
    pub fn from(&self, link: u32) -> &[Record] {
        let chunk = self.full.get((link ^ IN_ARENA) as usize / CHUNK).copied();
        &chunk.unwrap_or(self.open)[link as usize % CHUNK..]
    }
}

impl Store for Chunks<'_> {
    #[inline(always)]
    fn has_room(&self, len: usize) -> bool {
        self.used + len <= self.open.len()
    }

    #[cold]
    fn make_room(&mut self, needed: usize, budget: &mut Budget) -> Result<(), Limit> {
        let most = if self.full.len() < MANY_CHUNKS { USUAL_CHUNK } else { CHUNK };
        let len = (2 * self.open.len()).clamp(64, most).max(needed);
        if self.full.len() + 1 >= CHUNK / 2 {
            return Err(Limit::Memory);
        }
        budget.charge(len * size_of::<Record>())?;
        let fresh = self.bump.try_alloc_slice_fill_copy(len, Record::blank(0, 0));
        let old = std::mem::replace(&mut self.open, fresh.map_err(|_| Limit::Memory)?);
        self.full.push(&old[..self.used]);
        self.used = 0;
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, run: &[Record]) -> u32 {
        let room = &mut self.open[self.used..self.used + run.len()];
        // Most runs are short, and a call to copy them would cost more than the copying.
        match run.len() {
            1 => room[0] = run[0],
            2 => room[..2].copy_from_slice(&run[..2]),
            3 => room[..3].copy_from_slice(&run[..3]),
            _ => room.copy_from_slice(run),
        }
        let link = self.full.len() * CHUNK + self.used;
        self.used += run.len();
        link as u32 | IN_ARENA
    }
}

/// Builds a tree bottom-up, as a shift-reduce parser does: push children, then close their rule.
pub(crate) struct Assembler<'g, S> {
    grammar: &'g Grammar,
    shapes: &'g [Shape],
    pub stack: Vec<Record>,
    pub store: S,
    /// No record of the stack below this height has changed since it was last reset.
    pub lowest_closed: usize,
}

impl<'g, S: Store> Assembler<'g, S> {
    pub fn new(grammar: &'g Grammar, shapes: &'g [Shape], store: S) -> Self {
        Self { grammar, shapes, stack: Vec::new(), store, lowest_closed: usize::MAX }
    }

    /// Replaces the stack from `base` on, which matches something, with a node of `rule`.
    #[inline(always)]
    pub fn close(&mut self, rule: RuleId, base: usize, budget: &mut Budget) -> Result<(), Limit> {
        let shape = self.shapes[rule.index()];
        if self.try_close(rule, shape, base) {
            Ok(())
        } else {
            self.close_any(rule, shape, base, budget)
        }
    }

    /// As [`close`](Self::close), if that is simple and needs no more memory. `shape` is the rule's.
    #[inline(always)]
    pub fn try_close(&mut self, rule: RuleId, shape: Shape, base: usize) -> bool {
        if shape == Shape::Transparent {
            return true;
        }
        self.lowest_closed = self.lowest_closed.min(base);
        let children = &mut self.stack[base..];
        let len = children.len();
        if let (Shape::Plain, [only]) = (shape, &mut *children) {
            if let Some(holder) = only.held_by(rule) {
                *only = holder;
                return true;
            }
            return self.store.has_room(1) && only.try_close(rule, self.store.store(&[*only]), 1);
        }
        if shape == Shape::Hiding || len >= MANY || !self.store.has_room(len) {
            return false;
        }
        if shape == Shape::Nullable {
            place_nulls(children);
        }
        let mut node = Record::blank(children[0].start, children[len - 1].end);
        node.try_close(rule, self.store.store(children), len);
        children[0] = node;
        self.stack.truncate(base + 1);
        true
    }

    #[inline(never)]
    fn close_any(
        &mut self,
        rule: RuleId,
        shape: Shape,
        base: usize,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let children = &mut self.stack[base..];
        if matches!(shape, Shape::Nullable | Shape::Hiding) {
            place_nulls(children);
        }
        let mut node = Record::blank(children[0].start, children[children.len() - 1].end);
        let shown = match shape {
            Shape::Hiding => move_hidden(&self.grammar[rule], children),
            _ => children.len(),
        };
        let mut store = |run: &[Record]| {
            if !self.store.has_room(run.len()) {
                self.store.make_room(run.len(), budget)?;
            }
            Ok(self.store.store(run))
        };
        let link = store(children)?;
        if !node.try_close(rule, link, shown) {
            node.link = store(&[Record::header(link, shown)])?;
        }
        children[0] = node;
        self.stack.truncate(base + 1);
        Ok(())
    }
}

/// The node of `rule` over the children that lie in this range of `records`.
pub(crate) fn finish_run(
    rule: &Rule,
    records: &mut Vec<Record>,
    (first, last): (u32, u32),
) -> Record {
    let children = &mut records[first as usize..last as usize];
    place_nulls(children);
    let mut node = Record::blank(children[0].start, children[children.len() - 1].end);
    let shown = move_hidden(rule, children);
    if !node.try_close(rule.id(), first, shown) {
        node.link = records.len() as u32;
        records.push(Record::header(first, shown));
    }
    node
}

/// Puts each nulled child where the child before it ends, or else where the first token starts.
#[inline]
fn place_nulls(children: &mut [Record]) {
    let first = children.iter().find(|child| child.kind() != Kind::Nulled);
    let mut end = first.unwrap_or(&children[0]).start;
    for child in children.iter_mut() {
        if child.kind() == Kind::Nulled {
            (child.start, child.end) = (end, end);
        }
        end = child.end;
    }
}

/// Moves hidden children to the back, and returns how many show.
fn move_hidden(rule: &Rule, children: &mut [Record]) -> usize {
    let mut shown = children.len();
    for (index, _) in rule.slots().iter().enumerate().rev().filter(|(_, slot)| slot.is_hidden()) {
        children[index..shown].rotate_left(1);
        shown -= 1;
    }
    shown
}
