//! Tokens that can only be one more item of the list on top of the stack.
//!
//! Under `Text: Char*; Char: Plain | Escape; Plain: /[a-z]/;` a letter takes a shift and three
//! closings, and leaves the stack as it was. The table notes this once, and the inner loop then
//! puts the letter under its rules and adds it to the list in one step. In a grammar of characters, it
//! takes a whole run of them so.

use bocage_grammar::RuleId;

use super::{
    Automaton, Halt,
    automaton::Closing,
    table::{PackedCell, State},
};
use crate::{
    base::{ids::CfgSymbol, limits::Budget},
    compile::Shape,
    store::record::{Chunks, Record, Store},
};

/// The most nodes that an appended token may lie under.
pub(super) const MOST_WRAPPERS: usize = 4;

/// What makes an item of a token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Append {
    /// The rules of one child over it, from the inside. Those that trees leave out are not here.
    pub wrappers: [Option<RuleId>; MOST_WRAPPERS],
    /// The item's symbol, if the list is counted and so becomes another symbol.
    pub counted: Option<CfgSymbol>,
}

impl Append {
    /// The item that `token` becomes. The store must have room for a record under each wrapper.
    #[inline(always)]
    pub fn item(&self, token: Record, store: &mut Chunks) -> Record {
        let Some(innermost) = self.wrappers[0] else { return token };
        let mut over = |mut child: Record, rule| {
            child.try_close(rule, store.store(&[child]), 1);
            child
        };
        let mut item = token.held_by(innermost).unwrap_or_else(|| over(token, innermost));
        for rule in self.wrappers[1..].iter().map_while(|&rule| rule) {
            item = over(item, rule);
        }
        item
    }
}

impl Automaton {
    /// The cell for the shift from `from` to `to`, if all that can follow is to add the token to the
    /// items that `from` stands after.
    pub(super) fn appending(
        &mut self,
        from: State,
        to: State,
        budget: &mut Budget,
    ) -> Result<Option<PackedCell>, Halt> {
        let mut append = Append::default();
        let mut free = append.wrappers.iter_mut();
        let mut state = to;
        // Rules of one child that each leave no choice cannot form a cycle.
        let list = loop {
            match self.only_closing(state) {
                Some(Closing { shape: Shape::Transparent, passed: 2, lhs, .. }) => break lhs,
                Some(Closing { shape: Shape::Transparent, passed: 1, lhs, .. }) => {
                    state = self.after(from, lhs, budget)?;
                }
                Some(Closing { shape: Shape::Plain, passed: 1, lhs, rule, .. }) => {
                    let Some(wrapper) = free.next() else { return Ok(None) };
                    *wrapper = Some(rule);
                    state = self.after(from, lhs, budget)?;
                }
                _ => return Ok(None),
            }
        };
        if list != self.states[from].symbol {
            append.counted = Some(self.states[state].symbol);
        }
        let known = self.appends.iter().position(|&other| other == append);
        let cell = PackedCell::appending(to, known.unwrap_or(self.appends.len()));
        if cell.is_some() && known.is_none() {
            self.appends.push(append);
        }
        Ok(cell)
    }

    /// The rule that `state` closes, if it can do nothing else.
    fn only_closing(&self, state: State) -> Option<Closing> {
        let closing = self.closings[self.states[state].closings().next()?];
        (self.kernel(state).len() == 1 && closing.nulled == 0).then_some(closing)
    }
}
