//! Lists the trees that priorities keep, with no graph.
//!
//! Take `Doc: Block+; Block: S+; S: 'if' S {right} | 'if' S 'else' S | 'x';` on `if if x else x x`.
//! The walk shifts and reduces, and a [`Guide`] tells it which steps lead to a parse. Before `else`,
//! both closing and taking do, and the [`Referee`] keeps only taking. Before the last `x` the block
//! may close or go on. Those tie, so the walk notes a choice and takes the first. It never meets a
//! dead end, and for the next tree it walks again with the next option at the last choice.
//!
//! A step is one of the user's rules. A frame holds the dots of all their copies that lead on.

use bocage_grammar::SymbolId;

use super::{
    conflicts::{self, Offer, Referee, Steps, Underway},
    openings::Opening,
};
use crate::{
    base::{
        ids::{CfgDot, CfgSymbol, IdSlice, SetId, TokenId, UserDot, VertexId},
        limits::{Budget, Limit},
    },
    compile::Level,
    engines::guide::Guide,
    rank::Choices,
    store::{
        links::Child,
        record::{Assembler, Record},
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    own: CfgDot,
    dot: UserDot,
    level: Option<Level>,
}

impl Underway for Entry {
    fn dot(&self) -> UserDot {
        self.dot
    }

    fn level(&self) -> Option<Level> {
        self.level
    }
}

/// Its child is a token, a nulled symbol, or else a stand-in for all that a nonterminal can match.
type Edge = conflicts::Edge<Entry>;

/// One symbol on the stack.
#[derive(Clone, Copy)]
struct Frame {
    /// Where it ends.
    stop: SetId,
    /// Where its records end, on the stack of the tree.
    top: usize,
}

struct Exit {
    /// The dots of the last frame that may pass over something visible.
    kernel: Vec<CfgDot>,
    leaves: Vec<Edge>,
}

/// A step that the walk may take.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Take(TokenId),
    Null(SymbolId),
    /// With the rule's last dot.
    Close(UserDot),
}

/// The tokens that leave a stop must arrive together and have one level, and no tree may have a cycle.
/// Greed must have no lengths to compare, and `%nonassoc` nothing to refuse.
pub(crate) struct BottomUp<'a> {
    guide: Guide<'a>,
    pub choices: Choices,
    frames: Vec<Frame>,
    tree: Assembler<'a, Vec<Record>>,
    /// Those of the last frame.
    exits: Vec<Exit>,
    /// The opening of each nonterminal that its own dots wait for.
    openings: Vec<Opening>,
}

impl<'a> BottomUp<'a> {
    /// The forest must have a tree that is not nulled. The walk stands at the first.
    pub fn new(guide: Guide<'a>) -> Self {
        let tree = Assembler::new(&guide.compiled.grammar, &guide.compiled.shapes, Vec::new());
        let (choices, frames, exits, openings) = Default::default();
        Self { guide, choices, frames, tree, exits, openings }
    }

    /// The records of the current tree, of which the first is the root.
    pub fn build(&mut self, budget: &mut Budget) -> Result<Vec<Record>, Limit> {
        self.start(budget)?;
        while self.step(budget)? {}
        let mut records = std::mem::take(&mut self.tree.store);
        records[0] = self.tree.stack[0];
        Ok(records)
    }

    /// Whether there is just one tree. The walk ends at the first choice, or where `%nonassoc` leaves no step.
    pub fn has_a_lone_tree(mut self, budget: &mut Budget) -> Result<bool, Limit> {
        self.start(budget)?;
        while !self.choices.are_any() && self.step(budget)? {}
        Ok(!self.choices.are_any())
    }

    fn start(&mut self, budget: &mut Budget) -> Result<(), Limit> {
        self.choices.rewind();
        self.tree.stack.clear();
        self.tree.store = vec![Record::blank(0, 0)];
        self.frames.clear();
        self.guide.truncate(0);
        self.push(Vec::new(), SetId::FIRST, budget)
    }

    fn push(
        &mut self,
        mut dots: Vec<CfgDot>,
        stop: SetId,
        budget: &mut Budget,
    ) -> Result<(), Limit> {
        dots.sort_unstable();
        self.guide.push(&dots, budget)?;
        budget.push(&mut self.frames, Frame { stop, top: self.tree.stack.len() })
    }

    fn stop(&self) -> SetId {
        self.frames[self.frames.len() - 1].stop
    }

    fn tokens(&self) -> impl Iterator<Item = TokenId> + use<'a> {
        self.guide.lattice.leaving(self.stop())
    }

    fn entry(&self, own: CfgDot) -> Entry {
        let Guide { compiled, cfg, .. } = self.guide;
        Entry { own, dot: cfg.dot(own).user, level: compiled.operator_level(cfg, own) }
    }

    fn step_of(&self, leaf: &Edge) -> Step {
        let nulled = Step::Null(self.guide.compiled.dots[leaf.entry.dot].symbol);
        leaf.child.as_token().map_or(nulled, Step::Take)
    }

    /// Takes one of the steps that survive. False once the tree is whole. Having none counts as a choice.
    fn step(&mut self, budget: &mut Budget) -> Result<bool, Limit> {
        budget.tick(1)?;
        let Steps { closes, leaves } = self.survivors(budget)?;
        let mut steps: Vec<Step> = leaves.iter().map(|leaf| self.step_of(&leaf.edge)).collect();
        steps.extend(closes.iter().map(|entry| Step::Close(entry.dot)));
        steps.sort_unstable();
        steps.dedup();
        let Some(&step) = steps.get(self.choices.choose(steps.len())) else { return Ok(false) };
        let (cfg, lattice, mut stop) = (self.guide.cfg, self.guide.lattice, self.stop());
        match step {
            Step::Close(dot) => {
                let copies = closes.iter().filter(|entry| entry.dot == dot);
                return self.close(dot, copies.map(|it| cfg.dot(it.own).lhs).collect(), budget);
            }
            Step::Null(symbol) => self.tree.stack.push(Record::nulled(symbol, 0)),
            Step::Take(token) => {
                self.tree.stack.push(lattice.tokens()[token].record(cfg));
                stop = lattice.arrival(token);
            }
        }
        let own: Vec<_> = leaves.iter().filter(|leaf| self.step_of(&leaf.edge) == step).collect();
        self.leave_by(own[0].exit, budget)?;
        self.push(own.iter().map(|leaf| leaf.edge.entry.own).collect(), stop, budget)?;
        Ok(true)
    }

    /// Closes the rule that ends at `dot`, as each of these copies of its symbol.
    fn close(
        &mut self,
        dot: UserDot,
        mut copies: Vec<CfgSymbol>,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let (cfg, stop, info) = (self.guide.cfg, self.stop(), &self.guide.compiled.dots[dot]);
        let height = self.frames.len() - info.passed as usize;
        self.frames.truncate(height);
        self.guide.truncate(height);
        self.tree.close(info.rule, self.frames[height - 1].top, budget)?;
        if height == 1 && stop == self.guide.lattice.end() && copies.contains(&cfg.start) {
            return Ok(false);
        }
        copies.sort_unstable();
        copies.dedup();
        let mut dots = Vec::new();
        for symbol in copies {
            let own = self.guide.kernel().iter().filter(|&&dot| cfg.dot(dot).next == Some(symbol));
            let after: Vec<_> = own.map(|&dot| dot + 1).chain(self.begun_by(symbol)).collect();
            for dot in after {
                dots.extend(self.leads_on(dot, stop, budget)?.then_some(dot));
            }
        }
        self.push(dots, stop, budget)?;
        Ok(true)
    }

    /// The dots after `symbol` in the rules that may begin with it here.
    fn begun_by(&self, symbol: CfgSymbol) -> impl Iterator<Item = CfgDot> {
        let starts = self.guide.cfg.starts[symbol].iter();
        let is_first = |dot| self.guide.passed(dot) == 1;
        starts.filter(move |it| self.guide.foresees(it.lhs) && is_first(it.dot)).map(|it| it.dot)
    }

    /// Whether there is a parse in which the next frame has `dot`, and ends at `stop`.
    fn leads_on(&mut self, dot: CfgDot, stop: SetId, budget: &mut Budget) -> Result<bool, Limit> {
        let (cfg, below) = (self.guide.cfg, self.frames.len() - self.guide.passed(dot));
        let may_end =
            self.frames[below].stop < stop && cfg.onward(dot).any(|(_, it)| it.next.is_none());
        Ok(self.guide.can_go_on(below, dot, stop, budget)?
            || (may_end && self.guide.can_end(below, cfg.dot(dot).lhs, stop, budget)?))
    }

    /// The leaf that leads to `dot` over `child`, if it leads on to a parse.
    fn leaf(
        &mut self,
        dot: CfgDot,
        child: Child,
        budget: &mut Budget,
    ) -> Result<Option<Edge>, Limit> {
        let stop = child.as_token().map_or(self.stop(), |it| self.guide.lattice.arrival(it));
        Ok(self.leads_on(dot, stop, budget)?.then(|| Edge { child, entry: self.entry(dot) }))
    }

    fn survivors(&mut self, budget: &mut Budget) -> Result<Steps<Self>, Limit> {
        let Guide { compiled, cfg, lattice, .. } = self.guide;
        let entries = self.guide.kernel().iter().map(|&dot| self.entry(dot));
        let (closes, open): (Vec<_>, Vec<_>) =
            entries.partition(|it| cfg.dot(it.own).next.is_none());
        let mut edges = Vec::new();
        self.exits.clear();
        self.openings.clear();
        for entry in &open {
            let (slot, after) = (cfg.dot(entry.own), entry.own + 1);
            if slot.skippable {
                edges.extend(self.leaf(after, Child::NULL, budget)?);
            }
            if slot.next > Some(cfg.end) {
                let child = Child::node(VertexId::new(self.openings.len()));
                edges.push(Edge { child, entry: self.entry(after) });
                self.openings.push(Opening::NOTHING);
            }
            for token in self.tokens().filter(|&it| Some(lattice.terminal(it)) == slot.next) {
                edges.extend(self.leaf(after, Child::token(token), budget)?);
            }
        }
        let exit = self.exit(edges.clone(), budget)?;
        let leaves = &self.exits[exit].leaves;
        let mut steps = leaves.iter().map(|leaf| self.step_of(leaf));
        let first = steps.next();
        let is_alone = match first {
            Some(first) => closes.is_empty() && steps.all(|step| step == first),
            None => closes.iter().all(|entry| entry.dot == closes[0].dot),
        };
        if is_alone {
            let leaves = leaves.iter().map(|&edge| conflicts::Leaf { exit, edge }).collect();
            return Ok(Steps { closes, leaves });
        }

        for edge in &edges {
            let Some(nonterminal) = edge.child.as_node() else { continue };
            let exit = self.exit(vec![*edge], budget)?;
            let openings = self.leaves(exit).map(|leaf| self.opening(&leaf));
            self.openings[nonterminal.index()] = openings.fold(Opening::NOTHING, Opening::union);
        }
        edges.retain(|edge| self.opening(edge) != Opening::NOTHING);
        Referee::new(compiled, self).settle(closes, &open, edges, budget)
    }

    /// Lets only the rules of an exit go on from the last frame.
    fn leave_by(&mut self, exit: usize, budget: &mut Budget) -> Result<(), Limit> {
        if self.guide.kernel() == self.exits[exit].kernel {
            return Ok(());
        }
        self.guide.truncate(self.frames.len() - 1);
        self.guide.push(&self.exits[exit].kernel, budget)
    }
}

impl Offer for BottomUp<'_> {
    type Entry = Entry;
    /// An index into `exits`.
    type Exit = usize;

    fn exit(&mut self, mut edges: Vec<Edge>, budget: &mut Budget) -> Result<usize, Limit> {
        let Guide { cfg, backward, futures, lattice, .. } = self.guide;
        let visible = edges.iter().filter(|edge| edge.child != Child::NULL);
        let mut kernel: Vec<CfgDot> = visible.map(|edge| edge.entry.own - 1).collect();
        kernel.dedup();
        let exit = self.exits.len();
        self.exits.push(Exit { kernel, leaves: Vec::new() });
        edges.retain(|edge| edge.child.as_node().is_none());
        if self.frames.len() > 1 && self.exits[exit].kernel.is_empty() {
            self.exits[exit].leaves = edges;
            return Ok(exit);
        }
        self.leave_by(exit, budget)?;

        let mut firsts = Vec::new();
        for token in self.tokens() {
            firsts.extend(
                self.begun_by(lattice.terminal(token)).map(|dot| (dot, Child::token(token))),
            );
        }
        // A rule that begins by nulling a symbol must match something after that.
        for dot in futures.items(self.stop()).iter().map(|rest| backward.forward(rest.dot)) {
            if self.guide.passed(dot) == 1
                && cfg.dot(dot - 1).skippable
                && self.guide.foresees(cfg.dot(dot).lhs)
                && firsts.last() != Some(&(dot, Child::NULL))
            {
                firsts.push((dot, Child::NULL));
            }
        }
        for (dot, child) in firsts {
            edges.extend(self.leaf(dot, child, budget)?);
        }
        self.exits[exit].leaves = edges;
        Ok(exit)
    }

    fn leaves(&self, exit: usize) -> impl Iterator<Item = Edge> {
        self.exits[exit].leaves.iter().copied()
    }

    fn opening(&self, edge: &Edge) -> Opening {
        let openings = IdSlice::from_ref(&self.openings[..]);
        Opening::of(edge.child, edge.entry.dot, self.guide.compiled, openings)
    }

    /// Where greed has no lengths to compare, it is enough that `greedy` can match something.
    fn can_take(
        &mut self,
        exit: usize,
        greedy: SymbolId,
        budget: &mut Budget,
    ) -> Result<bool, Limit> {
        let Guide { cfg, backward, futures, .. } = self.guide;
        let (top, stop) = (self.frames.len() - 1, self.stop());
        self.leave_by(exit, budget)?;
        for dot in futures.items(stop).iter().map(|rest| backward.forward(rest.dot)) {
            if self.guide.passed(dot) == 0
                && cfg.user[cfg.dot(dot).lhs] == greedy
                && self.guide.can_go_on(top, dot, stop, budget)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
