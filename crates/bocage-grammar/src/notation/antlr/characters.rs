//! Literals, sets of characters and Unicode properties.
//!
//! A grammar may name a surrogate, which no input has. So characters are numbers here until they
//! go into a class.

use std::{iter::Peekable, str::Chars};

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::notation::tokens::excerpt;

pub(super) type CodePoints = Vec<u32>;

pub(super) struct CharacterSet {
    /// Each has its first and last character.
    ranges: Vec<(u32, u32)>,
    /// `caseInsensitive` does not apply to these.
    properties: ClassUnicode,
}

impl CharacterSet {
    pub fn range(first: u32, last: u32) -> Result<Self, String> {
        let mut set = Self { ranges: Vec::new(), properties: ClassUnicode::empty() };
        set.add_range(first, last)?;
        Ok(set)
    }

    /// Reads `[..]`.
    pub fn parse(written: &str) -> Result<Self, String> {
        let mut rest = written[1..written.len() - 1].chars().peekable();
        if rest.peek().is_none() {
            return Err("an empty set never matches".to_owned());
        }
        let mut set = Self { ranges: Vec::new(), properties: ClassUnicode::empty() };
        while rest.peek().is_some() {
            let first = member(&mut rest)?;
            let mut ahead = rest.clone();
            let is_range = ahead.next() == Some('-') && ahead.peek().is_some();
            let last = match is_range {
                true => {
                    rest = ahead;
                    Some(member(&mut rest)?)
                }
                false => None,
            };
            match (first, last) {
                (Member::Property(class), None) => set.properties.union(&class),
                (Member::One(only), None) => set.add_range(only, only)?,
                (Member::One(first), Some(Member::One(last))) => set.add_range(first, last)?,
                _ => return Err("a property cannot be an end of a range".to_owned()),
            }
        }
        Ok(set)
    }

    fn add_range(&mut self, first: u32, last: u32) -> Result<(), String> {
        if first > last {
            return Err(format!("the range from U+{first:04X} to U+{last:04X} runs backwards"));
        }
        self.ranges.push((first, last));
        Ok(())
    }

    pub fn class(&self, is_caseless: bool) -> ClassUnicode {
        let ranges = self.ranges.iter().flat_map(|&range| cases(range, is_caseless));
        let mut class = ClassUnicode::new(ranges.filter_map(without_surrogates));
        class.union(&self.properties);
        class
    }
}

/// The class of one character of a literal.
pub(super) fn class_of(point: u32, is_caseless: bool) -> ClassUnicode {
    ClassUnicode::new(cases((point, point), is_caseless).into_iter().filter_map(without_surrogates))
}

/// A range in lower and in upper case. As in ANTLR, only its ends are looked at, so a range such as
/// `A-z` stays as it is.
fn cases((first, last): (u32, u32), is_caseless: bool) -> [(u32, u32); 2] {
    if is_caseless {
        let lower = (recased(first, char::to_lowercase), recased(last, char::to_lowercase));
        let upper = (recased(first, char::to_uppercase), recased(last, char::to_uppercase));
        let is_one_case = (lower.0 == first) == (lower.1 == last);
        let width = lower.1.checked_sub(lower.0);
        if is_one_case && width.is_some() && width == upper.1.checked_sub(upper.0) {
            return [lower, upper];
        }
    }
    [(first, last); 2]
}

fn recased<I: ExactSizeIterator<Item = char>>(point: u32, recase: fn(char) -> I) -> u32 {
    let single = char::from_u32(point).map(recase).filter(|it| it.len() == 1);
    single.and_then(|mut it| it.next()).map_or(point, u32::from)
}

fn without_surrogates((first, last): (u32, u32)) -> Option<ClassUnicodeRange> {
    let first = char::from_u32(first).unwrap_or('\u{E000}');
    let last = char::from_u32(last).unwrap_or('\u{D7FF}');
    (first <= last).then(|| ClassUnicodeRange::new(first, last))
}

/// Reads `'..'`.
pub(super) fn literal(written: &str) -> Result<CodePoints, String> {
    let mut rest = written[1..written.len() - 1].chars().peekable();
    let mut points = CodePoints::new();
    while let Some(c) = rest.next() {
        let point = if c == '\\' { escape(&mut rest, "'")? } else { c.into() };
        match (points.last_mut(), point) {
            (Some(high @ 0xD800..=0xDBFF), 0xDC00..=0xDFFF) => {
                *high = 0x10000 + ((*high - 0xD800) << 10) + (point - 0xDC00);
            }
            _ => points.push(point),
        }
    }
    if points.is_empty() {
        return Err("an empty literal never matches".to_owned());
    }
    Ok(points)
}

/// A literal's text, with U+FFFD for a surrogate.
pub(super) fn text(points: &[u32]) -> String {
    points.iter().map(|&it| char::from_u32(it).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

enum Member {
    One(u32),
    Property(ClassUnicode),
}

/// Takes a member of a set from `rest`, which is not empty.
fn member(rest: &mut Peekable<Chars>) -> Result<Member, String> {
    if let Some(c) = rest.next().filter(|&c| c != '\\') {
        return Ok(Member::One(c.into()));
    }
    let Some(letter) = rest.next_if(|&c| matches!(c, 'p' | 'P')) else {
        return escape(rest, "]-").map(Member::One);
    };
    let name = in_braces(rest).ok_or(r"write a property as in `\p{Letter}`")?;
    let unknown = || format!("the Unicode property `{}` is not known", excerpt(&name));
    let mut class = property(&name).ok_or_else(unknown)?;
    if letter == 'P' {
        class.negate();
    }
    Ok(Member::Property(class))
}

/// Takes what follows a backslash. The characters of `own` stand for themselves.
fn escape(rest: &mut Peekable<Chars>, own: &str) -> Result<u32, String> {
    let c = match rest.next().unwrap_or('\\') {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\u{8}',
        'f' => '\u{C}',
        'u' => {
            let digits = match rest.peek() {
                Some('{') => in_braces(rest),
                _ => Some(rest.take(4).collect()).filter(|it: &String| it.len() == 4),
            };
            let digits = digits.filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
            let point = digits.and_then(|it| u32::from_str_radix(&it, 16).ok());
            let why = r"write a character's number as `\uFFFF`, or in braces up to `\u{10FFFF}`";
            return Ok(point.filter(|&it| it <= u32::from(char::MAX)).ok_or(why)?);
        }
        c if c == '\\' || own.contains(c) => c,
        c => return Err(format!(r"`\{}` is not an escape here", excerpt(&c.to_string()))),
    };
    Ok(c.into())
}

fn in_braces(rest: &mut Peekable<Chars>) -> Option<String> {
    rest.next_if_eq(&'{')?;
    let inner = std::iter::from_fn(|| rest.next_if(|&c| c != '}')).collect();
    rest.next().map(|_| inner)
}

/// A name without what Unicode says to ignore in comparing names.
fn loose(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '_' | '-' | ' ')).collect::<String>().to_lowercase()
}

fn property(name: &str) -> Option<ClassUnicode> {
    /// The emoji that are regional indicators, keycaps and their like.
    const KEYCAPS: &str = r"[\p{RI}*#0-9\u00A9\u00AE\u2122\u3030\u303D]";
    let name = loose(name);
    if !name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '=' | '.')) {
        return None;
    }
    // ANTLR has made up these properties of emoji.
    let regex = match name.as_str() {
        "emojipresentation=emojidefault" => r"[\p{Emoji}&&\p{Emoji_Presentation}]".to_owned(),
        "emojipresentation=textdefault" => r"[\p{Emoji}--\p{Emoji_Presentation}]".to_owned(),
        "emojipresentation=text" => r"\P{Emoji}".to_owned(),
        "emojirk" => KEYCAPS.to_owned(),
        "emojinrk" => format!(r"[\p{{Emoji}}--{KEYCAPS}]"),
        "cs" | "surrogate" | "gc=cs" | "generalcategory=surrogate" => {
            return Some(ClassUnicode::empty());
        }
        "control" => r"\p{C}".to_owned(),
        _ => format!(r"\p{{{name}}}"),
    };
    let Ok(parsed) = regex_syntax::parse(&regex) else {
        return block(["in", "block=", "blk="].iter().find_map(|it| name.strip_prefix(it))?);
    };
    match parsed.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => {
            Some(class_of(str::from_utf8(&only.0).ok()?.chars().next()?.into(), false))
        }
        _ => None,
    }
}

/// The block with this [loose] name. Each starts at a multiple of 16.
fn block(name: &str) -> Option<ClassUnicode> {
    let name = match name {
        "ascii" => "basiclatin",
        "greek" => "greekandcoptic",
        "cjk" => "cjkunifiedideographs",
        "latin1" | "latin1sup" => "latin1supplement",
        _ => name,
    };
    if name.ends_with("surrogates") {
        return Some(ClassUnicode::empty());
    }
    let mut point = 0;
    while point <= u32::from(char::MAX) {
        match char::from_u32(point).and_then(unicode_blocks::find_unicode_block) {
            Some(block) if loose(block.name()) == name => {
                return Some(ClassUnicode::new(without_surrogates((block.start(), block.end()))));
            }
            Some(block) => point = block.end() + 1,
            None => point += 16,
        }
    }
    None
}
