//! Single characters, escapes and character classes.

use super::{OPEN_CLASS, Outcome, Translator};

/// A class that holds no character.
const NOTHING: &str = r"[^\s\S]";

/// What a backslash and its tail stand for. Python allows surrogates, so a code is not a `char`.
pub(super) enum Escape {
    Code(u32),
    /// In Rust's syntax, good both inside and outside brackets.
    Class(String),
}

impl Translator<'_> {
    pub(super) fn literal(&mut self, code: u32) {
        match char::from_u32(code) {
            None => self.out.push_str(NOTHING),
            Some(c) if c.is_ascii_alphabetic() && self.flags.caseless && self.flags.ascii => {
                self.out.extend(['[', c.to_ascii_lowercase(), c.to_ascii_uppercase(), ']']);
            }
            Some(c) => push_escaped(&mut self.out, c),
        }
    }

    /// Reads what follows a backslash, other than an anchor or a back-reference.
    pub(super) fn escape(&mut self) -> Outcome<Escape> {
        if self.rest.starts_with(|c: char| c.is_digit(8)) {
            let digits = self.digits(8, 3);
            let code = u8::from_str_radix(digits, 8);
            let code =
                code.map_err(|_| format!(r"the octal escape `\{digits}` is above `\377`"))?;
            return Ok(Escape::Code(code.into()));
        }
        let c = self.next().ok_or("it ends in a backslash")?;
        if let Some(class) = shorthand(c, self.flags.ascii) {
            return Ok(Escape::Class(class.to_owned()));
        }
        if matches!(c, 'p' | 'P') {
            return self.property(c).map(Escape::Class);
        }
        Ok(Escape::Code(match c {
            'a' => 0x07,
            'b' => 0x08,
            't' => 0x09,
            'n' => 0x0A,
            'v' => 0x0B,
            'f' => 0x0C,
            'r' => 0x0D,
            'x' => self.hex(c, 2)?,
            'u' => self.hex(c, 4)?,
            'U' => self.hex(c, 8)?,
            'N' => return Err(r"`\N{…}` is not supported: write the character or `\u…`".into()),
            _ if c.is_ascii_alphanumeric() => {
                return Err(format!(r"`\{c}` means nothing here in Python's syntax"));
            }
            _ => c.into(),
        }))
    }

    /// Reads the name after `\p` or `\P`: one letter, or a name in braces.
    fn property(&mut self, letter: char) -> Outcome<String> {
        let name = if self.eat("{") {
            let name;
            (name, self.rest) =
                self.rest.split_once('}').ok_or(format!(r"a `\{letter}{{` is never closed"))?;
            name.to_owned()
        } else {
            self.next().ok_or(format!(r"`\{letter}` needs the name of a property"))?.to_string()
        };
        let class = format!(r"\{letter}{{{name}}}");
        match regex_syntax::parse(&class) {
            Ok(_) => Ok(class),
            Err(_) => Err(format!("`{}` is no Unicode property", name.escape_debug())),
        }
    }

    fn hex(&mut self, letter: char, length: usize) -> Outcome<u32> {
        let digits = self.digits(16, length);
        match u32::from_str_radix(digits, 16) {
            Ok(code) if code > char::MAX.into() => {
                Err(format!(r"`\{letter}{digits}` is beyond Unicode"))
            }
            Ok(code) if digits.len() == length => Ok(code),
            _ => Err(format!(r"`\{letter}` needs {length} hexadecimal digits")),
        }
    }

    /// Translates a class whose `[` has been read.
    pub(super) fn class(&mut self) -> Outcome<()> {
        let opening = if self.eat("^") { "[^" } else { "[" };
        self.out.push_str(opening);
        self.doubt_posix_class(self.rest);
        loop {
            self.rest.strip_prefix('[').inspect(|rest| self.doubt_posix_class(rest));
            let first = self.class_member()?;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            match (first, is_range.then(|| self.class_member()).transpose()?) {
                (Escape::Class(class), None) => self.out.push_str(&class),
                (Escape::Code(code), None) => self.range(code, code),
                (Escape::Code(low), Some(Escape::Code(high))) if low <= high => {
                    self.range(low, high);
                }
                (Escape::Code(_), Some(Escape::Code(_))) => {
                    return Err("a range in a class runs backwards".into());
                }
                _ => return Err(r"a range cannot start or end with a class such as `\w`".into()),
            }
            if self.eat("]") {
                self.out.push(']');
                return Ok(());
            }
        }
    }

    /// Notes a POSIX class, if `rest` makes one of the `[` before it.
    fn doubt_posix_class(&mut self, rest: &str) {
        const NAMES: [&str; 14] = [
            "alnum", "alpha", "ascii", "blank", "cntrl", "digit", "graph", "lower", "print",
            "punct", "space", "upper", "word", "xdigit",
        ];
        let Some(rest) = rest.strip_prefix(':') else { return };
        let is_named = |name: &&str| rest.strip_prefix(name).is_some_and(|it| it.starts_with(":]"));
        if let Some(name) = NAMES.into_iter().find(is_named) {
            let why = format!("`[:{name}:]` is no POSIX class here, only those characters");
            self.doubt = Some((why, r"write ranges such as `a-z`, or `\w`, `\d` or `\s`"));
        }
    }

    fn class_member(&mut self) -> Outcome<Escape> {
        match self.next().ok_or(OPEN_CLASS)? {
            '\\' => self.escape(),
            c => Ok(Escape::Code(c.into())),
        }
    }

    fn range(&mut self, low: u32, high: u32) {
        // No text holds a surrogate, so an end among them moves inwards.
        let low = char::from_u32(low).unwrap_or('\u{E000}');
        let high = char::from_u32(high).unwrap_or('\u{D7FF}');
        if low > high {
            return self.out.push_str(NOTHING);
        }
        push_escaped(&mut self.out, low);
        if low < high {
            self.out.push('-');
            push_escaped(&mut self.out, high);
        }
        if self.flags.caseless && self.flags.ascii {
            for letter in (low..=high.min('z')).filter(char::is_ascii_alphabetic) {
                self.out.push(char::from(letter as u8 ^ 0x20));
            }
        }
    }
}

/// Rust's own `\w` takes marks and leaves some numbers, and its `\s` lacks four separators.
fn shorthand(letter: char, ascii: bool) -> Option<&'static str> {
    let (unicode, narrow) = match letter {
        'd' => (r"\d", "[0-9]"),
        'D' => (r"\D", "[^0-9]"),
        's' => (r"[\s\x1C-\x1F]", r"[\t-\r ]"),
        'S' => (r"[^\s\x1C-\x1F]", r"[^\t-\r ]"),
        'w' => (r"[\p{L}\p{N}_]", "[0-9A-Za-z_]"),
        'W' => (r"[^\p{L}\p{N}_]", "[^0-9A-Za-z_]"),
        _ => return None,
    };
    Some(if ascii { narrow } else { unicode })
}

/// Writes `c` so that it is literal both inside and outside a class.
fn push_escaped(out: &mut String, c: char) {
    if c.is_control() || c == ':' {
        // A colon would make `[:alpha:]` a POSIX class, which Python does not know.
        *out += &format!(r"\x{:02X}", u32::from(c));
    } else {
        out.extend(regex_syntax::is_meta_character(c).then_some('\\'));
        out.push(c);
    }
}
