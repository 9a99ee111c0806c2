//! What an action in Python is given: a copy of the library's match, which it may keep.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use bocage::{ChildKey, Grammar, grammar::RuleId};
use pyo3::{
    PyTraverseError, PyVisit,
    exceptions::{PyIndexError, PyKeyError, PyTypeError, PyValueError},
    prelude::*,
    types::{PyList, PyString, PyTuple},
};

use crate::{
    actions::Duple,
    callbacks, errors,
    grammar::Rule,
    input::{Input, Span},
};

/// Names a child.
pub enum Key {
    /// From 0, or from the end if it is negative.
    Position(isize),
    Name(String),
}

impl Key {
    pub fn index(position: isize, len: usize) -> Option<usize> {
        let index = usize::try_from(position).ok().or_else(|| len.checked_add_signed(position));
        index.filter(|&index| index < len)
    }
}

impl FromPyObject<'_, '_> for Key {
    type Error = PyErr;

    fn extract(key: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if key.is_instance_of::<PyString>() {
            return key.extract().map(Self::Name);
        }
        let not_a_key = |_| PyTypeError::new_err("a child goes by its position or its name");
        key.extract().map(Self::Position).map_err(not_a_key)
    }
}

struct Child {
    /// `None` if this is the child at some position.
    name: Option<String>,
    span: Span,
    has_matched: bool,
    /// Its part of [`Match::all_values`].
    values: Range<usize>,
}

/// A rule or token that has matched, with the values of its children.
///
/// A child goes by its position or its name, and `match[child]` is its one value. A child that
/// has no action hands up the values of its own children, so a token without one has none.
#[pyclass(frozen, module = "bocage")]
pub struct Match {
    grammar: Grammar,
    symbol: bocage::grammar::SymbolId,
    rule: Option<RuleId>,
    input: Arc<Input>,
    /// Offsets in characters or tokens, from its first token to its last.
    #[pyo3(get)]
    span: Span,
    /// Whether it is a token that recovery made up.
    #[pyo3(get)]
    is_assumed: bool,
    /// The children by position, and then by name.
    children: Vec<Child>,
    arity: usize,
    /// Matches can hold matches to any depth, and Python frees nested tuples without recursion.
    all_values: Py<PyTuple>,
    /// Whether the action has seen a value.
    peeked: AtomicBool,
    /// Whether it has seen where some child starts or ends.
    measured: AtomicBool,
}

type Original<'m> = bocage::Match<'m, Duple>;

/// The names that a match of `rule` answers to, those inside its groups and repetitions included.
pub fn child_names(grammar: &Grammar, rule: &bocage::grammar::Rule) -> Vec<String> {
    let mut names = Vec::new();
    let mut seen = vec![rule.symbol()];
    let mut rules = vec![rule];
    while let Some(rule) = rules.pop() {
        for slot in rule.slots().iter().filter(|slot| !slot.is_hidden()) {
            names.extend(slot.name().map(str::to_owned));
            let symbol = &grammar[slot.symbol()];
            if symbol.is_helper() && !seen.contains(&symbol.id()) {
                seen.push(symbol.id());
                rules.extend(symbol.rules().iter().map(|&inner| &grammar[inner]));
            }
        }
    }
    names.sort();
    names.dedup();
    names
}

impl Match {
    pub fn new(
        py: Python<'_>,
        original: &Original<'_>,
        grammar: &Grammar,
        names: &[Vec<String>],
    ) -> PyResult<Self> {
        let mut values = Vec::new();
        let input = callbacks::current();
        let rule = original.rule().map(|rule| rule.id());
        let arity = original.arity();
        let mut children = Vec::with_capacity(arity);
        for position in 0..arity {
            children.push(Child::new(original, position, &input, &mut values));
        }
        for name in rule.iter().flat_map(|rule| &names[rule.index()]) {
            let child = Child::new(original, name.as_str(), &input, &mut values);
            children.push(Child { name: Some(name.clone()), ..child });
        }
        Ok(Self {
            grammar: grammar.clone(),
            symbol: original.symbol().id(),
            rule,
            span: input.span(original.span()),
            is_assumed: original.is_assumed(),
            input,
            children,
            arity,
            all_values: PyTuple::new(py, values)?.unbind(),
            peeked: false.into(),
            measured: false.into(),
        })
    }

    /// Rejects the reading, for what the action has seen of this copy.
    pub fn reject(&self, original: &mut Original<'_>) {
        // To the library, a look at one child is a look at all.
        if self.arity > 0 && self.peeked.load(Ordering::Relaxed) {
            _ = original.peek(0);
        }
        if self.arity > 0 && self.measured.load(Ordering::Relaxed) {
            original.has(0);
        }
        original.reject();
    }

    /// The child's part of `all_values`.
    fn peek(&self, key: &Key) -> PyResult<&Range<usize>> {
        self.peeked.store(true, Ordering::Relaxed);
        Ok(&self.child(key)?.values)
    }

    fn measure(&self, key: &Key) -> PyResult<&Child> {
        self.measured.store(true, Ordering::Relaxed);
        self.child(key)
    }

    fn child(&self, key: &Key) -> PyResult<&Child> {
        let missing = || format!("this alternative of {} has no child {key}", self.name());
        match key {
            Key::Position(position) => Key::index(*position, self.arity)
                .map(|index| &self.children[index])
                .ok_or_else(|| PyIndexError::new_err(missing())),
            Key::Name(name) => {
                let child = self.children.iter().find(|child| child.name.as_ref() == Some(name));
                child.ok_or_else(|| PyKeyError::new_err(missing()))
            }
        }
    }

    fn wrong_count(&self, key: &Key, count: usize) -> PyErr {
        let cause = match count {
            0 => {
                "no value, since it matched nothing or has no action: see `optional` and `text_of`"
                    .into()
            }
            _ => format!("{count} values: see `list`"),
        };
        PyValueError::new_err(format!("child {key} of {} has {cause}", self.name()))
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Position(position) => write!(f, "{position}"),
            Self::Name(name) => write!(f, "{name:?}"),
        }
    }
}

impl Child {
    /// Adds its values to `values`.
    fn new<'v>(
        original: &'v Original<'_>,
        key: impl ChildKey,
        input: &Input,
        values: &mut Vec<&'v Py<PyAny>>,
    ) -> Self {
        let first = values.len();
        values.extend(original.peek(key).map(|(_, value)| &**value));
        Self {
            name: None,
            span: input.span(original.span_of(key)),
            has_matched: original.has(key),
            values: first..values.len(),
        }
    }
}

#[pymethods]
impl Match {
    /// The name of the symbol that matched.
    #[getter]
    fn name(&self) -> &str {
        self.grammar[self.symbol].name()
    }

    /// The rule that matched, or None for a token.
    #[getter]
    fn rule(&self) -> Option<Rule> {
        self.rule.map(|rule| Rule::new(&self.grammar, &self.grammar[rule]))
    }

    #[getter]
    fn text<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.input.slice(py, self.span)
    }

    /// The values of all the children, in order.
    #[getter]
    fn values<'py>(&self, py: Python<'py>) -> Bound<'py, PyList> {
        self.peeked.store(true, Ordering::Relaxed);
        let end = self.children[..self.arity].last().map_or(0, |last| last.values.end);
        self.all_values.bind(py).get_slice(0, end).to_list()
    }

    fn __getitem__<'py>(&self, py: Python<'py>, child: Key) -> PyResult<Bound<'py, PyAny>> {
        let values = self.peek(&child)?;
        match values.len() {
            1 => self.all_values.bind(py).get_item(values.start),
            count => Err(self.wrong_count(&child, count)),
        }
    }

    /// The value of a child that may have none, such as `X?`, or else `default`.
    #[pyo3(signature = (child, default=None))]
    fn optional<'py>(
        &self,
        py: Python<'py>,
        child: Key,
        default: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        if self.peek(&child)?.is_empty() {
            return Ok(default);
        }
        self.__getitem__(py, child).map(Some)
    }

    /// All the values of a child, such as the items of a repetition without its separators.
    fn list<'py>(&self, py: Python<'py>, child: Key) -> PyResult<Bound<'py, PyList>> {
        let values = self.peek(&child)?;
        Ok(self.all_values.bind(py).get_slice(values.start, values.end).to_list())
    }

    /// Whether a child matched anything.
    fn has(&self, child: Key) -> PyResult<bool> {
        Ok(self.measure(&child)?.has_matched)
    }

    fn span_of(&self, child: Key) -> PyResult<Span> {
        Ok(self.measure(&child)?.span)
    }

    fn text_of<'py>(&self, py: Python<'py>, child: Key) -> PyResult<Bound<'py, PyAny>> {
        self.input.slice(py, self.measure(&child)?.span)
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a Match", "what you need of it, such as its text and values"))
    }

    fn __repr__(&self) -> String {
        format!("<bocage.Match of {} at {}:{}>", self.name(), self.span.0, self.span.1)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.all_values)
    }
}
