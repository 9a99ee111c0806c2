//! Actions in Python, and the ways to evaluate with them.

use std::{cmp::Ordering, sync::Arc};

use bocage::{EvalError, Selector};
use pyo3::{
    PyTraverseError, PyVisit,
    exceptions::PyTypeError,
    prelude::*,
    types::{IntoPyDict, PyDict, PyList, PyMapping, PyTuple},
};

use crate::{
    Reduced,
    best_first::{BestFirst, Join, share},
    callbacks::{self, Callable},
    errors,
    forest::{Forest, Trees},
    grammar::Grammar,
    input::Input,
    interrupt::{self, Interrupted},
    matched::{Match, child_names},
    python_class, reduced,
    tree::Tree,
};

pub type Object = Arc<Py<PyAny>>;

/// What an action returned, and its first item if it is a `(rank, value)` pair. So one set of
/// actions serves every way to evaluate.
pub type Duple = (Rank, Object);

#[derive(Clone)]
pub struct Rank(pub Option<Object>);

impl Rank {
    fn of(value: &Bound<'_, PyAny>) -> Self {
        let pair = value.cast::<PyTuple>().ok().filter(|tuple| tuple.len() == 2);
        Self(pair.and_then(|pair| pair.get_item(0).ok()).map(|rank| share(rank.unbind())))
    }

    pub fn object<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyAny>> {
        let message = "to order trees by rank, each action must return a tuple (rank, value)";
        self.0.as_ref().map(|rank| rank.bind(py)).ok_or_else(|| PyTypeError::new_err(message))
    }

    fn compare(&self, py: Python<'_>, other: &Self) -> PyResult<Option<Ordering>> {
        let (own, other) = (self.object(py)?, other.object(py)?);
        Ok(if own.lt(other)? {
            Some(Ordering::Less)
        } else if other.lt(own)? {
            Some(Ordering::Greater)
        } else {
            own.eq(other)?.then_some(Ordering::Equal)
        })
    }
}

impl PartialEq for Rank {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Rank {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        interrupt::call(|py| self.compare(py, other))?
    }
}

type Inner = bocage::Actions<Duple, Interrupted>;

/// Callables that turn trees into values. Each is given a Match, and returns its node's value.
///
/// A key of `actions` is the name of a rule, terminal or `@mark`, or a rule's name with the number
/// of an alternative. `other_rules` and `other_tokens` are for all that have no action. An action
/// that raises Reject drops its reading, and any other exception comes through as it is.
#[pyclass(frozen, weakref, module = "bocage")]
pub struct Actions {
    pub inner: Inner,
    callables: Vec<Callable>,
    /// The arguments that it was made with.
    keywords: Py<PyDict>,
}

fn selector(key: &Bound<'_, PyAny>) -> PyResult<Selector> {
    if let Ok(name) = key.extract::<String>() {
        return Ok(name.into());
    }
    match key.extract::<(String, usize)>() {
        Ok((name, alternative)) => Ok((name.as_str(), alternative).into()),
        Err(_) => Err(PyTypeError::new_err(format!(
            "an action's key is a name, or a name and a number, not {}",
            key.repr()?
        ))),
    }
}

/// Calls one callable for the library.
struct Caller {
    callable: Callable,
    grammar: bocage::Grammar,
    /// The [`child_names`] of each rule.
    names: Arc<[Vec<String>]>,
}

impl Caller {
    fn call(&self, original: &mut bocage::Match<'_, Duple>) -> Result<Duple, Interrupted> {
        let duple = interrupt::call(|py| {
            // An action that is a builtin would not notice Ctrl-C.
            py.check_signals()?;
            let copy = original.unseen(|it| Match::new(py, it, &self.grammar, &self.names))?;
            let matched = Bound::new(py, copy)?;
            match self.callable.bind(py).call1((&matched,)) {
                Ok(value) => Ok((Rank::of(&value), share(value.unbind()))),
                Err(error) if error.is_instance(py, &python_class(py, "Reject")?) => {
                    matched.get().reject(original);
                    Ok(self.unused())
                }
                Err(error) => Err(error),
            }
        });
        duple.ok_or(Interrupted)
    }

    /// Once an exception waits, no callable runs any more, so any value will do.
    fn call_infallibly(&self, original: &mut bocage::Match<'_, Duple>) -> Duple {
        self.call(original).unwrap_or_else(|Interrupted| self.unused())
    }

    /// A value that nothing will read.
    fn unused(&self) -> Duple {
        (Rank(None), Arc::clone(&self.callable))
    }
}

/// Runs an evaluation of something that comes from `input`.
pub fn run<T>(
    py: Python<'_>,
    input: &Arc<Input>,
    work: impl FnOnce() -> Result<T, EvalError<Interrupted>>,
) -> PyResult<T> {
    let outcome = callbacks::reading(input, || interrupt::guarded(work))?;
    outcome.map_err(|error| errors::evaluation(py, &error))
}

impl Actions {
    /// The value of the next tree that no action rejects.
    fn next_value(&self, py: Python<'_>, trees: &mut Trees) -> PyResult<Option<Duple>> {
        while let Some(Tree(shared)) = trees.next_tree(py)? {
            let duple = run(py, &shared.input, || match self.inner.evaluate(shared.tree.tree()) {
                Err(EvalError::Rejected { .. }) => Ok(None),
                other => other.map(Some),
            })?;
            if duple.is_some() {
                return Ok(duple);
            }
        }
        Ok(None)
    }
}

#[pymethods]
impl Actions {
    #[new]
    #[pyo3(signature = (grammar, actions, *, other_rules=None, other_tokens=None))]
    fn new(
        py: Python<'_>,
        grammar: &Bound<'_, Grammar>,
        actions: &Bound<'_, PyMapping>,
        other_rules: Option<Bound<'_, PyAny>>,
        other_tokens: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let keywords = PyDict::new(py);
        keywords.set_item("grammar", grammar)?;
        keywords.set_item("actions", callbacks::copied(actions)?)?;
        keywords.set_item("other_rules", &other_rules)?;
        keywords.set_item("other_tokens", &other_tokens)?;

        let grammar = &grammar.get().grammar;
        let names: Arc<[_]> =
            grammar.rules().iter().map(|rule| child_names(grammar, rule)).collect();
        let mut callables = Vec::new();
        let mut caller = |value, what: &str| {
            let callable = callbacks::callable(value, what)?;
            callables.push(Arc::clone(&callable));
            PyResult::Ok(Caller { callable, grammar: grammar.clone(), names: Arc::clone(&names) })
        };
        let mut builder = Inner::builder();
        for (key, value) in actions.items()?.extract::<Vec<(Bound<'_, PyAny>, _)>>()? {
            let selector = selector(&key)?;
            let caller = caller(value, &format!("the action of {selector}"))?;
            builder = builder.try_on(selector, move |matched| caller.call(matched));
        }
        if let Some(value) = other_rules {
            let caller = caller(value, "other_rules")?;
            builder = builder.on_other_rules(move |matched| caller.call_infallibly(matched));
        }
        if let Some(value) = other_tokens {
            let caller = caller(value, "other_tokens")?;
            builder = builder.on_other_tokens(move |matched| caller.call_infallibly(matched));
        }
        let inner = builder.build(grammar).map_err(|error| errors::setup(py, &error))?;
        Ok(Self { inner, callables, keywords: keywords.unbind() })
    }

    /// The value of one tree. Actions run from left to right, children before their parent.
    fn evaluate(&self, py: Python<'_>, tree: &Tree) -> PyResult<Py<PyAny>> {
        let (_, value) = run(py, &tree.0.input, || self.inner.evaluate(tree.0.tree.tree()))?;
        Ok(value.clone_ref(py))
    }

    /// The value of each tree, on demand, in the order of the ranking method.
    fn values(this: &Bound<'_, Self>, forest: &Forest) -> PyResult<Values> {
        Ok(Values { actions: this.clone().unbind(), trees: forest.trees(this.py())? })
    }

    /// Evaluates every tree to a duple `(rank, value)`, and sorts them, highest rank first.
    ///
    /// If the forest holds more than `limit` trees, it refuses before it evaluates any.
    #[pyo3(signature = (forest, *, limit=100_000))]
    fn sorted<'py>(
        &self,
        py: Python<'py>,
        forest: &Forest,
        limit: u64,
    ) -> PyResult<Bound<'py, PyList>> {
        let count = forest.tree_count(py)?;
        if count > limit {
            let message = format!("the forest holds {count} trees, more than `limit`, {limit}");
            return Err(errors::exception(py, "LimitError", (message, "limit")));
        }
        let duples = PyList::empty(py);
        let mut trees = forest.trees(py)?;
        while let Some((rank, duple)) = self.next_value(py, &mut trees)? {
            if rank.compare(py, &rank)?.is_none() {
                return Err(errors::evaluation(py, &EvalError::<Interrupted>::Unordered));
            }
            duples.append(&*duple)?;
        }
        // Python's sort, unlike Rust's, puts up with a comparison that raises or is no order.
        let keywords = [("key", py.import("operator")?.call_method1("itemgetter", (0,))?)];
        let keywords = keywords.into_py_dict(py)?;
        keywords.set_item("reverse", true)?;
        duples.call_method("sort", (), Some(&keywords))?;
        Ok(duples)
    }

    /// The duples of all trees on demand, highest rank first, however many trees there are.
    ///
    /// A parent's rank must never fall when a child's rises. `join_ranks(a, b)` says how the ranks
    /// of a repetition's items combine, for one that can be split in very many ways.
    /// `join_children(a, b)` says so of all the children of every rule, for a very dense grammar.
    #[pyo3(signature = (forest, *, join_ranks=None, join_children=None))]
    fn best_first(
        this: &Bound<'_, Self>,
        forest: &Forest,
        join_ranks: Option<Bound<'_, PyAny>>,
        join_children: Option<Bound<'_, PyAny>>,
    ) -> PyResult<BestFirst> {
        let joins_children = join_children.is_some();
        let join = match (join_ranks, join_children) {
            (Some(_), Some(_)) => {
                return Err(PyTypeError::new_err("give join_ranks or join_children, not both"));
            }
            (Some(join), None) => Some(Join::Ranks(callbacks::callable(join, "join_ranks")?)),
            (None, Some(join)) => Some(Join::Children(callbacks::callable(join, "join_children")?)),
            (None, None) => None,
        };
        let parsed = if joins_children { &forest.parsed } else { forest.expanded(this.py())? };
        Ok(BestFirst::new(this.clone().unbind(), Arc::clone(parsed), join))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> Reduced<'py> {
        reduced(this, PyTuple::empty(this.py()), &this.get().keywords)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.keywords)?;
        self.callables.iter().try_for_each(|callable| visit.call(&**callable))
    }
}

#[pyclass(module = "bocage")]
struct Values {
    actions: Py<Actions>,
    trees: Trees,
}

#[pymethods]
impl Values {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let duple = self.actions.get().next_value(py, &mut self.trees)?;
        Ok(duple.map(|(_, value)| value.clone_ref(py)))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("an iterator of values", "a list of those that you need"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.actions)
    }
}
