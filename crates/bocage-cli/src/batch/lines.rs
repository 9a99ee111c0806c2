//! Cuts files and pipes into runs of lines, each of which is one task.
//!
//! A task costs far more than a short line does, and a run of slow lines would leave cores idle and
//! results waiting. So runs grow for as long as they are quick.

use std::{
    iter,
    path::Path,
    sync::atomic::{AtomicUsize, Ordering},
    time::{Duration, Instant},
};

use bocage::grammar::text;

use super::{Reader, in_order::Tally};
use crate::{
    failure::{Outcome, Status},
    files::{Pipe, Text, is_pipe},
    layout::Layout,
    output::Output,
};

/// How long a run should take, and the most lines that it has, as a power of two.
const QUICK: Duration = Duration::from_millis(2);
const MOST_DOUBLINGS: usize = 9;

pub enum Source<'a> {
    File(Box<Outcome<Text>>),
    /// It is opened when its turn comes.
    Pipe(&'a Path),
}

impl<'a> Source<'a> {
    pub fn new(path: &'a Path, reader: Reader) -> Self {
        if is_pipe(path) { Self::Pipe(path) } else { Self::File(Box::new(reader.read(path))) }
    }

    pub fn line_count(&self) -> Option<usize> {
        let Self::File(file) = self else { return None };
        Some(file.as_ref().as_ref().map_or(0, |file| text::lines(&file.text).count()))
    }

    /// Texts of whole lines.
    pub fn texts(self, reader: Reader) -> Box<dyn Iterator<Item = Outcome<Text>> + Send> {
        match self {
            Self::File(file) => Box::new(iter::once(*file)),
            Self::Pipe(path) => Box::new(Pipe::open(&reader.options.grammar.files, path)),
        }
    }
}

/// Some lines of a file.
pub struct Run {
    name: String,
    first: usize,
    text: String,
}

impl Run {
    pub fn for_each(
        self,
        layout: &Layout,
        output: &mut Output,
        job: impl Fn(&Text, &mut Output) -> Outcome,
    ) -> Tally {
        let mut input =
            Text { layout: Some(layout.clone()), ..Text::new(self.name, String::new()) };
        let mut tally = Tally::NONE;
        for (number, line) in (self.first..).zip(text::lines(&self.text)) {
            input.line = Some(number);
            line.clone_into(&mut input.text);
            tally += Tally::of_one(match job(&input, output) {
                Ok(()) => Status::Done,
                failed => output.finish(failed),
            });
        }
        tally.worst = tally.worst.max(output.finish(Ok(())));
        tally
    }
}

/// How many lines the next run has, as a power of two.
#[derive(Default)]
pub struct Pace(AtomicUsize);

impl Pace {
    /// The runs of a text, or the failure that stands in its place.
    pub fn runs(&self, text: Outcome<Text>) -> impl Iterator<Item = Outcome<Run>> {
        let (text, mut failure) = match text {
            Ok(text) => (text, None),
            Err(failure) => (Text::new(String::new(), String::new()), Some(failure)),
        };
        let (mut offset, mut line) = (0, text.line.unwrap_or(1));
        iter::from_fn(move || {
            let rest = &text.text[offset..];
            if rest.is_empty() {
                return failure.take().map(Err);
            }
            let count = 1 << self.0.load(Ordering::Relaxed);
            let mut ends = memchr::memchr2_iter(b'\n', b'\r', rest.as_bytes())
                .filter(|&at| !rest[at..].starts_with("\r\n"));
            let length = ends.nth(count - 1).map_or(rest.len(), |at| at + 1);
            let run = Run { name: text.name.clone(), first: line, text: rest[..length].to_owned() };
            offset += length;
            line += count;
            Some(Ok(run))
        })
    }

    /// Does the work of one run, and sets the length of later ones by how long it takes.
    pub fn time(&self, work: impl FnOnce() -> Tally) -> Tally {
        let start = Instant::now();
        let tally = work();
        let fitting = tally.inputs as f64 * QUICK.div_duration_f64(start.elapsed());
        let doublings = (fitting.log2() as usize).min(self.0.load(Ordering::Relaxed) + 1);
        self.0.store(doublings.min(MOST_DOUBLINGS), Ordering::Relaxed);
        tally
    }
}
