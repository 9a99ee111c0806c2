//! The results of recovery, completion and `explain`, copied into the classes of `bocage._values`.

use bocage::{
    Completion, DroppedError, Grammar, RepairedError, TreeCount,
    workbench::{Contest, Explanation},
};
use pyo3::{
    prelude::*,
    types::{PyBytes, PyInt},
};

use crate::{errors, forest::Forest, grammar::Rule, input::Input, python_class};

type Object<'py> = PyResult<Bound<'py, PyAny>>;

pub fn integer<'py>(py: Python<'py>, count: &TreeCount) -> Object<'py> {
    py.get_type::<PyInt>()
        .call_method1("from_bytes", (PyBytes::new(py, &count.to_bytes_le()), "little"))
}

fn each<'py, T>(
    items: &[T],
    convert: impl Fn(&T) -> Object<'py>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    items.iter().map(convert).collect()
}

fn repair<'py>(py: Python<'py>, repaired: &RepairedError, input: &Input) -> Object<'py> {
    python_class(py, "Repair")?.call1((
        repaired.to_string(),
        errors::syntax(py, repaired.error(), input).into_value(py),
        input.span(repaired.skipped()),
        repaired.skipped_text(),
        repaired.assumed().map(|symbol| symbol.name()).collect::<Vec<_>>(),
    ))
}

pub fn recovered<'py>(
    py: Python<'py>,
    forest: Forest,
    repairs: &[RepairedError],
    dropped: &[DroppedError],
    input: &Input,
) -> Object<'py> {
    let repairs = each(repairs, |repaired| repair(py, repaired, input))?;
    let dropped = dropped.iter().map(|error| errors::dropped(py, error, input).into_value(py));
    python_class(py, "Recovered")?.call1((forest, repairs, dropped.collect::<Vec<_>>()))
}

pub fn completion<'py>(
    py: Python<'py>,
    completion: &Completion<'_>,
    grammar: &Grammar,
    input: &Input,
) -> Object<'py> {
    let suggestions = each(completion.suggestions(), |suggestion| {
        let span = input.span(suggestion.span());
        python_class(py, "Suggestion")?.call1((
            suggestion.terminal().name(),
            suggestion.literal(),
            span,
            suggestion.is_only_a_name(),
        ))
    })?;
    let open_rules = each(completion.open_rules(), |open| {
        let rule = Rule::new(grammar, open.rule());
        python_class(py, "OpenRule")?.call1((rule, open.slot(), input.offset(open.start())))
    })?;
    let repairs = each(completion.errors(), |repaired| repair(py, repaired, input))?;
    python_class(py, "Completion")?.call1((
        suggestions,
        open_rules,
        completion.could_end(),
        repairs,
    ))
}

fn contest<'py>(
    py: Python<'py>,
    contest: &Contest,
    grammar: &Grammar,
    input: &Input,
) -> Object<'py> {
    let sides = each(contest.sides(), |side| {
        let edited = side.suggestion().map(|suggestion| suggestion.apply());
        let replacement = side.suggestion().map(|suggestion| suggestion.replacement());
        python_class(py, "Side")?.call1((side.bracketed(), replacement, edited))
    })?;
    let name = grammar[contest.symbol()].name();
    let place = contest.place();
    let span = input.span(contest.span());
    python_class(py, "Contest")?.call1((name, span, place.line(), place.column(), sides))
}

pub fn explanation<'py>(
    py: Python<'py>,
    explanation: &Explanation,
    grammar: &Grammar,
    input: &Input,
) -> Object<'py> {
    let contests = each(explanation.contests(), |each| contest(py, each, grammar, input))?;
    let count = integer(py, explanation.trees())?;
    python_class(py, "Explanation")?.call1((explanation.to_string(), count, contests))
}
