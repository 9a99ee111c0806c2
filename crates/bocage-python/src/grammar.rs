//! Grammars and their rules.

use std::path::PathBuf;

use bocage::grammar::{Datum, GrammarLimits, GrammarReader, RuleId};
use pyo3::{IntoPyObjectExt, exceptions::PyTypeError, prelude::*, types::PyString};

use crate::errors;

/// A context-free grammar in one of the notations "pg", "slif" and "nltk".
///
/// The notation is detected unless it is given. Messages call the text `name`.
#[pyclass(frozen, module = "bocage")]
pub struct Grammar(pub bocage::Grammar);

fn reader(
    notation: Option<&str>,
    max_size: Option<usize>,
    max_nesting: Option<usize>,
    max_text: Option<usize>,
) -> PyResult<GrammarReader> {
    let mut limits = GrammarLimits::default();
    limits.size = max_size.unwrap_or(limits.size);
    limits.nesting = max_nesting.unwrap_or(limits.nesting);
    limits.text = max_text.unwrap_or(limits.text);
    let reader = GrammarReader::new().limits(limits);
    match notation.map(str::parse) {
        None => Ok(reader),
        Some(Ok(notation)) => Ok(reader.notation(notation)),
        Some(Err(error)) => Err(errors::bad_value("notation", error)),
    }
}

impl Grammar {
    /// An argument that is a grammar or its text.
    pub fn from_argument(argument: &Bound<'_, PyAny>) -> PyResult<Py<Self>> {
        let py = argument.py();
        if let Ok(text) = argument.cast::<PyString>() {
            return Py::new(
                py,
                Self::new(py, &text.to_cow()?, None, "<grammar>", None, None, None)?,
            );
        }
        match argument.cast::<Self>() {
            Ok(grammar) => Ok(grammar.clone().unbind()),
            Err(_) => Err(PyTypeError::new_err(format!(
                "grammar must be a Grammar or its text, not {} (Grammar.from_file reads a file)",
                argument.get_type().name()?
            ))),
        }
    }
}

#[pymethods]
impl Grammar {
    #[new]
    #[pyo3(signature = (
        text, *, notation=None, name="<grammar>", max_size=None, max_nesting=None, max_text=None
    ))]
    fn new(
        py: Python<'_>,
        text: &str,
        notation: Option<&str>,
        name: &str,
        max_size: Option<usize>,
        max_nesting: Option<usize>,
        max_text: Option<usize>,
    ) -> PyResult<Self> {
        let reader = reader(notation, max_size, max_nesting, max_text)?;
        py.detach(|| reader.read(name, text)).map(Self).map_err(|error| errors::grammar(py, &error))
    }

    /// Reads a file, and the files that it imports.
    #[staticmethod]
    #[pyo3(signature = (path, *, notation=None, max_size=None, max_nesting=None, max_text=None))]
    fn from_file(
        py: Python<'_>,
        path: PathBuf,
        notation: Option<&str>,
        max_size: Option<usize>,
        max_nesting: Option<usize>,
        max_text: Option<usize>,
    ) -> PyResult<Self> {
        // For a file that is missing, this raises the `OSError` that a Python user expects.
        py.import("os")?.call_method1("stat", (path.as_os_str(),))?;
        let reader = reader(notation, max_size, max_nesting, max_text)?;
        py.detach(|| reader.read_file(path)).map(Self).map_err(|error| errors::grammar(py, &error))
    }

    /// The name of the start symbol.
    #[getter]
    fn start(&self) -> &str {
        self.0[self.0.start()].name()
    }

    /// The rules as written, without the helpers for groups and repetitions.
    #[getter]
    fn rules(&self) -> Vec<Rule> {
        let written = self.0.rules().iter().filter(|rule| !self.0[rule.symbol()].is_helper());
        written.map(|rule| Rule::new(&self.0, rule)).collect()
    }

    /// The names of the terminals.
    #[getter]
    fn terminals(&self) -> Vec<&str> {
        let terminals = self.0.symbols().iter().filter(|symbol| symbol.is_terminal());
        terminals.map(|symbol| symbol.name()).collect()
    }

    /// What was doubtful but did not keep the grammar from loading.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        errors::diagnostics(py, self.0.warnings())
    }

    fn __repr__(&self) -> String {
        format!("<bocage.Grammar for {}>", self.start())
    }
}

/// One alternative of a nonterminal.
#[pyclass(frozen, module = "bocage")]
pub struct Rule {
    grammar: bocage::Grammar,
    id: RuleId,
}

impl Rule {
    pub fn new(grammar: &bocage::Grammar, rule: &bocage::grammar::Rule) -> Self {
        Self { grammar: grammar.clone(), id: rule.id() }
    }

    fn rule(&self) -> &bocage::grammar::Rule {
        &self.grammar[self.id]
    }
}

#[pymethods]
impl Rule {
    /// The name on its left side.
    #[getter]
    fn name(&self) -> &str {
        self.grammar[self.rule().symbol()].name()
    }

    /// The names on its right side.
    #[getter]
    fn symbols(&self) -> Vec<&str> {
        self.rule().slots().iter().map(|slot| self.grammar[slot.symbol()].name()).collect()
    }

    /// Its place, from 0, among the alternatives written for its name.
    #[getter]
    fn alternative(&self) -> usize {
        self.rule().alternative()
    }

    /// Its `@name`.
    #[getter]
    fn action(&self) -> Option<&str> {
        self.rule().action()
    }

    #[getter]
    fn priority(&self) -> i32 {
        self.rule().priority()
    }

    #[getter]
    fn rank(&self) -> i32 {
        self.rule().rank()
    }

    #[getter]
    fn weight(&self) -> f64 {
        self.rule().weight()
    }

    /// The value of `key` in its braces, or None.
    fn data(&self, py: Python<'_>, key: &str) -> PyResult<Py<PyAny>> {
        match self.rule().data(key) {
            Some(Datum::Bool(value)) => value.into_py_any(py),
            Some(Datum::Int(value)) => value.into_py_any(py),
            Some(Datum::Float(value)) => value.into_py_any(py),
            other => other.and_then(Datum::as_str).into_py_any(py),
        }
    }

    fn __eq__(&self, other: &Self) -> bool {
        std::ptr::eq(self.rule(), other.rule())
    }

    fn __hash__(&self) -> usize {
        self.id.index()
    }

    fn __str__(&self) -> String {
        self.grammar.describe(self.id)
    }

    fn __repr__(&self) -> String {
        format!("<bocage.Rule {}>", self.__str__())
    }
}
