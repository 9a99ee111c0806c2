//! Translates Python's regex syntax to Rust's.
//!
//! The result suits the `regex` crate unless the source needs backtracking, and then it suits
//! `fancy-regex`. Flags are resolved here, so only `(?i:…)` is left around larger parts.

mod class;
mod group;

use class::Escape;

/// How deep groups may nest. `fancy-regex` stops a little later.
const MAX_NESTING: usize = 50;

type Outcome<T> = Result<T, String>;

/// The error for a class with no end, and the help for its likeliest cause.
pub(crate) const OPEN_CLASS: &str = "a `[` is never closed";
pub(crate) const SLASH: &str = r"a `/` ends the regex, even inside a class: write `\/`";

const COMMENT: &str = r"outside a class, `#` starts a comment: write `\#`";

const BLANK: &str = r"outside a class, blanks are ignored: write `[ ]`";

/// A warning, and its help.
type Doubt = (String, &'static str);

pub(crate) struct Translation {
    pub translated: String,
    pub doubt: Option<Doubt>,
}

/// Translates `source`, read as Python does with VERBOSE and MULTILINE, or says what is wrong.
pub(crate) fn translate(source: &str) -> Outcome<Translation> {
    let mut translator = Translator::run(source, false)?;
    if translator.backtracks {
        translator = Translator::run(source, true)?;
        fancy_regex::Expr::parse_tree(&translator.out).map_err(|error| error.to_string())?;
    }
    Ok(Translation { translated: translator.out, doubt: translator.doubt })
}

#[derive(Clone, Copy)]
struct Flags {
    ascii: bool,
    caseless: bool,
    dot_all: bool,
    multiline: bool,
    verbose: bool,
}

impl Flags {
    /// Whether Rust's `i` is on. It knows no ASCII mode, so that one is spelt out in classes.
    fn folds(self) -> bool {
        self.caseless && !self.ascii
    }
}

/// The fewest and the most characters that a part matches.
#[derive(Clone, Copy, PartialEq)]
struct Width(u64, u64);

impl Width {
    const NONE: Self = Self(0, 0);
    const ONE: Self = Self(1, 1);

    fn then(self, next: Self) -> Self {
        Self(self.0.saturating_add(next.0), self.1.saturating_add(next.1))
    }

    fn or(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }
}

/// What a quantifier would apply to.
#[derive(Clone, Copy)]
enum Part {
    Anchor,
    Atom(Width),
    Repeated(Width),
}

impl Part {
    fn width(self) -> Width {
        match self {
            Self::Anchor => Width::NONE,
            Self::Atom(width) | Self::Repeated(width) => width,
        }
    }
}

struct Translator<'a> {
    rest: &'a str,
    out: String,
    flags: Flags,
    depth: usize,
    /// The width of each capturing group, once it is closed.
    groups: Vec<Option<Width>>,
    names: hashbrown::HashMap<&'a str, usize>,
    /// The highest group that a condition asks about. It may be opened later.
    highest_condition: usize,
    /// Inside a look-behind, how many groups were opened before it.
    groups_before_look_behind: Option<usize>,
    /// Whether the result is known to need `fancy-regex`.
    backtracks: bool,
    /// The help for a comment or else a blank that was passed over.
    ignored: Option<&'static str>,
    doubt: Option<Doubt>,
}

impl<'a> Translator<'a> {
    fn run(source: &'a str, backtracks: bool) -> Outcome<Self> {
        let flags =
            Flags { ascii: false, caseless: false, dot_all: false, multiline: true, verbose: true };
        let mut translator = Self {
            rest: source,
            out: String::new(),
            flags,
            depth: 0,
            groups: Vec::new(),
            names: Default::default(),
            highest_condition: 0,
            groups_before_look_behind: None,
            backtracks,
            ignored: None,
            doubt: None,
        };
        if translator.alternation()? == Width::NONE {
            let why = "this regex matches only the empty string, which is never a token";
            let help = translator.ignored.unwrap_or("a token needs at least one character");
            translator.doubt = Some((why.to_owned(), help));
        }
        if !translator.rest.is_empty() {
            return Err("a `)` closes no group".into());
        }
        if translator.highest_condition > translator.groups.len() {
            return Err(format!("there is no group {}", translator.highest_condition));
        }
        if translator.flags.folds() {
            translator.out.insert_str(0, "(?i)");
        }
        Ok(translator)
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Takes up to `most` digits.
    fn digits(&mut self, radix: u32, most: usize) -> &'a str {
        let count = self.rest.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let digits;
        (digits, self.rest) = self.rest.split_at(count);
        digits
    }

    /// Skips a comment and its `end`, which a backslash hides. Says whether the end was found.
    fn skip_comment(&mut self, end: char) -> Outcome<bool> {
        while let Some(c) = self.next() {
            if c == end {
                return Ok(true);
            } else if c == '\\' {
                self.next().ok_or("it ends in a backslash")?;
            }
        }
        Ok(false)
    }

    /// Skips what follows a `#`.
    fn line_comment(&mut self) -> Outcome<()> {
        self.ignored = Some(COMMENT);
        if !self.skip_comment('\n')? && self.out.ends_with('|') && !self.out.ends_with(r"\|") {
            self.doubt = Some(("the last alternative of this regex is empty".to_owned(), COMMENT));
        }
        Ok(())
    }

    fn alternation(&mut self) -> Outcome<Width> {
        let mut width = self.sequence()?;
        while self.eat("|") {
            self.out.push('|');
            width = width.or(self.sequence()?);
        }
        Ok(width)
    }

    fn sequence(&mut self) -> Outcome<Width> {
        let mut before = Width::NONE;
        let mut last: Option<(usize, Part)> = None;
        while !self.rest.starts_with(['|', ')'])
            && let Some(c) = self.next()
        {
            let start = self.out.len();
            if let Some(bounds) = self.bounds(c)? {
                let Some((start, Part::Atom(width))) = last else {
                    return Err(match last {
                        Some((_, Part::Repeated(_))) => format!("`{c}` repeats a repetition"),
                        _ => format!("`{c}` has nothing to repeat"),
                    });
                };
                last = Some((start, Part::Repeated(self.repeat(start, width, bounds))));
            } else if let Some(part) = self.part(c)? {
                before = before.then(last.map_or(Width::NONE, |(_, part)| part.width()));
                last = Some((start, part));
            }
        }
        Ok(before.then(last.map_or(Width::NONE, |(_, part)| part.width())))
    }

    /// Translates what starts with `c`. Blanks, comments and flags give no part.
    fn part(&mut self, c: char) -> Outcome<Option<Part>> {
        let one = Part::Atom(Width::ONE);
        let (text, part) = match c {
            ' ' | '\t'..='\r' if self.flags.verbose => {
                self.ignored.get_or_insert(BLANK);
                return Ok(None);
            }
            '#' if self.flags.verbose => return self.line_comment().map(|()| None),
            '(' => return Ok(self.group()?.map(Part::Atom)),
            '[' => return self.class().map(|()| Some(one)),
            '\\' => return self.backslash().map(Some),
            '.' if self.flags.dot_all => ("(?s:.)", one),
            '.' => (".", one),
            '^' if self.flags.multiline => ("(?m:^)", Part::Anchor),
            '^' => (r"\A", Part::Anchor),
            '$' if self.flags.multiline => ("(?m:$)", Part::Anchor),
            '$' => {
                self.backtracks = true;
                (r"(?=\n?\z)", Part::Anchor)
            }
            _ => {
                self.doubt_blank_after(c);
                self.literal(c.into());
                return Ok(Some(one));
            }
        };
        self.out.push_str(text);
        Ok(Some(part))
    }

    /// Notes blanks between the letter `c` and another, as in `end if`.
    fn doubt_blank_after(&mut self, c: char) {
        let Some(rest) = self.rest.strip_prefix(' ') else { return };
        let next = rest.trim_start_matches(' ').chars().next().filter(|next| next.is_alphabetic());
        if let Some(next) = next.filter(|_| self.flags.verbose && c.is_alphabetic()) {
            let why = format!("the blank between `{c}` and `{next}` in this regex matches nothing");
            self.doubt.get_or_insert((why, BLANK));
        }
    }

    fn backslash(&mut self) -> Outcome<Part> {
        if let Some(anchor) = self.anchor() {
            self.out.push_str(anchor);
            return Ok(Part::Anchor);
        }
        let octal = self.rest.bytes().take(3).filter(|b| matches!(b, b'0'..=b'7')).count() == 3;
        if !octal && self.rest.starts_with(|c| matches!(c, '1'..='9')) {
            let number = self.digits(10, 2).parse().unwrap_or_default();
            return self.back_reference(number).map(Part::Atom);
        }
        match self.escape()? {
            Escape::Code(code) => self.literal(code),
            Escape::Class(class) => self.out.push_str(&class),
        }
        Ok(Part::Atom(Width::ONE))
    }

    fn anchor(&mut self) -> Option<&'static str> {
        let text = match (self.rest.chars().next()?, self.flags.ascii, self.backtracks) {
            ('A', ..) => r"\A",
            ('Z', ..) => r"\z",
            ('b', false, _) => r"\b",
            ('B', false, _) => r"\B",
            ('b', true, false) => r"(?-u:\b)",
            ('B', true, false) => r"(?-u:\B)",
            // fancy-regex cannot turn Unicode off.
            ('b', true, true) => "(?:(?<=[[:word:]])(?![[:word:]])|(?<![[:word:]])(?=[[:word:]]))",
            ('B', true, true) => "(?:(?<=[[:word:]])(?=[[:word:]])|(?<![[:word:]])(?![[:word:]]))",
            _ => return None,
        };
        self.next();
        Some(text)
    }

    /// The bounds of the quantifier that starts with `c`, if one does. Any other `{` is literal.
    fn bounds(&mut self, c: char) -> Outcome<Option<(u32, Option<u32>)>> {
        match c {
            '?' => return Ok(Some((0, Some(1)))),
            '*' => return Ok(Some((0, None))),
            '+' => return Ok(Some((1, None))),
            '{' if !self.rest.starts_with('}') => {}
            _ => return Ok(None),
        }
        let after_brace = self.rest;
        let low = self.digits(10, usize::MAX);
        let high = if self.eat(",") { self.digits(10, usize::MAX) } else { low };
        if !self.eat("}") {
            self.rest = after_brace;
            return Ok(None);
        }
        let count = |digits: &str| match digits.parse::<u32>() {
            _ if digits.is_empty() => Ok(None),
            Ok(count) if count < u32::MAX => Ok(Some(count)),
            _ => Err("a repetition count is too large"),
        };
        match (count(low)?.unwrap_or(0), count(high)?) {
            (low, Some(high)) if low > high => Err(format!("`{{{low},{high}}}` counts downwards")),
            bounds => Ok(Some(bounds)),
        }
    }

    /// Applies a quantifier to the output from `start` on.
    fn repeat(&mut self, start: usize, width: Width, (low, high): (u32, Option<u32>)) -> Width {
        let lazy = self.eat("?");
        let possessive = !lazy && self.eat("+");
        if width == Width::NONE {
            // fancy-regex will not repeat what takes no text, and once is as good as often.
            if low == 0 {
                self.out.insert_str(start, if lazy { "(?:|" } else { "(?:" });
                self.out.push_str(if lazy { ")" } else { "|)" });
            }
            return width;
        }
        if width.0 == 0 && high.is_none_or(|high| high > 1) {
            let why = "this regex repeats a part that can match nothing, and may take more than it \
                       would in Python";
            let help = "make the part match at least one character, as in `([a-z]+|-)*`";
            self.doubt.get_or_insert((why.to_owned(), help));
        }
        self.out += &match (low, high) {
            (0, Some(1)) => "?".to_owned(),
            (0, None) => "*".to_owned(),
            (1, None) => "+".to_owned(),
            (_, None) => format!("{{{low},}}"),
            (_, Some(high)) if high == low => format!("{{{low}}}"),
            (_, Some(high)) => format!("{{{low},{high}}}"),
        };
        if lazy {
            self.out.push('?');
        } else if possessive {
            self.backtracks = true;
            self.out.insert_str(start, "(?>");
            self.out.push(')');
        }
        let most = high.map_or(u64::MAX, u64::from);
        Width(width.0.saturating_mul(low.into()), width.1.saturating_mul(most))
    }
}
