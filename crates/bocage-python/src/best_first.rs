//! The iterator of `Actions.best_first`, and how Python's collector sees into its search.

use std::{
    cell::RefCell,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use pyo3::{PyTraverseError, PyVisit, exceptions::PyRuntimeError, prelude::*};
use self_cell::self_cell;
use send_wrapper::SendWrapper;

use crate::{
    actions::{self, Actions, Object, Rank},
    callbacks::Callable,
    errors,
    forest::Parsed,
    interrupt::{self, Interrupted},
};

type Duples<'a> = bocage::BestFirst<'a, Rank, Object, Interrupted>;

self_cell!(
    struct Search {
        owner: (Arc<Py<Actions>>, Arc<Parsed>),
        #[not_covariant]
        dependent: Duples,
    }
);

/// Searches that other threads have let go of. Only their own thread may free them.
type Returned = Mutex<Vec<SendWrapper<Search>>>;

thread_local! {
    /// Those of the innermost search that this thread is running.
    static HELD: RefCell<Option<Held>> = const { RefCell::new(None) };
    static RETURNED: Arc<Returned> = Arc::default();
}

/// The objects that a search has been given. It still holds those that are alive.
#[derive(Default)]
struct Held(Vec<Weak<Py<PyAny>>>);

/// Makes `object` one that the library can clone, and notes it if a search is to have it.
pub fn share(object: Py<PyAny>) -> Object {
    let object = Arc::new(object);
    HELD.with_borrow_mut(|held| {
        let Some(Held(held)) = held else { return };
        if held.len() == held.capacity() {
            held.retain(|object| object.strong_count() > 0);
            held.reserve(held.len());
        }
        held.push(Arc::downgrade(&object));
    });
    object
}

/// How the ranks of several children combine.
pub enum Join {
    Ranks(Callable),
    Children(Callable),
}

/// It has nothing once it has ended.
#[pyclass(module = "bocage")]
pub struct BestFirst(Option<Running>);

struct Running {
    /// The library's search cannot leave its thread.
    search: SendWrapper<Search>,
    home: Weak<Returned>,
    actions: Arc<Py<Actions>>,
    held: Held,
}

impl BestFirst {
    pub fn new(actions: Py<Actions>, parsed: Arc<Parsed>, join: Option<Join>) -> Self {
        let home = RETURNED.with(Arc::clone);
        let returned = std::mem::take(&mut *home.lock().unwrap_or_else(PoisonError::into_inner));
        drop(returned);

        let mut held = Held::default();
        let mut joining = |join: Callable| {
            held.0.push(Arc::downgrade(&join));
            move |a: &Rank, b: &Rank| {
                let rank = interrupt::call(|py| join.call1(py, (a.object(py)?, b.object(py)?)));
                Rank(rank.map(share))
            }
        };
        let actions = Arc::new(actions);
        let search = Search::new((Arc::clone(&actions), parsed), |(actions, parsed)| {
            let duples = actions.get().inner.best_first(parsed.forest());
            match join {
                Some(Join::Ranks(join)) => duples.join_ranks(joining(join)),
                Some(Join::Children(join)) => duples.join_children(joining(join)),
                None => duples,
            }
        });
        let (search, home) = (SendWrapper::new(search), Arc::downgrade(&home));
        Self(Some(Running { search, home, actions, held }))
    }
}

#[pymethods]
impl BestFirst {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let Some(Running { search, held, .. }) = &mut self.0 else { return Ok(None) };
        if !search.valid() {
            return Err(PyRuntimeError::new_err(
                "best_first goes on only in the thread that began it",
            ));
        }
        let outer = HELD.replace(Some(std::mem::take(held)));
        let duple = search.with_dependent_mut(|(_, parsed), duples| {
            actions::run(py, &parsed.input, || duples.next().transpose())
        });
        *held = HELD.replace(outer).unwrap_or_default();
        if !matches!(duple, Ok(Some(_))) {
            self.0 = None;
        }
        Ok(duple?.map(|(_, duple)| duple.clone_ref(py)))
    }

    fn __reduce__(&self) -> PyResult<()> {
        Err(errors::unpicklable("a search of best_first", "a list of the duples that you need"))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        let Some(Running { actions, held, .. }) = &self.0 else { return Ok(()) };
        visit.call(&**actions)?;
        held.0.iter().filter_map(Weak::upgrade).try_for_each(|object| visit.call(&*object))
    }

    fn __clear__(&mut self) {
        let Some(Running { search, home, .. }) = self.0.take() else { return };
        if search.valid() {
            return;
        }
        match home.upgrade() {
            Some(home) => home.lock().unwrap_or_else(PoisonError::into_inner).push(search),
            // Its thread has ended, so nothing may free it.
            None => std::mem::forget(search),
        }
    }
}

impl Drop for BestFirst {
    fn drop(&mut self) {
        self.__clear__();
    }
}
