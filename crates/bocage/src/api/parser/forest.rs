//! The result of a parse.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use bocage_grammar::Grammar;
use hashbrown::HashMap;
use num_bigint::BigUint;

use super::{
    Trees,
    compact::{Compact, unlimited},
    weights::Inside,
};
use crate::{
    base::{
        limits::{Budget, Limit},
        options::RankingMethod,
    },
    compile::Compiled,
    forest::{
        Counts, ForestNode, ForestNodeId, Graph, GraphBuf, Packed, Purpose, Reading, TreeCount,
        product,
    },
    rank::ByIndex,
    store::{
        arena::{Home, Parsed, Stored},
        extras::Extras,
        links::Child,
        record::Kind,
    },
    tree::{Tree, TreeBuilder},
};

/// Every parse of one input that the filters kept, with common parts shared. It holds at least one
/// tree, and may hold astronomically many.
///
/// ```
/// let parser = bocage::Parser::new(&"E: E '+' E | 'n';".parse()?)?;
/// let text = vec!["n"; 40].join(" + ");
/// let forest = parser.parse(&text)?;
/// assert_eq!(forest.count().to_string(), "680425371729975800390");
/// assert_eq!(forest.ambiguities().next().map(|node| node.text()), Some("n + n + n"));
/// assert_eq!(forest.trees().take(3).count(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Forest<'a> {
    pub(crate) parsed: Arc<Parsed<'a>>,
    pub(crate) ranking_method: RankingMethod,
    /// The stored tree and its islands as a graph for each [`Purpose`], once that has been needed.
    restated: [OnceLock<GraphBuf>; 3],
    counts: OnceLock<Counts>,
    /// The forest of each enclave that the stored tree has a placeholder for.
    pub(super) enclaves: Vec<Forest<'a>>,
    /// If present, it holds the forest, and the arena nothing.
    pub(super) compact: Option<Box<Compact>>,
    pub(super) inside: OnceLock<Box<Inside>>,
}

impl<'a> Forest<'a> {
    pub(crate) fn new(parsed: Parsed<'a>, ranking_method: RankingMethod) -> Self {
        Self {
            parsed: Arc::new(parsed),
            ranking_method,
            restated: Default::default(),
            counts: OnceLock::new(),
            enclaves: Vec::new(),
            compact: None,
            inside: OnceLock::new(),
        }
    }

    /// The same forest with another borrow of its text. It must be in no arena of the user's.
    pub(crate) fn borrowing<'b>(self, text: &'b str) -> Forest<'b> {
        let Self { parsed, ranking_method, enclaves, compact, .. } = self;
        let parsed = Arc::into_inner(parsed).expect("a tree of the forest is still in use");
        let Parsed { compiled, terminals, home, islands, extras, text: _ } = parsed;
        let home = match home {
            Home::Own(arena) => Home::Own(arena),
            Home::Graph(graph) => Home::Graph(graph),
            // Outside an arena, that is a nulled root at most.
            Home::Lent(Stored { tree, .. }) => Home::Lent(Stored { tree, ..Stored::default() }),
        };
        let parsed = Parsed { compiled, terminals, text, home, islands, extras };
        let enclaves = enclaves.into_iter().map(|enclave| enclave.borrowing(text)).collect();
        Forest { enclaves, compact, ..Forest::new(parsed, ranking_method) }
    }

    /// The input, which spans point into.
    pub fn input(&self) -> &'a str {
        self.parsed.text
    }

    /// The grammar that it was parsed with.
    pub fn grammar(&self) -> &Grammar {
        &self.parsed.compiled.grammar
    }

    /// Whether it holds more than one tree. This takes no longer than making one tree.
    pub fn is_ambiguous(&self) -> bool {
        if let Some(compact) = &self.compact {
            return compact.is_ambiguous(self.compiled());
        }
        self.parsed.has_choices() || self.enclaves.iter().any(Self::is_ambiguous)
    }

    /// The exact number of trees, from one pass over the forest.
    ///
    /// No limit applies. If the grammar may have long cycles, use [`try_count`](Self::try_count).
    pub fn count(&self) -> TreeCount {
        TreeCount(unlimited(|budget| self.count_within(budget)))
    }

    pub(super) fn count_within(&self, budget: &mut Budget) -> Result<BigUint, Limit> {
        let stored = self.parsed.stored();
        match (&self.compact, stored.tree) {
            (Some(compact), _) => compact.count(self, budget),
            (None, None) => Ok(stored.graph.count()),
            (None, Some(_)) => {
                let mut factors = self.parsed.islands.counts()?;
                for enclave in &self.enclaves {
                    factors.push(enclave.count_within(budget)?);
                }
                Ok(product(factors))
            }
        }
    }

    /// Each tree once, in the order of the ranking method. They are made on demand.
    pub fn trees(&self) -> Trees<'_, 'a> {
        Trees::new(self)
    }

    /// The first of [`trees`](Self::trees).
    pub fn first_tree(&self) -> Tree<'a> {
        self.trees().next().expect("a forest holds a tree")
    }

    /// Tree number `index`, from 0, or `None` from [`count`](Self::count) on.
    ///
    /// Each tree has one number, the same on every run, and a random number gives a uniform sample.
    /// The numbers do not follow the order of [`trees`](Self::trees).
    pub fn tree_at(&self, index: impl Into<TreeCount>) -> Option<Tree<'a>> {
        let TreeCount(index) = index.into();
        if !self.is_ambiguous() {
            return (index.bits() == 0).then(|| self.first_tree());
        }
        let (graph, compiled, counts) = (self.numbered_graph(), self.compiled(), self.counts());
        (index < counts.of(graph.root().as_node())).then(|| {
            let picker = ByIndex { graph, dots: &compiled.dots, counts, index };
            Tree::built(Arc::clone(&self.parsed), TreeBuilder::new(graph, compiled, picker).build())
        })
    }

    /// A tree drawn uniformly at random. `random` gives 64 random bits at each call.
    pub fn sample(&self, mut random: impl FnMut() -> u64) -> Tree<'a> {
        if !self.is_ambiguous() {
            return self.first_tree();
        }
        // With 128 bits to spare, the bias of the remainder is below 2^-128.
        let count = self.counts().of(self.numbered_graph().root().as_node());
        let bytes: Vec<u8> =
            (0..count.bits() / 64 + 3).flat_map(|_| random().to_le_bytes()).collect();
        let index = TreeCount(BigUint::from_bytes_le(&bytes) % count);
        self.tree_at(index).expect("the index is below the count")
    }

    /// The least graph that has all the trees.
    fn numbered_graph(&self) -> Graph<'_> {
        self.graph_for(if self.enclaves.is_empty() { Purpose::Listing } else { Purpose::Walking })
    }

    fn counts(&self) -> &Counts {
        self.counts.get_or_init(|| Counts::new(&self.numbered_graph()))
    }

    /// The node of the start symbol.
    pub fn root(&self) -> ForestNode<'_> {
        match self.parsed.stored().tree.filter(|root| root.kind() == Kind::Nulled) {
            Some(root) => ForestNode::nulled(self, root.id(), root.start),
            None => ForestNode::visible(self, self.graph().root()),
        }
    }

    /// The nodes of all nonterminals that match something, each after the nodes below it.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = ForestNode<'_>> {
        let (graph, dots) = (self.graph(), &self.compiled().dots);
        let symbols = graph.ids().filter(move |&vertex| dots[graph.of(vertex)[0].dot].complete);
        symbols.map(|vertex| ForestNode::visible(self, Child::node(vertex)))
    }

    /// The nodes that have more than one reading: the shortest first, and then from the left.
    pub fn ambiguities(&self) -> impl ExactSizeIterator<Item = ForestNode<'_>> {
        let mut nodes = Vec::new();
        if self.is_ambiguous() {
            nodes.extend(self.nodes().filter(ForestNode::is_ambiguous));
        }
        nodes.sort_by_key(|node| (node.span().len(), node.span().start));
        nodes.into_iter()
    }

    /// Computes a value for the whole forest from the bottom up, visiting each node once.
    ///
    /// `reading` gives the value of one [`Reading`] from those of its children, and `merge` joins
    /// the values of two readings of one node. Tokens and nulled symbols come as readings with no
    /// rule and no children. The time taken grows with the number of readings, not of trees.
    ///
    /// ```
    /// let parser = bocage::Parser::new(&"E: E '+' E {p: 0.25} | 'n' {p: 0.75};".parse()?)?;
    /// let inside = parser.parse("n + n + n")?.fold(
    ///     |reading, children: &[&f64]| {
    ///         let p = reading.rule().and_then(|rule| rule.data("p")?.as_f64()).unwrap_or(1.0);
    ///         children.iter().copied().product::<f64>() * p
    ///     },
    ///     |a, b| a + b,
    /// );
    /// assert_eq!(inside, 2.0 * 0.25 * 0.25 * 0.75 * 0.75 * 0.75);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fold<'f, T>(
        &'f self,
        mut reading: impl FnMut(&Reading<'f>, &[&T]) -> T,
        mut merge: impl FnMut(T, T) -> T,
    ) -> T {
        let mut values: HashMap<ForestNodeId, T> = HashMap::new();
        for node in self.nodes() {
            let each = node.readings().map(|own| {
                for &leaf in
                    own.children().iter().filter(|child| child.is_token() || child.is_nulled())
                {
                    values
                        .entry(leaf.id())
                        .or_insert_with(|| reading(&Reading::of_leaf(leaf), &[]));
                }
                reading(
                    &own,
                    &own.children().iter().map(|child| &values[&child.id()]).collect::<Vec<_>>(),
                )
            });
            let value = each.reduce(&mut merge);
            values.extend(value.map(|value| (node.id(), value)));
        }
        let root = self.root();
        values.remove(&root.id()).unwrap_or_else(|| reading(&Reading::of_leaf(root), &[]))
    }

    /// The bytes that it takes in its arena.
    pub fn size_in_bytes(&self) -> usize {
        if let Some(compact) = &self.compact {
            return compact.bytes();
        }
        let stored = self.parsed.stored();
        let Graph { vertices, branches, tokens, .. } = stored.graph;
        let records: usize = stored.chunks.iter().map(|chunk| size_of_val(*chunk)).sum();
        let graph = size_of_val(vertices) + size_of_val(branches) + size_of_val(tokens);
        let enclaves: usize = self.enclaves.iter().map(Self::size_in_bytes).sum();
        records + graph + self.parsed.islands.bytes() + enclaves
    }

    /// The stored graph, or else the stored tree and its islands as one.
    pub(super) fn graph_for(&self, purpose: Purpose) -> Graph<'_> {
        if let Some(compact) = &self.compact {
            return compact.graph(self);
        }
        let Parsed { compiled, islands, .. } = &*self.parsed;
        let stored = self.parsed.stored();
        let Some(root) = stored.tree else {
            return stored.graph;
        };
        let restate = || {
            let wanted = self.enclaves.iter().filter(|_| purpose == Purpose::Walking);
            let enclaves: Vec<Graph> = wanted.map(Self::graph).collect();
            GraphBuf::restate(compiled, root, stored.chunks, islands, &enclaves, purpose)
        };
        self.restated[purpose as usize].get_or_init(|| restate().expect("out of memory")).view()
    }
}

impl Packed for Forest<'_> {
    fn graph(&self) -> Graph<'_> {
        // A walk asks several times at each node.
        match self.restated[Purpose::Walking as usize].get() {
            Some(graph) => graph.view(),
            None => self.graph_for(Purpose::Walking),
        }
    }

    fn compiled(&self) -> &Compiled {
        &self.parsed.compiled
    }

    fn text(&self) -> &str {
        self.parsed.text
    }

    fn extras(&self) -> &Extras {
        &self.parsed.extras
    }
}

impl fmt::Debug for Forest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("ambiguous", &self.is_ambiguous()).finish_non_exhaustive()
    }
}
