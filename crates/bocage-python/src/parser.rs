//! The parser, with its settings as keyword arguments.

use std::{
    num::NonZeroUsize,
    sync::Arc,
    time::{Duration, Instant},
};

use bocage::{
    Filter, FindOptions, Limits, OwnedForest, ParseError, ParseOptions, RankingMethod,
    workbench::Explainer,
};
use pyo3::{
    PyTraverseError, PyVisit,
    prelude::*,
    types::{PyDict, PyMapping, PyString},
};

use crate::{
    Reduced,
    actions::Actions,
    callbacks::{self, Callable},
    errors::{self, named},
    find::Matches,
    forest::Forest,
    grammar::Grammar,
    input::Input,
    interrupt, reduced, reports,
    token_list::TokenReader,
};

/// A grammar made ready for parsing. Build it once: any number of threads can share it.
///
/// `grammar` is a Grammar, its text, or NLTK's CFG or PCFG.
#[pyclass(frozen, weakref, module = "bocage")]
pub struct Parser {
    pub parser: bocage::Parser,
    grammar: Py<Grammar>,
    callables: Vec<Callable>,
    /// The keyword arguments that it was made with.
    keywords: Py<PyDict>,
    token_reader: TokenReader,
}

/// A dictionary of these variables by their names.
macro_rules! by_name {
    ($py:expr; $($name:ident),* $(,)?) => {{
        let dictionary = PyDict::new($py);
        $(dictionary.set_item(stringify!($name), &$name)?;)*
        dictionary.unbind()
    }};
}

pub fn deadline(timeout: Option<f64>) -> PyResult<Option<Instant>> {
    match timeout {
        Some(seconds) if seconds.is_nan() || seconds < 0.0 => {
            Err(errors::bad_value("timeout", format!("{seconds} is not a number of seconds")))
        }
        _ => {
            let duration = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
            Ok(duration.and_then(|duration| Instant::now().checked_add(duration)))
        }
    }
}

pub fn options<'a>(deadline: Option<Instant>) -> ParseOptions<'a> {
    let options = ParseOptions::new().cancel(&interrupt::token());
    match deadline {
        Some(deadline) => options.deadline(deadline),
        None => options,
    }
}

/// Runs `work` on `input` without the GIL.
pub fn run<T: Send>(
    py: Python<'_>,
    input: &Arc<Input>,
    work: impl FnOnce() -> Result<T, ParseError> + Send,
) -> PyResult<T> {
    let outcome = callbacks::reading(input, || interrupt::released(py, work))?;
    outcome.map_err(|error| errors::parse(py, &error, input))
}

#[pymethods]
impl Parser {
    #[new]
    #[pyo3(signature = (
        grammar, *, start=None, ranking_method=None, lexical=None, prefer_shifts=false,
        prefer_shifts_over_empty=false, marpa_ties=false, ignore_case=false, skip_characters=None,
        unknown_word=None, consume_input=true, filters=None, recognizers=None, dynamic_filter=None,
        max_memory=None, max_input_size=None, max_regex_size=None, max_backtracking=None,
        max_cycle_work=None,
    ))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn new(
        grammar: &Bound<'_, PyAny>,
        start: Option<String>,
        ranking_method: Option<&str>,
        lexical: Option<&str>,
        prefer_shifts: bool,
        prefer_shifts_over_empty: bool,
        marpa_ties: bool,
        ignore_case: bool,
        skip_characters: Option<String>,
        unknown_word: Option<String>,
        consume_input: bool,
        filters: Option<Vec<String>>,
        recognizers: Option<&Bound<'_, PyMapping>>,
        dynamic_filter: Option<Bound<'_, PyAny>>,
        max_memory: Option<usize>,
        max_input_size: Option<usize>,
        max_regex_size: Option<usize>,
        max_backtracking: Option<usize>,
        max_cycle_work: Option<usize>,
    ) -> PyResult<Self> {
        let py = grammar.py();
        let grammar = Grammar::from_argument(grammar)?;
        let recognizers = recognizers.map(callbacks::copied).transpose()?;
        let keywords = by_name!(
            py; start, ranking_method, lexical, prefer_shifts, prefer_shifts_over_empty, marpa_ties,
            ignore_case, skip_characters, unknown_word, consume_input, filters, recognizers,
            dynamic_filter, max_memory, max_input_size, max_regex_size, max_backtracking,
            max_cycle_work,
        );
        let token_reader = TokenReader {
            has_unknown_word: unknown_word.is_some(),
            has_own_separators: skip_characters.is_some(),
            ignores_case: ignore_case,
            prepared: Default::default(),
        };

        let mut limits = Limits::default();
        limits.memory = max_memory.unwrap_or(limits.memory);
        limits.input_size = max_input_size.unwrap_or(limits.input_size);
        limits.regex_size = max_regex_size.unwrap_or(limits.regex_size);
        limits.backtracking = max_backtracking.unwrap_or(limits.backtracking);
        limits.cycle_work = max_cycle_work.unwrap_or(limits.cycle_work);

        let mut builder = bocage::Parser::builder(&grammar.get().grammar)
            .prefer_shifts(prefer_shifts)
            .prefer_shifts_over_empty(prefer_shifts_over_empty)
            .marpa_ties(marpa_ties)
            .ignore_case(ignore_case)
            .consume_input(consume_input)
            .limits(limits);
        if let Some(start) = start {
            builder = builder.start(start);
        }
        if let Some(method) = ranking_method {
            builder = builder.ranking_method(named("ranking_method", method)?);
        }
        if let Some(lexical) = lexical {
            builder = builder.lexical(named("lexical", lexical)?);
        }
        if let Some(characters) = skip_characters {
            builder = builder.skip_characters(characters);
        }
        if let Some(word) = unknown_word {
            builder = builder.unknown_word(word);
        }
        if let Some(filters) = filters {
            builder = builder.no_filters();
            for name in filters {
                builder = builder.filter(named::<Filter>("filters", &name)?, true);
            }
        }

        let mut callables = Vec::new();
        if let Some(recognizers) = recognizers {
            for (terminal, value) in recognizers.items().extract::<Vec<(String, _)>>()? {
                let callback =
                    callbacks::callable(value, &format!("the recognizer of {terminal}"))?;
                callables.push(Arc::clone(&callback));
                builder =
                    builder.recognizer(terminal.clone(), callbacks::recognizer(terminal, callback));
            }
        }
        if let Some(value) = dynamic_filter {
            let callback = callbacks::callable(value, "dynamic_filter")?;
            callables.push(Arc::clone(&callback));
            let grammar = grammar.get().grammar.clone();
            builder = builder.dynamic_filter(move || {
                let mut filter = callbacks::Filter::new(&callback, &grammar);
                move |reading, rivals| filter.keeps(reading, rivals)
            });
        }
        let parser = py.detach(|| builder.build()).map_err(|error| match error {
            bocage::SetupError::Limit { error, .. } => errors::limit(py, &error),
            other => errors::setup(py, &other),
        })?;
        Ok(Self { parser, grammar, callables, keywords, token_reader })
    }

    #[getter]
    fn grammar(&self) -> &Py<Grammar> {
        &self.grammar
    }

    /// Finds every parse of `text` that the filters keep, or raises ParseError.
    ///
    /// `text` may be a list of tokens, and spans then count tokens. Each is a word, or the whole
    /// text of a terminal, or a tuple `(terminal, text)`. `timeout` is in seconds.
    #[pyo3(signature = (text, *, timeout=None))]
    fn parse(
        this: &Bound<'_, Self>,
        text: &Bound<'_, PyAny>,
        timeout: Option<f64>,
    ) -> PyResult<Forest> {
        let deadline = deadline(timeout)?;
        let Self { parser, grammar, token_reader, .. } = this.get();
        let Ok(text) = text.cast::<PyString>() else {
            let spellings = grammar.get().spellings.bind(this.py());
            let (forest, input) = token_reader.parse(parser, text, spellings, deadline)?;
            return Ok(Forest::new(forest, input, this));
        };
        let input = Input::new(text)?;
        let forest = run(this.py(), &input, || {
            OwnedForest::new(&input.text, |text| parser.parse_with(text, options(deadline)))
        })?;
        Ok(Forest::new(forest, input, this))
    }

    /// The stretches of `text` that the grammar matches, on demand and from the left.
    ///
    /// With `actions`, a stretch whose every reading they reject is no match, and matches that
    /// overlap compete by the ranks of their best duples. `timeout` is for the whole search.
    #[pyo3(signature = (text, actions=None, *, overlapping=false, inside_words=false, timeout=None))]
    fn find(
        this: &Bound<'_, Self>,
        text: &Bound<'_, PyString>,
        actions: Option<Py<Actions>>,
        overlapping: bool,
        inside_words: bool,
        timeout: Option<f64>,
    ) -> PyResult<Matches> {
        let options = FindOptions::new().overlapping(overlapping).inside_words(inside_words);
        let options = deadline(timeout)?.into_iter().fold(options, FindOptions::deadline);
        Ok(Matches::new(this, Input::new(text)?, actions, options))
    }

    /// As `parse`, but repairs each syntax error and goes on.
    ///
    /// At error number `max_errors` it skips the rest, and gives a forest of what it has read.
    #[pyo3(signature = (text, *, max_errors=None, timeout=None))]
    fn recover<'py>(
        this: &Bound<'py, Self>,
        text: &Bound<'_, PyString>,
        max_errors: Option<NonZeroUsize>,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = this.py();
        let deadline = deadline(timeout)?;
        let parser = &this.get().parser;
        let input = Input::new(text)?;
        let mut repairs = Vec::new();
        let mut dropped = Vec::new();
        let forest = run(py, &input, || {
            OwnedForest::new(&input.text, |text| {
                let recovered = parser.recover_with(text, options(deadline), |site| {
                    let is_last = max_errors.is_some_and(|it| site.errors_before() + 1 >= it.get());
                    if is_last { site.skip_rest() } else { site.default_repair() }
                })?;
                repairs = recovered.errors().to_vec();
                dropped = recovered.dropped().to_vec();
                Ok(recovered.into_forest())
            })
        })?;
        let forest = Forest::new(forest, Arc::clone(&input), this);
        reports::recovered(py, forest, &repairs, &dropped, &input)
    }

    /// Says what may come at the end of `prefix`.
    #[pyo3(signature = (prefix, *, timeout=None))]
    fn complete<'py>(
        &self,
        py: Python<'py>,
        prefix: &Bound<'_, PyString>,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let deadline = deadline(timeout)?;
        let input = Input::new(prefix)?;
        let completion =
            run(py, &input, || self.parser.complete_with(&input.text, options(deadline)))?;
        reports::completion(py, &completion, self.parser.grammar(), &input)
    }

    /// Says where `text` is ambiguous, why, and what would settle it.
    ///
    /// It describes at most `limit` contests, and parses the text several times.
    #[pyo3(signature = (text, *, limit=5, timeout=None))]
    fn explain<'py>(
        &self,
        py: Python<'py>,
        text: &Bound<'_, PyString>,
        limit: usize,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut explainer =
            Explainer::new(&self.parser).max_contests(limit).cancel(&interrupt::token());
        if let Some(deadline) = deadline(timeout)? {
            explainer = explainer.deadline(deadline);
        }
        let input = Input::new(text)?;
        let explanation = run(py, &input, || explainer.explain(&input.text))?;
        reports::explanation(py, &explanation, self.parser.grammar(), &input)
    }

    /// A parser with the same settings and a new weight for each of `grammar.rules`.
    ///
    /// If this one has the ranking method "none", the new one ranks by probability.
    fn with_weights<'py>(&self, py: Python<'py>, weights: Vec<f64>) -> PyResult<Bound<'py, PyAny>> {
        let grammar = self.grammar.get().with_weights(py, weights)?;
        let keywords = self.keywords.bind(py).copy()?;
        if self.parser.ranking_method() == RankingMethod::None {
            keywords.set_item("ranking_method", "probability")?;
        }
        py.get_type::<Self>().call((grammar,), Some(&keywords))
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> Reduced<'py> {
        reduced(this, (&this.get().grammar,), &this.get().keywords)
    }

    fn __repr__(&self) -> String {
        format!("<bocage.Parser for {}>", self.parser.start().name())
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.keywords)?;
        self.callables.iter().try_for_each(|callable| visit.call(&**callable))
    }
}
