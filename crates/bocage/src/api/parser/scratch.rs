//! The mutable side of a parser: tables that fill as they are used, and buffers.

use super::ShortNames;
use crate::{
    base::tuning::KEPT_BYTES,
    engines::{lr::Automaton, sets::Sets},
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

/// One for each of the [`Rules`](super::by_lr::Rules), once it has been needed.
pub(super) type Automata = [Option<Automaton>; 3];

impl Scratch {
    /// What earlier parses have left in it.
    pub fn bytes(&self) -> usize {
        let Self { scan, automata, sets, call_sets, list, names: _ } = self;
        let automata: usize = automata.iter().flatten().map(Automaton::bytes).sum();
        let list = list.capacity() * size_of::<ListedToken>();
        scan.bytes() + automata + sets.bytes() + call_sets.bytes() + list
    }

    pub(super) fn trim(&mut self) {
        fn trim<T: Default>(part: &mut T, bytes: fn(&T) -> usize) {
            if bytes(part) > KEPT_BYTES {
                *part = T::default();
            }
        }
        let Self { scan, automata, sets, call_sets, list, names: _ } = self;
        trim(scan, ScanCache::bytes);
        for automaton in automata {
            automaton.take_if(|automaton| automaton.bytes() > KEPT_BYTES);
        }
        trim(list, |list| list.capacity() * size_of::<ListedToken>());
        trim(sets, Sets::bytes);
        trim(call_sets, Sets::bytes);
    }
}
