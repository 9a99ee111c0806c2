//! What every message needs to know about users' text: where its lines end, which characters are
//! unsafe to show, and which name was probably meant.

/// A line and a column, both from 1.
///
/// LF, CRLF and CR each end a line, and a column is one character.
///
/// ```
/// use bocage_grammar::text::LineColumn;
///
/// let place = LineColumn::at("one\r\ntwo\réé!", 13);
/// assert_eq!((place.line(), place.column()), (3, 3));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LineColumn {
    line: usize,
    column: usize,
}

impl LineColumn {
    /// The start of a text.
    pub const START: Self = Self::on_first_line(0);

    /// The place after this many characters, none of which ends a line.
    pub const fn on_first_line(characters: usize) -> Self {
        Self { line: 1, column: characters.saturating_add(1) }
    }

    /// The place of a byte offset.
    ///
    /// # Panics
    ///
    /// If the offset lies past the text or inside a character.
    pub fn at(text: &str, offset: usize) -> Self {
        Self::START.moved(text, 0, offset)
    }

    /// The place of the offset `to`, given that this is the place of `from`. It reads only the text
    /// between them.
    ///
    /// # Panics
    ///
    /// If `from..to` is no range of `text`.
    pub fn moved(self, text: &str, from: usize, to: usize) -> Self {
        let between = &text[from..to];
        let mut ends = memchr::memchr2_iter(b'\n', b'\r', between.as_bytes())
            .map(|at| from + at)
            .filter(|&at| !text[at..].starts_with("\r\n"));
        match ends.next_back() {
            None => Self { line: self.line, column: self.column + between.chars().count() },
            Some(last) => Self {
                line: self.line + 1 + ends.count(),
                column: 1 + text[last + 1..to].chars().count(),
            },
        }
    }

    /// The line.
    pub fn line(self) -> usize {
        self.line
    }

    /// The column.
    pub fn column(self) -> usize {
        self.column
    }
}

/// The lines of `text` without their ends, as [`LineColumn`] counts them.
///
/// ```
/// let lines: Vec<_> = bocage_grammar::text::lines("a\r\nb\r\rc\n").collect();
/// assert_eq!(lines, ["a", "b", "", "c"]);
/// ```
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive('\n').flat_map(|line| {
        let line = line.strip_suffix('\n').unwrap_or(line);
        line.strip_suffix('\r').unwrap_or(line).split('\r')
    })
}

/// Whether `c` must not be shown as it is: it would steer a terminal, break a line, set the direction
/// of writing, or be refused by an XML reader. Each output has its own way to write it instead.
pub fn is_unsafe(c: char) -> bool {
    let sets_direction = matches!(
        c,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
    let is_no_character = matches!(c, '\u{fffe}' | '\u{ffff}');
    c.is_control() || sets_direction || breaks_line || is_no_character
}

/// The candidate that `name` is most likely a slip for, if any is close enough. Case does not count.
///
/// ```
/// use bocage_grammar::text::nearest;
///
/// assert_eq!(nearest("Nubmer", ["Name", "Number"]), Some("Number"));
/// assert_eq!(nearest("Sum", ["Name", "Number"]), None);
/// ```
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Comparing takes time in the square of the length, so longer candidates are passed over.
    const MAX_BYTES: usize = 200;
    let wanted = name.to_lowercase();
    let length = name.chars().count();
    let slips = (length / 3).clamp(1, 3);
    // A slip changes the length by one character at most, which is four bytes at most.
    let may_be_close =
        |other: &&str| other.len() <= MAX_BYTES && other.len().abs_diff(name.len()) <= 4 * slips;
    candidates
        .into_iter()
        .filter(may_be_close)
        .map(|other| (strsim::osa_distance(&wanted, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= slips && distance < length)
        .min()
        .map(|(_, other)| other)
}
