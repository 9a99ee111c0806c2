//! Restates a stored tree and its islands as one graph.

use bocage_grammar::{RuleId, SymbolId, SymbolKind};

use super::{Graph, GraphBuf, Subtree, Vertices};
use crate::{
    base::{
        ids::{IdVec, SetId, TokenId, UserDot},
        limits::{Budget, Limit},
        options::RankingMethod,
    },
    compile::Compiled,
    store::{
        islands::{Island, Islands, ValueKind},
        links::{Branch, Child, ScannedToken},
        record::{Chunks, Kind, Record},
    },
};

/// The stacks start with so much room.
const USUAL_DEPTH: usize = 24;

/// What a graph is wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// For those who walk or fold a forest: it has a vertex for every node, those of enclaves too.
    Walking,
    /// For picking trees by rank. It has only the islands, the placeholders of enclaves and the ways down to them.
    /// Its tokens stand for the rest: see [`Graph::finished`](super::Graph::finished).
    Ranking,
    /// As `Ranking`, but with the islands just as they were packed, so that the first branches make
    /// the stored tree.
    Listing,
}

enum Task<'r> {
    Visit(Subtree<'r>),
    /// As `Visit`, but it gets a vertex in any case, since an island's choices may go by its rule.
    Open(Subtree<'r>),
    /// As `Open`, and so is all down its left edge. Under `S: S 'a' | S 'b' | ..`, `ordered` may
    /// compare one tree's rule above a finished subtree with another's rule inside it.
    OpenEdge(Subtree<'r>),
    /// Have one token stand for these items of a repetition, as if they were one item.
    Run(SymbolId, &'r [Record]),
    /// Make a vertex of the finished children.
    Close(RuleId),
    /// Add an island, whose finished subtrees have been made.
    Append(&'r Island),
}

struct Restater<'r> {
    compiled: &'r Compiled,
    chunks: &'r [&'r [Record]],
    islands: &'r Islands,
    enclaves: &'r [Graph<'r>],
    purpose: Purpose,
    graph: GraphBuf,
    tasks: Vec<Task<'r>>,
    done: Vec<Child>,
    budget: Budget,
    // Lists that are reused.
    children: Vec<Subtree<'r>>,
    island: GraphBuf,
}

impl GraphBuf {
    /// The graphs of the `enclaves` are needed only for walking.
    pub fn restate(
        compiled: &Compiled,
        root: Record,
        chunks: &[&[Record]],
        islands: &Islands,
        enclaves: &[Graph],
        purpose: Purpose,
    ) -> Result<Self, Limit> {
        let root = Subtree::one(compiled.cfg.user[compiled.cfg.start], root);
        let mut restater = Restater {
            compiled,
            chunks,
            islands,
            enclaves,
            purpose,
            graph: Self::default(),
            tasks: Vec::with_capacity(USUAL_DEPTH),
            done: Vec::with_capacity(USUAL_DEPTH),
            budget: Budget::unlimited(),
            children: Vec::new(),
            island: Self::default(),
        };
        restater.tasks.push(Task::Open(root));
        while let Some(task) = restater.tasks.pop() {
            restater.run(task)?;
        }
        Ok(restater.graph)
    }

    /// Adds a symbol with one row of children, of the rule that starts at `first`.
    pub fn add_rule(
        &mut self,
        first: UserDot,
        children: &[Child],
        budget: &mut Budget,
    ) -> Result<Child, Limit> {
        let last = self.add_row(first, children, budget)?;
        self.branch(last, budget)?;
        self.close(budget).map(Child::node)
    }

    /// Makes the prefixes for one row of children of the rule that starts at `first`, and returns
    /// the branch that ends it.
    pub fn add_row(
        &mut self,
        first: UserDot,
        children: &[Child],
        budget: &mut Budget,
    ) -> Result<Branch, Limit> {
        let mut branch = Branch { dot: first, left: None, right: Child::NULL };
        for &right in children {
            let mut left = None;
            if branch.left.is_some() || branch.right != Child::NULL {
                self.branch(branch, budget)?;
                left = self.vertex(budget)?;
            }
            branch = Branch { dot: branch.dot + 1, left, right };
        }
        Ok(branch)
    }
}

impl<'r> Restater<'r> {
    fn run(&mut self, task: Task<'r>) -> Result<(), Limit> {
        match task {
            Task::Visit(subtree) if self.stays_whole(subtree) => {
                self.add_run(subtree.symbol(), &[subtree.first()]);
            }
            Task::Run(items, run) => self.add_run(items, run),
            Task::Visit(subtree) => self.open(subtree, self.purpose != Purpose::Walking, false)?,
            Task::Open(subtree) => self.open(subtree, false, false)?,
            Task::OpenEdge(subtree) => self.open(subtree, false, true)?,
            Task::Close(rule) => {
                let first = self.done.len() - self.compiled.grammar[rule].slots().len();
                let dot = self.compiled.dots.first(rule);
                let node = self.graph.add_rule(dot, &self.done[first..], &mut self.budget)?;
                self.done.truncate(first);
                self.done.push(node);
            }
            Task::Append(island) => self.append(island)?,
        }
        Ok(())
    }

    /// Whether a token may stand for a subtree.
    fn stays_whole(&self, subtree: Subtree) -> bool {
        let record = subtree.first();
        self.purpose != Purpose::Walking
            && subtree.as_items().is_none()
            && record.kind() == Kind::Rule
            && !self.islands.may_lie_within(record.start, record.end)
    }

    /// With `may_shorten`, its vertex need not have its true rule.
    fn open(
        &mut self,
        subtree: Subtree<'r>,
        may_shorten: bool,
        opens_edge: bool,
    ) -> Result<(), Limit> {
        let (grammar, islands) = (&self.compiled.grammar, self.islands);
        if let Some(island) = islands.at(subtree.spot()) {
            self.tasks.push(Task::Append(island));
            let is_ordered = self.compiled.scoring.method == RankingMethod::Ordered;
            let task = if is_ordered { Task::OpenEdge } else { Task::Open };
            for finished in islands.finished_of(island).iter().rev() {
                let len = finished.len as usize;
                let stored = |first: u32| &islands.records[first as usize..][..len];
                let own = match finished.first {
                    Some(first) => Some(Subtree::new(grammar, finished.symbol, stored(first))),
                    None => subtree.first_items(len),
                };
                self.tasks.push(task(own.expect("only items begin with items")));
            }
            return Ok(());
        }
        if may_shorten && self.open_long_list(subtree) {
            return Ok(());
        }
        let chunks = self.chunks;
        match subtree.open(grammar, |link| Chunks::read(chunks, link), &mut self.children) {
            Some(rule) => {
                self.tasks.push(Task::Close(rule));
                // A step between layers has no record, so it needs the vertex of one that has.
                let is_step = grammar[rule].is_transparent() && subtree.as_items().is_none();
                let task = if is_step { Task::Open } else { Task::Visit };
                let is_visible = |child: &Subtree| child.first().kind() != Kind::Nulled;
                let edge = self.children.iter().position(is_visible).filter(|_| opens_edge);
                for (slot, child) in self.children.drain(..).enumerate().rev() {
                    self.tasks.push(if edge == Some(slot) {
                        Task::OpenEdge(child)
                    } else {
                        task(child)
                    });
                }
            }
            None if subtree.first().kind() == Kind::Nulled => self.done.push(Child::NULL),
            None => match islands.enclave_of(subtree.first()) {
                Some(enclave) if self.purpose == Purpose::Walking => {
                    self.append_enclave(enclave)?
                }
                Some(_) => self.add_run(subtree.symbol(), &[subtree.first()]),
                None => {
                    let token = self.add_token(subtree, subtree.first().link);
                    self.done.push(token);
                }
            },
        }
        Ok(())
    }

    /// If `subtree` is items of which the last few have no island, takes those as one.
    fn open_long_list(&mut self, subtree: Subtree<'r>) -> bool {
        let Some(records) = subtree.as_items() else { return false };
        let grammar = &self.compiled.grammar;
        // The runs of a counted repetition are not all of one symbol.
        let &[first, more] = grammar[subtree.symbol()].rules() else { return false };
        if grammar[grammar[first].slots()[0].symbol()].kind() == SymbolKind::Items {
            return false;
        }
        let more = &grammar[more];
        // An item and the separator before it.
        let stride = more.slots().len() - 1;
        let clear = match self.islands.last_end_up_to(subtree.last().end) {
            Some(end) => records.partition_point(|record| record.start < end),
            None => 0,
        };
        let (before, run) = records.split_at(clear.next_multiple_of(stride).min(records.len()));
        if run.len() <= stride {
            return false;
        }
        self.tasks.push(Task::Close(if before.is_empty() { first } else { more.id() }));
        self.tasks.push(Task::Run(subtree.symbol(), run));
        if let [.., separator] = before {
            if stride > 1 {
                self.tasks.push(Task::Visit(Subtree::one(more.slots()[1].symbol(), *separator)));
            }
            self.tasks.extend(subtree.first_items(before.len() + 1 - stride).map(Task::Visit));
        }
        true
    }

    fn add_run(&mut self, symbol: SymbolId, run: &[Record]) {
        let span = Record::blank(run[0].start, run[run.len() - 1].end);
        let payload = self.graph.finished.add(run);
        let token = self.add_token(Subtree::one(symbol, span), payload);
        self.done.push(token);
    }

    fn add_token(&mut self, subtree: Subtree, payload: u32) -> Child {
        let Record { start, end, .. } = subtree.first();
        let terminal = self.compiled.cfg.number[subtree.symbol().index()];
        let set = SetId::new(self.graph.tokens.len());
        let token = ScannedToken { terminal, start, end, set, payload };
        Child::token(self.graph.tokens.push_and_get_key(token))
    }

    fn append_enclave(&mut self, index: usize) -> Result<(), Limit> {
        let (enclave, first) = (self.enclaves[index], self.graph.tokens.len());
        let mut children: IdVec<TokenId, Child> = IdVec::with_capacity(enclave.tokens.len());
        for token in enclave.tokens {
            let token = ScannedToken { set: SetId::new(first + token.set.index()), ..*token };
            children.push(Child::token(self.graph.tokens.push_and_get_key(token)));
        }
        self.done.push(self.graph.append(enclave, &children, &mut self.budget)?);
        Ok(())
    }

    fn append(&mut self, island: &Island) -> Result<(), Limit> {
        let Islands { packs, chains, .. } = self.islands;
        let vertices =
            if self.purpose == Purpose::Listing { Vertices::Packed } else { Vertices::Shared };
        let leaves =
            self.island.load_island(packs, chains, island.root, vertices, &mut self.budget)?;
        let finished = self.islands.finished_of(island);
        let first = self.done.len() - finished.len();
        let mut children: IdVec<TokenId, Child> = IdVec::with_capacity(leaves.len());
        for leaf in leaves {
            children.push(match leaf.kind() {
                ValueKind::Frame(frame) => {
                    self.done
                        [first + finished.partition_point(|other| (other.frame as usize) < frame)]
                }
                ValueKind::Token(index) => {
                    let record = packs.tokens[index].record;
                    let symbol = self.compiled.grammar.symbols()[record.id()].id();
                    self.add_token(Subtree::one(symbol, record), record.link)
                }
                ValueKind::Node(_) | ValueKind::Null => unreachable!("it is a leaf"),
            });
        }
        let root = self.graph.append(self.island.view(), &children, &mut self.budget)?;
        self.done.truncate(first);
        self.done.push(root);
        Ok(())
    }
}
