//! A text as Python has it.

use std::{ops::Range, sync::Arc};

use pyo3::{
    prelude::*,
    types::{PySlice, PyString},
};

use crate::offsets::Offsets;

/// A start and an end, in characters.
pub type Span = (usize, usize);

/// The string that was parsed, shared by all that comes from it.
pub struct Input {
    pub string: Py<PyString>,
    pub text: String,
    offsets: Offsets,
}

impl Input {
    pub fn new(string: &Bound<'_, PyString>) -> PyResult<Arc<Self>> {
        let text = string.to_cow()?.into_owned();
        Ok(Arc::new(Self { string: string.clone().unbind(), offsets: Offsets::new(&text), text }))
    }

    pub fn offset(&self, byte: usize) -> usize {
        self.offsets.character(&self.text, byte)
    }

    pub fn span(&self, bytes: Range<usize>) -> Span {
        self.offsets.span(&self.text, bytes)
    }

    pub fn slice<'py>(&self, py: Python<'py>, (start, end): Span) -> PyResult<Bound<'py, PyAny>> {
        self.string.bind(py).get_item(PySlice::new(py, start as isize, end as isize, 1))
    }
}
