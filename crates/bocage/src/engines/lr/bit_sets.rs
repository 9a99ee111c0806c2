//! The distinct sets of terminals that an automaton's states have.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::lookahead::Bits;
use crate::base::ids::{CfgSymbol, id_types};

id_types! {
    /// A set of terminals.
    pub(super) struct BitsId;
}

/// All its sets have one length, so a terminal is found in one with a single load.
#[derive(Debug)]
pub(super) struct BitSets {
    words: Vec<u64>,
    width: usize,
    ids: HashTable<BitsId>,
    hasher: DefaultHashBuilder,
}

impl BitSets {
    /// For sets of `width` words.
    pub fn new(width: usize) -> Self {
        Self {
            words: Vec::new(),
            width,
            ids: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    #[inline(always)]
    pub fn has(&self, id: BitsId, terminal: CfgSymbol) -> bool {
        self.words[id.index() * self.width + terminal.index() / 64] >> (terminal.index() % 64) & 1
            != 0
    }

    #[inline]
    pub fn get(&self, id: BitsId) -> &Bits {
        &self.words[id.index() * self.width..][..self.width]
    }

    /// The set's id, and the bytes that adding it took.
    pub fn intern(&mut self, bits: &Bits) -> (BitsId, usize) {
        let hash = self.hasher.hash_one(bits);
        if let Some(&id) = self.ids.find(hash, |&id| self.get(id) == bits) {
            return (id, 0);
        }
        let id = BitsId::new(self.ids.len());
        self.words.extend(bits);
        let Self { words, width, ids, hasher } = self;
        ids.insert_unique(hash, id, |id| hasher.hash_one(&words[id.index() * *width..][..*width]));
        (id, size_of_val(bits) + 16)
    }
}
