//! A parse of tokens whose offsets do not rise, as after a feed has gone back in its text.
//!
//! The LR path finds its ambiguous stretches again by their offsets, so it cannot take these. The
//! Earley recognizer and the filters go by stops alone.

use super::{Forest, Run, Scratch};
use crate::{base::error::ParseError, store::lattice::Lattice};

impl<'a> Run<'_, 'a> {
    pub fn parse_unordered_lattice(
        &mut self,
        scratch: &mut Scratch,
        lattice: Lattice,
    ) -> Result<Forest<'a>, ParseError> {
        self.lattice_by_earley(&mut scratch.earley, lattice)
    }
}
