//! Finds the token or comment that starts to match at an error, and then fails.

use std::ops::Range;

use bocage_grammar::Symbol;
use hashbrown::HashSet;

use super::{
    Stuck,
    lines::{LINE_BREAKS, line_end, opening_quote},
};
use crate::{
    base::{
        error::{Cause, Milestones, Stretch, SyntaxError, name_of},
        ids::CfgSymbol,
        limits::Limit,
    },
    compile::Compiled,
    engines::sets::Sets,
    scan::{Scanner, is_word_character},
};

/// An escape, such as `\u{10ffff}`, has no more bytes than this before the one that is wrong.
const LONGEST_ESCAPE: usize = 10;
/// How many quotes, or marks of punctuation from either side, are tried as the end of a token.
const MOST_GUESSES: usize = 4;
/// How many of its lines may be the last.
const MOST_LINES: usize = 40;

/// A stretch of text that could be the start of a match, and is not one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Broken {
    pub symbol: CfgSymbol,
    pub is_layout: bool,
    pub start: usize,
    /// The first character that no match can take, or the end of the text.
    pub reach: usize,
}

#[derive(Default)]
pub(super) struct BrokenTokens {
    /// For the rules that make up layout and tokens.
    sets: Sets,
    /// The terminals that have read all the rest of the text in vain. To let them do so at each
    /// later error would take quadratic time.
    exhausted: HashSet<CfgSymbol>,
}

impl BrokenTokens {
    pub fn find(
        &mut self,
        stuck: &mut Stuck<Scanner>,
        error: &SyntaxError,
    ) -> Result<Option<Broken>, Limit> {
        match self.comment(stuck)? {
            None => self.token(stuck, error),
            comment => Ok(comment),
        }
    }

    /// A comment that is never closed. The last few tokens may have been read from inside it.
    fn comment(&mut self, stuck: &mut Stuck<Scanner>) -> Result<Option<Broken>, Limit> {
        let mut earliest = None;
        for start in stuck.reader.recent().map(|stop| stop.position.offset()) {
            if let Some(symbol) =
                stuck.input.unclosed_layout(start, &mut self.sets, stuck.budget)?
            {
                let reach = stuck.input.text().len();
                earliest = Some(Broken { symbol, is_layout: true, start, reach });
            }
        }
        Ok(earliest)
    }

    /// The expected token that gets furthest, unless the text there is better seen as something else.
    fn token(
        &mut self,
        stuck: &mut Stuck<Scanner>,
        error: &SyntaxError,
    ) -> Result<Option<Broken>, Limit> {
        let Stuck { reader, input: scanner, sets, budget } = stuck;
        let (text, here) = (scanner.text(), reader.here);
        let mut best: Option<Broken> = None;
        for symbol in sets.expected(reader.settings.cfg, here.set) {
            let start = match scanner.terminals().is_immediate(symbol) {
                true => here.previous_end as usize,
                false => here.position.offset(),
            };
            if self.exhausted.contains(&symbol) {
                continue;
            }
            let reach = scanner.reach_of(symbol, start, &mut self.sets, budget)?;
            if reach > best.map_or(error.offset(), |best| best.reach) {
                best = Some(Broken { symbol, is_layout: false, start, reach });
                if reach == text.len() {
                    self.exhausted.insert(symbol);
                }
            }
        }
        let Some(broken) = best else { return Ok(None) };
        // A wrong word is just that, even if a right one starts with the same letters.
        let is_wrong_word = text[broken.start..].starts_with(char::is_alphabetic)
            && text[broken.start..broken.reach].chars().all(is_word_character);
        if is_wrong_word || scanner.longest_match(broken.start, budget)? >= broken.reach {
            return Ok(None);
        }
        Ok(Some(broken))
    }
}

impl Broken {
    pub(super) fn cause(
        self,
        compiled: &Compiled,
        text: &str,
        milestones: &mut Milestones,
    ) -> Cause {
        let name = noun(compiled.symbol(self.symbol));
        let start = milestones.place(text, self.start);
        let is_delimited = self.is_layout || self.is_delimited(text);
        let ends_it = |c: char| matches!(c, '\n' | '\r') || (c.is_whitespace() && !is_delimited);
        match text[self.reach..].chars().next().filter(|&c| !ends_it(c)) {
            None => {
                Cause::Unfinished { name, token: Stretch { start, end: self.reach }, is_delimited }
            }
            Some(wrong) => {
                let fault = self.fault(text, wrong);
                let stretch =
                    Stretch { start: milestones.place(text, fault.start), end: fault.end };
                Cause::Malformed { name, start, fault: stretch, text: text[fault].to_owned() }
            }
        }
    }

    /// Whether it opens with a quote or a bracket, perhaps after a short prefix as in `r#"`.
    fn is_delimited(self, text: &str) -> bool {
        text[self.start..self.reach].chars().take(3).any(|c| "\"'`“«<([{/".contains(c))
    }

    /// The `wrong` character, or the escape that it spoils.
    fn fault(self, text: &str, wrong: char) -> Range<usize> {
        let taken = &text[self.start..self.reach];
        let head = taken.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '{');
        let backslashes = head.len() - head.trim_end_matches('\\').len();
        let escape = taken.len() - head.len() + 1;
        let is_in_escape = backslashes % 2 == 1
            && escape <= LONGEST_ESCAPE
            && (escape == 1 || !wrong.is_control());
        let start = if is_in_escape { self.reach - escape } else { self.reach };
        start..self.reach + wrong.len_utf8()
    }

    /// Where its writer may have meant it to end, the likeliest first: at a quote after the fault,
    /// before punctuation on its first line, where it stops, or with one of its lines.
    pub fn likely_ends(self, text: &str) -> Vec<usize> {
        let Self { start, reach, .. } = self;
        let (token, after) = (&text[start..reach], &text[reach..line_end(text, reach)]);
        let quotes = opening_quote(token).into_iter().flat_map(|quote| after.match_indices(quote));
        let closing = quotes.filter(|&(at, _)| !after[..at].ends_with('\\')).take(MOST_GUESSES);
        let mut ends: Vec<usize> = closing.map(|(at, _)| reach + at + 1).collect();
        let first_line = token.split(LINE_BREAKS).next().unwrap_or_default();
        if after.is_empty() || opening_quote(token).is_some() {
            let marks = || first_line.match_indices([',', ';', ')', ']', '}', ':', '+', '%']);
            let outermost = marks().take(MOST_GUESSES).chain(marks().rev().take(MOST_GUESSES));
            ends.extend(outermost.map(|(at, _)| start + first_line[..at].trim_end().len()));
        }
        ends.extend(token.match_indices(LINE_BREAKS).take(MOST_LINES).map(|(at, _)| start + at));
        ends.push(text.len() - text[reach..].trim_start_matches(is_word_character).len());
        let mut seen = HashSet::<usize>::from([start]);
        ends.retain(|&end| seen.insert(end));
        ends
    }
}

/// Whether a name was expected at the error, and the word there is kept from being one.
pub(super) fn is_reserved_word(stuck: &Stuck<Scanner>, error: &SyntaxError) -> bool {
    let mut expected = stuck.sets.expected(stuck.reader.settings.cfg, stuck.reader.here.set);
    expected.any(|terminal| stuck.input.is_reserved_against(terminal, error.span()))
}

/// A symbol's name with no article, to follow a word such as "unclosed".
fn noun(symbol: &Symbol) -> String {
    let name = name_of(symbol);
    let bare = ["a ", "an ", "the "].iter().find_map(|article| name.strip_prefix(article));
    bare.unwrap_or(&name).to_owned()
}
