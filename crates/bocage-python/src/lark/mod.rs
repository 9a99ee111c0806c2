//! The native half of `bocage.lark`.
//!
//! Lark reads the grammar, and the Python half numbers its symbols and rules. Then:
//!
//! ```text
//! lexer ─ feed ─ forest ─ choices ─┬─ shape       one tree
//!                            │     └─ explicit    trees with `_ambig`
//!                         agenda
//! ```
//!
//! - [`lexer`] finds tokens by lark's rules, which no setting of Bocage's scanner has. `%ignore` is
//!   optional before each token, and `dynamic_complete` matches again on each prefix of a match.
//! - [`choices`] reads the forest, and orders each node's readings by priority and then by rule.
//! - Where that leaves a tie, lark takes the reading that it found first. [`agenda`] works out
//!   which that is.

mod agenda;
mod choices;
mod explicit;
mod lexer;
mod pattern;
mod rows;
mod rules;
mod run;
mod shape;
mod tokens;

use bocage::{Feed, Limits, ParseError, ParseOptions, Parser};
use pyo3::{
    PyTraverseError, PyVisit,
    exceptions::PyValueError,
    prelude::*,
    types::{PyDict, PyIterator},
};

use self::{
    agenda::Agenda,
    choices::Choices,
    lexer::{Ending, Lattice, PythonMatcher},
    rules::{NullTable, Rule, Rules},
    shape::{Classes, Shaper},
    tokens::{TextTokens, Tokens},
};
use crate::{
    errors,
    interrupt::{self, Interrupted},
    parser::deadline,
};
pub use pattern::Patterns;

/// Why there is neither a tree nor a [`Rejection`].
enum Halt {
    Interrupted,
    Engine(ParseError),
    /// A regex is too much for the native engine, so Python's has to match it.
    NeedsPython,
}

impl From<Interrupted> for Halt {
    fn from(_: Interrupted) -> Self {
        Self::Interrupted
    }
}

impl From<ParseError> for Halt {
    fn from(error: ParseError) -> Self {
        Self::Engine(error)
    }
}

/// What the Python half needs to make lark's exception for an input that is not in the language.
#[pyclass(frozen, get_all, module = "bocage._bocage", name = "LarkRejection")]
pub struct Rejection {
    /// Where no token matches, in characters, if that is the fault.
    offset: Option<usize>,
    /// The token that was not expected, if that is the fault.
    token: Option<Py<PyAny>>,
    /// The token before the fault, if the lexer is not a dynamic one.
    previous: Option<Py<PyAny>>,
    /// The rule, dot and origin of each item that waits for a token there.
    items: Vec<(usize, usize, usize)>,
}

/// Calls `work`, in which the native code raises LimitError after `timeout` seconds.
#[pyfunction]
pub fn call_with_timeout<'py>(
    work: &Bound<'py, PyAny>,
    timeout: Option<f64>,
) -> PyResult<Bound<'py, PyAny>> {
    interrupt::until(deadline(timeout)?, || work.call0())
}

enum Outcome {
    Accepted(Choices),
    Rejected(Ending, Vec<(usize, usize, usize)>),
}

/// A lark grammar with one start symbol, ready for parsing.
///
/// Each way to parse gives a tree or a [`Rejection`].
#[pyclass(frozen, module = "bocage._bocage", name = "LarkEngine")]
pub struct Engine {
    rules: Rules,
    parser: Parser,
    classes: Classes,
    /// Whether every reading is kept, and not only the first.
    explicit: bool,
    /// Lark's function for each rule that needs it, if [`explicit`] makes the tree.
    callbacks: Option<Vec<Option<Py<PyAny>>>>,
    /// Whether those functions must make every node.
    always_call: bool,
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (*, terminals, rules, nulls, start, classes, explicit, callbacks, always_call, max_memory))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn new(
        py: Python<'_>,
        terminals: Vec<(Py<PyAny>, f64)>,
        rules: Vec<Rule>,
        nulls: NullTable,
        start: usize,
        classes: Classes,
        explicit: bool,
        callbacks: Option<Vec<Option<Py<PyAny>>>>,
        always_call: bool,
        max_memory: Option<usize>,
    ) -> PyResult<Self> {
        let rules = Rules::new(py, terminals, rules, nulls, start)?;
        // Lark has no limit on cycles or on length, and the one on memory bounds those too.
        let mut limits = Limits::default();
        limits.cycle_work = usize::MAX;
        limits.input_size = usize::MAX;
        limits.memory = max_memory.unwrap_or(limits.memory);
        let builder = Parser::builder(&rules.grammar).no_filters().limits(limits);
        let parser = builder.build().map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self { rules, parser, classes, explicit, callbacks, always_call })
    }

    /// Parses `text` with native patterns. It gives `NotImplemented` if they cannot cope.
    fn parse_text(&self, py: Python<'_>, text: &str, patterns: &Patterns) -> PyResult<Py<PyAny>> {
        let mut lattice = Lattice::default();
        let outcome = interrupt::released(py, || {
            let mut feed = self.feed();
            let ending = patterns.feed(text, &self.rules, &mut feed, &mut lattice)?;
            self.conclude(feed, ending, &lattice)
        })?;
        let tokens = TextTokens::new(py, self, text, None, &lattice);
        self.answer(py, outcome, &Tokens::Text(tokens))
    }

    /// Parses `source` as a dynamic lexer does, with `matcher(terminal, offset)` giving the ends
    /// of tokens. `outline` is ASCII, and has the length and the line ends of `source`.
    fn parse_matched(
        &self,
        source: Bound<'_, PyAny>,
        outline: &str,
        matcher: &Bound<'_, PyAny>,
        skipper: &Bound<'_, PyAny>,
    ) -> PyResult<Py<PyAny>> {
        let py = source.py();
        let mut lattice = Lattice::default();
        let outcome = interrupt::guarded(|| {
            let mut feed = self.feed();
            let matcher = PythonMatcher::new(matcher, skipper, &self.rules, outline.len());
            let ending = lexer::feed_dynamic(&matcher, &self.rules, &mut feed, &mut lattice)?;
            py.detach(|| self.conclude(feed, ending, &lattice))
        })?;
        let tokens = TextTokens::new(py, self, outline, Some(source), &lattice);
        self.answer(py, outcome, &Tokens::Text(tokens))
    }

    /// Parses the tokens of a lexer in Python. `numbers` has the terminal for each `type`, and
    /// `on_expected` is told which terminals are expected before each token is taken.
    fn parse_tokens(
        &self,
        stream: Bound<'_, PyIterator>,
        numbers: &Bound<'_, PyDict>,
        on_expected: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Py<PyAny>> {
        let py = stream.py();
        let mut lattice = Lattice::default();
        let mut objects = Vec::new();
        let outcome = interrupt::guarded(|| {
            let mut feed = self.feed();
            let mut stream = stream;
            let next = |feed: &Feed<'_, '_>| {
                let step = interrupt::call(|_| {
                    if let Some(on_expected) = on_expected {
                        on_expected.call1((self.rules.expected(feed),))?;
                    }
                    let Some(token) = stream.next().transpose()? else { return Ok(None) };
                    let number = numbers.get_item(token.getattr(pyo3::intern!(py, "type"))?)?;
                    objects.push(token);
                    let terminal = number.map(|number| number.extract()).transpose()?;
                    Ok(Some((terminal.unwrap_or(usize::MAX), 0..0)))
                });
                step.ok_or(Halt::Interrupted)
            };
            let ending = lexer::feed_in_turn(next, &self.rules, &mut feed, &mut lattice)?;
            py.detach(|| self.conclude(feed, ending, &lattice))
        })?;
        self.answer(py, outcome, &Tokens::Objects(objects))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.classes.tree)?;
        self.callbacks.iter().flatten().try_for_each(|callback| visit.call(callback))
    }
}

impl Engine {
    fn feed(&self) -> Feed<'_, 'static> {
        self.parser.feed_with("", ParseOptions::new().cancel(&interrupt::token()))
    }

    /// All that is left to do without Python once the tokens have been fed.
    fn conclude(
        &self,
        feed: Feed<'_, '_>,
        ending: Ending,
        lattice: &Lattice,
    ) -> Result<Outcome, Halt> {
        if ending != Ending::Accepted {
            let items = Agenda::run(&self.rules, lattice)?.last_items();
            return Ok(Outcome::Rejected(ending, items));
        }
        let forest = feed.finish()?;
        forest.expand().map_err(ParseError::from)?;
        Ok(Outcome::Accepted(Choices::new(&forest, &self.rules, lattice, self.explicit)?))
    }

    fn answer<'py>(
        &self,
        py: Python<'py>,
        outcome: Result<Outcome, Halt>,
        tokens: &Tokens<'_, 'py>,
    ) -> PyResult<Py<PyAny>> {
        match outcome {
            Ok(Outcome::Accepted(choices)) => {
                let mut shaper = Shaper::new(py, self, &choices, tokens);
                let tree = interrupt::guarded(|| match &self.callbacks {
                    Some(callbacks) => explicit::tree(&mut shaper, callbacks, self.always_call),
                    None => shaper.tree(choices.root),
                })??;
                Ok(tree.unbind())
            }
            Ok(Outcome::Rejected(ending, mut items)) => {
                for (_, _, origin) in &mut items {
                    *origin = tokens.position(*origin);
                }
                let object = |token: usize| tokens.object(token).map(Bound::unbind);
                let mut rejection = Rejection { offset: None, token: None, previous: None, items };
                match ending {
                    Ending::NoToken { offset, previous } => {
                        rejection.offset = Some(tokens.character(offset));
                        rejection.previous = previous.map(object).transpose()?;
                    }
                    Ending::Unexpected { token } => rejection.token = Some(object(token)?),
                    Ending::TooSoon | Ending::Accepted => {}
                }
                Ok(Py::new(py, rejection)?.into_any())
            }
            Err(Halt::NeedsPython) => Ok(py.NotImplemented()),
            Err(Halt::Engine(ParseError::Limit(error))) => Err(errors::limit(py, &error)),
            // The feed is given only tokens that it can take, so they are past its last offset.
            Err(Halt::Engine(error)) => {
                Err(errors::exception(py, "LimitError", (format!("{error:#}"), "")))
            }
            Err(Halt::Interrupted) => unreachable!("the exception that waited has been raised"),
        }
    }
}
