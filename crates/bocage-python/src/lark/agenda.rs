//! The order in which lark comes upon the readings of a node.
//!
//! Between readings of one rule with one priority, lark takes the one that its Earley parser
//! happens to find first. No rule about trees describes that. It follows from the order of lark's
//! items, dead ends included, and can flip with each token. Yet users' programs have come to rely
//! on those trees. So where there is such a tie, this walks the tokens again with bare items in
//! lark's order, and notes which reading arrives when. It builds no forest.
//!
//! The order is this. An Earley set is a stack, whose newest item is handled first. Rules are
//! predicted breadth first, through their first symbols. Items that wait for one symbol advance in
//! the order in which they were added. Tokens that end together arrive in the order of their
//! starts. An ignored stretch carries the items that wait for a token over it.
//!
//! Lark's exceptions list the items that waited for a token, so they come from here too.

use std::{collections::BTreeMap, ops::Range};

use hashbrown::{HashMap, hash_map::Entry};

use super::{lexer::Lattice, rules::Rules};
use crate::interrupt::{Interrupted, Pace};

/// Tells the readings of one rule over one span apart, by their last child.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Arrival {
    split: u32,
    start: u32,
}

impl Arrival {
    /// The child before the last ends at `split`. The last starts at `start`, after anything ignored.
    pub fn new(split: usize, start: usize) -> Self {
        // The feed has refused any position that is too large.
        Self { split: split as u32, start: start as u32 }
    }
}

/// The rule, dot and origin of an item.
type Key = (u32, u32, u32);

fn key(rule: usize, dot: usize, origin: usize) -> Key {
    (rule as u32, dot as u32, origin as u32)
}

/// What is kept of one position.
struct Set {
    /// Its part of [`Agenda::waiting`].
    waiting: Range<usize>,
    /// Its part of [`Agenda::latest`].
    latest: Range<usize>,
}

#[derive(Clone, Copy)]
struct Item {
    rule: usize,
    dot: usize,
    origin: usize,
    /// Where the symbols before its dot end.
    end: usize,
}

/// An item on its way to a later position.
enum Moving {
    /// Over a token that starts here.
    Scanned(Item, usize),
    Carried(Item),
}

pub struct Agenda<'a> {
    rules: &'a Rules,
    position: usize,
    /// The items here that are still to be handled.
    stack: Vec<Item>,
    /// The place in `latest` of each item here that is not a prediction made here.
    seen: HashMap<Key, usize>,
    /// The items here that wait for a terminal, each after that terminal.
    scanning: Vec<(usize, Item)>,
    /// The complete items of the start symbol here, which may be followed by what is ignored.
    finished: Vec<Item>,
    /// The items that wait for a nonterminal, each after that symbol. Those of one position lie
    /// together, and once it has been left they are sorted by the symbol.
    waiting: Vec<(usize, Item)>,
    /// Where the items of this position start in `waiting`.
    first_waiting: usize,
    /// The positions that have been handled.
    sets: HashMap<usize, Set>,
    /// For each symbol, the last position at which it was predicted.
    predicted: Vec<Option<usize>>,
    /// For each symbol, the last position at which it matched nothing.
    nulled: Vec<Option<usize>>,
    moving: BTreeMap<usize, Vec<Moving>>,
    /// Each item that is no prediction, with the length that `arrivals` had after its latest.
    latest: Vec<(Key, u32)>,
    /// Each arrival, with that length after the one before it at the same item, or else 0.
    arrivals: Vec<(Arrival, u32)>,
    /// The symbols that are being predicted.
    queue: Vec<usize>,
    pace: Pace,
}

impl<'a> Agenda<'a> {
    /// Goes through the tokens until no item is left.
    pub fn run(rules: &'a Rules, lattice: &Lattice) -> Result<Self, Interrupted> {
        // Growing the lists would be much of the work on a short input.
        let room = lattice.tokens.len();
        let mut agenda = Self {
            rules,
            position: 0,
            stack: Vec::new(),
            seen: HashMap::new(),
            scanning: Vec::new(),
            finished: Vec::new(),
            waiting: Vec::with_capacity(4 * room),
            first_waiting: 0,
            sets: HashMap::with_capacity(room),
            predicted: vec![None; rules.alternatives.len()],
            nulled: vec![None; rules.alternatives.len()],
            moving: BTreeMap::new(),
            latest: Vec::with_capacity(4 * room),
            arrivals: Vec::with_capacity(8 * room),
            queue: Vec::new(),
            pace: Pace::default(),
        };
        agenda.walk(lattice)?;
        Ok(agenda)
    }

    /// The readings of the first `dot` symbols of a rule over `span`, each with its turn, from the
    /// last to arrive to the first. Some may arrive more than once.
    pub fn arrivals(
        &self,
        rule: usize,
        dot: usize,
        span: Range<usize>,
    ) -> impl Iterator<Item = (Arrival, usize)> {
        let items =
            self.sets.get(&span.end).map_or(&[][..], |set| &self.latest[set.latest.clone()]);
        let item = items.iter().find(|item| item.0 == key(rule, dot, span.start));
        let mut length = item.map_or(0, |item| item.1 as usize);
        std::iter::from_fn(move || {
            let turn = length.checked_sub(1)?;
            let (arrival, earlier) = self.arrivals[turn];
            length = earlier as usize;
            Some((arrival, turn))
        })
    }

    /// Where the last token of the sentence ends, in the first parse to reach the end of the text.
    pub fn sentence_end(&self) -> Option<usize> {
        self.finished.iter().find(|item| item.origin == 0).map(|item| item.end)
    }

    /// The rule, dot and origin of each item that waits for a token where the parse got stuck.
    pub fn last_items(&self) -> Vec<(usize, usize, usize)> {
        self.scanning.iter().map(|(_, item)| (item.rule, item.dot, item.origin)).collect()
    }

    fn walk(&mut self, lattice: &Lattice) -> Result<(), Interrupted> {
        let mut tokens: Vec<_> =
            lattice.tokens.iter().map(|token| (token.start, token.terminal, token.to)).collect();
        tokens.sort_unstable();
        tokens.dedup();
        let mut skips = lattice.skips.clone();
        skips.sort_unstable_by_key(|skip| (skip.start, skip.end));
        skips.dedup();

        self.predict(self.rules.start);
        loop {
            while let Some(item) = self.stack.pop() {
                self.handle(item)?;
            }
            self.close_set();
            self.send(&tokens, &skips);
            let Some((position, moving)) = self.moving.pop_first() else { return Ok(()) };
            self.move_to(position);
            for item in moving {
                self.pace.step()?;
                match item {
                    Moving::Scanned(item, start) => self.advance(item, start),
                    Moving::Carried(item) => _ = self.add(item),
                }
            }
        }
    }

    fn next_symbol(&self, item: Item) -> Option<usize> {
        self.rules.rules[item.rule].expansion.get(item.dot).copied()
    }

    /// Adds `item` unless it is here already, and returns its place in `latest`.
    fn add(&mut self, item: Item) -> usize {
        let key = key(item.rule, item.dot, item.origin);
        match self.seen.entry(key) {
            Entry::Occupied(place) => *place.get(),
            Entry::Vacant(place) => {
                let place = *place.insert(self.latest.len());
                self.latest.push((key, 0));
                self.add_new(item);
                place
            }
        }
    }

    fn add_new(&mut self, item: Item) {
        match self.next_symbol(item) {
            Some(symbol) if self.rules.is_terminal(symbol) => {
                return self.scanning.push((symbol, item));
            }
            Some(symbol) => self.waiting.push((symbol, item)),
            None if self.rules.rules[item.rule].origin == self.rules.start => {
                self.finished.push(item)
            }
            None => {}
        }
        self.stack.push(item);
    }

    /// Moves the dot of `item` over a child that runs from `start` to here.
    fn advance(&mut self, item: Item, start: usize) {
        let place = self.add(Item { dot: item.dot + 1, end: self.position, ..item });
        let (_, length) = &mut self.latest[place];
        self.arrivals.push((Arrival::new(item.end, start), *length));
        *length = self.arrivals.len() as u32;
    }

    fn predict(&mut self, symbol: usize) {
        let here = Some(self.position);
        if std::mem::replace(&mut self.predicted[symbol], here) == here {
            return;
        }
        self.queue.clear();
        self.queue.push(symbol);
        let mut next = 0;
        while let Some(&symbol) = self.queue.get(next) {
            next += 1;
            for &rule in &self.rules.alternatives[symbol] {
                let item = Item { rule, dot: 0, origin: self.position, end: self.position };
                self.add_new(item);
                if let Some(first) = self.next_symbol(item)
                    && std::mem::replace(&mut self.predicted[first], here) != here
                {
                    self.queue.push(first);
                }
            }
        }
    }

    fn handle(&mut self, item: Item) -> Result<(), Interrupted> {
        if let Some(symbol) = self.next_symbol(item) {
            self.predict(symbol);
            if self.nulled[symbol] == Some(self.position) {
                self.advance(item, self.position);
            }
            return Ok(());
        }
        let symbol = self.rules.rules[item.rule].origin;
        let candidates = if item.origin == self.position {
            self.nulled[symbol] = Some(self.position);
            self.first_waiting..self.waiting.len()
        } else {
            let set = self.sets[&item.origin].waiting.clone();
            let items = &self.waiting[set.clone()];
            let before = items.partition_point(|&(other, _)| other < symbol);
            set.start + before..set.start + items.partition_point(|&(other, _)| other <= symbol)
        };
        for index in candidates {
            self.pace.step()?;
            let (awaited, parent) = self.waiting[index];
            if awaited == symbol {
                self.advance(parent, item.origin);
            }
        }
        Ok(())
    }

    /// Sends the items that wait for a token over the tokens and skips that start here.
    fn send(&mut self, tokens: &[(usize, usize, usize)], skips: &[Range<usize>]) {
        let here = self.position;
        let tokens = &tokens[tokens.partition_point(|token| token.0 < here)..];
        let tokens = &tokens[..tokens.partition_point(|token| token.0 == here)];
        for &(terminal, item) in &self.scanning {
            let own = &tokens[tokens.partition_point(|token| token.1 < terminal)..];
            for &(_, _, end) in own.iter().take_while(|token| token.1 == terminal) {
                self.moving.entry(end).or_default().push(Moving::Scanned(item, here));
            }
        }
        let skips = &skips[skips.partition_point(|skip| skip.start < here)..];
        for skip in skips.iter().take_while(|skip| skip.start == here) {
            let items = self.scanning.iter().map(|(_, item)| item).chain(&self.finished);
            self.moving.entry(skip.end).or_default().extend(items.copied().map(Moving::Carried));
        }
    }

    fn close_set(&mut self) {
        self.waiting[self.first_waiting..].sort_by_key(|&(symbol, _)| symbol);
        let waiting = self.first_waiting..self.waiting.len();
        let latest = self.latest.len() - self.seen.len()..self.latest.len();
        self.sets.insert(self.position, Set { waiting, latest });
    }

    fn move_to(&mut self, position: usize) {
        self.first_waiting = self.waiting.len();
        self.position = position;
        self.seen.clear();
        self.scanning.clear();
        self.finished.clear();
    }
}
