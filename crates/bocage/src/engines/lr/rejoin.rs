//! Makes a forked stack plain again, by writing what its one top stands on into the tree.

use std::ops::Range;

use bocage_grammar::{RuleId, SymbolId, SymbolKind};
use hashbrown::HashSet;

use super::{
    Halt, Machine,
    settle::Openers,
    stack::{Frame, Mark, NodeId, Place, Segment},
    table::State,
};
use crate::{
    base::ids::{LinkId, UserDot},
    plan::Reason,
    store::{
        islands::{ChainId, Derivation, Finished, Island, Spot, Value, ValueKind},
        record::Record,
    },
};

enum Task {
    Write(Value),
    Null(SymbolId),
    /// Close a rule, or a chain of them, over the records from this height on.
    Close(RuleId, usize),
    CloseChain(ChainId, usize),
    EndIsland,
}

/// The island whose first tree is being written.
#[derive(Clone, Copy)]
struct OpenIsland {
    root: LinkId,
    symbol: SymbolId,
    /// The height of the tree's stack below it.
    base: usize,
    first_finished: usize,
    /// Whether all that has been entered so far is the start of the items that its root is.
    is_at_first_items: bool,
}

#[derive(Default)]
pub(super) struct Writer {
    /// The states and values that become frames, from the top down.
    path: Vec<(State, Value)>,
    frames: Vec<Frame>,
    tasks: Vec<Task>,
    /// The records of the frames that are used up, which lay on the tree's stack from `moved_from`.
    moved: Vec<Record>,
    moved_from: usize,
    /// The first of those frames stays where it is, since it may be a long list. Until it has been
    /// written, this is where its records begin.
    in_place: Option<usize>,
    island: Option<OpenIsland>,
    /// The packs from here on have been through the filters.
    first_settled: usize,
    /// The islands need all that lies before this mark.
    pub kept: Mark,
    pub openers: Openers,
    /// Where the islands start whose trees did not all begin alike.
    pub mixed_starts: HashSet<u32>,
}

impl Writer {
    /// Forgets what a step that failed has left.
    fn abandon(&mut self) {
        self.path.clear();
        self.frames.clear();
        self.tasks.clear();
        self.island = None;
    }
}

impl Machine<'_, '_> {
    /// Turns `top` and the nodes below it into frames, down to a frame or a node with several edges.
    pub(super) fn rejoin(&mut self, top: NodeId) -> Result<(), Halt> {
        let mut bottom = Place::Node(top);
        while let Place::Node(node) = bottom {
            let node = self.stack.nodes[node];
            let edge = self.stack.edges[node.edge];
            if edge.next.is_some() {
                break;
            }
            self.writer.path.push((node.state, edge.value));
            bottom = edge.below;
        }
        let kept = match bottom {
            Place::Frame(index) => index as usize + 1,
            Place::Node(node) => self.stack.nodes[node].frames as usize,
        };
        let floor = self.stack.frames[kept - 1].top;
        self.set_aside(kept);
        self.writer.first_settled = self.islands.packs.packs.len();
        while let Some((state, value)) = self.writer.path.pop() {
            let written = self.write(value, self.automaton.states[state].user_symbol);
            // The records of the later frames are no longer where those say.
            written.inspect_err(|_| self.stack.frames.truncate(kept))?;
            self.writer.frames.push(Frame { state, top: self.tree.stack.len() as u32 });
        }

        self.stack.frames.truncate(kept);
        self.unchanged = self.unchanged.min(kept);
        while self.stack.segments.last().is_some_and(|segment| segment.floor >= kept) {
            self.stack.segments.pop();
        }
        match bottom {
            Place::Frame(_) => self.forget_dead_readings(),
            Place::Node(base) => {
                let segment = Segment { floor: kept, base, mark: self.mark() };
                self.budget.push(&mut self.stack.segments, segment)?;
                let state = self.stack.nodes[base].state;
                self.budget.push(&mut self.stack.frames, Frame { state, top: floor })?;
            }
        }
        self.stack.floor = self.stack.segments.last().map_or(0, |segment| segment.floor);
        for frame in self.writer.frames.drain(..) {
            self.budget.push(&mut self.stack.frames, frame)?;
        }
        Ok(())
    }

    fn mark(&self) -> Mark {
        Mark {
            nodes: self.stack.nodes.len(),
            edges: self.stack.edges.len(),
            packs: self.islands.packs.packs.len(),
            tokens: self.islands.packs.tokens.len(),
        }
    }

    /// Drops all forks, and whatever was under way on them.
    pub(super) fn abandon_forks(&mut self) {
        self.tops.clear();
        self.heads.abandon();
        self.writer.abandon();
        self.stack.segments.clear();
        self.stack.floor = 0;
        self.forget_dead_readings();
    }

    /// Drops all that was made above the last segment, but for what islands need.
    fn forget_dead_readings(&mut self) {
        let mark = self.stack.segments.last().map_or(Mark::default(), |segment| segment.mark);
        self.stack.nodes.truncate(mark.nodes);
        self.stack.edges.truncate(mark.edges);
        self.islands.packs.packs.truncate(mark.packs.max(self.writer.kept.packs));
        self.islands.packs.tokens.truncate(mark.tokens.max(self.writer.kept.tokens));
    }

    /// Takes the records of the frames from `first` on off the tree's stack.
    fn set_aside(&mut self, first: usize) {
        let floor = self.stack.frames[first - 1].top as usize;
        let top = self.stack.frames.get(first).map_or(floor, |frame| frame.top as usize);
        // Only the items of a repetition have more than one record.
        let stays = top > floor + 1;
        self.writer.in_place = stays.then_some(floor);
        self.writer.moved_from = if stays { top } else { floor };
        self.writer.moved.clear();
        self.writer.moved.extend(self.tree.stack.drain(self.writer.moved_from..));
    }

    /// Where the records of a frame lay on the tree's stack.
    fn extent(&self, frame: usize) -> Range<usize> {
        self.stack.frames[frame - 1].top as usize..self.stack.frames[frame].top as usize
    }

    /// The symbol and the records of a frame that is being used up and has yet to be written.
    pub(super) fn finished(&self, frame: usize) -> (SymbolId, &[Record]) {
        let symbol = self.automaton.states[self.stack.frames[frame].state].user_symbol;
        let Range { start, end } = self.extent(frame);
        let records = match start.checked_sub(self.writer.moved_from) {
            Some(moved) => &self.writer.moved[moved..moved + (end - start)],
            None => &self.tree.stack[start..end],
        };
        (symbol, records)
    }

    /// The height of the tree's stack, as far as it has been written.
    #[inline(always)]
    fn height(&self) -> usize {
        self.writer.in_place.unwrap_or(self.tree.stack.len())
    }

    /// Writes the first tree of a value of `symbol`.
    #[inline(always)]
    fn write(&mut self, value: Value, symbol: SymbolId) -> Result<(), Halt> {
        let mut task = if value == Value::NULL { Task::Null(symbol) } else { Task::Write(value) };
        loop {
            match task {
                Task::Write(value) => match value.kind() {
                    ValueKind::Node(node) => self.enter(node)?,
                    ValueKind::Token(index) => {
                        let record = self.islands.packs.tokens[index].record;
                        self.budget.push(&mut self.tree.stack, record)?;
                    }
                    ValueKind::Frame(frame) => self.write_finished(frame)?,
                    ValueKind::Null => unreachable!("a nulled symbol has a task of its own"),
                },
                Task::Null(symbol) => {
                    self.budget.push(&mut self.tree.stack, Record::nulled(symbol, 0))?
                }
                Task::Close(rule, base) => self.tree.close(rule, base, self.budget)?,
                Task::CloseChain(chain, base) => {
                    for &dot in self.automaton.chains.dots(chain) {
                        self.tree.close(self.compiled.dots[dot].rule, base, self.budget)?;
                    }
                }
                Task::EndIsland => self.end_island()?,
            }
            match self.writer.tasks.pop() {
                Some(next) => task = next,
                None => return Ok(()),
            }
        }
    }

    /// Queues the tasks for the first derivation of a node.
    #[inline(always)]
    fn enter(&mut self, mut node: LinkId) -> Result<(), Halt> {
        if self.writer.island.is_none() && self.has_several_readings(node) {
            node = self.begin_island(node)?;
        }
        let (dots, base) = (&self.compiled.dots, self.height());
        let mut derivation = self.islands.packs.packs[node].derivation;
        if let Some(OpenIsland { symbol, is_at_first_items: true, .. }) = self.writer.island
            && (matches!(derivation, Derivation::Chain { .. }) || self.symbol_of(node) != symbol)
        {
            self.leave_first_items();
        }
        let tasks = &mut self.writer.tasks;
        match derivation {
            Derivation::Branch { dot, .. } => tasks.push(Task::Close(dots[dot].rule, base)),
            Derivation::Chain { chain, child } => {
                tasks.push(Task::CloseChain(chain, base));
                tasks.push(Task::Write(child));
            }
        }
        while let Derivation::Branch { dot, left, right } = derivation {
            tasks.push(if right == Value::NULL {
                Task::Null(dots[dot].symbol)
            } else {
                Task::Write(right)
            });
            let Some(left) = left else {
                tasks.extend((1..dots[dot].passed).map(|back| Task::Null(dots[dot - back].symbol)));
                break;
            };
            derivation = self.islands.packs.packs[left].derivation;
        }
        Ok(())
    }

    #[inline(always)]
    fn has_several_readings(&self, mut node: LinkId) -> bool {
        let packs = &self.islands.packs.packs;
        // Only the filters pack prefixes.
        while packs[node].next.is_none() && node.index() >= self.writer.first_settled {
            match packs[node].derivation {
                Derivation::Branch { left: Some(left), .. } => node = left,
                _ => break,
            }
        }
        packs[node].next.is_some()
    }

    fn symbol_of(&self, node: LinkId) -> SymbolId {
        let dot: UserDot = match self.islands.packs.packs[node].derivation {
            Derivation::Branch { dot, .. } => dot,
            Derivation::Chain { chain, .. } => {
                *self.automaton.chains.dots(chain).last().expect("a chain has a rule")
            }
        };
        self.compiled.rule(dot).symbol()
    }

    /// Has the filters prune a node with several readings, and opens an island if it still has.
    /// Returns the node to write in its place.
    fn begin_island(&mut self, mut root: LinkId) -> Result<LinkId, Halt> {
        if let Some(filters) = self.filters.filter(|_| root.index() < self.writer.first_settled) {
            // Which reading of an operator stays bears on conflicts before it, so it cannot be
            // settled alone. The stratified rules keep its readings apart.
            if self.automaton.grammar.operators.contains(&self.symbol_of(root)) {
                return Err(Halt::GaveUp(Reason::Forks(self.symbol_of(root))));
            }
            // One tree may have left it while another, with the same steps so far, is still inside.
            if self.compiled.precedence.decides
                && self.compiled.may_hold_itself(self.symbol_of(root))
            {
                return Err(Halt::GaveUp(Reason::NoIsland(self.symbol_of(root))));
            }
            root = self.settle(root, filters)?;
            if !self.has_several_readings(root) {
                return Ok(root);
            }
        }
        let symbol = self.symbol_of(root);
        self.writer.island = Some(OpenIsland {
            root,
            symbol,
            base: self.height(),
            first_finished: self.islands.finished.len(),
            is_at_first_items: self.compiled.grammar[symbol].kind() == SymbolKind::Items,
        });
        self.writer.tasks.push(Task::EndIsland);
        Ok(root)
    }

    fn leave_first_items(&mut self) {
        if let Some(island) = &mut self.writer.island {
            island.is_at_first_items = false;
        }
    }

    fn end_island(&mut self) -> Result<(), Halt> {
        let open = self.writer.island.take().expect("an island ends after it has begun");
        let records = &self.tree.stack[open.base..];
        let last = records[records.len() - 1];
        if last.start == last.end {
            return Err(Halt::GaveUp(Reason::NoIsland(open.symbol)));
        }
        let island = Island {
            spot: Spot { symbol: open.symbol, last, len: records.len() as u32 },
            root: open.root,
            finished: open.first_finished as u32..self.islands.finished.len() as u32,
        };
        self.writer.kept = self.mark();
        Ok(self.budget.push(&mut self.islands.list, island)?)
    }

    #[inline(always)]
    fn write_finished(&mut self, frame: usize) -> Result<(), Halt> {
        if let Some(island) = self.writer.island {
            self.add_finished(frame, island)?;
        }
        if self.writer.in_place.take().is_none() {
            let Range { start, end } = self.extent(frame);
            let from = self.writer.moved_from;
            for &record in &self.writer.moved[start - from..end - from] {
                self.budget.push(&mut self.tree.stack, record)?;
            }
        }
        Ok(())
    }

    /// Notes a frame as the next finished subtree of the open island.
    fn add_finished(&mut self, frame: usize, island: OpenIsland) -> Result<(), Halt> {
        let mut kept = std::mem::take(&mut self.islands.records);
        let (symbol, records) = self.finished(frame);
        let mut finished =
            Finished { frame: frame as u32, symbol, first: None, len: records.len() as u32 };
        let mut added = 0;
        if !(island.is_at_first_items && symbol == island.symbol) {
            finished.first = Some(kept.len() as u32);
            kept.extend_from_slice(records);
            added = size_of_val(records);
        }
        self.islands.records = kept;
        self.leave_first_items();
        self.budget.charge(added)?;
        Ok(self.budget.push(&mut self.islands.finished, finished)?)
    }
}
