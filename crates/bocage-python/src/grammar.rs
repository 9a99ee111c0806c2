//! Grammars and their rules.

use std::{path::PathBuf, sync::Arc};

use bocage::grammar::{Datum, FileLoader, RuleId};
use hashbrown::HashMap;
use pyo3::{
    IntoPyObjectExt,
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyDict, PyMapping, PyString},
};

use crate::{
    Reduced, errors, python_class,
    recipe::{ReadOptions, Recipe, Written},
};

/// A context-free grammar in one of the notations "pg", "slif", "nltk", "abnf", "ixml" and "antlr".
///
/// The notation is detected unless it is given. Messages call the text `name`. `rules` has texts
/// from which ABNF takes the rules that it lacks, `properties` has classes for SLIF's `\p{...}`, and
/// `assume_predicates` takes ANTLR's predicates as true.
#[pyclass(frozen, module = "bocage")]
pub struct Grammar {
    pub grammar: bocage::Grammar,
    recipe: Arc<Recipe>,
    /// The text of each word that is not its own text, such as a number.
    pub spellings: Py<PyDict>,
    /// Those of the written rules, if they are not the recipe's.
    weights: Option<Vec<f64>>,
}

/// For each alternative as it is written, its rules. One of a left-recursive rule of ANTLR has
/// several copies.
pub fn written_rules(grammar: &bocage::Grammar) -> Vec<Vec<RuleId>> {
    let mut written: Vec<Vec<RuleId>> = Vec::new();
    let mut places = HashMap::new();
    for rule in grammar.rules() {
        let symbol = &grammar[rule.symbol()];
        if symbol.is_helper() || rule.is_transparent() {
            continue;
        }
        let place = *places.entry((symbol.name(), rule.alternative())).or_insert_with(|| {
            written.push(Vec::new());
            written.len() - 1
        });
        written[place].push(rule.id());
    }
    written
}

/// The name and text of a file.
fn read_file(py: Python<'_>, path: PathBuf) -> PyResult<(String, String)> {
    // For a file that is missing, this raises the `OSError` that a Python user expects.
    py.import("os")?.call_method1("stat", (path.as_os_str(),))?;
    let name = path.to_string_lossy().into_owned();
    match py.detach(|| FileLoader::new().read(path)) {
        Ok(text) => Ok((name, text)),
        Err(error) => {
            let (message, none) = (format!("cannot read {name:?}: {error}"), None::<()>);
            let diagnostic =
                python_class(py, "Diagnostic")?.call1((&message, none, none, none, none))?;
            Err(errors::exception(py, "GrammarError", (message, vec![diagnostic])))
        }
    }
}

fn pairs(mapping: Option<&Bound<'_, PyMapping>>) -> PyResult<Vec<(String, String)>> {
    mapping.map_or(Ok(Vec::new()), |mapping| mapping.items()?.extract())
}

impl Grammar {
    /// An argument that is a grammar, its text, or one of NLTK's.
    pub fn from_argument(argument: &Bound<'_, PyAny>) -> PyResult<Py<Self>> {
        let py = argument.py();
        if let Ok(grammar) = argument.cast::<Self>() {
            Ok(grammar.clone().unbind())
        } else if argument.is_instance_of::<PyString>() {
            Ok(py.get_type::<Self>().call1((argument,))?.cast_into()?.unbind())
        } else if argument.hasattr("productions")? {
            Py::new(py, Self::from_nltk(argument, None)?)
        } else {
            Err(PyTypeError::new_err(format!(
                "grammar must be a Grammar or its text, not {} (Grammar.from_file reads a file)",
                argument.get_type().name()?
            )))
        }
    }

    fn of(py: Python<'_>, grammar: bocage::Grammar, recipe: Recipe) -> Self {
        let spellings = PyDict::new(py).unbind();
        Self { grammar, recipe: Arc::new(recipe), spellings, weights: None }
    }

    /// From what a function of `bocage._rules` gives.
    fn from_lowered(lowered: &Bound<'_, PyAny>) -> PyResult<Self> {
        let recipe = Recipe::Built(lowered.getattr("recipe")?.extract()?);
        Self::_restore(lowered.py(), recipe, lowered.getattr("spellings")?.extract()?, None)
    }
}

#[pymethods]
impl Grammar {
    #[new]
    #[pyo3(signature = (
        text, *, notation=None, name="<grammar>", rules=None, properties=None,
        assume_predicates=false, max_size=None, max_nesting=None, max_text=None,
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn new(
        py: Python<'_>,
        text: String,
        notation: Option<String>,
        name: &str,
        rules: Option<Vec<String>>,
        properties: Option<&Bound<'_, PyMapping>>,
        assume_predicates: bool,
        max_size: Option<usize>,
        max_nesting: Option<usize>,
        max_text: Option<usize>,
    ) -> PyResult<Self> {
        let rules = rules.into_iter().flatten().enumerate();
        let options = ReadOptions {
            notation,
            rules: rules.map(|(index, text)| (format!("<rules[{index}]>"), text)).collect(),
            properties: pairs(properties)?,
            assume_predicates,
            max_size,
            max_nesting,
            max_text,
        };
        let recipe = Recipe::Written(Written { name: name.into(), text, options, imports: None });
        Ok(Self::of(py, recipe.make(py)?, recipe))
    }

    /// Reads a file, and the files that it imports. Here `rules` has paths.
    #[staticmethod]
    #[pyo3(signature = (
        path, *, notation=None, rules=None, properties=None, assume_predicates=false,
        max_size=None, max_nesting=None, max_text=None,
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn from_file(
        py: Python<'_>,
        path: PathBuf,
        notation: Option<String>,
        rules: Option<Vec<PathBuf>>,
        properties: Option<&Bound<'_, PyMapping>>,
        assume_predicates: bool,
        max_size: Option<usize>,
        max_nesting: Option<usize>,
        max_text: Option<usize>,
    ) -> PyResult<Self> {
        let (name, text) = read_file(py, path)?;
        let rules = rules.into_iter().flatten().map(|path| read_file(py, path));
        let options = ReadOptions {
            notation,
            rules: rules.collect::<PyResult<_>>()?,
            properties: pairs(properties)?,
            assume_predicates,
            max_size,
            max_nesting,
            max_text,
        };
        let mut written = Written { name, text, options, imports: None };
        Ok(Self::of(py, written.read_with_files(py)?, Recipe::Written(written)))
    }

    /// Makes a grammar from Productions or tuples `(name, symbols)`, or from a mapping of each name
    /// to its lists of symbols.
    ///
    /// A symbol that names no rule and none of `terminals` is a literal, and so is a Word.
    /// `terminals` has a regex for each name, or None if your code finds its tokens. With `words`, a
    /// text is split at white space as in NLTK, and a literal may be any hashable value.
    #[staticmethod]
    #[pyo3(signature = (rules, *, start=None, terminals=None, words=false, max_size=None))]
    fn from_rules(
        rules: &Bound<'_, PyAny>,
        start: Option<&Bound<'_, PyAny>>,
        terminals: Option<&Bound<'_, PyMapping>>,
        words: bool,
        max_size: Option<usize>,
    ) -> PyResult<Self> {
        let arguments = (rules, start, terminals, words, max_size);
        let module = rules.py().import("bocage._rules")?;
        Self::from_lowered(&module.call_method1("from_rules", arguments)?)
    }

    /// Makes a grammar of words from NLTK's CFG or PCFG. A symbol's name is the `str` of its label.
    #[staticmethod]
    #[pyo3(signature = (grammar, *, max_size=None))]
    fn from_nltk(grammar: &Bound<'_, PyAny>, max_size: Option<usize>) -> PyResult<Self> {
        let module = grammar.py().import("bocage._rules")?;
        Self::from_lowered(&module.call_method1("from_nltk", (grammar, max_size))?)
    }

    /// A copy with a new weight for each of `rules`. A weight of 0 is taken as the least above it.
    pub fn with_weights(&self, py: Python<'_>, weights: Vec<f64>) -> PyResult<Self> {
        let rules = written_rules(&self.grammar);
        if weights.len() != rules.len() {
            let message = format!("the grammar has {} rules, not {}", rules.len(), weights.len());
            return Err(errors::bad_value("weights", message));
        }
        let mut all: Vec<f64> = self.grammar.rules().iter().map(|rule| rule.weight()).collect();
        for (copies, &weight) in rules.iter().zip(&weights) {
            for rule in copies {
                all[rule.index()] = weight;
            }
        }
        let grammar = self.grammar.with_weights(|rule| all[rule.id().index()]);
        Ok(Self {
            grammar: grammar.map_err(|error| PyValueError::new_err(error.to_string()))?,
            recipe: Arc::clone(&self.recipe),
            spellings: self.spellings.clone_ref(py),
            weights: Some(weights),
        })
    }

    #[staticmethod]
    fn _restore(
        py: Python<'_>,
        recipe: Recipe,
        spellings: Py<PyDict>,
        weights: Option<Vec<f64>>,
    ) -> PyResult<Self> {
        let grammar = Self { spellings, ..Self::of(py, recipe.make(py)?, recipe) };
        match weights {
            Some(weights) => grammar.with_weights(py, weights),
            None => Ok(grammar),
        }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        let call = ("_restore", Recipe::clone(&self.recipe), &self.spellings, &self.weights);
        let restore = py.import("operator")?.call_method1("methodcaller", call)?;
        Ok((restore, (py.get_type::<Self>(),).into_pyobject(py)?))
    }

    /// It never changes, so it is its own copy, and Actions go on fitting it.
    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }

    /// The name of the start symbol.
    #[getter]
    fn start(&self) -> &str {
        self.grammar[self.grammar.start()].name()
    }

    /// The rules as written, without the helpers for groups and repetitions.
    #[getter]
    fn rules(&self) -> Vec<Rule> {
        let first = |copies: Vec<RuleId>| Rule { grammar: self.grammar.clone(), id: copies[0] };
        written_rules(&self.grammar).into_iter().map(first).collect()
    }

    /// The names of the terminals.
    #[getter]
    fn terminals(&self) -> Vec<&str> {
        let terminals = self.grammar.symbols().iter().filter(|symbol| symbol.is_terminal());
        terminals.map(|symbol| symbol.name()).collect()
    }

    /// What was doubtful but did not keep the grammar from loading.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        errors::diagnostics(py, self.grammar.warnings())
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

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable(
            "a Rule",
            "its place in Grammar.rules, or its name and alternative",
        ))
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
