//! The steps before one token, on a stack that is a graph.
//!
//! First every rule is closed that can be. A rule whose rest may be nulled is closed at once, so
//! that nothing is ever closed over an edge that is added later. Then the states that can take the
//! token null what lies before it, and take it.

use hashbrown::HashMap;

use super::{
    Halt, Machine,
    automaton::Closing,
    machine::{Progress, Token},
    stack::{NodeId, Place},
    table::{Cell, State, Step},
};
use crate::{
    base::{ids::LinkId, limits::Limit},
    store::islands::{Derivation, ForkedToken, Value},
};

/// Up to this many heads are searched one by one.
const FEW_HEADS: usize = 12;

/// A symbol that ends at the current position, on top of a place.
#[derive(Clone, Copy, Debug)]
struct Head {
    state: State,
    below: Place,
    node: LinkId,
}

/// The lists that one position needs.
#[derive(Debug, Default)]
pub(super) struct Heads {
    all: Vec<Head>,
    /// The nodes of the heads after the first few.
    many: HashMap<(State, Place), LinkId>,
    /// The heads whose rules have yet to be closed.
    agenda: Vec<Head>,
    /// Those among them that face a conflict with a winner. They come last, since the stack may be
    /// plain again by then, and only a plain stack takes just the winner.
    postponed: Vec<Head>,
    /// The places that can take the token.
    readers: Vec<Place>,
    /// The states that one reader goes to by nulling a symbol.
    nulled: Vec<State>,
    next_tops: Vec<Place>,
}

impl Heads {
    /// Forgets what a step that failed has left.
    pub fn abandon(&mut self) {
        self.agenda.clear();
        self.postponed.clear();
        self.next_tops.clear();
    }

    fn clear(&mut self) {
        if self.all.len() > FEW_HEADS {
            self.many.clear();
            self.many.shrink_to(4 * self.all.len());
        }
        self.all.clear();
        self.readers.clear();
    }

    #[inline(always)]
    fn find(&self, state: State, below: Place) -> Option<LinkId> {
        let mut few = self.all.iter().take(FEW_HEADS);
        match few.find(|head| head.state == state && head.below == below) {
            Some(head) => Some(head.node),
            None if self.all.len() > FEW_HEADS => self.many.get(&(state, below)).copied(),
            None => None,
        }
    }
}

impl Machine<'_, '_> {
    /// Takes all the steps up to `tokens`, which have one span, and then the tokens.
    #[inline(never)]
    pub(super) fn read_forked(&mut self, tokens: &[Token]) -> Result<Progress, Halt> {
        self.credit.earn();
        if self.islands.packs.packs.len().max(self.stack.frames.len()) > Value::MAX_INDEX / 2 {
            return Err(Limit::Memory.into());
        }
        if self.tops.is_empty() {
            self.tops.push(self.stack.top());
        }
        self.heads.clear();
        let mut has_reader = false;
        for index in 0..self.tops.len() {
            let top = self.tops[index];
            let state = self.stack.state(top);
            let (reads, closes) = self.options(state, tokens)?;
            if reads {
                self.heads.readers.push(top);
                has_reader = true;
            }
            if closes {
                self.close_rules(state, None, top, tokens)?;
            }
        }
        self.tops.clear();

        while let Some(head) = self.heads.agenda.pop().or_else(|| self.heads.postponed.pop()) {
            let is_alone = self.heads.agenda.is_empty() && self.heads.postponed.is_empty();
            if is_alone && !has_reader && self.can_go_on_plainly(head.state, tokens) {
                let value = Value::node(head.node);
                let node = self.stack.add_node(head.state, head.below, value, self.budget)?;
                self.rejoin(node)?;
                return Ok(Progress::HandOver);
            }
            let (reads, closes) = self.options(head.state, tokens)?;
            if reads {
                self.add_reader(head.state, head.below, Value::node(head.node))?;
                has_reader = true;
            }
            if closes {
                self.close_rules(head.state, Some(Value::node(head.node)), head.below, tokens)?;
            }
        }
        self.budget.tick(self.heads.all.len())?;

        if tokens[0].terminal == self.compiled.cfg.end {
            return self.accept();
        }
        self.take(tokens)?;
        match self.tops[..] {
            [] => return Err(Halt::STUCK),
            [Place::Node(only)] if self.is_worth_rejoining(only) => {
                self.tops.clear();
                self.rejoin(only)?;
            }
            _ => {}
        }
        Ok(Progress::Taken)
    }

    /// Whether `state` can take one of the tokens, and whether it may try to close rules.
    #[inline(always)]
    fn options(&mut self, state: State, tokens: &[Token]) -> Result<(bool, bool), Halt> {
        if let [token] = tokens
            && self.automaton.grammar.decides
        {
            let cell = self.automaton.cell(state, token.terminal, self.budget)?;
            if let Some(winner) = self.automaton.sure_winner(cell) {
                let closes = matches!(winner, Step::Close(_));
                return Ok((!closes, closes));
            }
        }
        Ok((tokens.iter().any(|token| self.automaton.reads(state, token.terminal)), true))
    }

    /// Whether a plain stack with `state` on top would get further than that.
    fn can_go_on_plainly(&self, state: State, tokens: &[Token]) -> bool {
        let [token] = tokens else { return false };
        match self.automaton.table.before(state, token.terminal).unpack() {
            _ if !self.stack.segments.is_empty() => false,
            Cell::Conflict(conflict) => {
                self.guide.is_some() || self.automaton.conflicts[conflict].winner.is_some()
            }
            _ => true,
        }
    }

    /// False if the next step would fork the stack again, whatever the token.
    fn is_worth_rejoining(&self, top: NodeId) -> bool {
        let node = self.stack.nodes[top];
        self.stack.edges[node.edge].next.is_none()
            || self.automaton.states[node.state].closings().len() == 0
    }

    /// Closes each rule that `state` may. It lies at `from`, or over it by the value `above`.
    #[inline(always)]
    fn close_rules(
        &mut self,
        state: State,
        above: Option<Value>,
        from: Place,
        tokens: &[Token],
    ) -> Result<(), Halt> {
        for id in self.automaton.states[state].closings() {
            let closing = self.automaton.closings[id];
            if !tokens.iter().any(|token| self.automaton.may_close(&closing, token.terminal)) {
                continue;
            }
            let length = closing.passed as usize;
            let mut path =
                Some(self.paths.first(above, from, length, &self.stack, &self.tree.stack));
            while let Some(below) = path {
                self.close(closing, below, tokens)?;
                path = self.paths.next(&self.stack, &self.tree.stack);
            }
        }
        Ok(())
    }

    /// Closes a rule over the current path, which ends at `below`.
    #[inline(always)]
    fn close(&mut self, closing: Closing, below: Place, tokens: &[Token]) -> Result<(), Halt> {
        let under = self.stack.state(below);
        let mut state = self.automaton.after(under, closing.lhs, self.budget)?;
        self.pay_for(state)?;
        let mut chain = None;
        let mut conflict = None;
        if let [token] = tokens {
            (chain, state) =
                self.automaton.skip_chain(under, state, token.terminal, self.budget)?;
            let cell = self.automaton.table.before(state, token.terminal);
            if cell.is_error() {
                return Ok(());
            }
            conflict = cell.as_conflict();
        }

        let mut node = self.pack(closing)?;
        if let Some(chain) = chain {
            let child = Value::node(node);
            node = self.islands.packs.node(Derivation::Chain { chain, child }, self.budget)?;
        }
        if let Some(known) = self.heads.find(state, below) {
            self.islands.packs.join(known, node);
            return Ok(());
        }
        let head = Head { state, below, node };
        if self.heads.all.len() >= FEW_HEADS {
            self.heads.many.insert((state, below), node);
        }
        self.budget.push(&mut self.heads.all, head)?;
        match conflict {
            Some(conflict) if self.automaton.conflicts[conflict].winner.is_some() => {
                self.heads.postponed.push(head);
            }
            _ => self.heads.agenda.push(head),
        }
        Ok(())
    }

    /// Makes a node of the rule over the values of the current path.
    #[inline(always)]
    fn pack(&mut self, closing: Closing) -> Result<LinkId, Limit> {
        let packs = &mut self.islands.packs;
        let mut dot = closing.user_dot - closing.passed;
        let mut left = None;
        for &right in self.paths.values.iter().rev() {
            dot = dot + 1;
            if left.is_some() || right != Value::NULL {
                left = Some(packs.node(Derivation::Branch { dot, left, right }, self.budget)?);
            }
        }
        for _ in 0..closing.nulled {
            dot = dot + 1;
            let nulled = Derivation::Branch { dot, left, right: Value::NULL };
            left = Some(packs.node(nulled, self.budget)?);
        }
        Ok(left.expect("only a rule that has matched something is closed"))
    }

    /// Gives the reader with this state one more edge, and makes it if it is new.
    #[inline(always)]
    fn add_reader(&mut self, state: State, below: Place, value: Value) -> Result<(), Limit> {
        let Self { heads, stack, budget, .. } = self;
        stack.merge(&mut heads.readers, state, below, value, budget)
    }

    /// Has every reader take the tokens, after nulling what it may, and sets the new tops.
    #[inline(always)]
    fn take(&mut self, tokens: &[Token]) -> Result<(), Halt> {
        let first = self.islands.packs.tokens.len();
        let frames = self.stack.frames.len() as u32;
        for token in tokens {
            let forked = ForkedToken { record: token.record, frames };
            self.budget.push(&mut self.islands.packs.tokens, forked)?;
        }
        let mut next = 0;
        while let Some(&reader) = self.heads.readers.get(next) {
            next += 1;
            self.heads.nulled.clear();
            for (index, token) in tokens.iter().enumerate() {
                let value = Value::token(first + index);
                match self
                    .automaton
                    .cell(self.stack.state(reader), token.terminal, self.budget)?
                    .unpack()
                {
                    Cell::Only(step) => self.step_towards(token, value, reader, step)?,
                    Cell::Conflict(conflict) => {
                        for index in 0..self.automaton.conflicts[conflict].steps.len() {
                            let step = self.automaton.conflicts[conflict].steps[index];
                            self.step_towards(token, value, reader, step)?;
                        }
                    }
                    Cell::Error | Cell::Unbuilt => {}
                }
            }
        }
        std::mem::swap(&mut self.tops, &mut self.heads.next_tops);
        Ok(())
    }

    /// Takes a step from `reader` if it takes the token or nulls a symbol on the way to it.
    #[inline(always)]
    fn step_towards(
        &mut self,
        token: &Token,
        value: Value,
        reader: Place,
        step: Step,
    ) -> Result<(), Halt> {
        match step {
            Step::Shift(state) => {
                self.pay_for(state)?;
                self.stack.merge(&mut self.heads.next_tops, state, reader, value, self.budget)?;
            }
            Step::Null(state)
                if self.automaton.reads(state, token.terminal)
                    && !self.heads.nulled.contains(&state) =>
            {
                self.pay_for(state)?;
                self.heads.nulled.push(state);
                self.add_reader(state, reader, Value::NULL)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Ends the input. Only the state after the start symbol reads its end.
    fn accept(&mut self) -> Result<Progress, Halt> {
        match self.heads.readers.first() {
            Some(&Place::Node(node)) => self.rejoin(node)?,
            Some(Place::Frame(_)) => {}
            None => return Err(Halt::STUCK),
        }
        Ok(Progress::Accepted)
    }
}
