//! Turns `~` rules into regexes where that is possible and not too costly.

use std::rc::Rc;

use hashbrown::HashMap;

use super::syntax::{Primary, Rule, Term};
use crate::build::Repeat;

/// The most characters and class ranges in one regex.
const MAX_WEIGHT: usize = 50_000;
/// The most in all regexes of a grammar, parts included.
const MAX_TOTAL_WEIGHT: usize = 2_000_000;
/// How many rules deep a regex may go. Each takes a few of the 250 levels that `regex` allows.
const MAX_HEIGHT: usize = 24;

/// The rules of each name.
pub(super) type Definitions<'a> = HashMap<&'a str, Vec<&'a Rule>>;

/// A regex that can be concatenated without parentheses.
#[derive(Clone, Default)]
pub(super) struct Piece {
    pub regex: String,
    weight: usize,
    height: usize,
}

impl Piece {
    fn push(&mut self, other: &Self) -> Option<()> {
        self.weight += other.weight;
        self.height = self.height.max(other.height);
        (self.weight <= MAX_WEIGHT).then(|| self.regex += &other.regex)
    }

    fn push_group(&mut self, choices: &[Self], quantifier: &str) -> Option<()> {
        if let ([only], "") = (choices, quantifier) {
            return self.push(only);
        }
        for (index, choice) in choices.iter().enumerate() {
            self.regex += if index == 0 { "(?:" } else { "|" };
            self.weight += 1;
            self.push(choice)?;
        }
        if !choices.is_empty() {
            self.regex.extend([")", quantifier]);
        }
        Some(())
    }
}

pub(super) struct Regexes<'a> {
    definitions: &'a Definitions<'a>,
    /// None for a name that has no regex, or that is being worked on and so is recursive.
    known: HashMap<&'a str, Option<Rc<Piece>>>,
    total_weight: usize,
}

impl<'a> Regexes<'a> {
    pub fn new(definitions: &'a Definitions<'a>) -> Self {
        Self { definitions, known: HashMap::new(), total_weight: 0 }
    }

    /// The regex for `name`, which lies `depth` rules below a lexeme.
    pub fn of(&mut self, name: &'a str, depth: usize) -> Option<Rc<Piece>> {
        if let Some(known) = self.known.get(name) {
            return known.clone();
        } else if depth == MAX_HEIGHT {
            return None;
        }
        self.known.insert(name, None);
        let piece = self.symbol(name, depth).filter(|piece| piece.height <= MAX_HEIGHT);
        let piece = piece.map(Rc::new);
        self.known.insert(name, piece.clone());
        piece
    }

    /// `A ~ x A | y | A z` is regular for all its recursion: it is `x* y z*`.
    fn symbol(&mut self, name: &'a str, depth: usize) -> Option<Piece> {
        let (mut before, mut core, mut after) = (Vec::new(), Vec::new(), Vec::new());
        let is_own = |primary: &Primary| primary.name() == Some(name);
        for rule in self.definitions.get(name)? {
            match &rule.primaries[..] {
                _ if rule.repeat.is_some() => core.push(self.sequence(rule, depth)?),
                [first, rest @ ..] if is_own(first) => after.push(self.row(rest, depth)?),
                [rest @ .., last] if is_own(last) => before.push(self.row(rest, depth)?),
                all => core.push(self.row(all, depth)?),
            }
        }
        let mut piece = Piece::default();
        piece.push_group(&before, "*")?;
        piece.push_group(&core, "")?;
        piece.push_group(&after, "*")?;
        piece.height += 1;
        (!core.is_empty()).then_some(piece)
    }

    fn sequence(&mut self, rule: &'a Rule, depth: usize) -> Option<Piece> {
        let item = self.row(&rule.primaries, depth)?;
        let is_star = rule.repeat == Some(Repeat::Star);
        let mut piece = Piece::default();
        let Some(separator) = &rule.adverbs.separator else {
            piece.push_group(&[item], if is_star { "*" } else { "+" })?;
            return Some(piece);
        };
        let separator = self.row(std::slice::from_ref(separator), depth)?;
        let mut next = separator.clone();
        next.push(&item)?;
        let mut items = item;
        items.push_group(&[next], "*")?;
        if rule.allows_trailing_separator() {
            items.push_group(&[separator], "?")?;
        }
        items.height += 1;
        piece.push_group(&[items], if is_star { "?" } else { "" })?;
        Some(piece)
    }

    fn row(&mut self, primaries: &'a [Primary], depth: usize) -> Option<Piece> {
        let mut row = Piece::default();
        for primary in primaries {
            let piece = match &primary.term {
                Term::Name(name) => self.of(name, depth + 1)?,
                Term::Class(class) => {
                    let weight = class.weight + class.regex.len() / 16;
                    Rc::new(Piece { regex: class.regex.to_string(), weight, height: 0 })
                }
                Term::Text { text, caseless } => {
                    let escaped = regex_syntax::escape(text);
                    let regex = if *caseless { format!("(?i:{escaped})") } else { escaped };
                    Rc::new(Piece { regex, weight: text.len(), height: 0 })
                }
            };
            self.total_weight += piece.weight;
            row.push(&piece).filter(|()| self.total_weight <= MAX_TOTAL_WEIGHT)?;
        }
        Some(row)
    }
}
