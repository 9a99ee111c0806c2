//! The mutable side of a parser: tables that fill as they are used, and buffers.

use super::ShortNames;
use crate::{
    engines::{
        earley::{Chart, EarleyCache, Progress},
        lr::Automaton,
        sets::Sets,
    },
    forest::GraphBuf,
    scan::ScanCache,
    store::{arena::Buffers, lattice::ListedToken},
};

/// A table or buffer larger than this is not kept for the next parse.
pub(super) const KEPT_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(crate) struct Scratch {
    pub scan: ScanCache,
    pub(super) automata: Automata,
    pub earley: Workspace,
    /// For feeds, over [`Engine::earley_cfg`](super::Engine::earley_cfg).
    pub sets: Sets,
    /// For the attempts of `find`, over the grammar with calls.
    pub call_sets: Sets,
    /// For the tokens of the user's own lexer. It is emptied before each use.
    pub list: Vec<ListedToken>,
    pub names: ShortNames,
}

/// One for each of the [`Rules`](super::by_lr::Rules), once it has been needed.
pub(super) type Automata = [Option<Automaton>; 2];

/// What the Earley recognizer and the filters work in.
#[derive(Default)]
pub(crate) struct Workspace {
    pub cache: EarleyCache,
    pub buffers: Buffers,
    pub progress: Progress,
}

impl Scratch {
    /// What earlier parses have left in it.
    pub(super) fn bytes(&self) -> usize {
        let Self { scan, automata, earley, sets, call_sets, list, names: _ } = self;
        let automata: usize = automata.iter().flatten().map(Automaton::bytes).sum();
        scan.bytes()
            + automata
            + sets.bytes()
            + call_sets.bytes()
            + earley.cache.bytes()
            + earley.buffers.bytes()
            + list.capacity() * size_of::<ListedToken>()
    }

    pub(super) fn trim(&mut self) {
        fn trim<T: Default>(part: &mut T, bytes: fn(&T) -> usize) {
            if bytes(part) > KEPT_BYTES {
                *part = T::default();
            }
        }
        let Self { scan, automata, earley, sets, call_sets, list, names: _ } = self;
        trim(scan, ScanCache::bytes);
        for automaton in automata {
            automaton.take_if(|automaton| automaton.bytes() > KEPT_BYTES);
        }
        trim(list, |list| list.capacity() * size_of::<ListedToken>());
        trim(sets, Sets::bytes);
        trim(call_sets, Sets::bytes);
        trim(&mut earley.cache, EarleyCache::bytes);
        trim(&mut earley.buffers.chart, Chart::bytes);
        trim(&mut earley.buffers.graph, GraphBuf::bytes);
    }
}
