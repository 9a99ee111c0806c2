//! Pictures of forests and trees.

mod diagram;
mod dot;
mod layout;
mod svg;

use std::{fmt, ops::Range};

use bocage_grammar::{Symbol, SymbolKind};
use diagram::{Figure, Shape};
use hashbrown::HashMap;

use super::{kept::Kept, text::excerpt, written};
use crate::{
    api::parser::Forest,
    forest::{ForestNode, ForestNodeId, Reading},
    tree::Tree,
};

/// A label is cut to about this many characters.
const LABEL_WIDTH: usize = 24;

/// A forest or a tree, ready to be written as SVG or DOT.
///
/// A shared node is drawn once. An ambiguous one is yellow, shows its text in SVG, and has a numbered dot for each of its
/// readings. The colours suit light and dark pages alike.
///
/// ```
/// use bocage::{Parser, workbench::Picture};
///
/// let forest = Parser::new(&"E: E '-' E | 'n';".parse()?)?.parse("n - n - n")?;
/// let picture = Picture::of_forest(&forest, Picture::DEFAULT_NODES)?;
/// assert!(picture.svg().to_string().starts_with("<svg"));
/// assert!(picture.dot().to_string().starts_with("digraph"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picture {
    /// The root is first.
    figures: Vec<Figure>,
}

/// A picture or a page would pass its limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the picture would have more than {0} nodes")]
pub struct TooLarge(pub(super) usize);

impl TooLarge {
    /// The limit on nodes that was given.
    pub fn limit(&self) -> usize {
        self.0
    }
}

impl Picture {
    /// A limit on nodes past which a picture is seldom of use.
    pub const DEFAULT_NODES: usize = 2000;

    /// A picture of every tree in a forest, with at most `max_nodes` nodes.
    pub fn of_forest(forest: &Forest, max_nodes: usize) -> Result<Self, TooLarge> {
        Sketch::new(max_nodes, None).forest(forest)
    }

    /// A picture of `unfiltered`, in which the nodes and readings that `kept` lacks are grey. Both
    /// must come from the same grammar and text.
    pub fn of_pruning(
        unfiltered: &Forest,
        kept: &Forest,
        max_nodes: usize,
    ) -> Result<Self, TooLarge> {
        // A filter can split a node, so what it leaves may have more readings than it was given.
        let kept = Kept::new(kept, max_nodes.saturating_mul(16)).ok_or(TooLarge(max_nodes))?;
        Sketch::new(max_nodes, Some(kept)).forest(unfiltered)
    }

    /// A picture of one tree, with at most `max_nodes` nodes.
    pub fn of_tree(tree: &Tree, max_nodes: usize) -> Result<Self, TooLarge> {
        let mut sketch = Sketch::new(max_nodes, None);
        let mut pending = vec![(tree.root(), None)];
        while let Some((node, parent)) = pending.pop() {
            let index = sketch.add(figure(node.symbol(), node.span(), node.text()))?;
            parent
                .into_iter()
                .for_each(|parent: usize| sketch.figures[parent].children.push(index));
            pending.extend(node.children().rev().map(|child| (child, Some(index))));
        }
        Ok(Self { figures: sketch.figures })
    }

    /// The picture as a complete SVG document.
    pub fn svg(&self) -> impl fmt::Display {
        Written(&self.figures, |figures, f| svg::write(figures, f))
    }

    /// The picture in Graphviz's DOT language.
    pub fn dot(&self) -> impl fmt::Display {
        Written(&self.figures, |figures, f| dot::write(figures, f))
    }
}

struct Written<'a>(&'a [Figure], fn(&[Figure], &mut fmt::Formatter<'_>) -> fmt::Result);

impl fmt::Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1(self.0, f)
    }
}

fn figure(symbol: &Symbol, span: Range<usize>, text: &str) -> Figure {
    let name = excerpt(symbol.name(), LABEL_WIDTH);
    let covered = excerpt(text, LABEL_WIDTH);
    let (shape, label) = match symbol.kind() {
        SymbolKind::Literal | SymbolKind::Terminal => (Shape::Token, covered.clone()),
        _ if span.is_empty() => (Shape::Nulled, name),
        _ => (Shape::Symbol, name),
    };
    let tooltip = format!("{} {span:?}", excerpt(symbol.name(), 4 * LABEL_WIDTH));
    Figure { shape, label, covered, tooltip, span, pruned: false, children: Vec::new() }
}

struct Sketch<'f> {
    figures: Vec<Figure>,
    max_nodes: usize,
    kept: Option<Kept>,
    known: HashMap<ForestNodeId, usize>,
    pending: Vec<(ForestNode<'f>, usize)>,
}

impl<'f> Sketch<'f> {
    fn new(max_nodes: usize, kept: Option<Kept>) -> Self {
        Self { figures: Vec::new(), max_nodes, kept, known: HashMap::new(), pending: Vec::new() }
    }

    fn add(&mut self, figure: Figure) -> Result<usize, TooLarge> {
        if self.figures.len() == self.max_nodes {
            return Err(TooLarge(self.max_nodes));
        }
        self.figures.push(figure);
        Ok(self.figures.len() - 1)
    }

    fn forest(mut self, forest: &'f Forest) -> Result<Picture, TooLarge> {
        forest.expand().map_err(|_| TooLarge(self.max_nodes))?;
        self.node(forest.root())?;
        while let Some((node, index)) = self.pending.pop() {
            let is_ambiguous = written::readings(node).nth(1).is_some();
            for reading in written::readings(node) {
                let mut parent = index;
                if is_ambiguous {
                    let rule = reading.rule().map(|rule| forest.grammar().describe(rule.id()));
                    parent = self.add(Figure {
                        shape: Shape::Choice(0),
                        label: String::new(),
                        covered: String::new(),
                        tooltip: excerpt(&rule.unwrap_or_default(), 4 * LABEL_WIDTH),
                        span: node.span(),
                        pruned: self.kept.as_ref().is_some_and(|kept| !kept.has(&reading)),
                        children: Vec::new(),
                    })?;
                    self.figures[index].shape = Shape::Ambiguous;
                    self.figures[index].children.push(parent);
                }
                self.figures[parent].children = self.children(&reading)?;
            }
            if is_ambiguous {
                self.number_choices(index);
            }
        }
        Ok(Picture { figures: self.figures })
    }

    /// Numbers a node's choices from the left.
    fn number_choices(&mut self, index: usize) {
        let mut choices = std::mem::take(&mut self.figures[index].children);
        let lean = |choice| layout::lean(&self.figures, choice);
        choices.sort_by(|&a, &b| lean(a).total_cmp(&lean(b)));
        for (number, &choice) in choices.iter().enumerate() {
            self.figures[choice].shape = Shape::Choice(number);
            self.figures[choice].label = (number + 1).to_string();
        }
        self.figures[index].children = choices;
    }

    fn node(&mut self, node: ForestNode<'f>) -> Result<usize, TooLarge> {
        if let Some(&index) = self.known.get(&node.id()) {
            return Ok(index);
        }
        let pruned = self.kept.as_ref().is_some_and(|kept| !kept.has_node(&node));
        let index =
            self.add(Figure { pruned, ..figure(node.symbol(), node.span(), node.text()) })?;
        self.known.insert(node.id(), index);
        self.pending.push((node, index));
        Ok(index)
    }

    /// As in a tree, a transparent rule gives way to its children, unless it is one of several.
    fn children(&mut self, reading: &Reading<'f>) -> Result<Vec<usize>, TooLarge> {
        let mut pending: Vec<_> = reading.children().iter().rev().copied().collect();
        let mut children = Vec::new();
        while let Some(child) = pending.pop() {
            let only = child.readings().next().filter(|_| !child.is_ambiguous());
            match only.filter(|only| only.rule().is_some_and(|rule| rule.is_transparent())) {
                Some(only) => pending.extend(only.children().iter().rev()),
                None => children.push(self.node(child)?),
            }
        }
        Ok(children)
    }
}
