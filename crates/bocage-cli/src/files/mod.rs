//! The one place that reads files.

mod decode;
mod pipe;
mod saved;

use std::{
    fs::File,
    io::{self, Read},
    ops::Range,
    path::Path,
};

use bocage::grammar::{Grammar, Lexing, Notation, text::LineColumn};
use decode::Coding;
use encoding_rs::Encoding;
pub use pipe::{Pipe, is_pipe};
pub use saved::Saved;

use crate::{
    failure::{Failure, Outcome, Status},
    layout::Layout,
    quantity::Bytes,
    report::{Report, on_characters},
};

/// The path that stands for standard input.
pub const STDIN: &str = "-";

/// A decoded file.
pub struct Text {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// Its number, from 1, if it is one line of the file.
    pub line: Option<usize>,
    /// That of the parser which it is an input for.
    pub layout: Option<Layout>,
    /// The way back to the file, if it was asked for.
    pub saved: Option<Saved>,
}

impl Text {
    pub fn new(name: String, text: String) -> Self {
        Self { name, text, line: None, layout: None, saved: None }
    }

    /// What a message that shows no place calls it.
    pub fn title(&self) -> String {
        self.line.map_or_else(|| self.name.clone(), |line| format!("{}:{line}", self.name))
    }

    /// Where its end is shown: after its last token, rather than on a blank line.
    pub fn end(&self) -> usize {
        self.layout.as_ref().map_or(self.text.trim_end(), |it| it.trim_end(&self.text)).len()
    }

    /// Points `report` at a span of this file.
    pub fn point(&self, report: Report, span: Range<usize>, label: &str) -> Report {
        let end = (span.start >= self.text.len()).then(|| self.end());
        let span = end.map_or(span, |end| end..end);
        let span = on_characters(&self.text, span);
        let place = LineColumn::at(&self.text, span.start);
        self.point_at(report, span, (place.line(), place.column()), label)
    }

    /// As [`point`](Self::point), for a span whose line and column in this text are known.
    pub fn point_at(
        &self,
        report: Report,
        span: Range<usize>,
        (line, column): (usize, usize),
        label: &str,
    ) -> Report {
        report.at_place(&self.name, &self.text, span, (self.line.unwrap_or(line), column), label)
    }
}

/// The flags that say how files are read.
#[derive(Clone, clap::Args)]
pub struct FileOptions {
    /// The encoding of files with no byte-order mark, such as latin1 or shift_jis; latin1 and ascii
    /// are read as windows-1252. With `bytes`, each byte of an input is the character of its number,
    /// marks and line ends included [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "Files")]
    encoding: Option<Coding>,

    /// Leave CRLF and CR in the input, as ABNF and Invisible XML do, instead of turning them into LF
    #[arg(long, help_heading = "Files")]
    keep_line_ends: bool,

    /// The largest input, up to 4G
    #[arg(long, value_name = "SIZE", default_value_t = Bytes(default_size()), help_heading = "Limits")]
    #[arg(value_parser = Bytes::up_to(4 << 30))]
    pub max_input_size: Bytes,
}

fn default_size() -> usize {
    bocage::Limits::default().input_size
}

fn encoding(label: &str) -> Result<Coding, &'static str> {
    if label.eq_ignore_ascii_case("bytes") {
        return Ok(Coding::Bytes);
    }
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    let known = spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes()));
    known.map(Coding::Named).ok_or("expected `bytes` or a name such as utf-8, utf-16le, latin1, windows-1251, shift_jis or gbk")
}

impl FileOptions {
    /// The same for the inputs of `grammar`. One of characters says for itself how lines end.
    pub fn for_grammar(&self, grammar: &Grammar) -> Self {
        let keep_line_ends = self.keep_line_ends || grammar.lexing() == Lexing::Characters;
        Self { keep_line_ends, ..self.clone() }
    }

    fn keeps_line_ends(&self) -> bool {
        self.keep_line_ends || self.encoding == Some(Coding::Bytes)
    }

    /// Reads a text to be parsed.
    pub fn input(&self, path: &Path) -> Outcome<Text> {
        let (name, bytes) = read(path, self.max_input_size.0)?;
        let text = decode::decode(&name, bytes, self.encoding)?;
        Ok(Text::new(name, if self.keeps_line_ends() { text } else { decode::unify_lines(text) }))
    }

    /// As [`input`](Self::input), and keeps the way back to the file as it was saved.
    pub fn input_as_saved(&self, path: &Path) -> Outcome<Text> {
        let (name, bytes) = read(path, self.max_input_size.0)?;
        let text = decode::decode(&name, bytes.clone(), self.encoding)?;
        let form = decode::detect(&bytes, self.encoding);
        let saved = Some(Saved::new(&bytes, form, &text, !self.keeps_line_ends()));
        let text = if self.keeps_line_ends() { text } else { decode::unify_lines(text) };
        Ok(Text { saved, ..Text::new(name, text) })
    }

    /// Reads a grammar or a table. One in UTF-8 stays so, whatever encoding its inputs have.
    pub fn definition(&self, path: &Path) -> Outcome<Text> {
        let (name, bytes) = read(path, self.max_input_size.0.max(default_size()))?;
        let encoding =
            self.encoding.filter(|&it| it != Coding::Bytes && !decode::is_plain_utf8(&bytes));
        // As in NLTK, a grammar in NLTK's notation that is not in Unicode is in Latin-1.
        let is_unknown = encoding.is_none() && str::from_utf8(&bytes).is_err();
        let latin1 = is_unknown.then(|| encoding_rs::mem::decode_latin1(&bytes).into_owned());
        let is_nltk =
            |text: &String| !text.contains('\0') && Notation::detect(&name, text) == Notation::Nltk;
        let text = match latin1.filter(is_nltk) {
            Some(text) => text,
            None => decode::decode(&name, bytes, encoding)?,
        };
        Ok(Text::new(name, decode::unify_lines(text)))
    }
}

/// Checks that standard input, which can be read only once, is not named twice.
pub fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Outcome {
    match paths.into_iter().filter(|&path| path == Path::new(STDIN)).count() {
        0 | 1 => Ok(()),
        _ => Err(Failure::unusable("standard input can stand for only one file")),
    }
}

/// The name and bytes of a file of at most `limit` bytes.
fn read(path: &Path, limit: usize) -> Outcome<(String, Vec<u8>)> {
    let name = name_of(path);
    let bytes = match path == Path::new(STDIN) {
        true => read_up_to(io::stdin().lock(), 0, limit),
        false => File::open(path).and_then(|file| read_up_to(&file, file.metadata()?.len(), limit)),
    };
    match bytes {
        Ok(Some(bytes)) => Ok((name, bytes)),
        Ok(None) => Err(too_large(&name, limit)),
        Err(error) => Err(unreadable(&name, &error)),
    }
}

fn name_of(path: &Path) -> String {
    if path == Path::new(STDIN) { "<stdin>".to_owned() } else { path.display().to_string() }
}

fn too_large(name: &str, limit: usize) -> Failure {
    let report = Report::error(format!("{name}: reached the limit on input size, {limit} bytes"));
    Failure::new(Status::Limit, report.with_help("--max-input-size raises it"))
}

fn unreadable(name: &str, error: &io::Error) -> Failure {
    let is_limit = error.kind() == io::ErrorKind::OutOfMemory;
    let status = if is_limit { Status::Limit } else { Status::Unusable };
    Failure::new(status, Report::error(format!("cannot read {name}: {error}")))
}

/// All of `source`, which is expected to have `size` bytes, unless it has more than `limit`.
fn read_up_to(source: impl Read, size: u64, limit: usize) -> io::Result<Option<Vec<u8>>> {
    if size > limit as u64 {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    source.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok((bytes.len() <= limit).then_some(bytes))
}
