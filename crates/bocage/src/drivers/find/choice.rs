//! Chooses among matches that overlap.

use std::cmp::Ordering;

use super::{Found, search::Search};
use crate::base::error::ParseError;

/// Which matches are given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    /// The leftmost, the longest there, and so on from its end.
    Leftmost,
    /// Each that lies inside no longer one.
    Overlapping,
    /// Of those, the best, then the best that overlaps none taken, and so on.
    Best,
}

/// A match with the duple that it was given.
pub(super) type Rival<'a, R, T> = (Found<'a>, (R, T));

/// Under [`Policy::Best`], it holds back only a *climb*: matches of which each overlaps and beats the
/// one before. A match that overlaps the top of the climb and does not beat it is never taken. For
/// either the top is taken, or a later and better one is that overlaps the top, and so both. Once a
/// match starts after the top has ended, the top is taken, and the climb is settled from there down.
pub(super) struct Choice<'a, R, T> {
    climb: Vec<Rival<'a, R, T>>,
    /// What has been taken and not yet given, the leftmost last.
    taken: Vec<Rival<'a, R, T>>,
    has_ended: bool,
}

impl<'a, R: PartialOrd, T> Choice<'a, R, T> {
    pub fn new() -> Self {
        Self { climb: Vec::new(), taken: Vec::new(), has_ended: false }
    }

    /// The next match under `policy`. After an error there is none.
    pub fn next<E: From<ParseError>>(
        &mut self,
        search: &mut Search<'a>,
        policy: Policy,
        mut judge: impl FnMut(&Found<'a>) -> Result<Option<(R, T)>, E>,
    ) -> Option<Result<Rival<'a, R, T>, E>> {
        while self.taken.is_empty() && !self.has_ended {
            match search.next(&mut judge) {
                Ok(Some(rival)) if policy == Policy::Best => self.enter(rival),
                Ok(Some(rival)) => {
                    if policy == Policy::Leftmost {
                        search.pass_last();
                    }
                    return Some(Ok(rival));
                }
                Ok(None) => {
                    self.has_ended = true;
                    self.settle();
                }
                Err(error) => {
                    self.has_ended = true;
                    return Some(Err(error));
                }
            }
        }
        self.taken.pop().map(Ok)
    }

    fn enter(&mut self, rival: Rival<'a, R, T>) {
        match self.climb.last() {
            Some(top) if top.0.span.end <= rival.0.span.start => self.settle(),
            Some(top) if !beats(&rival, top) => return,
            _ => {}
        }
        self.climb.push(rival);
    }

    fn settle(&mut self) {
        while let Some(rival) = self.climb.pop() {
            if self.taken.last().is_none_or(|next| rival.0.span.end <= next.0.span.start) {
                self.taken.push(rival);
            }
        }
    }
}

/// Whether a match beats one that starts before it: by rank, and then by length.
fn beats<R: PartialOrd, T>(later: &Rival<R, T>, earlier: &Rival<R, T>) -> bool {
    let ((found, (rank, _)), (other, (other_rank, _))) = (later, earlier);
    let by_rank = rank.partial_cmp(other_rank).unwrap_or(Ordering::Equal);
    by_rank.then(found.span.len().cmp(&other.span.len())).is_gt()
}
