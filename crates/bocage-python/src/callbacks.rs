//! Python's recognizers and dynamic filter, as the closures that the library takes.

use std::{cell::RefCell, ops::Range, sync::Arc};

use bocage::{ForestNode, ForestNodeId, Grammar, Reading, grammar::SymbolId};
use hashbrown::HashMap;
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
    types::{PyDict, PyMapping, PyString},
};

use crate::{grammar::Rule, input::Input, interrupt, offsets::byte_length, python_class};

/// A callable that a closure shares with the Python object that shows it to the collector.
pub type Callable = Arc<Py<PyAny>>;

pub fn callable(value: Bound<'_, PyAny>, what: &str) -> PyResult<Callable> {
    if !value.is_callable() {
        let class = value.get_type().name()?;
        return Err(PyTypeError::new_err(format!("{what} must be callable, not {class}")));
    }
    Ok(Arc::new(value.unbind()))
}

/// The callables of a mapping as they are at this time.
pub fn copied<'py>(mapping: &Bound<'py, PyMapping>) -> PyResult<Bound<'py, PyDict>> {
    PyDict::from_sequence(mapping.items()?.as_any())
}

thread_local! {
    /// The input of this thread's innermost parse or evaluation.
    static CURRENT: RefCell<Option<Arc<Input>>> = const { RefCell::new(None) };
}

/// Runs `work`, whose callbacks then see `input` as the string that the user gave.
pub fn reading<T>(input: &Arc<Input>, work: impl FnOnce() -> T) -> T {
    let outer = CURRENT.replace(Some(Arc::clone(input)));
    let outcome = work();
    CURRENT.set(outer);
    outcome
}

pub fn current() -> Arc<Input> {
    CURRENT.with_borrow(Clone::clone).expect("callbacks run only inside `reading`")
}

/// Calls `callback(text, offset)`, which gives the token's length or text, or None.
pub fn recognizer(
    terminal: String,
    callback: Callable,
) -> impl Fn(&str, usize) -> Option<usize> + Send + Sync {
    move |text, at| {
        interrupt::call(|py| {
            // The engine may also ask about a part of the input.
            let input = match CURRENT.with_borrow(Clone::clone) {
                Some(input) if input.text.len() == text.len() => input,
                _ => Input::new(&PyString::new(py, text))?,
            };
            let offset = input.offset(at);
            let found = callback.bind(py).call1((&input.string, offset))?;
            if found.is_none() {
                return Ok(None);
            }
            let length = if let Ok(token) = found.cast::<PyString>() {
                let token = token.to_cow()?;
                text[at..].starts_with(&*token).then_some(token.len())
            } else {
                found.extract().ok().and_then(|length| byte_length(&text[at..], length))
            };
            match length {
                Some(length) => Ok(Some(length)),
                None => Err(PyValueError::new_err(format!(
                    "the recognizer of {terminal} gave {} at offset {offset}, which is neither \
                     None nor the length or text of a token there",
                    found.repr()?
                ))),
            }
        })?
    }
}

/// Calls `callback(candidate, rivals)` throughout one parse.
///
/// The library's readings last only for the call, and Python may keep what it is given. So it gets
/// copies, which go one level down.
pub struct Filter {
    callback: Callable,
    grammar: Grammar,
    /// The filter has finished with a node before it is a child, so one copy serves. A parse may
    /// filter several forests in turn, whose ids overlap.
    parts: HashMap<(ForestNodeId, SymbolId, Range<usize>), Py<PyAny>>,
}

impl Filter {
    pub fn new(callback: &Callable, grammar: &Grammar) -> Self {
        Self { callback: Arc::clone(callback), grammar: grammar.clone(), parts: HashMap::new() }
    }

    pub fn keeps(&mut self, reading: &Reading<'_>, rivals: &[Reading<'_>]) -> bool {
        let verdict = interrupt::call(|py| {
            let input = current();
            let candidate = self.candidate(py, reading, &input)?;
            let rivals = rivals.iter().map(|rival| self.candidate(py, rival, &input));
            let rivals = rivals.collect::<PyResult<Vec<_>>>()?;
            self.callback.bind(py).call1((candidate, rivals))?.is_truthy()
        });
        verdict.unwrap_or(false)
    }

    fn candidate<'py>(
        &mut self,
        py: Python<'py>,
        reading: &Reading<'_>,
        input: &Input,
    ) -> PyResult<Bound<'py, PyAny>> {
        let children = reading.children().iter().map(|&child| self.part(py, child, input));
        let children = children.collect::<PyResult<Vec<_>>>()?;
        let slots = reading.rule().map_or(&[][..], |rule| rule.slots());
        let names: Vec<_> = slots.iter().map(|slot| slot.name()).collect();
        let rule = reading.rule().map(|rule| Rule::new(&self.grammar, rule));
        let span = input.span(reading.span());
        python_class(py, "Candidate")?.call1((
            reading.name(),
            span,
            input.sequence(py),
            rule,
            children,
            names,
        ))
    }

    fn part(&mut self, py: Python<'_>, node: ForestNode<'_>, input: &Input) -> PyResult<Py<PyAny>> {
        let key = (node.id(), node.symbol().id(), node.span());
        if let Some(part) = self.parts.get(&key) {
            return Ok(part.clone_ref(py));
        }
        let mut rules: Vec<_> = node.readings().filter_map(|reading| reading.rule()).collect();
        rules.sort_by_key(|rule| rule.id());
        rules.dedup_by_key(|rule| rule.id());
        let rules: Vec<_> = rules.into_iter().map(|rule| Rule::new(&self.grammar, rule)).collect();
        let span = input.span(node.span());
        let part =
            python_class(py, "Part")?.call1((node.name(), span, input.sequence(py), rules))?;
        self.parts.insert(key, part.clone().unbind());
        Ok(part.unbind())
    }
}
