//! The extension module of the Python package `bocage`, on the library's public API alone.
//!
//! Each class wraps the library's type of the same name. Plain results and exceptions are classes
//! in Python, which [`python_class`] finds. The doc comments of classes and methods are their
//! docstrings, and `python/bocage/_bocage.pyi` has their types.
#![cfg(feature = "extension")]

mod actions;
mod best_first;
mod callbacks;
mod errors;
mod find;
mod forest;
mod forest_node;
mod grammar;
mod input;
mod interrupt;
mod lark;
mod matched;
mod offsets;
mod parser;
mod recipe;
mod reports;
mod token_list;
mod tree;

use std::ffi::OsString;

use pyo3::{
    prelude::*,
    sync::PyOnceLock,
    types::{PyDict, PyTuple},
};

/// The class of this name in `bocage._values`.
fn python_class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("bocage._values").map(Bound::unbind))?;
    module.bind(py).getattr(name)
}

/// What `__reduce__` gives: a callable and its arguments.
type Reduced<'py> = PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)>;

/// How to pickle or copy `object`, which its class makes from these arguments.
fn reduced<'py>(
    object: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py>,
    keywords: &Py<PyDict>,
) -> Reduced<'py> {
    let py = object.py();
    // A callback may lead back to `object` while these are being loaded. Were they shared, it would
    // then be made from dictionaries that are still empty.
    let fresh = PyDict::new(py);
    for (name, value) in keywords.bind(py) {
        match value.cast::<PyDict>() {
            Ok(callbacks) => fresh.set_item(name, callbacks.copy()?)?,
            Err(_) => fresh.set_item(name, value)?,
        }
    }
    let make = py.import("copyreg")?.getattr("__newobj_ex__")?;
    Ok((make, (object.get_type(), arguments, fresh).into_pyobject(py)?))
}

/// Runs the `bocage` command and returns its exit status. It may end the process itself.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| bocage_cli::run(arguments))
}

#[pymodule]
mod _bocage {
    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    use crate::{
        actions::Actions,
        find::Found,
        forest::Forest,
        forest_node::{ForestNode, Reading},
        grammar::{Grammar, Rule},
        lark::{Engine, Patterns, Rejection, call_with_timeout},
        matched::Match,
        parser::Parser,
        run_command,
        tree::{Node, Tree},
    };
}
