//! Where imported grammars come from.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use crate::{Notation, limits::MAX_TEXT};

/// Finds the text behind `import 'path';`. A closure from a name to its text is a loader.
///
/// ```
/// use std::io;
/// use bocage_grammar::GrammarReader;
///
/// let reader = GrammarReader::new().loader(|name: &str| match name {
///     "lib/base.pg" => Ok(r"terminals Number: /\d+/;".to_owned()),
///     _ => Err(io::ErrorKind::NotFound.into()),
/// });
/// let grammar = reader.read("lib/sum.pg", "import 'base.pg'; Sum: base.Number+['+'];")?;
/// assert!(grammar.find("base.Number").is_some());
/// # Ok::<(), bocage_grammar::GrammarError>(())
/// ```
pub trait Loader: Send + Sync {
    /// The text of the grammar that [`resolve`](Self::resolve) named.
    fn load(&self, name: &str) -> io::Result<String>;

    /// The name of the grammar that `importer` means by `path`. Imports that get the same name are
    /// one grammar. The first grammar's own name is resolved too, with an empty `importer`.
    ///
    /// By default `path` is relative to the importer's directory, with `/` between the parts, and
    /// `.` and `..` are taken out.
    fn resolve(&self, importer: &str, path: &str) -> io::Result<String> {
        let directory = importer.rfind('/').filter(|_| !path.starts_with('/'));
        let joined = format!("{}{path}", directory.map_or("", |end| &importer[..=end]));
        let mut parts = Vec::new();
        for part in joined.split('/') {
            match (part, parts.last()) {
                (".", _) | ("", Some(_)) | ("..", Some(&"")) => {}
                ("..", Some(&last)) if last != ".." => _ = parts.pop(),
                _ => parts.push(part),
            }
        }
        Ok(parts.join("/"))
    }
}

impl<F: Fn(&str) -> io::Result<String> + Send + Sync> Loader for F {
    fn load(&self, name: &str) -> io::Result<String> {
        self(name)
    }
}

/// Loads imports from files, relative to the importing file. They are in UTF-8, or in UTF-16 with
/// a byte-order mark. As in NLTK, a file in NLTK's notation that is neither is in Latin-1.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FileLoader;

impl FileLoader {
    /// A loader that may read any file that the process may.
    pub fn new() -> Self {
        Self
    }

    /// The text that [`GrammarReader::read_file`](crate::GrammarReader::read_file) reads. Unlike
    /// an import, it may come from a pipe.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<String> {
        read_text(path.as_ref())
    }
}

impl Loader for FileLoader {
    fn load(&self, name: &str) -> io::Result<String> {
        // A pipe or a device may never end.
        if !fs::metadata(name)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        read_text(Path::new(name))
    }

    fn resolve(&self, importer: &str, path: &str) -> io::Result<String> {
        let directory = Path::new(importer).parent().unwrap_or(Path::new(""));
        let name = fs::canonicalize(directory.join(path))?.into_os_string();
        name.into_string().map_err(|_| io::Error::other("its path is not valid Unicode"))
    }
}

pub(super) fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_TEXT as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_TEXT {
        let why = format!("it is longer than {MAX_TEXT} bytes, the most that a grammar can be");
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, why));
    }
    let invalid = |why: String| io::Error::new(io::ErrorKind::InvalidData, why);
    let unit = match bytes[..] {
        [0xFF, 0xFE, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] => u16::from_be_bytes,
        _ => {
            return String::from_utf8(bytes).or_else(|error| {
                let latin1: String = error.as_bytes().iter().copied().map(char::from).collect();
                if Notation::detect(&path.to_string_lossy(), &latin1) == Notation::Nltk {
                    return Ok(latin1);
                }
                Err(invalid(format!(
                    "it is not UTF-8 at byte {}",
                    error.utf8_error().valid_up_to()
                )))
            });
        }
    };
    let (pairs, odd) = bytes[2..].as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>();
    text.ok().filter(|_| odd.is_empty()).ok_or_else(|| invalid("it is broken UTF-16".to_owned()))
}
