//! Flat storage that several stages share.

use std::{
    hash::{BuildHasher, Hash},
    ops::Index,
};

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};

/// The absent id.
pub(crate) const NONE: u32 = u32::MAX;

/// A list of lists in one allocation, indexed by key.
#[derive(Clone, Debug)]
pub(crate) struct Buckets<T> {
    bounds: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy> Buckets<T> {
    /// Groups `pairs` by their keys, which are below `keys`. Each bucket keeps their order.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut bounds = vec![0_u32; keys + 2];
        pairs.clone().for_each(|(key, _)| bounds[key as usize + 2] += 1);
        for key in 2..bounds.len() {
            bounds[key] += bounds[key - 1];
        }
        let filler = pairs.clone().next().map(|(_, value)| value);
        let mut values = filler.map_or(Vec::new(), |value| vec![value; bounds[keys + 1] as usize]);
        pairs.for_each(|(key, value)| {
            let next = &mut bounds[key as usize + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        Self { bounds, values }
    }
}

impl<T> Index<u32> for Buckets<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: u32) -> &[T] {
        &self.values[self.bounds[key as usize] as usize..self.bounds[key as usize + 1] as usize]
    }
}

/// Gives each distinct slice a number, from 0 in the order of first sight.
#[derive(Clone, Debug)]
pub(crate) struct Interner<T> {
    slices: Buckets<T>,
    ids: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        let slices = Buckets { bounds: vec![0], values: Vec::new() };
        Self { slices, ids: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl<T: Copy + Eq + Hash> Interner<T> {
    #[inline]
    pub fn find(&self, slice: &[T]) -> Option<u32> {
        self.ids.find(self.hasher.hash_one(slice), |&id| self.slices[id] == *slice).copied()
    }

    /// The slice's number, and whether it is new.
    #[inline]
    pub fn intern(&mut self, slice: &[T]) -> (u32, bool) {
        let Self { slices, ids, hasher } = self;
        let same = |&id: &u32| slices[id] == *slice;
        match ids.entry(hasher.hash_one(slice), same, |&id| hasher.hash_one(&slices[id])) {
            Entry::Occupied(entry) => (*entry.get(), false),
            Entry::Vacant(entry) => {
                let id = slices.bounds.len() as u32 - 1;
                entry.insert(id);
                slices.values.extend_from_slice(slice);
                slices.bounds.push(slices.values.len() as u32);
                (id, true)
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.slices.values[..]) + 12 * self.slices.bounds.len()
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: u32) -> &[T] {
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
pub(crate) fn reach<I: IntoIterator<Item = u32>>(
    len: usize,
    seeds: impl IntoIterator<Item = u32>,
    mut edges: impl FnMut(u32) -> I,
) -> Vec<bool> {
    let mut marked = vec![false; len];
    let mut stack: Vec<u32> = seeds.into_iter().collect();
    while let Some(at) = stack.pop() {
        if !std::mem::replace(&mut marked[at as usize], true) {
            stack.extend(edges(at));
        }
    }
    marked
}
