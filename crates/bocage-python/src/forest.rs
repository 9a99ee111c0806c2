//! The forest, and the iterator over its trees.

use std::sync::{Arc, Mutex, PoisonError};

use bocage::{
    OwnedForest, OwnedTrees, TreeCount,
    workbench::{Explorer, Picture, TooLarge},
};
use pyo3::{
    PyTraverseError, PyVisit,
    exceptions::PyIndexError,
    prelude::*,
    types::{PyDict, PyInt},
};

use crate::{
    callbacks, errors, forest_node::ForestNode, grammar::written_rules, input::Input, interrupt,
    parser::Parser, python_class, reports, tree::Tree,
};

/// What a forest shares with its nodes and iterators.
pub struct Parsed {
    pub forest: OwnedForest,
    pub input: Arc<Input>,
}

impl Parsed {
    pub fn forest(&self) -> &bocage::Forest<'_> {
        self.forest.forest()
    }

    fn tree(&self, tree: bocage::Tree<'_>) -> Tree {
        Tree::new(self.forest.keep(tree), &self.input)
    }
}

/// Every parse of one text, with common parts shared. It holds at least one tree.
///
/// Iterating over it makes the trees on demand, in the order of the ranking method.
#[pyclass(frozen, module = "bocage")]
pub struct Forest {
    pub parsed: Arc<Parsed>,
    parser: Py<Parser>,
}

impl Forest {
    pub fn new(forest: OwnedForest, input: Arc<Input>, parser: &Bound<'_, Parser>) -> Self {
        Self { parsed: Arc::new(Parsed { forest, input }), parser: parser.clone().unbind() }
    }

    /// The forest with all of its nodes made.
    pub fn expanded(&self, py: Python<'_>) -> PyResult<&Arc<Parsed>> {
        let outcome = interrupt::released(py, || self.parsed.forest().expand())?;
        outcome.map(|()| &self.parsed).map_err(|error| errors::limit(py, &error))
    }

    pub fn tree_count(&self, py: Python<'_>) -> PyResult<TreeCount> {
        let count = interrupt::released(py, || self.parsed.forest().try_count())?;
        count.map_err(|error| errors::limit(py, &error))
    }
}

pub fn svg(py: Python<'_>, picture: Result<Picture, TooLarge>) -> PyResult<String> {
    match picture {
        Ok(picture) => Ok(py.detach(|| picture.svg().to_string())),
        Err(error) => {
            let message = format!("{error} (`max_nodes` raises the limit)");
            Err(errors::exception(py, "LimitError", (message, "max_nodes")))
        }
    }
}

/// A notebook shows something else in place of a picture that is too large.
pub fn if_it_fits(py: Python<'_>, picture: PyResult<String>) -> PyResult<Option<String>> {
    match picture {
        Err(error) if error.is_instance(py, &python_class(py, "LimitError")?) => Ok(None),
        other => other.map(Some),
    }
}

#[pymethods]
impl Forest {
    /// The text that was parsed, or the tokens with blanks between them.
    #[getter]
    fn text(&self) -> &Py<pyo3::types::PyString> {
        &self.parsed.input.string
    }

    /// Whether it holds more than one tree.
    #[getter]
    fn is_ambiguous(&self, py: Python<'_>) -> PyResult<bool> {
        interrupt::released(py, || self.parsed.forest().is_ambiguous())
    }

    /// The exact number of trees.
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        reports::integer(py, &self.tree_count(py)?)
    }

    /// Each tree once, on demand, in the order of the ranking method.
    pub fn trees(&self, py: Python<'_>) -> PyResult<Trees> {
        let trees = interrupt::released(py, || self.parsed.forest.trees())?;
        Ok(Trees { trees: Mutex::new(trees), input: Arc::clone(&self.parsed.input) })
    }

    fn __iter__(&self, py: Python<'_>) -> PyResult<Trees> {
        self.trees(py)
    }

    /// The first of `trees()`, which under a ranking method is the best.
    fn first_tree(&self, py: Python<'_>) -> PyResult<Tree> {
        let tree = interrupt::released(py, || self.parsed.forest.first_tree())?;
        Ok(Tree::new(tree, &self.parsed.input))
    }

    /// Tree number `index`, from 0, in an order that is not that of `trees()`.
    ///
    /// A random number below `count()` gives a uniform sample.
    fn tree_at(&self, index: &Bound<'_, PyInt>) -> PyResult<Tree> {
        let py = index.py();
        // `str` refuses a number of many digits, and `Decimal` does not.
        let digits = py.import("decimal")?.call_method1("Decimal", (index,))?.str()?;
        let index = digits.to_cow()?.parse::<TreeCount>().ok();
        let parsed = self.expanded(py)?;
        let find = || Some(parsed.tree(parsed.forest().tree_at(index?)?));
        interrupt::released(py, find)?
            .ok_or_else(|| PyIndexError::new_err("tree index out of range"))
    }

    /// The node of the start symbol.
    #[getter]
    fn root(&self, py: Python<'_>) -> PyResult<ForestNode> {
        Ok(ForestNode::root(self.expanded(py)?))
    }

    /// The nodes of all nonterminals that match something, each after the nodes below it.
    fn nodes(&self, py: Python<'_>) -> PyResult<Vec<ForestNode>> {
        let parsed = self.expanded(py)?;
        interrupt::released(py, || ForestNode::list(parsed, |forest| forest.nodes().collect()))
    }

    /// The nodes that have several readings: the shortest first, and then from the left.
    fn ambiguities(&self, py: Python<'_>) -> PyResult<Vec<ForestNode>> {
        let parsed = self.expanded(py)?;
        interrupt::released(py, || {
            ForestNode::list(parsed, |forest| forest.ambiguities().collect())
        })
    }

    /// The natural log of the sum, over all derivations, of the product of their weights.
    fn total(&self, py: Python<'_>) -> PyResult<f64> {
        let total = interrupt::released(py, || self.parsed.forest().total())?;
        total.map_err(|error| errors::weights(py, &error))
    }

    /// The probability that a derivation has a symbol over a span, by `(name, start, end)`.
    fn posteriors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let posteriors = interrupt::released(py, || self.parsed.forest().posteriors())?;
        let posteriors = posteriors.map_err(|error| errors::weights(py, &error))?;
        let by_place = PyDict::new(py);
        for (symbol, span, probability) in posteriors.iter() {
            let (start, end) = self.parsed.input.span(span);
            by_place.set_item((symbol.name(), start, end), probability)?;
        }
        Ok(by_place)
    }

    /// For each of `grammar.rules`, how often a derivation applies it, averaged over all
    /// derivations by their weights.
    fn expected_counts(&self, py: Python<'_>) -> PyResult<Vec<f64>> {
        let forest = self.parsed.forest();
        let counts = interrupt::released(py, || forest.expected_counts())?;
        let counts = counts.map_err(|error| errors::weights(py, &error))?;
        let rules = written_rules(forest.grammar()).into_iter();
        Ok(rules.map(|copies| copies.into_iter().map(|rule| counts.get(rule)).sum()).collect())
    }

    /// A tree drawn at random by its weight. `random` is a `random.Random`, or else the module.
    #[pyo3(signature = (random=None))]
    fn sample_by_weight(&self, py: Python<'_>, random: Option<Bound<'_, PyAny>>) -> PyResult<Tree> {
        let random = match random {
            Some(random) => random,
            None => py.import("random")?.into_any(),
        };
        // The library cannot fail in drawing bits, so they all come from one seed.
        let seed: u64 = random.call_method1("getrandbits", (64,))?.extract()?;
        let mut generator = fastrand::Rng::with_seed(seed);
        let draw = || self.parsed.forest().sample_by_weight(|| generator.u64(..));
        let tree = interrupt::released(py, draw)?.map_err(|error| errors::weights(py, &error))?;
        Ok(self.parsed.tree(tree))
    }

    /// The XML of the first tree, with `ixml:state="ambiguous"` if there are others.
    fn xml(&self, py: Python<'_>) -> PyResult<String> {
        let xml = interrupt::released(py, || self.parsed.forest().xml())?;
        xml.map_err(|error| errors::xml(py, &error, &self.parsed.input))
    }

    /// A picture of every tree, as an SVG document.
    #[pyo3(signature = (*, max_nodes=2000))]
    fn svg(&self, py: Python<'_>, max_nodes: usize) -> PyResult<String> {
        let parsed = self.expanded(py)?;
        svg(py, interrupt::released(py, || Picture::of_forest(parsed.forest(), max_nodes))?)
    }

    fn _repr_svg_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        if_it_fits(py, self.svg(py, Picture::DEFAULT_NODES))
    }

    /// A page on which to explore the ambiguities, as one HTML document that needs no network.
    fn html(&self, py: Python<'_>) -> PyResult<String> {
        let parsed = self.expanded(py)?;
        let explorer = Explorer::new(&self.parser.get().parser).cancel(&interrupt::token());
        let write = || explorer.page(parsed.forest()).map(|page| page.to_string());
        let page = callbacks::reading(&parsed.input, || interrupt::released(py, write))?;
        page.map_err(|error| errors::exception(py, "LimitError", (error.to_string(), "")))
    }

    /// The page has a script and styles of its own, so a notebook gets it in a frame.
    fn _repr_html_(&self, py: Python<'_>) -> PyResult<Option<String>> {
        if !self.is_ambiguous(py)? {
            return Ok(None);
        }
        let Some(page) = if_it_fits(py, self.html(py))? else { return Ok(None) };
        let page = py.import("html")?.call_method1("escape", (page,))?;
        let style = "width: 100%; height: 36em; border: 0";
        Ok(Some(format!(
            r#"<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>"#
        )))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a Forest", errors::FOR_A_FOREST))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let trees = if self.is_ambiguous(py)? { "several trees" } else { "one tree" };
        Ok(format!("<bocage.Forest of {trees}>"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.parser)
    }
}

#[pyclass(module = "bocage")]
pub struct Trees {
    /// Python's borrow check keeps threads apart. The lock is never taken, and only says so.
    trees: Mutex<OwnedTrees>,
    input: Arc<Input>,
}

impl Trees {
    pub fn next_tree(&mut self, py: Python<'_>) -> PyResult<Option<Tree>> {
        // `list(forest)` runs no Python code that would notice Ctrl-C.
        py.check_signals()?;
        let trees = self.trees.get_mut().unwrap_or_else(PoisonError::into_inner);
        let tree = interrupt::released(py, || trees.next())?;
        Ok(tree.map(|tree| Tree::new(tree, &self.input)))
    }
}

#[pymethods]
impl Trees {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("an iterator of trees", errors::FOR_A_FOREST))
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Tree>> {
        self.next_tree(py)
    }
}
