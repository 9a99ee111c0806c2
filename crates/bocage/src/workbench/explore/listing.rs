//! Lists a forest's first trees for the page, each by the readings that it takes.
//!
//! The trees are those of [`Forest::trees`], so the page has that order under every ranking method
//! and knows none of them. A tree does not say which readings it came from, so it is fitted to the
//! table from the top down.
//!
//! A node's *usual* reading is the one that it has in the first tree to hold it. Each tree is written
//! as a count, and then the numbers of those of its readings that are not known to be usual by then.

use bocage_grammar::Grammar;
use hashbrown::{HashMap, HashSet};

use super::{digits::Digits, table::Table};
use crate::{
    api::parser::Forest,
    tree::{Node, Tree},
    workbench::watch::Watch,
};

/// No more trees are listed than this.
const MOST_TREES: usize = 10_000;
/// Past the first few trees, the list ends once this many readings have been tried.
const WORK: usize = 2_000_000;
const FEWEST_TREES: usize = 10;

#[derive(Default)]
pub(super) struct Listing {
    pub trees: usize,
    pub digits: Digits,
}

impl Listing {
    pub fn new(forest: &Forest, table: &Table, watch: &Watch) -> Self {
        let mut listing = Self::default();
        let mut usual = HashMap::new();
        let mut listed = HashSet::new();
        let mut work = 0;
        for tree in forest.trees().take(MOST_TREES) {
            let mut fitting = Fitting::new(&tree, table);
            let Some(mut picks) = fitting.picks() else { break };
            work += fitting.tries;
            picks.retain(|&(node, reading)| usual.get(&node) != Some(&reading));
            for &(node, reading) in &picks {
                usual.entry(node).or_insert(reading);
            }
            // Trees that differ only in what no tree shows cannot be told apart.
            let mut unusual = picks.clone();
            unusual.retain(|(node, reading)| usual[node] != *reading);
            if !listed.insert(unusual) {
                break;
            }
            listing.trees += 1;
            listing.digits.push(picks.len());
            picks.iter().for_each(|&(_, reading)| listing.digits.push(reading));
            if (work > WORK && listing.trees >= FEWEST_TREES) || watch.check().is_err() {
                break;
            }
        }
        listing
    }
}

/// A node of the table, and how many of the tree's nodes have been met before it.
type Spot = (usize, usize);

/// A reading that fits at a spot, and how many of the tree's nodes have been met after it.
#[derive(Clone, Copy)]
struct Fit {
    reading: usize,
    met: usize,
}

/// A reading that is being tried at a spot.
struct Attempt {
    spot: Spot,
    reading: usize,
    /// How many of its children are still to fit, and how many of the tree's nodes have been met.
    children: usize,
    met: usize,
}

/// Finds the readings of one tree. It goes from the right, since a run of items is left-recursive,
/// and so shows at once whether its last item is the right one.
struct Fitting<'a> {
    grammar: &'a Grammar,
    table: &'a Table<'a>,
    /// The tree's nodes from the top down and from the right.
    shown: Vec<Node<'a>>,
    fits: HashMap<Spot, Option<Fit>>,
    tries: usize,
}

impl<'a> Fitting<'a> {
    fn new(tree: &'a Tree, table: &'a Table) -> Self {
        let mut shown = Vec::new();
        let mut pending = vec![tree.root()];
        while let Some(node) = pending.pop() {
            shown.push(node);
            pending.extend(node.all_children());
        }
        Self { grammar: tree.grammar(), table, shown, fits: HashMap::new(), tries: 0 }
    }

    /// Each node of the tree that has several readings, with the one that the tree takes.
    fn picks(&mut self) -> Option<Vec<(usize, usize)>> {
        let root = self.table.nodes.len() - 1;
        if self.is_leaf(root) {
            return Some(Vec::new());
        }
        self.search((root, 0));
        let mut picks = Vec::new();
        let mut met = 0;
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if self.is_leaf(node) {
                met += 1;
                continue;
            }
            let Fit { reading, .. } = self.fits[&(node, met)]?;
            if self.table.nodes[node].readings.len() > 1 {
                picks.push((node, reading));
            }
            met += usize::from(!self.is_transparent(reading));
            pending.extend(self.table.children(reading));
        }
        Some(picks)
    }

    /// Notes what fits at `spot`, and at each spot below it that it takes to know that.
    fn search(&mut self, spot: Spot) {
        let mut attempts = Vec::new();
        attempts.extend(self.attempt(spot, self.table.nodes[spot.0].readings.start));
        while let Some(attempt) = attempts.pop() {
            let Attempt { spot, reading, children, met } = attempt;
            if children == 0 {
                self.fits.insert(spot, Some(Fit { reading, met }));
                continue;
            }
            let child = self.table.children(reading)[children - 1];
            let after_child = if self.is_leaf(child) {
                self.shows_leaf(child, met).then_some(met + 1)
            } else if let Some(fit) = self.fits.get(&(child, met)) {
                fit.map(|fit| fit.met)
            } else {
                attempts.push(attempt);
                attempts.extend(self.attempt((child, met), self.table.nodes[child].readings.start));
                continue;
            };
            match after_child {
                Some(met) => attempts.push(Attempt { spot, reading, children: children - 1, met }),
                None => attempts.extend(self.attempt(spot, reading + 1)),
            }
        }
    }

    /// The first reading from `from` on that may fit at a spot. If there is none, it notes that.
    fn attempt(&mut self, spot @ (node, met): Spot, from: usize) -> Option<Attempt> {
        let row = &self.table.nodes[node];
        let shown = self.shown.get(met).filter(|it| it.span().start == row.node.span().start);
        let shown_rule = shown.and_then(Node::rule).map(|rule| rule.id());
        for reading in from..row.readings.end {
            self.tries += 1;
            let children = self.table.children(reading).len();
            if self.is_transparent(reading) {
                return Some(Attempt { spot, reading, children, met });
            } else if shown_rule == Some(self.table.readings[reading].rule) {
                return Some(Attempt { spot, reading, children, met: met + 1 });
            }
        }
        self.fits.insert(spot, None);
        None
    }

    fn shows_leaf(&self, leaf: usize, met: usize) -> bool {
        let leaf = self.table.nodes[leaf].node;
        self.shown.get(met).is_some_and(|shown| {
            shown.symbol().id() == leaf.symbol().id()
                && if leaf.is_nulled() { shown.is_nulled() } else { shown.span() == leaf.span() }
        })
    }

    fn is_leaf(&self, node: usize) -> bool {
        self.table.nodes[node].readings.is_empty()
    }

    fn is_transparent(&self, reading: usize) -> bool {
        self.grammar[self.table.readings[reading].rule].is_transparent()
    }
}
