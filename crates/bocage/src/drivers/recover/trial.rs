//! Reads on after an edit that is only being tried.

use hashbrown::HashMap;

use super::{Goal, Mender, mender::Edit};
use crate::{
    base::{ids::SetId, limits::Limit},
    engines::{reader::Stop, sets::NamedSet},
    scan::Position,
};

/// A trial is clean once it has read this many tokens past the error.
pub(super) const HORIZON: usize = 16;
/// Long trials are compared once in so many bytes.
const STRIDE: usize = 64;

/// How far the parse would get after a [`Repair`](super::Repair). A trial looks only a few tokens
/// ahead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trial {
    pub(super) tokens: usize,
    pub(super) offset: usize,
    pub(super) position: Position,
    /// Where the last token that it read ends.
    pub(super) end: usize,
    /// Whether it has come to the end of the input, with no error there.
    pub(super) is_finished: bool,
    /// Whether all that is wrong is that the input ends too soon.
    pub(super) is_cut_short: bool,
}

impl Trial {
    /// How many tokens it read past the error.
    pub fn tokens(&self) -> usize {
        self.tokens
    }

    /// Where it stopped, in bytes. Unless it [is clean](Self::is_clean), the next error is there.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Whether it met no further error.
    pub fn is_clean(&self) -> bool {
        self.tokens >= HORIZON || self.is_finished
    }
}

/// The long trials of one error. Most edits soon lead to the same set, and from there one trial
/// does for all.
#[derive(Default)]
pub(super) struct Trials {
    /// The places that they have passed, each with the trial and its tokens up to there.
    passed: HashMap<(Position, NamedSet), (usize, usize)>,
    outcomes: Vec<Trial>,
    /// The tokens that they have read.
    pub work: usize,
}

impl Mender<'_> {
    /// Reads on after an edit. Given the `long` trials so far, it goes on to the next error or the
    /// end of the input, and otherwise only until it is clean.
    pub(super) fn try_edit(
        &mut self,
        edit: &Edit,
        mut long: Option<&mut Trials>,
    ) -> Result<Trial, Limit> {
        let (error, misindented) = (self.reader.here.position, self.misindented_by(edit)?);
        self.scout.go_back(edit.to);
        let (mut tokens, mut stride) = (0, None);
        while long.is_some() || tokens < HORIZON {
            let Self { scout, source, sets, budget, .. } = self;
            let Stop { position, set, .. } = scout.here;
            if let Some(trials) = &mut long {
                trials.work += 1;
                let is_due = stride.replace(position.offset() / STRIDE) != stride;
                if is_due && !scout.has_tokens_on_their_way() && misindented.is_none() {
                    let mine = (trials.outcomes.len(), tokens);
                    let &mut (first, before) = trials.passed.entry((position, set)).or_insert(mine);
                    if let Some(&known) = trials.outcomes.get(first) {
                        let trial = Trial { tokens: tokens + known.tokens - before, ..known };
                        trials.outcomes.push(trial);
                        return Ok(trial);
                    }
                    if tokens >= HORIZON && scout.end().is_none() {
                        // Nothing needs the tokens so far, so their memory can serve again.
                        scout.go_back(Stop { id: SetId::FIRST, ..scout.here });
                    }
                }
            }
            scout.scan(source, sets, budget)?;
            if !scout.step(sets, budget)? {
                let (here, None) = (scout.here, scout.end()) else { break };
                let Some(excuse) = self.excuse(here, misindented)? else { break };
                self.scout.go_back(excuse.to);
            }
            tokens += usize::from(self.scout.here.position > error);
        }
        let scout = &self.scout;
        let (position, has_end) = (scout.here.position, scout.end().is_some());
        // The inside of a string runs to the end of any text, so that is no sign of a good repair.
        let mut last = scout.arrivals.iter().map(|arrival| scout.lattice.terminal(arrival.token));
        let is_swallowed = last.any(|terminal| self.engine.terminals.is_catch_all(terminal));
        let is_at_end = self.is_at_end(position)?;
        let trial = Trial {
            tokens,
            offset: self.source.shown_offset(position, &mut self.budget)?,
            position,
            end: self.scout.here.previous_end as usize,
            is_finished: match self.goal {
                Goal::Sentence => has_end && (tokens > 0 || is_at_end),
                Goal::Prefix => is_at_end,
            },
            is_cut_short: is_at_end && !is_swallowed,
        };
        if let Some(trials) = long {
            trials.outcomes.push(trial);
        }
        Ok(trial)
    }
}
