//! Has the filters prune one island.
//!
//! A finished subtree is in every tree of the island, so no filter chooses anything inside it. They
//! do look at how it begins and at its rule, so each is given to them as a *stand-in*: its own rule
//! over made-up tokens, the first of which lies under the rule that takes its real first token.

use bocage_grammar::{RuleId, SymbolId, analysis::priority};
use hashbrown::HashMap;

use super::{Filters, Halt, Machine};
use crate::{
    base::{
        ids::{IdVec, LinkId, SetId, TokenId, VertexId},
        limits::Limit,
    },
    forest::{Graph, GraphBuf, Subtree, Vertices},
    plan::Reason,
    store::{
        islands::{Derivation, Value, ValueKind},
        links::{Child, ChildKind, ScannedToken},
        record::{Kind, Record},
    },
};

/// For each subtree asked about so far: the first node down its left edge that begins with a token
/// or a nulled symbol.
pub(super) type Openers = HashMap<Record, Record>;

/// What a token or vertex of the filters' graph becomes in the island.
#[derive(Clone, Copy)]
struct Meaning {
    value: Value,
    /// How many symbols of its stand-in lie above it. With none, it is the value itself.
    depth: u32,
}

/// The graph that the filters get, and the meaning of each of its tokens.
#[derive(Default)]
struct Draft {
    graph: GraphBuf,
    meanings: IdVec<TokenId, Meaning>,
    /// The offsets at which its finished subtrees start.
    starts: Vec<u32>,
}

impl Machine<'_, '_> {
    /// Returns a node with the trees of `root` that the filters keep.
    pub(super) fn settle(&mut self, root: LinkId, filters: Filters) -> Result<LinkId, Halt> {
        // All that is made here but the new packs is freed again.
        let mut budget = self.budget.clone();
        let mut island = GraphBuf::default();
        let chains = &self.automaton.chains;
        let leaves =
            island.load_island(&self.islands.packs, chains, root, Vertices::Shared, &mut budget)?;

        // The filters need the tokens in the order of the text.
        let mut order: Vec<TokenId> = leaves.keys().collect();
        order.sort_unstable_by_key(|&leaf| match leaves[leaf].kind() {
            ValueKind::Token(index) => (self.islands.packs.tokens[index].frames as usize, index),
            ValueKind::Frame(frame) => (frame, usize::MAX),
            ValueKind::Node(_) | ValueKind::Null => unreachable!("it is a leaf"),
        });
        let mut draft = Draft::default();
        let mut children: IdVec<TokenId, Child> = vec![Child::NULL; leaves.len()].into();
        let mut openers = std::mem::take(&mut self.writer.openers);
        for leaf in order {
            children[leaf] = self.stand_in(leaves[leaf], &mut openers, &mut draft)?;
        }
        self.writer.openers = openers;
        draft.graph.append(island.view(), &children, &mut budget)?;
        self.check_opening(draft.graph.view(), &draft.starts)?;
        filters(&mut draft.graph, &mut budget)?;
        self.budget.tick(draft.graph.view().branches.len())?;
        Ok(self.pack_again(draft.graph.view(), &draft.meanings)?)
    }

    /// Gives up where a stand-in would mislead the filters.
    ///
    /// Under `A: 'x'? 'a' | 'a';`, the island of `a` has one tree that begins by nulling a symbol and
    /// one that takes a token. Either step may lose a conflict with a rule that closes before it. If
    /// that island later starts a finished subtree of another, the stand-in shows only the first
    /// tree's step. So the starts of such islands are noted, and a later one that meets one is refused.
    fn check_opening(&mut self, graph: Graph, finished_starts: &[u32]) -> Result<(), Halt> {
        if !self.compiled.precedence.decides {
            return Ok(());
        }
        if finished_starts.iter().any(|start| self.writer.mixed_starts.contains(start)) {
            let symbol = self.compiled.rule(graph.of(graph.top())[0].dot).symbol();
            return Err(Halt::GaveUp(Reason::NoIsland(symbol)));
        }
        // For each vertex, whether some tree begins with a token, and whether some tree does not.
        let mut openings: IdVec<VertexId, [bool; 2]> = IdVec::new();
        for vertex in graph.ids() {
            let mut all = [false; 2];
            for branch in graph.of(vertex) {
                let own = match (branch.left, branch.right.as_node()) {
                    (Some(left), _) => openings[left],
                    _ if self.compiled.dots[branch.dot].passed > 1 => [false, true],
                    (None, Some(child)) => openings[child],
                    (None, None) => [true, false],
                };
                all = [all[0] || own[0], all[1] || own[1]];
            }
            openings.push(all);
        }
        if openings[graph.top()] == [true; 2] {
            self.writer.mixed_starts.insert(graph.vertices[graph.top()].start);
        }
        Ok(())
    }

    fn stand_in(
        &self,
        value: Value,
        openers: &mut Openers,
        draft: &mut Draft,
    ) -> Result<Child, Limit> {
        let frame = match value.kind() {
            ValueKind::Frame(frame) => frame,
            ValueKind::Token(index) => {
                let record = self.islands.packs.tokens[index].record;
                let symbol = self.compiled.grammar.symbols()[record.id()].id();
                return Ok(self.made_up(symbol, record, Meaning { value, depth: 0 }, draft));
            }
            ValueKind::Node(_) | ValueKind::Null => unreachable!("it is a leaf"),
        };
        let (symbol, records) = self.finished(frame);
        let whole = Subtree::new(&self.compiled.grammar, symbol, records);
        draft.starts.push(whole.first().start);
        let mut children = Vec::new();
        let Some(mut rule) = self.open(whole, &mut children) else {
            let meaning = Meaning { value, depth: 0 };
            return Ok(self.made_up(symbol, records_span(whole), meaning, draft));
        };
        // The chain rules down to the one that gives an operator its level.
        let mut chain = Vec::new();
        while self.hands_up_level(rule) {
            let mut below = Vec::new();
            let Some(inner) = self.open(children[0], &mut below) else { break };
            chain.push(std::mem::replace(&mut rule, inner));
            children = below;
        }
        let meaning = Meaning { value, depth: chain.len() as u32 + 1 };
        let mut row = Vec::new();
        for (index, &child) in children.iter().enumerate() {
            let span = records_span(child);
            row.push(match child.first().kind() {
                Kind::Nulled => Child::NULL,
                Kind::Rule if index == 0 => {
                    let opener = self.opener(child.first(), openers);
                    self.opener_stand_in(opener, span, meaning, draft)?
                }
                _ => self.made_up(child.symbol(), span, meaning, draft),
            });
        }
        let inner = self.add_rule(rule, &row, draft)?;
        chain.into_iter().try_rfold(inner, |child, rule| self.add_rule(rule, &[child], draft))
    }

    /// Whether an operator may have the level of this rule's only child.
    fn hands_up_level(&self, rule: RuleId) -> bool {
        self.compiled.precedence.bears_on_levels(rule)
            && priority::passes_level_on(&self.compiled.grammar[rule])
    }

    fn open<'r>(&'r self, subtree: Subtree<'r>, children: &mut Vec<Subtree<'r>>) -> Option<RuleId> {
        subtree.open(&self.compiled.grammar, |link| self.tree.store.from(link), children)
    }

    /// The first node down the left edge of `top` that begins with a token or a nulled symbol.
    fn opener(&self, top: Record, known: &mut Openers) -> Record {
        let mut node = top;
        let opener = loop {
            // The left edge of a list is as long as the list, and the list may have many islands.
            if let Some(&opener) = known.get(&node) {
                break opener;
            }
            let rule = &self.compiled.grammar.rules()[node.id()];
            let first = node.first_slot(rule, |link| self.tree.store.from(link));
            if first.kind() != Kind::Rule {
                break node;
            }
            node = first;
        };
        known.insert(top, opener);
        opener
    }

    /// The rule of `opener` over tokens that all have the span of `span`.
    fn opener_stand_in(
        &self,
        opener: Record,
        span: Record,
        above: Meaning,
        draft: &mut Draft,
    ) -> Result<Child, Limit> {
        let grammar = &self.compiled.grammar;
        let rule = &grammar.rules()[opener.id()];
        let mut node = Subtree::new(grammar, rule.symbol(), std::slice::from_ref(&opener));
        let mut children = Vec::new();
        let mut rule = self.open(node, &mut children);
        // The first token of a repetition is taken by the rule for its first item.
        if let Some(first) = children.first().and_then(|items| items.first_items(1)) {
            node = first;
            children.clear();
            rule = self.open(node, &mut children);
        }
        let mut row = Vec::new();
        for child in children {
            row.push(match child.first().kind() {
                Kind::Nulled => Child::NULL,
                _ => self.made_up(
                    child.symbol(),
                    span,
                    Meaning { depth: above.depth + 1, ..above },
                    draft,
                ),
            });
        }
        self.add_rule(rule.expect("an opener has a rule"), &row, draft)
    }

    fn made_up(
        &self,
        symbol: SymbolId,
        span: Record,
        meaning: Meaning,
        draft: &mut Draft,
    ) -> Child {
        draft.meanings.push(meaning);
        let token = ScannedToken {
            terminal: self.compiled.cfg.number[symbol.index()],
            start: span.start,
            end: span.end,
            set: SetId::new(draft.graph.tokens.len()),
            payload: ScannedToken::PLAIN,
        };
        Child::token(draft.graph.tokens.push_and_get_key(token))
    }

    fn add_rule(&self, rule: RuleId, row: &[Child], draft: &mut Draft) -> Result<Child, Limit> {
        draft.graph.add_rule(self.compiled.dots.first(rule), row, &mut self.budget.clone())
    }

    /// Makes packs of a pruned graph, with each stand-in's own value in its place.
    fn pack_again(
        &mut self,
        graph: Graph,
        tokens: &IdVec<TokenId, Meaning>,
    ) -> Result<LinkId, Limit> {
        let mut vertices: IdVec<VertexId, Meaning> = IdVec::new();
        for vertex in graph.ids() {
            let meaning = |child: Child| match child.kind() {
                ChildKind::Node(vertex) => vertices[vertex],
                ChildKind::Token(token) => tokens[token],
                ChildKind::Null => Meaning { value: Value::NULL, depth: 0 },
            };
            let first = graph.of(vertex)[0];
            let sides = [first.left.map_or(Child::NULL, Child::node), first.right].map(meaning);
            if let Some(part) = sides.into_iter().find(|side| side.depth > 0) {
                let is_symbol = self.compiled.dots[first.dot].complete;
                vertices.push(Meaning { depth: part.depth - u32::from(is_symbol), ..part });
                continue;
            }
            let mut node = None;
            for branch in graph.of(vertex) {
                let left = branch.left.map(|left| as_node(vertices[left].value));
                let right = meaning(branch.right).value;
                let derivation = Derivation::Branch { dot: branch.dot, left, right };
                let pack = self.islands.packs.node(derivation, self.budget)?;
                match node {
                    None => node = Some(pack),
                    Some(node) => self.islands.packs.join(node, pack),
                }
            }
            let node = node.expect("a vertex has a branch");
            vertices.push(Meaning { value: Value::node(node), depth: 0 });
        }
        Ok(as_node(vertices[graph.top()].value))
    }
}

fn as_node(value: Value) -> LinkId {
    match value.kind() {
        ValueKind::Node(node) => node,
        _ => unreachable!("a vertex outside the stand-ins becomes a node"),
    }
}

/// A record with the span of a subtree.
fn records_span(subtree: Subtree) -> Record {
    Record::blank(subtree.first().start, subtree.last().end)
}
