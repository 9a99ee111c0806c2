//! Matches in free text.

use std::sync::{Arc, Mutex, PoisonError};

use bocage::{FindError, FindOptions, OwnedForest};
use pyo3::{PyTraverseError, PyVisit, prelude::*};
use self_cell::self_cell;

use crate::{
    actions::{Actions, Duple},
    callbacks, errors,
    forest::Forest,
    input::{Input, Span},
    interrupt::{self, Interrupted},
    parser::Parser,
};

/// What a search borrows.
struct Sources {
    /// All the forests share it.
    text: Arc<String>,
    actions: Option<Py<Actions>>,
}

type Item<'a> = Result<(bocage::Found<'a>, Option<Duple>), FindError<Interrupted>>;

/// Python's borrow check keeps threads apart. The lock is never taken, and only says so.
type Search<'a> = Mutex<Box<dyn Iterator<Item = Item<'a>> + Send + 'a>>;

self_cell!(
    struct SearchCell {
        owner: Sources,
        #[not_covariant]
        dependent: Search,
    }
);

#[pyclass(module = "bocage")]
pub struct Matches {
    search: SearchCell,
    input: Arc<Input>,
    parser: Py<Parser>,
}

impl Matches {
    pub fn new(
        parser: &Bound<'_, Parser>,
        input: Arc<Input>,
        actions: Option<Py<Actions>>,
        options: FindOptions,
    ) -> Self {
        let sources = Sources { text: Arc::new(input.text.clone()), actions };
        let search = SearchCell::new(sources, |Sources { text, actions }| {
            let matches = parser.get().parser.find_with(text, options.cancel(&interrupt::token()));
            Mutex::new(match actions {
                None => Box::new(matches.map(|found| Ok((found?, None)))),
                Some(actions) => {
                    let ranked = matches.ranked(&actions.get().inner);
                    Box::new(ranked.map(|it| it.map(|(found, duple)| (found, Some(duple)))))
                }
            })
        });
        Self { search, input, parser: parser.clone().unbind() }
    }
}

/// A match that borrows nothing.
struct Taken {
    span: std::ops::Range<usize>,
    place: bocage::Place,
    forest: OwnedForest,
    duple: Option<Duple>,
}

fn take(search: &mut SearchCell) -> Option<Result<Taken, FindError<Interrupted>>> {
    search.with_dependent_mut(|sources, search| {
        let next = search.get_mut().unwrap_or_else(PoisonError::into_inner).next()?;
        Some(next.map(|(found, duple)| Taken {
            span: found.span(),
            place: found.place(),
            forest: found.into_owned_forest(&sources.text),
            duple,
        }))
    })
}

#[pymethods]
impl Matches {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Found>> {
        // `list(matches)` runs no Python code that would notice Ctrl-C.
        py.check_signals()?;
        let Self { search, input, parser } = self;
        let next = callbacks::reading(input, || interrupt::released(py, || take(search)))?;
        let Taken { span, place, forest, duple } = match next {
            None => return Ok(None),
            Some(Ok(taken)) => taken,
            Some(Err(FindError::Parse(error))) => return Err(errors::parse(py, &error, input)),
            Some(Err(FindError::Eval(error))) => return Err(errors::evaluation(py, &error)),
            Some(Err(error)) => {
                return Err(errors::exception(py, "BocageError", (error.to_string(),)));
            }
        };
        let (rank, value) = match duple {
            Some((_, duple)) => duple.extract(py)?,
            None => (py.None(), py.None()),
        };
        Ok(Some(Found {
            span: input.span(span),
            line: place.line(),
            column: place.column(),
            forest: Py::new(py, Forest::new(forest, Arc::clone(input), parser.bind(py)))?,
            rank,
            value,
        }))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("an iterator of matches", "their spans or values"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.parser)?;
        visit.call(&self.search.borrow_owner().actions)
    }
}

/// One match in a text.
#[pyclass(frozen, module = "bocage")]
pub struct Found {
    /// Its start and end in the text.
    #[pyo3(get)]
    span: Span,
    /// The line where it starts.
    #[pyo3(get)]
    line: usize,
    /// The column where it starts.
    #[pyo3(get)]
    column: usize,
    /// Its readings. Their spans point into the whole text.
    #[pyo3(get)]
    forest: Py<Forest>,
    /// The rank of its best duple, or None if the search has no actions.
    #[pyo3(get)]
    rank: Py<PyAny>,
    /// The value of its best duple, or None if the search has no actions.
    #[pyo3(get)]
    value: Py<PyAny>,
}

#[pymethods]
impl Found {
    /// The text within its span.
    #[getter]
    fn text<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.forest.get().parsed.input.slice(py, self.span)
    }

    /// The score of its first tree.
    #[getter]
    fn score(&self, py: Python<'_>) -> PyResult<f64> {
        interrupt::released(py, || self.forest.get().parsed.forest().first_tree().score())
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<bocage.Found {} at {}:{}>", self.text(py)?.repr()?, self.line, self.column))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a match", "its span or value"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.forest)?;
        visit.call(&self.rank)?;
        visit.call(&self.value)
    }
}
