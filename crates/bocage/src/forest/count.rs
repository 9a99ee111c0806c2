//! Counts trees without listing them.

use std::{fmt, str::FromStr};

use num_bigint::BigUint;

use super::Graph;
use crate::base::ids::{IdVec, VertexId};

/// A number of trees, of any size.
///
/// It compares with `u64`, converts from one, and reads and displays in decimal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeCount(pub(crate) BigUint);

impl TreeCount {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// Its digits in base 256, least significant first, for a big-integer type of your choice.
    pub fn to_bytes_le(&self) -> Vec<u8> {
        self.0.to_bytes_le()
    }
}

impl From<u64> for TreeCount {
    fn from(count: u64) -> Self {
        Self(count.into())
    }
}

impl From<&TreeCount> for TreeCount {
    fn from(count: &TreeCount) -> Self {
        count.clone()
    }
}

impl PartialEq<u64> for TreeCount {
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl PartialOrd<u64> for TreeCount {
    fn partial_cmp(&self, other: &u64) -> Option<std::cmp::Ordering> {
        Some(self.to_u64().map_or(std::cmp::Ordering::Greater, |count| count.cmp(other)))
    }
}

impl FromStr for TreeCount {
    type Err = std::num::ParseIntError;

    fn from_str(digits: &str) -> Result<Self, Self::Err> {
        match digits.parse() {
            Ok(count) => Ok(Self(count)),
            Err(_) => digits.parse::<u64>().map(Self::from),
        }
    }
}

impl fmt::Display for TreeCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for TreeCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl Graph<'_> {
    /// The number of trees.
    pub fn count(&self) -> BigUint {
        // Along a list of n ambiguous items the counts have n digits, so keeping them all would
        // take quadratic memory. Each is dropped after its last use.
        let mut last_use: IdVec<VertexId, VertexId> = self.ids().collect();
        for vertex in self.ids() {
            self.of(vertex).iter().flat_map(|b| b.below()).for_each(|id| last_use[id] = vertex);
        }
        let mut counts = Counts(IdVec::with_capacity(self.vertices.len()));
        for vertex in self.ids() {
            counts.push_next(self);
            for below in self.of(vertex).iter().flat_map(|branch| branch.below()) {
                if last_use[below] == vertex {
                    counts.0[below] = Count::Small(0);
                }
            }
        }
        counts.0.pop().map_or(BigUint::from(1_u8), |count| count.to_big())
    }
}

/// Multiplying in pairs keeps the numbers of a size, which is far quicker when there are many.
pub(crate) fn product(mut factors: Vec<BigUint>) -> BigUint {
    while factors.len() > 1 {
        factors = factors.chunks(2).map(|pair| pair.iter().product()).collect();
    }
    factors.pop().unwrap_or(BigUint::from(1_u8))
}

#[derive(Clone, Debug)]
enum Count {
    Small(u64),
    Big(Box<BigUint>),
}

impl Count {
    fn to_big(&self) -> BigUint {
        match self {
            Self::Small(count) => (*count).into(),
            Self::Big(count) => (**count).clone(),
        }
    }
}

/// The number of trees below each vertex.
#[derive(Debug)]
pub(crate) struct Counts(IdVec<VertexId, Count>);

impl Counts {
    pub fn new(graph: &Graph) -> Self {
        let mut counts = Self(IdVec::with_capacity(graph.vertices.len()));
        graph.ids().for_each(|_| counts.push_next(graph));
        counts
    }

    /// The count of a vertex, or 1 for what is not one.
    pub fn of(&self, vertex: Option<VertexId>) -> BigUint {
        self.get(vertex).to_big()
    }

    fn get(&self, vertex: Option<VertexId>) -> &Count {
        vertex.and_then(|id| self.0.get(id)).unwrap_or(&Count::Small(1))
    }

    fn push_next(&mut self, graph: &Graph) {
        let (mut small, mut big) = (0_u64, BigUint::ZERO);
        for branch in graph.of(self.0.next_key()) {
            let product = match (self.get(branch.left), self.get(branch.right.as_node())) {
                (&Count::Small(a), &Count::Small(b)) => {
                    if let Some(sum) =
                        a.checked_mul(b).and_then(|product| small.checked_add(product))
                    {
                        small = sum;
                        continue;
                    }
                    BigUint::from(u128::from(a) * u128::from(b))
                }
                (Count::Big(a), &Count::Small(b)) | (&Count::Small(b), Count::Big(a)) => &**a * b,
                (Count::Big(a), Count::Big(b)) => &**a * &**b,
            };
            big = if big == BigUint::ZERO { product } else { big + product };
        }
        let is_small = big == BigUint::ZERO;
        self.0.push(if is_small { Count::Small(small) } else { Count::Big(Box::new(big + small)) });
    }
}
