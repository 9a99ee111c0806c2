//! Reads the grammar, and notes each file that it takes.
//!
//! The program gets a copy of each text and reads the grammar again when it runs, so it needs no
//! files. The texts go by names relative to the first, which keeps paths of the build out of it.

use std::{
    env, io,
    path::{self, Path, PathBuf},
    sync::{Arc, Mutex},
};

use bocage_grammar::{FileLoader, Grammar, GrammarReader, Loader};

use crate::{input::Argument, problem::Problem};

/// What messages call a grammar that stands in the attribute.
const INLINE: &str = "<grammar>";

pub struct Loaded {
    pub grammar: Grammar,
    /// The grammar's own text, then those that it imports.
    pub texts: Vec<Text>,
}

#[derive(Clone)]
pub struct Text {
    pub name: String,
    pub contents: String,
    /// The file, unless the text stands in the attribute.
    pub path: Option<PathBuf>,
}

pub fn load(argument: &Argument) -> Result<Loaded, Vec<Problem>> {
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| ".".into()));
    let (directory, first) = match argument {
        Argument::Source(literal) => {
            (package, Text { name: INLINE.to_owned(), contents: literal.value(), path: None })
        }
        Argument::File(literal) => {
            let name = literal.value();
            let directory = find(&name, package);
            let text = read(&directory, &name).map_err(|why| vec![unreadable(&name, &why)])?;
            (directory, text)
        }
    };

    let texts = Arc::new(Mutex::new(vec![first.clone()]));
    let noted = Arc::clone(&texts);
    let reader = GrammarReader::new().loader(move |name: &str| {
        let text = read(&directory, name)?;
        noted.lock().expect("no holder panics").push(text.clone());
        Ok(text.contents)
    });
    match reader.read(&first.name, &first.contents) {
        Ok(grammar) => {
            let texts = texts.lock().expect("no holder panics").clone();
            Ok(Loaded { grammar, texts })
        }
        Err(error) => Err(error.diagnostics().iter().map(Problem::from).collect()),
    }
}

/// The directory that `name` is relative to: the package's, or else that of the Rust file.
fn find(name: &str, package: PathBuf) -> PathBuf {
    if package.join(name).exists() {
        return package;
    }
    let file = proc_macro::Span::call_site().local_file();
    file.as_deref().and_then(Path::parent).map_or(package, Path::to_owned)
}

fn read(directory: &Path, name: &str) -> io::Result<Text> {
    let path = path::absolute(directory.join(name))?;
    let unicode = path.to_str().ok_or_else(|| io::Error::other("its path is not valid Unicode"))?;
    let contents = FileLoader::new().load(unicode)?;
    Ok(Text { name: name.to_owned(), contents, path: Some(path) })
}

fn unreadable(name: &str, why: &io::Error) -> Problem {
    Problem::new(match why.kind() {
        io::ErrorKind::NotFound => {
            format!("there is no {name:?} beside Cargo.toml or beside this file")
        }
        _ => format!("cannot read {name:?}: {why}"),
    })
}
