//! The library's errors as the exceptions of `bocage._values`.

use std::{fmt::Display, str::FromStr};

use bocage::{
    DroppedError, EvalError, GrammarError, Limit, LimitError, ParseError, SyntaxError, WeightError,
    XmlError,
    grammar::{Diagnostic, DiagnosticKind},
};
use pyo3::{
    call::PyCallArgs,
    exceptions::{PyTypeError, PyValueError},
    prelude::*,
};

use crate::{input::Input, python_class};

pub fn exception<'py>(py: Python<'py>, class: &str, arguments: impl PyCallArgs<'py>) -> PyErr {
    match python_class(py, class).and_then(|class| class.call1(arguments)) {
        Ok(exception) => PyErr::from_value(exception),
        Err(error) => error,
    }
}

/// A keyword argument has a value that names nothing.
pub fn bad_value(argument: &str, cause: impl Display) -> PyErr {
    PyValueError::new_err(format!("{argument}: {cause}"))
}

/// The value that a keyword argument names.
pub fn named<T: FromStr<Err: Display>>(argument: &str, name: &str) -> PyResult<T> {
    name.parse().map_err(|error| bad_value(argument, error))
}

/// What to send in place of a forest or a part of one.
pub const FOR_A_FOREST: &str = "the Parser and the text, or a result such as count() or total()";
/// What to send in place of a tree or a part of one.
pub const FOR_A_TREE: &str = "its sexpr(), or a value that Actions make of it";

pub fn unpicklable(what: &str, instead: &str) -> PyErr {
    PyTypeError::new_err(format!("cannot pickle or copy {what}: send {instead}"))
}

pub fn setup(py: Python<'_>, error: &impl Display) -> PyErr {
    exception(py, "SetupError", (error.to_string(),))
}

pub fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let class = python_class(py, "Diagnostic")?;
    let convert = |diagnostic: &Diagnostic| {
        let at = diagnostic.location();
        class.call1((
            diagnostic.kind().to_string(),
            at.map(|at| at.source().name()),
            at.map(|at| at.line()),
            at.map(|at| at.column()),
            diagnostic.help(),
        ))
    };
    all.iter().map(convert).collect()
}

pub fn grammar(py: Python<'_>, error: &GrammarError) -> PyErr {
    let mut message = error.to_string();
    let raised_by = error.diagnostics().iter().find_map(|diagnostic| match diagnostic.kind() {
        DiagnosticKind::TooLarge(_) => Some("max_size"),
        DiagnosticKind::TooDeep(_) => Some("max_nesting"),
        DiagnosticKind::TooLong(_) => Some("max_text"),
        _ => None,
    });
    if let Some(argument) = raised_by {
        message += &format!(" (`{argument}` raises the limit)");
    }
    match diagnostics(py, error.diagnostics()) {
        Ok(diagnostics) => exception(py, "GrammarError", (message, diagnostics)),
        Err(error) => error,
    }
}

pub fn limit(py: Python<'_>, error: &LimitError) -> PyErr {
    let argument = match error.limit() {
        Limit::Memory => "max_memory",
        Limit::InputSize => "max_input_size",
        Limit::RegexSize => "max_regex_size",
        Limit::Backtracking => "max_backtracking",
        Limit::CycleWork => "max_cycle_work",
        Limit::Deadline => "timeout",
        _ => return exception(py, "LimitError", (format!("{error:#}"), "")),
    };
    exception(py, "LimitError", (format!("{error:#} (`{argument}` raises it)"), argument))
}

pub fn syntax(py: Python<'_>, error: &SyntaxError, input: &Input) -> PyErr {
    let expected: Vec<&str> = error.expected().map(|symbol| symbol.name()).collect();
    let (line, column) = input.line_and_column(error.place());
    let message =
        if input.is_tokens() { format!("token {column}: {error:#}") } else { error.to_string() };
    let arguments = (
        message,
        line,
        column,
        input.span(error.span()),
        error.found(),
        expected,
        error.could_end(),
    );
    let exception = exception(py, "ParseError", arguments);
    exception.value(py).setattr("_xml", error.xml()).err().unwrap_or(exception)
}

pub fn xml(py: Python<'_>, error: &XmlError, input: &Input) -> PyErr {
    exception(py, "XmlError", (error.to_string(), error.code(), input.span(error.span())))
}

pub fn dropped(py: Python<'_>, error: &DroppedError, input: &Input) -> PyErr {
    let (line, column) = input.line_and_column(error.place());
    let message =
        if input.is_tokens() { format!("token {column}: {error:#}") } else { error.to_string() };
    let arguments = (message, line, column, input.span(error.span()));
    exception(py, "DroppedError", arguments)
}

pub fn parse(py: Python<'_>, error: &ParseError, input: &Input) -> PyErr {
    match error {
        ParseError::Syntax(error) => syntax(py, error, input),
        ParseError::Dropped(error) => dropped(py, error, input),
        ParseError::Limit(error) => limit(py, error),
        _ => setup(py, error),
    }
}

pub fn weights(py: Python<'_>, error: &WeightError) -> PyErr {
    match error {
        WeightError::Limit(error) => limit(py, error),
        _ => exception(py, "WeightError", (error.to_string(),)),
    }
}

pub fn evaluation(py: Python<'_>, error: &EvalError<impl Display>) -> PyErr {
    let mut message = error
        .to_string()
        .replace("BestFirst::join_ranks", "join_ranks")
        .replace(" (`BestFirst::trust_rejected_ranks` lets the search try fewer)", "");
    if matches!(error, EvalError::WrongGrammar) {
        message += " (with_weights makes a new one, and so does each pickle: send the two in one)";
    }
    exception(py, "EvalError", (message,))
}
