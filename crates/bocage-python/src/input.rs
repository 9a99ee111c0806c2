//! A text, or a list of tokens, as Python has it.

use std::{borrow::Cow, ops::Range, sync::Arc};

use pyo3::{
    prelude::*,
    types::{PySlice, PyString, PyTuple},
};

use crate::offsets::Offsets;

/// A start and an end, in characters or in tokens.
pub type Span = (usize, usize);

/// Parts tokens in place of a blank, where one of them has white space in it.
pub const SEPARATOR: &str = "\x1F";

/// What was parsed, shared by all that comes from it.
pub struct Input {
    /// The text, or the tokens with blanks between them.
    pub string: Py<PyString>,
    /// What the engine reads.
    pub text: String,
    units: Units,
}

enum Units {
    Characters(Offsets),
    Tokens {
        /// The byte at which each starts. None is empty.
        starts: Vec<usize>,
        texts: Py<PyTuple>,
    },
}

impl Input {
    pub fn new(string: &Bound<'_, PyString>) -> PyResult<Arc<Self>> {
        let text = string.to_cow()?.into_owned();
        let units = Units::Characters(Offsets::new(&text));
        Ok(Arc::new(Self { string: string.clone().unbind(), text, units }))
    }

    /// The engine reads `tokens` with `separator`, one byte, between them.
    pub fn of_tokens(py: Python<'_>, tokens: &[String], separator: &str) -> PyResult<Arc<Self>> {
        let mut starts = Vec::with_capacity(tokens.len());
        let mut start = 0;
        for token in tokens {
            starts.push(start);
            start += token.len() + 1;
        }
        Ok(Arc::new(Self {
            string: PyString::new(py, &tokens.join(" ")).unbind(),
            text: tokens.join(separator),
            units: Units::Tokens { starts, texts: PyTuple::new(py, tokens)?.unbind() },
        }))
    }

    pub fn is_tokens(&self) -> bool {
        matches!(self.units, Units::Tokens { .. })
    }

    pub fn offset(&self, byte: usize) -> usize {
        match &self.units {
            Units::Characters(offsets) => offsets.character(&self.text, byte),
            Units::Tokens { starts, .. } => starts.partition_point(|&start| start < byte),
        }
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        (self.offset(bytes.start), self.offset(bytes.end))
    }

    /// The line and column of a place that the engine gives. Tokens are the columns of one line.
    pub fn line_and_column(&self, place: bocage::Place) -> (usize, usize) {
        match self.units {
            Units::Characters(_) => (place.line(), place.column()),
            Units::Tokens { .. } => (1, self.offset(place.offset()) + 1),
        }
    }

    /// A part of [`text`](Self::text) as the user sees it.
    pub fn shown<'t>(&self, part: &'t str) -> Cow<'t, str> {
        if self.is_tokens() { part.replace(SEPARATOR, " ").into() } else { part.into() }
    }

    /// The string or tuple that spans are offsets into.
    pub fn sequence<'py>(&self, py: Python<'py>) -> &Bound<'py, PyAny> {
        match &self.units {
            Units::Characters(_) => self.string.bind(py),
            Units::Tokens { texts, .. } => texts.bind(py),
        }
    }

    /// The text of a span.
    pub fn slice<'py>(&self, py: Python<'py>, (start, end): Span) -> PyResult<Bound<'py, PyAny>> {
        let part = self.sequence(py).get_item(PySlice::new(py, start as isize, end as isize, 1))?;
        if self.is_tokens() {
            PyString::new(py, " ").call_method1("join", (part,))
        } else {
            Ok(part)
        }
    }
}
