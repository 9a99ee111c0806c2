//! What the lines of a text say about where something is missing.

use std::ops::Range;

pub(crate) const LINE_BREAKS: [char; 2] = ['\n', '\r'];
const TAB_WIDTH: u32 = 8;

/// The end of the line that `at` lies in.
pub(crate) fn line_end(text: &str, at: usize) -> usize {
    text[at..].find(LINE_BREAKS).map_or(text.len(), |length| at + length)
}

/// The indentation of the last line that starts in `gap`, if one does.
#[inline]
pub(crate) fn new_line(text: &str, gap: Range<usize>) -> Option<u32> {
    let gap = text.as_bytes().get(gap)?;
    let line = &gap[gap.iter().rposition(|byte| matches!(byte, b'\n' | b'\r'))? + 1..];
    let blanks = line.iter().map_while(|byte| match byte {
        b' ' => Some(1),
        b'\t' => Some(TAB_WIDTH),
        _ => None,
    });
    Some(blanks.fold(0, u32::saturating_add))
}

/// Whether a line whose last token ends at `end` looks as lines do when they are finished.
pub(crate) fn looks_finished(text: &str, end: usize) -> bool {
    end == 0 || text.get(..end).is_some_and(|head| head.ends_with([';', ',', ':', '{', '}']))
}

/// The line in the `gap` between two tokens on which a missing one would stand alone: one that has
/// indentation and nothing else, or the empty line under a block that the outermost level follows.
pub(crate) fn vacant_line(text: &str, gap: Range<usize>) -> Option<usize> {
    let is_outermost = looks_finished(text, gap.start) && new_line(text, gap.clone()) == Some(0);
    let mut lines = text.get(gap.clone())?.split_inclusive('\n');
    let mut start = gap.start + lines.next()?.len();
    let mut empty = None;
    for line in lines.filter(|line| line.ends_with('\n')) {
        let content = line.trim_end_matches(LINE_BREAKS);
        if content.is_empty() {
            empty.get_or_insert(start);
        } else if content.trim().is_empty() {
            return Some(start + content.len());
        }
        start += line.len();
    }
    empty.filter(|_| is_outermost)
}

/// The quote that a token opens with, perhaps after a short prefix as in `r#"`.
pub(crate) fn opening_quote(token: &str) -> Option<char> {
    token.bytes().take(3).map(char::from).find(|c| matches!(c, '"' | '\'' | '`'))
}
