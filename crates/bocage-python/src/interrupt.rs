//! How an exception gets through the engine: one from a signal handler, such as Ctrl-C's, or one
//! from a callback that has no way to fail.
//!
//! The exception waits in a slot of its thread. The engine polls a [`CancelToken`] that looks at
//! that slot, and so it soon stops. The call that started the work then raises the exception, in
//! place of whatever the engine returned.

use std::{
    cell::{Cell, RefCell},
    fmt,
    time::{Duration, Instant},
};

use bocage::CancelToken;
use pyo3::{
    exceptions::{PyRecursionError, PyRuntimeError},
    prelude::*,
};

use crate::errors;

/// The time between two looks for signals. Each has to wait for the GIL.
const INTERVAL: Duration = Duration::from_millis(100);

/// How deep callbacks may call back into the engine. Python's own limit on recursion does not
/// count the engine's frames, and its user may have raised it.
const MAX_DEPTH: usize = 40;

thread_local! {
    static PENDING: RefCell<Option<PyErr>> = const { RefCell::new(None) };
    static NEXT_LOOK: Cell<Option<Instant>> = const { Cell::new(None) };
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

fn is_pending() -> bool {
    PENDING.with_borrow(Option::is_some)
}

/// Runs `callback` with the GIL. It gives `None` if that raises, or an earlier one has.
pub fn call<T>(callback: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
    if is_pending() {
        return None;
    }
    let is_ending = || Err(PyRuntimeError::new_err("the interpreter is shutting down"));
    match Python::try_attach(callback).unwrap_or_else(is_ending) {
        Ok(value) => Some(value),
        Err(error) => {
            PENDING.set(Some(error));
            None
        }
    }
}

/// Whether an exception waits. Now and then, this first lets Python's signal handlers run.
pub fn should_stop() -> bool {
    let now = Instant::now();
    if DEADLINE.get().is_some_and(|deadline| now >= deadline) {
        let arguments = ("reached the deadline (`timeout` raises it)", "timeout");
        call(|py| Err::<(), _>(errors::exception(py, "LimitError", arguments)));
    }
    match NEXT_LOOK.get() {
        Some(next) if now < next => {}
        Some(_) => {
            // While the interpreter shuts down there are no signals to look for.
            Python::try_attach(|_| call(|py| py.check_signals()));
            NEXT_LOOK.set(Some(Instant::now() + INTERVAL));
        }
        None => NEXT_LOOK.set(Some(now + INTERVAL)),
    }
    is_pending()
}

/// Runs `work`, in which all that asks [`should_stop`] raises LimitError after `deadline`.
pub fn until<T>(deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.replace(deadline);
    let outcome = work();
    DEADLINE.set(outer);
    outcome
}

/// A token that is cancelled when [`should_stop`] says so.
pub fn token() -> CancelToken {
    CancelToken::polling(should_stop)
}

/// One level of nesting, which a panic gives up too.
struct Level;

impl Level {
    fn enter() -> PyResult<Self> {
        if DEPTH.get() == MAX_DEPTH {
            let message = format!("callbacks call back into bocage more than {MAX_DEPTH} deep");
            return Err(PyRecursionError::new_err(message));
        }
        if DEPTH.replace(DEPTH.get() + 1) == 0 {
            NEXT_LOOK.set(None);
        }
        Ok(Self)
    }
}

impl Drop for Level {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
        drop(PENDING.take());
    }
}

/// Runs `work`, and raises the exception that it left waiting, if there is one.
pub fn guarded<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    let _level = Level::enter()?;
    let outcome = work();
    match PENDING.take() {
        Some(error) => Err(error),
        None => Ok(outcome),
    }
}

/// As [`guarded`], while other threads have the GIL.
pub fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    guarded(|| py.detach(work))
}

/// Lets a loop of many short steps notice Ctrl-C.
#[derive(Default)]
pub struct Pace(usize);

/// An exception waits, so the work in hand has no more use.
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an exception was raised")
    }
}

impl Pace {
    const STRIDE: usize = 1024;

    #[inline]
    pub fn step(&mut self) -> Result<(), Interrupted> {
        self.0 += 1;
        if self.0.is_multiple_of(Self::STRIDE) && should_stop() { Err(Interrupted) } else { Ok(()) }
    }
}
