//! Everything that starts with `(`, and references to groups.

use super::{MAX_NESTING, Outcome, Translator, Width};

impl<'a> Translator<'a> {
    /// Translates what follows a `(`. Comments and global flags have no width.
    pub(super) fn group(&mut self) -> Outcome<Option<Width>> {
        if self.depth == MAX_NESTING {
            return Err(format!("its groups nest more than {MAX_NESTING} deep"));
        }
        let width = if !self.eat("?") {
            self.capture()?
        } else if self.eat("#") {
            let closed = self.skip_comment(')')?;
            return if closed { Ok(None) } else { Err("a `(?#` is never closed".into()) };
        } else if self.eat(":") {
            self.enclosed("(?:")?
        } else if self.eat("P<") {
            let name = self.group_name('>')?;
            if self.names.insert(name, self.groups.len() + 1).is_some() {
                return Err(format!("two groups are named `{name}`"));
            }
            self.capture()?
        } else if self.eat("P=") {
            let number = self.named_group()?;
            self.back_reference(number)?
        } else if self.eat("(") {
            self.conditional()?
        } else if let Some(kind) = ["=", "!", "<=", "<!", ">"].into_iter().find(|k| self.eat(k)) {
            self.backtracking_group(kind)?
        } else {
            return self.flag_group();
        };
        Ok(Some(width))
    }

    fn enclosed(&mut self, opening: &str) -> Outcome<Width> {
        self.out.push_str(opening);
        self.depth += 1;
        let width = self.alternation()?;
        self.close().map(|()| width)
    }

    fn close(&mut self) -> Outcome<()> {
        self.depth -= 1;
        self.out.push(')');
        if self.eat(")") { Ok(()) } else { Err("a `(` is never closed".into()) }
    }

    fn capture(&mut self) -> Outcome<Width> {
        let index = self.groups.len();
        self.groups.push(None);
        let width = self.enclosed("(")?;
        self.groups[index] = Some(width);
        Ok(width)
    }

    /// A look-around or an atomic group.
    fn backtracking_group(&mut self, kind: &str) -> Outcome<Width> {
        self.backtracks = true;
        let behind = kind.starts_with('<');
        let outer = self.groups_before_look_behind;
        if behind {
            self.groups_before_look_behind.get_or_insert(self.groups.len());
        }
        let width = self.enclosed(&format!("(?{kind}"))?;
        self.groups_before_look_behind = outer;
        if behind && width.0 != width.1 {
            return Err("a look-behind must have a fixed length".into());
        }
        Ok(if kind == ">" { width } else { Width::NONE })
    }

    /// Reads a name and the `end` after it.
    fn group_name(&mut self, end: char) -> Outcome<&'a str> {
        let name;
        (name, self.rest) =
            self.rest.split_once(end).ok_or_else(|| format!("a group's name lacks its `{end}`"))?;
        let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if !starts_well || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(format!("`{}` cannot name a group", name.escape_debug()));
        }
        Ok(name)
    }

    fn named_group(&mut self) -> Outcome<usize> {
        let name = self.group_name(')')?;
        self.names.get(name).copied().ok_or_else(|| format!("no earlier group is named `{name}`"))
    }

    /// The width of a group that may be referred to from here.
    fn closed_group(&self, number: usize) -> Outcome<Width> {
        match self.groups.get(number - 1) {
            None => Err(format!("there is no group {number} before the reference to it")),
            Some(None) => Err(format!("group {number} refers to itself")),
            _ if self.groups_before_look_behind.is_some_and(|before| number > before) => {
                Err("a look-behind refers to one of its own groups".into())
            }
            Some(Some(width)) => Ok(*width),
        }
    }

    pub(super) fn back_reference(&mut self, number: usize) -> Outcome<Width> {
        self.backtracks = true;
        let flag = if self.flags.caseless { "i" } else { "" };
        self.out += &format!(r"(?{flag}:\{number})");
        self.closed_group(number)
    }

    /// `(?(group)yes|no)`, from the group on.
    fn conditional(&mut self) -> Outcome<Width> {
        let number = match self.digits(10, usize::MAX) {
            "" => self.named_group()?,
            digits => (digits.parse().ok().filter(|&number| number > 0 && self.eat(")")))
                .ok_or("a condition needs the number or the name of a group")?,
        };
        if self.groups_before_look_behind.is_some() {
            self.closed_group(number)?;
        }
        self.highest_condition = self.highest_condition.max(number);
        self.backtracks = true;
        self.depth += 1;
        // fancy-regex reads a condition with two empty branches as a test of the group.
        self.out += &format!("(?({number})(?:");
        let yes = self.sequence()?;
        self.out.push_str("a{0})|");
        let no = if self.eat("|") { self.sequence()? } else { Width::NONE };
        if self.rest.starts_with('|') {
            return Err("a condition has more than two branches".into());
        }
        self.close().map(|()| yes.or(no))
    }

    /// `(?flags)` or `(?flags-flags:…)`, from the flags on.
    fn flag_group(&mut self) -> Outcome<Option<Width>> {
        let outer = self.flags;
        let on = self.flag_letters("aimsux");
        let has_minus = self.eat("-");
        let off = if has_minus { self.flag_letters("imsx") } else { "" };
        if off.is_empty() && (has_minus || on.is_empty()) {
            return Err("Python knows no group that starts with this `(?`".into());
        }
        if (on.contains('a') && on.contains('u')) || off.contains(|c| on.contains(c)) {
            return Err("a group's flags contradict each other".into());
        }
        for (letters, value) in [(on, true), (off, false)] {
            letters.chars().for_each(|letter| self.set_flag(letter, value));
        }
        if !has_minus && self.eat(")") {
            if !self.out.is_empty() {
                return Err(format!("`(?{on})` must come first: write `(?{on}:…)` for a part"));
            }
            return Ok(None);
        }
        if !self.eat(":") {
            return Err("a group's flags must be among `aimsux` and end with `:`".into());
        }
        let width = self.enclosed(match (outer.folds(), self.flags.folds()) {
            (false, true) => "(?i:",
            (was, false) if was || off.contains('i') => "(?-i:",
            _ => "(?:",
        })?;
        self.flags = outer;
        Ok(Some(width))
    }

    fn flag_letters(&mut self, allowed: &str) -> &'a str {
        let rest = self.rest;
        self.rest = rest.trim_start_matches(|c| allowed.contains(c));
        &rest[..rest.len() - self.rest.len()]
    }

    fn set_flag(&mut self, letter: char, value: bool) {
        match letter {
            'i' => self.flags.caseless = value,
            'm' => self.flags.multiline = value,
            's' => self.flags.dot_all = value,
            'x' => self.flags.verbose = value,
            _ => self.flags.ascii = letter == 'a',
        }
    }
}
