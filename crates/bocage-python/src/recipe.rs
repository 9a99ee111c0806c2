//! All that a grammar is made from, as plain data. A pickle holds that, and needs no files.

use std::{
    collections::BTreeMap,
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use bocage::{
    Grammar,
    grammar::{Alt, Assoc, FileLoader, GrammarLimits, GrammarReader, Item, Loader, Terminal},
};
use pyo3::prelude::*;

use crate::errors;

/// In Python each part is a dictionary.
#[derive(Clone, FromPyObject, IntoPyObject)]
pub enum Recipe {
    Written(Written),
    Built(Built),
}

impl Recipe {
    pub fn make(&self, py: Python<'_>) -> PyResult<Grammar> {
        match self {
            Self::Written(written) => match &written.imports {
                Some(imports) => written.read(py, Some(imports.clone())),
                None => written.read(py, None::<Imports>),
            },
            Self::Built(built) => built.build(py),
        }
    }
}

/// A grammar in some notation.
#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Written {
    pub name: String,
    pub text: String,
    pub options: ReadOptions,
    /// `None` if it may import nothing.
    pub imports: Option<Imports>,
}

/// The settings of a [`GrammarReader`].
#[derive(Clone, Default, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct ReadOptions {
    pub notation: Option<String>,
    /// The name and text of each further file of rules.
    pub rules: Vec<(String, String)>,
    pub properties: Vec<(String, String)>,
    pub assume_predicates: bool,
    pub max_size: Option<usize>,
    pub max_nesting: Option<usize>,
    pub max_text: Option<usize>,
}

impl ReadOptions {
    fn reader(&self) -> PyResult<GrammarReader> {
        let mut limits = GrammarLimits::default();
        limits.size = self.max_size.unwrap_or(limits.size);
        limits.nesting = self.max_nesting.unwrap_or(limits.nesting);
        limits.text = self.max_text.unwrap_or(limits.text);
        let mut reader =
            GrammarReader::new().limits(limits).assume_predicates(self.assume_predicates);
        if let Some(notation) = &self.notation {
            reader = reader.notation(errors::named("notation", notation)?);
        }
        for (name, text) in &self.rules {
            reader = reader.rules(name, text);
        }
        for (name, class) in &self.properties {
            reader = reader.property(name, class);
        }
        Ok(reader)
    }
}

impl Written {
    fn read(&self, py: Python<'_>, loader: Option<impl Loader + 'static>) -> PyResult<Grammar> {
        let mut reader = self.options.reader()?;
        if let Some(loader) = loader {
            reader = reader.loader(loader);
        }
        let grammar = py.detach(|| reader.read(&self.name, &self.text));
        grammar.map_err(|error| errors::grammar(py, &error))
    }

    /// Reads the grammar with its imports from files, and keeps those.
    pub fn read_with_files(&mut self, py: Python<'_>) -> PyResult<Grammar> {
        let recorder = Recorder::default();
        let grammar = self.read(py, Some(recorder.clone()))?;
        self.imports = Some(std::mem::take(&mut recorder.imports()));
        Ok(grammar)
    }
}

/// What the file system answered while a grammar was read. As a loader, it answers the same.
#[derive(Clone, Default, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Imports {
    /// By the importer and the path that it gives.
    names: BTreeMap<(String, String), String>,
    texts: BTreeMap<String, String>,
}

impl Loader for Imports {
    fn load(&self, name: &str) -> io::Result<String> {
        Ok(self.texts.get(name).ok_or(io::ErrorKind::NotFound)?.clone())
    }

    fn resolve(&self, importer: &str, path: &str) -> io::Result<String> {
        let name = self.names.get(&(importer.to_owned(), path.to_owned()));
        Ok(name.ok_or(io::ErrorKind::NotFound)?.clone())
    }
}

#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Imports>>);

impl Recorder {
    fn imports(&self) -> MutexGuard<'_, Imports> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Recorder {
    fn load(&self, name: &str) -> io::Result<String> {
        let text = FileLoader::new().load(name)?;
        self.imports().texts.insert(name.to_owned(), text.clone());
        Ok(text)
    }

    fn resolve(&self, importer: &str, path: &str) -> io::Result<String> {
        let name = FileLoader::new().resolve(importer, path)?;
        self.imports().names.insert((importer.to_owned(), path.to_owned()), name.clone());
        Ok(name)
    }
}

/// A grammar of Python's values, which `bocage._rules` has given names.
#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Built {
    productions: Vec<Production>,
    /// Each name, with its regex unless the user's code finds its tokens.
    terminals: Vec<(String, Option<String>)>,
    start: Option<String>,
    words: bool,
    max_size: Option<usize>,
}

#[derive(Clone, FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Production {
    name: String,
    /// Each name or literal, and whether it is a literal.
    symbols: Vec<(String, bool)>,
    weight: Option<f64>,
    rank: i32,
    priority: Option<i32>,
    assoc: Option<String>,
    action: Option<String>,
}

impl Production {
    fn alternative(&self) -> PyResult<Alt> {
        let mut alt = Alt::new().rank(self.rank);
        for (text, is_literal) in &self.symbols {
            alt = alt.then(if *is_literal { Item::literal(text) } else { Item::symbol(text) });
        }
        if let Some(weight) = self.weight {
            alt = alt.weight(weight);
        }
        if let Some(priority) = self.priority {
            alt = alt.priority(priority);
        }
        if let Some(action) = &self.action {
            alt = alt.action(action);
        }
        match self.assoc.as_deref() {
            None => Ok(alt),
            Some("left") => Ok(alt.assoc(Assoc::Left)),
            Some("right") => Ok(alt.assoc(Assoc::Right)),
            Some("nonassoc") => Ok(alt.assoc(Assoc::Neither)),
            Some(other) => {
                Err(errors::bad_value("assoc", format!("{other:?} is not left, right or nonassoc")))
            }
        }
    }
}

impl Built {
    fn build(&self, py: Python<'_>) -> PyResult<Grammar> {
        let mut limits = GrammarLimits::default();
        limits.size = self.max_size.unwrap_or(limits.size);
        let mut builder = Grammar::builder();
        builder.limits(limits);
        if self.words {
            builder.words();
        }
        if let Some(start) = &self.start {
            builder.start(start);
        }
        for production in &self.productions {
            builder.rule(&production.name, production.alternative()?);
        }
        for (name, regex) in &self.terminals {
            builder.terminal(name, regex.as_ref().map_or_else(Terminal::custom, Terminal::regex));
        }
        py.detach(|| builder.build()).map_err(|error| errors::grammar(py, &error))
    }
}
