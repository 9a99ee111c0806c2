//! The mutable side of a parser: tables that fill as they are used, and buffers.

use super::ShortNames;
use crate::{
    base::tuning::KEPT_BYTES,
    engines::{
        lr::Automaton,
        sets::{Lore, Sets},
    },
    scan::ScanCache,
    store::lattice::ListedToken,
};

#[derive(Default)]
pub(crate) struct Scratch {
    pub scan: ScanCache,
    pub(super) automata: Automata,
    /// For feeds, over the general parser's grammar.
    pub sets: Sets,
    /// For the attempts of `find`, over the grammar with calls.
    pub call_sets: Sets,
    /// For the tokens of the user's own lexer. It is emptied before each use.
    pub list: Vec<ListedToken>,
    pub names: ShortNames,
}

/// What the engines have worked out about the grammar.
#[derive(Default)]
pub(super) struct Automata {
    /// One for each of the [`Rules`](super::by_lr::Rules), once it has been needed.
    pub lr: [Option<Automaton>; 3],
    /// For the futures over the general parser's grammar.
    pub backward: Lore,
}

impl Scratch {
    /// What earlier parses have left in it.
    pub fn bytes(&self) -> usize {
        let Self { scan, automata, sets, call_sets, list, names: _ } = self;
        let lr: usize = automata.lr.iter().flatten().map(Automaton::bytes).sum();
        let list = list.capacity() * size_of::<ListedToken>();
        scan.bytes() + lr + automata.backward.bytes() + sets.bytes() + call_sets.bytes() + list
    }

    pub(super) fn trim(&mut self) {
        fn trim<T: Default>(part: &mut T, bytes: fn(&T) -> usize) {
            if bytes(part) > KEPT_BYTES {
                *part = T::default();
            }
        }
        let Self { scan, automata, sets, call_sets, list, names: _ } = self;
        trim(scan, ScanCache::bytes);
        trim(&mut automata.backward, Lore::bytes);
        for automaton in &mut automata.lr {
            automaton.take_if(|automaton| automaton.bytes() > KEPT_BYTES);
        }
        trim(list, |list| list.capacity() * size_of::<ListedToken>());
        trim(sets, Sets::bytes);
        trim(call_sets, Sets::bytes);
    }
}
