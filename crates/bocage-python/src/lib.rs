//! The extension module of the Python package `bocage`, on the library's public API alone.
//!
//! Each class wraps the library's type of the same name. Plain results and exceptions are classes
//! in Python, which [`python_class`] finds. The doc comments of classes and methods are their
//! docstrings, and `python/bocage/_bocage.pyi` has their types.
#![cfg(feature = "extension")]

mod actions;
mod callbacks;
mod errors;
mod forest;
mod forest_node;
mod grammar;
mod input;
mod interrupt;
mod lark;
mod matched;
mod offsets;
mod parser;
mod reports;
mod tree;

use std::ffi::OsString;

use pyo3::{prelude::*, sync::PyOnceLock};

/// The class of this name in `bocage._values`.
fn python_class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("bocage._values").map(Bound::unbind))?;
    module.bind(py).getattr(name)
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
        forest::Forest,
        forest_node::{ForestNode, Reading},
        grammar::{Grammar, Rule},
        lark::{Engine, Patterns, Rejection},
        matched::Match,
        parser::Parser,
        run_command,
        tree::{Node, Tree},
    };
}
