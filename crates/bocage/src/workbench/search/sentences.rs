//! Lists a grammar's sentences, as rows of terminals, shortest first.

use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};

use bocage_grammar::{Grammar, Rule, Slot, SymbolId};

pub(super) type Sentence = Vec<SymbolId>;

/// The work allowed has been spent.
pub(super) struct Spent;

/// The length of what matches no text, and the context of what no sentence holds.
const NEVER: usize = usize::MAX;

pub(super) struct Sentences<'a> {
    grammar: &'a Grammar,
    start: SymbolId,
    /// For each symbol, the fewest tokens that it matches.
    shortest: Vec<usize>,
    /// For each symbol, the fewest tokens around it in a sentence. So in the sentences of `n`
    /// tokens it matches at most `n` less these, and longer phrases of it need not be listed yet.
    context: Vec<usize>,
    users: Vec<Vec<SymbolId>>,
    /// For each symbol and length, its phrases.
    phrases: Vec<Vec<BTreeSet<Sentence>>>,
    length: usize,
    work: usize,
}

impl<'a> Sentences<'a> {
    /// Only the terminals that are `available` are used. `work` bounds the tokens ever written.
    pub fn new(
        grammar: &'a Grammar,
        start: SymbolId,
        available: impl Fn(SymbolId) -> bool,
        work: usize,
    ) -> Self {
        let count = grammar.symbols().len();
        let mut users = vec![Vec::new(); count];
        for rule in grammar.rules() {
            rule.slots().iter().for_each(|slot| users[slot.symbol().index()].push(rule.symbol()));
        }
        let shortest = shortest(grammar, available);
        let context = context(grammar, start, &shortest);
        let phrases = vec![Vec::new(); count];
        Self { grammar, start, shortest, context, users, phrases, length: 0, work }
    }

    /// The sentences of no tokens, and with each further call those of one token more.
    pub fn next_length(&mut self) -> Result<&BTreeSet<Sentence>, Spent> {
        let length = self.length;
        self.length += 1;
        self.work = self.work.checked_sub(2 * self.phrases.len()).ok_or(Spent)?;
        // Inner symbols go first, so that few need a second turn.
        let mut pending = BTreeSet::new();
        for symbol in self.grammar.symbols() {
            let index = symbol.id().index();
            let Some(own) = length.checked_sub(self.context[index]) else { continue };
            let is_token = symbol.is_terminal() && own == self.shortest[index];
            self.phrases[index].push(is_token.then(|| vec![symbol.id()]).into_iter().collect());
            pending.insert((self.context[index], symbol.id()));
        }
        while let Some((context, symbol)) = pending.pop_last() {
            let own = length - context;
            let before = self.phrases[symbol.index()][own].len();
            for &rule in self.grammar[symbol].rules() {
                let found = self.expand(&self.grammar[rule], own)?;
                self.phrases[symbol.index()][own].extend(found);
            }
            if self.phrases[symbol.index()][own].len() > before {
                let users =
                    self.users[symbol.index()].iter().map(|&id| (self.context[id.index()], id));
                pending.extend(users.filter(|&(outer, _)| outer <= context));
            }
        }
        Ok(&self.phrases[self.start.index()][length])
    }

    /// The phrases of one rule that have exactly `length` tokens, from those known so far.
    fn expand(&mut self, rule: &Rule, length: usize) -> Result<BTreeSet<Sentence>, Spent> {
        self.work = self.work.checked_sub(1).ok_or(Spent)?;
        let mut rest = least(rule.slots(), &self.shortest);
        if rest > length || (rule.slots().is_empty() && length > 0) {
            return Ok(BTreeSet::new());
        }
        let mut prefixes = BTreeSet::from([Sentence::new()]);
        for (place, slot) in rule.slots().iter().enumerate() {
            let index = slot.symbol().index();
            rest -= self.shortest[index];
            let mut longer = BTreeSet::new();
            for prefix in &prefixes {
                let most = length - rest - prefix.len();
                let fewest = if place + 1 == rule.slots().len() { most } else { 0 };
                let lengths = fewest.max(usize::from(slot.is_nonempty()))..=most;
                for phrase in lengths.filter_map(|n| self.phrases[index].get(n)).flatten() {
                    self.work =
                        self.work.checked_sub(1 + prefix.len() + phrase.len()).ok_or(Spent)?;
                    longer.insert([&prefix[..], phrase].concat());
                }
            }
            prefixes = longer;
        }
        Ok(prefixes)
    }
}

fn least(slots: &[Slot], shortest: &[usize]) -> usize {
    slots.iter().fold(0, |sum, slot| sum.saturating_add(shortest[slot.symbol().index()]))
}

/// Knuth's generalisation of Dijkstra's algorithm.
fn shortest(grammar: &Grammar, available: impl Fn(SymbolId) -> bool) -> Vec<usize> {
    let mut users = vec![Vec::new(); grammar.symbols().len()];
    for rule in grammar.rules() {
        rule.slots().iter().for_each(|slot| users[slot.symbol().index()].push(rule));
    }
    let mut missing: Vec<usize> = grammar.rules().iter().map(|rule| rule.slots().len()).collect();
    let tokens = grammar.symbols().iter().filter(|s| s.is_terminal() && available(s.id()));
    let empty = grammar.rules().iter().filter(|rule| rule.slots().is_empty());
    let seeds = tokens.map(|token| (1, token.id())).chain(empty.map(|rule| (0, rule.symbol())));
    let mut ready: BinaryHeap<_> = seeds.map(Reverse).collect();
    let mut shortest = vec![NEVER; users.len()];
    while let Some(Reverse((length, symbol))) = ready.pop() {
        if length >= shortest[symbol.index()] {
            continue;
        }
        shortest[symbol.index()] = length;
        for rule in &users[symbol.index()] {
            missing[rule.id().index()] -= 1;
            if missing[rule.id().index()] == 0 {
                ready.push(Reverse((least(rule.slots(), &shortest), rule.symbol())));
            }
        }
    }
    shortest
}

fn context(grammar: &Grammar, start: SymbolId, shortest: &[usize]) -> Vec<usize> {
    let mut context = vec![NEVER; shortest.len()];
    let mut ready = BinaryHeap::from([Reverse((0, start))]);
    while let Some(Reverse((around, symbol))) = ready.pop() {
        if around >= context[symbol.index()] {
            continue;
        }
        context[symbol.index()] = around;
        for slots in grammar[symbol].rules().iter().map(|&rule| grammar[rule].slots()) {
            let all = around.saturating_add(least(slots, shortest));
            let inner =
                |slot: &Slot| Reverse((all - shortest[slot.symbol().index()], slot.symbol()));
            ready.extend(slots.iter().filter(|_| all != NEVER).map(inner));
        }
    }
    context
}
