//! Sums the weights of all walks in a small graph, however often they go round.

use crate::base::{
    limits::{Budget, Limit},
    wide::Wide,
};

/// So many multiplications count as one step of work on cycles.
const PRODUCTS_PER_STEP: usize = 100;

/// Why there is no closure.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unbounded {
    /// The walks from some node back to itself weigh 1 or more, so the sums have no end.
    Diverges,
    Limit(Limit),
}

impl From<Limit> for Unbounded {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// For each pair of nodes, the sum over all walks from one to the other, the empty walk included.
#[derive(Debug)]
pub(crate) struct Closure {
    len: usize,
    sums: Vec<Wide>,
}

impl Closure {
    /// Kleene's elimination. It never subtracts but from 1, so it loses next to no precision. Loops
    /// that come within `margin` of 1 are taken to diverge.
    pub fn new(
        len: usize,
        edges: impl IntoIterator<Item = (usize, usize, Wide)>,
        margin: f64,
        budget: &mut Budget,
    ) -> Result<Self, Unbounded> {
        let mut sums = budget.filled(Wide::ZERO, len * len)?;
        for (from, to, weight) in edges {
            sums[from * len + to] += weight;
        }
        for pivot in 0..len {
            let round = sums[pivot * len + pivot].to_f64();
            if round >= 1.0 - margin {
                return Err(Unbounded::Diverges);
            }
            let rounds = Wide::new(1.0 / (1.0 - round));
            let onward = sums[pivot * len..][..len].iter().copied().enumerate();
            let onward: Vec<_> = onward.filter(|(_, sum)| !sum.is_zero()).collect();
            for row in sums.chunks_exact_mut(len).filter(|row| !row[pivot].is_zero()) {
                budget.tick(onward.len())?;
                budget.spend_on_cycles(onward.len() / PRODUCTS_PER_STEP)?;
                let inward = row[pivot] * rounds;
                for &(to, sum) in &onward {
                    row[to] += inward * sum;
                }
            }
        }
        for node in 0..len {
            sums[node * len + node] += Wide::ONE;
        }
        Ok(Self { len, sums })
    }

    #[inline]
    pub fn get(&self, from: usize, to: usize) -> Wide {
        self.sums[from * self.len + to]
    }

    /// Gives its memory back to the budget that it was made with.
    pub fn release(mut self, budget: &mut Budget) {
        budget.release(&mut self.sums);
    }
}
