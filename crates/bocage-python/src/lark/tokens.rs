//! Lark's `Token` for each token of the lattice, made only when a tree keeps it.

use std::cell::OnceCell;

use pyo3::{
    intern,
    prelude::*,
    types::{PySlice, PyString},
};

use super::{Engine, lexer::Lattice};
use crate::offsets::Offsets;

/// A line, a column and an offset in characters.
pub type Place<'py> = [Bound<'py, PyAny>; 3];

pub enum Tokens<'a, 'py> {
    Text(TextTokens<'a, 'py>),
    /// A lexer in Python has made them.
    Objects(Vec<Bound<'py, PyAny>>),
}

impl<'py> Tokens<'_, 'py> {
    pub fn object(&self, token: usize) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Text(tokens) => tokens.shared_object(token),
            Self::Objects(objects) => Ok(objects[token].clone()),
        }
    }

    /// Whether it has a place. A user's lexer may give objects of any class.
    pub fn is_placed(&self, token: usize, class: &Py<PyAny>) -> PyResult<bool> {
        match self {
            Self::Text(_) => Ok(true),
            Self::Objects(objects) => objects[token].is_instance(class.bind(objects[token].py())),
        }
    }

    pub fn start(&self, token: usize) -> PyResult<Place<'py>> {
        match self {
            Self::Text(tokens) => Ok(tokens.start(token)),
            Self::Objects(objects) => read(&objects[token], start_names(objects[token].py())),
        }
    }

    pub fn end(&self, token: usize) -> PyResult<Place<'py>> {
        match self {
            Self::Text(tokens) => Ok(tokens.end(token)),
            Self::Objects(objects) => read(&objects[token], end_names(objects[token].py())),
        }
    }

    /// A position of the lattice's, as lark counts it.
    pub fn position(&self, position: usize) -> usize {
        match self {
            Self::Text(tokens) if tokens.lattice.is_dynamic => self.character(position),
            _ => position,
        }
    }

    /// An offset in the text, in characters.
    pub fn character(&self, offset: usize) -> usize {
        match self {
            Self::Text(tokens) => tokens.offsets.character(tokens.text, offset),
            Self::Objects(_) => offset,
        }
    }
}

/// The attributes that hold a [`Place`].
pub type Names<'py> = [&'py Bound<'py, PyString>; 3];

pub fn start_names(py: Python<'_>) -> Names<'_> {
    [intern!(py, "line"), intern!(py, "column"), intern!(py, "start_pos")]
}

pub fn end_names(py: Python<'_>) -> Names<'_> {
    [intern!(py, "end_line"), intern!(py, "end_column"), intern!(py, "end_pos")]
}

fn read<'py>(
    object: &Bound<'py, PyAny>,
    [line, column, offset]: Names<'py>,
) -> PyResult<Place<'py>> {
    Ok([object.getattr(line)?, object.getattr(column)?, object.getattr(offset)?])
}

pub fn write<'py>(
    object: &Bound<'py, PyAny>,
    names: Names<'py>,
    place: &Place<'py>,
) -> PyResult<()> {
    names.into_iter().zip(place).try_for_each(|(name, value)| object.setattr(name, value))
}

pub struct TextTokens<'a, 'py> {
    py: Python<'py>,
    engine: &'a Engine,
    text: &'a str,
    /// What the values are cut from, if `text` is only its outline.
    source: Option<Bound<'py, PyAny>>,
    lattice: &'a Lattice,
    offsets: Offsets,
    /// The offset of each line. For lark, only LF ends one.
    lines: OnceCell<Vec<usize>>,
    /// If all readings are kept, each token's object once it has been made, which they share.
    objects: Vec<OnceCell<Bound<'py, PyAny>>>,
}

impl<'a, 'py> TextTokens<'a, 'py> {
    pub fn new(
        py: Python<'py>,
        engine: &'a Engine,
        text: &'a str,
        source: Option<Bound<'py, PyAny>>,
        lattice: &'a Lattice,
    ) -> Self {
        Self {
            py,
            engine,
            text,
            source,
            lattice,
            offsets: Offsets::new(text),
            lines: OnceCell::new(),
            objects: vec![OnceCell::new(); if engine.explicit { lattice.tokens.len() } else { 0 }],
        }
    }

    /// The place of `offset`, counted on the line that holds the byte `on`.
    fn place(&self, offset: usize, on: usize) -> Place<'py> {
        let lines = self.lines.get_or_init(|| {
            let later = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(later).collect()
        });
        let line = lines.partition_point(|&start| start <= on);
        let (line_start, offset) = self.offsets.span(self.text, lines[line - 1]..offset);
        [line, offset - line_start + 1, offset].map(|number| {
            let Ok(number) = number.into_pyobject(self.py);
            number.into_any()
        })
    }

    fn start(&self, token: usize) -> Place<'py> {
        let start = self.lattice.tokens[token].span.start;
        self.place(start, start)
    }

    /// A dynamic lexer puts the end of a token that ends a line on that line, and the basic lexer
    /// on the next.
    fn end(&self, token: usize) -> Place<'py> {
        let end = self.lattice.tokens[token].span.end;
        self.place(end, if self.lattice.is_dynamic { end - 1 } else { end })
    }

    fn shared_object(&self, token: usize) -> PyResult<Bound<'py, PyAny>> {
        let Some(place) = self.objects.get(token) else { return self.object(token) };
        if let Some(object) = place.get() {
            return Ok(object.clone());
        }
        let object = self.object(token)?;
        Ok(place.get_or_init(|| object).clone())
    }

    /// This sets the slots itself, since `Token(...)` takes several times as long.
    fn object(&self, token: usize) -> PyResult<Bound<'py, PyAny>> {
        let py = self.py;
        let lexeme = &self.lattice.tokens[token];
        let span = lexeme.span.clone();
        let value = match &self.source {
            Some(source) => {
                source.get_item(PySlice::new(py, span.start as isize, span.end as isize, 1))?
            }
            None => PyString::new(py, &self.text[span]).into_any(),
        };
        let classes = &self.engine.classes;
        let object = classes.new_string.bind(py).call1((&classes.token, &value))?;
        object.setattr(intern!(py, "type"), &self.engine.rules.terminals[lexeme.terminal].0)?;
        object.setattr(intern!(py, "value"), value)?;
        write(&object, start_names(py), &self.start(token))?;
        write(&object, end_names(py), &self.end(token))?;
        Ok(object)
    }
}
