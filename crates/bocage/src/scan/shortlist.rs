//! For one set of expected terminals, the only one that can start with each character.

use super::{Scanner, terminals::Matcher};
use crate::base::{
    ids::CfgSymbol,
    limits::{Budget, Limit},
};

/// What a character says about the token that starts with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Candidate {
    Unknown,
    /// No expected terminal can start with it, or several can, or one has several tokens.
    Contest,
    /// The character is the whole token.
    Whole(CfgSymbol),
    /// Only this terminal can start with it.
    Start(CfgSymbol),
}

/// It is filled in as texts need it, and must always be used with the same expected terminals.
/// Characters outside ASCII always hold a contest.
#[derive(Clone, Debug)]
pub(crate) struct Shortlist([u32; 128]);

impl Default for Shortlist {
    fn default() -> Self {
        Self([0; 128])
    }
}

impl Shortlist {
    #[inline(always)]
    pub(super) fn get(&self, byte: u8) -> Candidate {
        let Some(&word) = self.0.get(usize::from(byte)) else { return Candidate::Contest };
        let terminal = CfgSymbol::new((word >> 2) as usize);
        match word & 3 {
            0 => Candidate::Unknown,
            1 => Candidate::Contest,
            2 => Candidate::Whole(terminal),
            _ => Candidate::Start(terminal),
        }
    }

    /// The terminal whose whole token this byte is, if that is known and it has no rival.
    #[inline(always)]
    pub fn whole(&self, byte: u8) -> Option<CfgSymbol> {
        match self.get(byte) {
            Candidate::Whole(terminal) => Some(terminal),
            _ => None,
        }
    }

    fn set(&mut self, byte: u8, candidate: Candidate) {
        self.0[usize::from(byte)] = match candidate {
            Candidate::Unknown => 0,
            Candidate::Contest => 1,
            Candidate::Whole(terminal) => (terminal.index() as u32) << 2 | 2,
            Candidate::Start(terminal) => (terminal.index() as u32) << 2 | 3,
        };
    }
}

impl Scanner<'_> {
    /// Fills the entry of an ASCII character.
    #[cold]
    pub(super) fn shortlist(
        &mut self,
        list: &mut Shortlist,
        byte: u8,
        expected: &dyn Fn(CfgSymbol) -> bool,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        let terminals = self.terminals();
        let mut starters = terminals.list.iter_enumerated().filter(|&(id, terminal)| {
            terminal.first.contains(byte) && !terminal.immediate && expected(id)
        });
        budget.tick(terminals.list.len() / 16)?;
        let candidate = match (starters.next(), starters.next()) {
            (Some((id, terminal)), None) if !terminal.any_length => {
                let is_whole = match &terminal.matcher {
                    Matcher::Literal(text) => text.len() == 1 && terminal.boundary.is_free(),
                    Matcher::Regex(regex) if !terminal.avoids_reserved => {
                        regex.ends_after(byte, &mut self.matching.regexes[id], budget)?
                    }
                    _ => false,
                };
                if is_whole { Candidate::Whole(id) } else { Candidate::Start(id) }
            }
            _ => Candidate::Contest,
        };
        list.set(byte, candidate);
        Ok(())
    }
}
