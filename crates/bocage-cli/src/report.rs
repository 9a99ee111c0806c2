//! Messages for standard error, with snippets of the text they are about.

use std::{fmt, ops::Range};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstream::adapter::strip_str;
use bocage::grammar::{
    Location,
    text::{LineColumn, is_unsafe},
};

/// How many reports are shown of a long list.
const MOST_REPORTS: usize = 20;
/// How many characters of a long line are shown before a span, within it and after it.
const BEFORE: usize = 45;
const WITHIN: usize = 40;
const AFTER: usize = 25;

/// An error, a warning or a note. It keeps only the few characters that it shows of a text.
#[derive(Debug)]
#[must_use]
pub struct Report {
    level: Level<'static>,
    title: String,
    excerpts: Vec<Excerpt>,
    footers: Vec<(Level<'static>, String)>,
}

impl Report {
    fn new(level: Level<'static>, title: impl ToString) -> Self {
        Self { level, title: printable(&title.to_string()), excerpts: vec![], footers: vec![] }
    }

    pub fn error(title: impl ToString) -> Self {
        Self::new(Level::ERROR, title)
    }

    pub fn warning(title: impl ToString) -> Self {
        Self::new(Level::WARNING, title)
    }

    pub fn note(title: impl ToString) -> Self {
        Self::new(Level::NOTE, title)
    }

    pub fn is_error(&self) -> bool {
        self.level == Level::ERROR
    }

    /// The first of many reports, and a count of the rest.
    pub fn first_of(all: impl ExactSizeIterator<Item = Self>) -> Vec<Self> {
        let rest = all.len().saturating_sub(MOST_REPORTS);
        let more = (rest > 0).then(|| Self::note(format!("{rest} more not shown")));
        all.take(MOST_REPORTS).chain(more).collect()
    }

    /// Points at `span` of the file `name`. The first place given is the main one.
    pub fn at(self, name: &str, text: &str, span: Range<usize>, label: &str) -> Self {
        let span = on_characters(text, span);
        let place = LineColumn::at(text, span.start);
        self.at_place(name, text, span, (place.line(), place.column()), label)
    }

    /// As [`at`](Self::at), for a span whose line and column are known. It reads only the text that
    /// it shows.
    pub fn at_place(
        mut self,
        name: &str,
        text: &str,
        span: Range<usize>,
        place: (usize, usize),
        label: &str,
    ) -> Self {
        let is_main = self.excerpts.is_empty();
        let kind = if is_main { AnnotationKind::Primary } else { AnnotationKind::Context };
        let name = printable(name);
        let shows = |it: &Excerpt| it.name == name && it.window.contains(&span.start);
        let index = self.excerpts.iter().position(shows).unwrap_or_else(|| {
            self.excerpts.push(Excerpt::new(name, text, &span, place));
            self.excerpts.len() - 1
        });
        self.excerpts[index].mark(text, span, kind, label);
        self
    }

    /// Points at a place in a grammar, if there is one.
    pub fn in_grammar(self, location: Option<&Location>) -> Self {
        let Some(at) = location else { return self };
        self.at(at.source().name(), at.source().text(), at.span(), "")
    }

    pub fn with_note(mut self, note: impl ToString) -> Self {
        self.footers.push((Level::NOTE, printable(&note.to_string())));
        self
    }

    pub fn with_help(mut self, help: impl ToString) -> Self {
        self.footers.push((Level::HELP, printable(&help.to_string())));
        self
    }

    /// The report in colour, which `anstream` strips where it is not wanted.
    pub fn render(&self) -> String {
        let mut group = Group::with_title(self.level.clone().primary_title(&self.title));
        for excerpt in &self.excerpts {
            let origin = Origin::path(&excerpt.name).line(excerpt.line).char_column(excerpt.column);
            let marks = excerpt.marks.iter().map(|(kind, span, label)| {
                kind.span(span.clone()).label(Some(label).filter(|label| !label.is_empty()))
            });
            let snippet = Snippet::source(&excerpt.shown).line_start(excerpt.line);
            group = group.element(origin).element(snippet.annotations(marks));
        }
        let footers = self.footers.iter().map(|(level, text)| level.clone().message(text));
        // Excerpts are already cut to size.
        let rendered = Renderer::styled().term_width(1_000).render(&[group.elements(footers)]);
        // A snippet cannot know the column in a line that was cut, so each has an origin before it
        // instead of a path. This drops the empty heading that it gets for lack of one.
        let is_filler = |line: &str| strip_str(line).to_string().trim() == ":::";
        rendered.lines().filter(|line| !is_filler(line)).collect::<Vec<_>>().join("\n")
    }
}

/// The report on one line, with no snippets.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.title)?;
        for Excerpt { line, column, marks, .. } in &self.excerpts {
            write!(f, " at line {line}, column {column}")?;
            let mut labels = marks.iter().filter(|(.., label)| !label.is_empty());
            labels.try_for_each(|(.., label)| write!(f, ": {label}"))?;
        }
        self.footers.iter().try_for_each(|(_, footer)| write!(f, "; {footer}"))
    }
}

/// A stretch of one line.
#[derive(Debug)]
struct Excerpt {
    name: String,
    line: usize,
    column: usize,
    /// The bytes of the text that are shown.
    window: Range<usize>,
    /// The window made printable, with an ellipsis at each end that is cut.
    shown: String,
    /// Where the window starts in `shown`.
    indent: usize,
    marks: Vec<(AnnotationKind, Range<usize>, String)>,
}

impl Excerpt {
    fn new(name: String, text: &str, span: &Range<usize>, (line, column): (usize, usize)) -> Self {
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let (before, rest) = text.split_at(span.start);
        let mut backwards = before.chars().rev().take_while(in_line);
        let head: Vec<char> = backwards.by_ref().take(BEFORE + 1).collect();
        let within = text[span.clone()].chars().take(WITHIN).count();
        let spare = BEFORE.saturating_sub(head.len());
        let mut forwards = rest.chars().take_while(in_line);
        let tail: usize = forwards.by_ref().take(within + AFTER + spare).map(char::len_utf8).sum();
        let window =
            span.start - head.iter().map(|c| c.len_utf8()).sum::<usize>()..span.start + tail;
        let open = if head.len() > BEFORE && backwards.next().is_some() { "..." } else { "" };
        let close = if text[window.end..].starts_with(|c| in_line(&c)) { "..." } else { "" };
        Self {
            name,
            line,
            column,
            shown: format!("{open}{}{close}\n", printable(&text[window.clone()])),
            window,
            indent: open.len(),
            marks: Vec::new(),
        }
    }

    fn mark(&mut self, text: &str, span: Range<usize>, kind: AnnotationKind, label: &str) {
        let Range { start, end } = self.window;
        let shown = |at: usize| self.indent + printable(&text[start..at.min(end)]).len();
        self.marks.push((kind, shown(span.start)..shown(span.end), printable(label)));
    }
}

/// `span` moved into `text` and onto the boundaries of its characters.
pub fn on_characters(text: &str, span: Range<usize>) -> Range<usize> {
    let floor = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at));
    floor(span.start).unwrap_or(0)..floor(span.end.max(span.start)).unwrap_or(0)
}

/// `text` with a visible stand-in for each character that would steer a terminal.
pub fn printable(text: &str) -> String {
    let stand_in = |c: char| match c {
        '\t' => c,
        '\0'..' ' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(c),
        '\x7f' => '\u{2421}',
        _ if is_unsafe(c) => '\u{fffd}',
        _ => c,
    };
    text.chars().map(stand_in).collect()
}
