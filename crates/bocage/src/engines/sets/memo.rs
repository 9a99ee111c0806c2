//! What has been worked out for a set and some key.

use std::hash::Hash;

use hashbrown::HashMap;

use super::NamedSet;
use crate::base::ids::IdVec;

/// Under a large grammar most sets are asked about once, and soon after they were made. So the first
/// answer for each lies in a list, which is read and written in order, and only the others are hashed.
#[derive(Debug)]
pub(super) struct Memo<K, V> {
    first: IdVec<NamedSet, Option<(K, V)>>,
    others: HashMap<(NamedSet, K), V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self { first: IdVec::new(), others: HashMap::new() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> Memo<K, V> {
    /// With room for so many sets.
    pub fn with_capacity(sets: usize) -> Self {
        Self { first: IdVec::with_capacity(sets), others: HashMap::with_capacity(sets / 4) }
    }

    #[inline(always)]
    pub fn get(&self, set: NamedSet, key: K) -> Option<V> {
        let (first_key, value) = (*self.first.get(set)?)?;
        if first_key == key { Some(value) } else { self.others.get(&(set, key)).copied() }
    }

    /// It must have no answer for them yet.
    #[inline]
    pub fn insert(&mut self, set: NamedSet, key: K, value: V) {
        if self.first.len() <= set.index() {
            self.first.resize((set.index() + 1).next_multiple_of(32), None);
        }
        match &mut self.first[set] {
            vacant @ None => *vacant = Some((key, value)),
            Some(_) => _ = self.others.insert((set, key), value),
        }
    }
}
