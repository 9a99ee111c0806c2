//! Reads a pipe or a terminal as its lines come.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use bocage::grammar::text;
use encoding_rs::{Decoder, DecoderResult};

use super::{
    FileOptions, STDIN, Text,
    decode::{self, Coding},
    name_of, too_large, unreadable,
};
use crate::failure::{Failure, Outcome};

/// The most bytes that are read at once.
const CHUNK: usize = 64 << 10;
/// No byte-order mark is longer, nor a character that cannot be decoded.
const LONGEST_CHARACTER: usize = 4;

/// Whether more of the input may come after a wait. Standard input always counts as such.
pub fn is_pipe(path: &Path) -> bool {
    path == Path::new(STDIN) || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir())
}

/// Each item is the whole lines that have come since the last, as one text that knows the number of
/// its first line. A failure is the last item. The limit on input size holds for each line.
pub struct Pipe {
    name: String,
    /// `None` once it has ended or failed.
    source: Option<Box<dyn Read + Send>>,
    failure: Option<Failure>,
    given: Option<Coding>,
    limit: usize,
    /// With the length of the byte-order mark, once the first bytes have told both.
    decoder: Option<(Decoder, usize)>,
    /// The last few bytes, for a message.
    recent: Vec<u8>,
    /// The start of the line that has not ended, and its number.
    rest: String,
    line: usize,
    /// Whether the last character was CR, so that an LF ends no further line.
    after_return: bool,
}

impl Pipe {
    pub fn open(options: &FileOptions, path: &Path) -> Self {
        let name = name_of(path);
        let source: io::Result<Box<dyn Read + Send>> = match path == Path::new(STDIN) {
            true => Ok(Box::new(io::stdin())),
            false => File::open(path).map(|file| Box::new(file) as _),
        };
        Self {
            failure: source.as_ref().err().map(|error| unreadable(&name, error)),
            source: source.ok(),
            name,
            given: options.encoding,
            limit: options.max_input_size.0,
            decoder: None,
            recent: Vec::new(),
            rest: String::new(),
            line: 1,
            after_return: false,
        }
    }

    /// Waits for some bytes, and at first for enough to tell the encoding.
    fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; CHUNK];
        let mut length = 0;
        while let Some(source) = &mut self.source {
            match source.read(&mut bytes[length..]) {
                Ok(0) => self.source = None,
                Ok(more) => length += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            }
            let ends_line = memchr::memchr2(b'\n', b'\r', &bytes[..length]).is_some();
            if self.decoder.is_some() || length >= LONGEST_CHARACTER || ends_line {
                break;
            }
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    /// Adds the text of `bytes` to `rest`, up to the first that cannot be decoded, and returns those.
    fn decode(&mut self, mut bytes: &[u8]) -> Outcome<Option<Vec<u8>>> {
        let (decoder, _) = match &mut self.decoder {
            Some(known) => known,
            unknown => {
                // A chunk may end halfway through a unit of UTF-16.
                let even =
                    if bytes.len() > LONGEST_CHARACTER { bytes.len() / 2 * 2 } else { bytes.len() };
                let (Coding::Named(encoding), mark) = decode::detect(&bytes[..even], self.given)
                else {
                    self.append(&encoding_rs::mem::decode_latin1(bytes));
                    return Ok(None);
                };
                decode::refuse_utf32(&self.name, bytes)?;
                bytes = &bytes[mark..];
                unknown.insert((encoding.new_decoder_without_bom_handling(), mark))
            }
        };
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::with_capacity(room.expect("a chunk is small"));
        let is_last = self.source.is_none();
        let (result, read) =
            decoder.decode_to_string_without_replacement(bytes, &mut text, is_last);
        self.append(&text);
        self.recent.drain(..self.recent.len().saturating_sub(2 * LONGEST_CHARACTER));
        self.recent.extend(&bytes[..read]);
        let DecoderResult::Malformed(length, extra) = result else { return Ok(None) };
        let end = self.recent.len().saturating_sub(extra.into());
        Ok(Some(self.recent[end.saturating_sub(length.into())..end].to_vec()))
    }

    fn append(&mut self, text: &str) {
        if !text.is_empty() {
            self.rest += text.strip_prefix('\n').filter(|_| self.after_return).unwrap_or(text);
            self.after_return = text.ends_with('\r');
        }
    }

    /// Takes the first `length` bytes of `rest`.
    fn take(&mut self, length: usize) -> Text {
        let text: String = self.rest.drain(..length).collect();
        let line = Some(self.line);
        self.line += text::lines(&text).count();
        Text { line, ..Text::new(self.name.clone(), text) }
    }

    /// The lines that the next bytes end, if any. It notes a failure that comes after them.
    fn advance(&mut self) -> Outcome<Text> {
        let bytes = self.read().map_err(|error| unreadable(&self.name, &error))?;
        let old = self.rest.len();
        let bad = self.decode(&bytes)?;
        let last_end = memchr::memrchr2(b'\n', b'\r', &self.rest.as_bytes()[old..]);
        let lines = match last_end {
            _ if self.source.is_none() && bad.is_none() => self.take(self.rest.len()),
            Some(index) => self.take(old + index + 1),
            None => self.take(0),
        };
        if let (Some(bad), Some((decoder, mark))) = (bad, &self.decoder) {
            let form = (decoder.encoding(), *mark);
            self.failure = Some(decode::malformed(self.take(self.rest.len()), &bad, form));
        } else if self.rest.len() > self.limit {
            self.failure = Some(too_large(&format!("{}:{}", self.name, self.line), self.limit));
        }
        Ok(lines)
    }
}

impl Iterator for Pipe {
    type Item = Outcome<Text>;

    fn next(&mut self) -> Option<Outcome<Text>> {
        while self.source.is_some() && self.failure.is_none() {
            match self.advance() {
                Ok(lines) if lines.text.is_empty() => {}
                Ok(lines) => return Some(Ok(lines)),
                Err(failure) => self.failure = Some(failure),
            }
        }
        self.source = None;
        self.failure.take().map(Err)
    }
}
