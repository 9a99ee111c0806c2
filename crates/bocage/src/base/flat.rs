//! Flat storage that several stages share.

use std::{
    hash::{BuildHasher, Hash},
    marker::PhantomData,
    ops::Index,
};

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};

use crate::base::ids::{self, Id, IdVec};

/// A list of lists in one allocation, indexed by `K`.
#[derive(Clone, Debug)]
pub(crate) struct Buckets<K, T> {
    /// Bucket `k` lies from `bounds[k]` to `bounds[k + 1]`.
    bounds: Vec<u32>,
    values: Vec<T>,
    key: PhantomData<K>,
}

impl<K: Id, T: Copy> Buckets<K, T> {
    /// Groups `pairs` by their keys, whose indexes are below `keys`. Each bucket keeps their order.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self {
        // A counting sort. Sizes are summed one place too far right, so that `bounds[k + 1]` is
        // where bucket `k` starts. Filling the bucket moves that to where it ends.
        let mut bounds = vec![0_u32; keys + 2];
        pairs.clone().for_each(|(key, _)| bounds[key.index() + 2] += 1);
        for key in 2..bounds.len() {
            bounds[key] += bounds[key - 1];
        }
        let mut values = match pairs.clone().next() {
            Some((_, filler)) => vec![filler; bounds[keys + 1] as usize],
            None => Vec::new(),
        };
        pairs.for_each(|(key, value)| {
            let next = &mut bounds[key.index() + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        Self { bounds, values, key: PhantomData }
    }

    pub fn sort_each_by_key<S: Ord>(&mut self, key: impl Fn(&T) -> S) {
        for bounds in self.bounds.windows(2) {
            self.values[bounds[0] as usize..bounds[1] as usize].sort_unstable_by_key(&key);
        }
    }

    /// All its buckets, end to end.
    pub fn values(&self) -> &[T] {
        &self.values
    }
}

impl<K: Id, T> Index<K> for Buckets<K, T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: K) -> &[T] {
        let bounds = &self.bounds[key.index()..key.index() + 2];
        &self.values[bounds[0] as usize..bounds[1] as usize]
    }
}

/// Gives each distinct slice an id, in the order of first sight.
#[derive(Clone, Debug)]
pub(crate) struct Interner<I, T> {
    slices: Buckets<I, T>,
    /// Each id with the hash of its slice, so that growing the table reads no slice again.
    ids: HashTable<(I, u32)>,
    hasher: DefaultHashBuilder,
}

/// The table takes some bits from either end of a hash.
#[inline(always)]
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<I, T> Default for Interner<I, T> {
    fn default() -> Self {
        let slices = Buckets { bounds: vec![0], values: Vec::new(), key: PhantomData };
        Self { slices, ids: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl<I: Id, T: Copy + Eq + Hash> Interner<I, T> {
    /// With room for so many slices, which have so many values in all.
    pub fn with_capacity(slices: usize, values: usize) -> Self {
        let mut interner = Self { ids: HashTable::with_capacity(slices), ..Self::default() };
        interner.slices.bounds.reserve(slices);
        interner.slices.values.reserve(values);
        interner
    }

    #[inline]
    pub fn find(&self, slice: &[T]) -> Option<I> {
        let hash = self.hasher.hash_one(slice) as u32;
        let same = |&(id, own): &(I, u32)| own == hash && self.slices[id] == *slice;
        self.ids.find(widened(hash), same).map(|&(id, _)| id)
    }

    /// The slice's id, and whether it is new.
    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> (I, bool) {
        let Self { slices, ids, hasher } = self;
        let hash = hasher.hash_one(slice) as u32;
        let same = |&(id, own): &(I, u32)| own == hash && slices[id] == *slice;
        match ids.entry(widened(hash), same, |&(_, own)| widened(own)) {
            Entry::Occupied(entry) => (entry.get().0, false),
            Entry::Vacant(entry) => {
                let id = I::new(slices.bounds.len() - 1);
                entry.insert((id, hash));
                slices.values.extend_from_slice(slice);
                slices.bounds.push(slices.values.len() as u32);
                (id, true)
            }
        }
    }

    /// All its slices, end to end.
    pub fn values(&self) -> &[T] {
        &self.slices.values
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slices.values[..]) + 16 * self.slices.bounds.len()
    }
}

impl<I: Id, T> Index<I> for Interner<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.slices[id]
    }
}

/// The run of `sorted` whose key is `wanted`.
#[inline]
pub(crate) fn run_of<T, K: Ord>(sorted: &[T], wanted: K, key: impl Fn(&T) -> K) -> &[T] {
    let rest = &sorted[sorted.partition_point(|value| key(value) < wanted)..];
    &rest[..rest.iter().take_while(|value| key(value) == wanted).count()]
}

/// Marks everything that `edges` lead to from `seeds`, the seeds included.
pub(crate) fn reach<I: Id, E: IntoIterator<Item = I>>(
    len: usize,
    seeds: impl IntoIterator<Item = I>,
    mut edges: impl FnMut(I) -> E,
) -> IdVec<I, bool> {
    let mut marked: IdVec<I, bool> = ids::filled(false, len);
    let mut stack: Vec<I> = seeds.into_iter().collect();
    while let Some(at) = stack.pop() {
        if !marked.raw[at.index()] {
            marked.raw[at.index()] = true;
            stack.extend(edges(at));
        }
    }
    marked
}
