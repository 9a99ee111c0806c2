//! Puts the further branches of each node side by side.
//!
//! In a very ambiguous set, the nodes gain their branches in turns. A later walk along those of one
//! node would then miss the cache at every step, so they are sorted while the set is still in it.

use crate::{
    base::{
        ids::CfgDot,
        limits::{Budget, Limit},
    },
    store::links::{Further, FurtherId, Links, LinksMark},
};

/// The lists that it works in.
#[derive(Debug, Default)]
pub(super) struct Gatherer {
    /// The branches as they were made. Each leads to an earlier one.
    unsorted: Vec<Further<CfgDot>>,
    /// For each: at first how long the chain from it is, and then its new place.
    numbers: Vec<u32>,
}

impl Gatherer {
    /// Sorts the further branches made since `mark`, all of which belong to nodes made since. Each
    /// node's keep their order. No chain is walked, as each step would have to wait for the last.
    #[inline(never)]
    pub fn gather(
        &mut self,
        links: &mut Links<CfgDot>,
        mark: LinksMark,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let Self { unsorted, numbers } = self;
        let sorted = &mut links.further.raw[mark.further..];
        let index = |id: FurtherId| id.index() - mark.further;
        let id = |place: u32| FurtherId::new(mark.further + place as usize);
        unsorted.clear();
        numbers.clear();
        budget.reserve(unsorted, sorted.len())?;
        budget.reserve(numbers, sorted.len())?;
        unsorted.extend_from_slice(sorted);
        for further in &*unsorted {
            numbers.push(1 + further.next.map_or(0, |next| numbers[index(next)]));
        }

        let mut taken = 0;
        for head in links.nodes.raw[mark.nodes..].iter_mut().filter_map(|node| node.next.as_mut()) {
            let length = std::mem::replace(&mut numbers[index(*head)], taken);
            *head = id(taken);
            taken += length;
        }
        for (at, &Further { branch, next }) in unsorted.iter().enumerate().rev() {
            let place = numbers[at];
            if let Some(next) = next {
                numbers[index(next)] = place + 1;
            }
            sorted[place as usize] = Further { branch, next: next.map(|_| id(place + 1)) };
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.unsorted.capacity() * size_of::<Further<CfgDot>>()
            + self.numbers.capacity() * size_of::<u32>()
    }
}
