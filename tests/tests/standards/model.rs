//! Random grammars in three notations, against a backtracking parser that knows nothing of how they
//! are lowered.

use std::ops::RangeInclusive;

use bocage::{
    Parser,
    grammar::{DiagnosticKind, Notation},
};
use bocage_tests::{random::Rng, routes, seeds};
use rstest::rstest;

use crate::{outlines, read};

const RULES: usize = 3;
/// An input that has more matches than this at some point is passed over.
const MOST_MATCHES: usize = 150;

enum Term {
    Class(RangeInclusive<char>),
    Rule(usize),
    Group(Vec<Vec<Term>>),
    Option(Box<Term>),
    /// In `.pg` it may have a `c` between its items.
    Repeat {
        item: Box<Term>,
        least: usize,
        most: Option<usize>,
        is_separated: bool,
    },
}

struct Maker {
    rng: Rng,
    notation: Notation,
}

impl Maker {
    fn alternatives(&mut self, rule: usize, depth: usize) -> Vec<Vec<Term>> {
        let mut alternatives = Vec::new();
        for _ in 0..self.rng.usize(1..=2) {
            let length = self.rng.usize(1..=3 - depth.min(1));
            let mut terms: Vec<Term> = (0..length).map(|_| self.term(rule, depth)).collect();
            // Only a rule that has taken a character may lead back to the start.
            if matches!(terms[0], Term::Class(_)) && self.rng.u8(..8) == 0 {
                terms.push(Term::Option(Box::new(Term::Rule(0))));
            }
            alternatives.push(terms);
        }
        alternatives
    }

    fn term(&mut self, rule: usize, depth: usize) -> Term {
        let item = match self.rng.u8(..6) {
            0 | 1 if rule + 1 < RULES => Term::Rule(self.rng.usize(rule + 1..RULES)),
            2 if depth < 2 => Term::Group(self.alternatives(rule, depth + 1)),
            _ => {
                let first = self.rng.char('a'..='c');
                Term::Class(first..=self.rng.char(first..='c'))
            }
        };
        let counts = [
            (0, None),
            (1, None),
            (2, None),
            (0, Some(2)),
            (1, Some(3)),
            (2, Some(2)),
            (2, Some(4)),
        ];
        let known = if self.notation == Notation::Ixml { 2 } else { counts.len() };
        let (least, most) = counts[self.rng.usize(..known)];
        let is_separated = self.notation == Notation::Pg && self.rng.u8(..4) == 0;
        match self.rng.u8(..6) {
            0 => Term::Option(Box::new(item)),
            1 | 2 => Term::Repeat { item: Box::new(item), least, most, is_separated },
            _ => item,
        }
    }
}

fn print_alternatives(alternatives: &[Vec<Term>], notation: Notation) -> String {
    let (or, then) = match notation {
        Notation::Abnf => (" / ", " "),
        Notation::Ixml => ("; ", ", "),
        _ => (" | ", " "),
    };
    let row = |terms: &Vec<Term>| terms.iter().map(|it| print(it, notation)).collect::<Vec<_>>();
    alternatives.iter().map(|terms| row(terms).join(then)).collect::<Vec<_>>().join(or)
}

fn print(term: &Term, notation: Notation) -> String {
    match term {
        Term::Class(range) => match (*range.start(), *range.end(), notation) {
            (a, b, Notation::Abnf) => format!("%d{}-{}", a as u8, b as u8),
            (a, b, Notation::Ixml) => format!("['{a}'-'{b}']"),
            (a, b, _) => format!("/[{a}-{b}]/"),
        },
        Term::Rule(index) => format!("R{index}"),
        Term::Group(alternatives) => format!("({})", print_alternatives(alternatives, notation)),
        Term::Option(item) if notation == Notation::Abnf => format!("[{}]", print(item, notation)),
        Term::Option(item) => print(item, notation) + "?",
        Term::Repeat { item, least, most, is_separated } => {
            let (item, most) = (print(item, notation), most.map(|it| it.to_string()));
            let (most, separator) =
                (most.unwrap_or_default(), if *is_separated { "['c']" } else { "" });
            match notation {
                Notation::Abnf => format!("{least}*{most}{item}"),
                Notation::Ixml => item + ["*", "+"][*least],
                _ => format!("{item}~{least}..{most}{separator}"),
            }
        }
    }
}

/// The outline of each way to match, with the text that it leaves.
type Matches<'a> = Vec<(String, &'a str)>;

struct Backtracker<'g>(&'g [Vec<Vec<Term>>]);

impl Backtracker<'_> {
    fn alternatives<'a>(&self, alternatives: &[Vec<Term>], text: &'a str) -> Option<Matches<'a>> {
        let mut all = Vec::new();
        for terms in alternatives {
            let mut matches = vec![(String::new(), text)];
            for term in terms {
                let mut longer = Vec::new();
                for (before, rest) in matches {
                    let own = self.term(term, rest)?;
                    longer.extend(own.into_iter().map(|(own, rest)| (before.clone() + &own, rest)));
                }
                matches = Some(longer).filter(|it| it.len() <= MOST_MATCHES)?;
            }
            all.extend(matches);
        }
        Some(all)
    }

    fn term<'a>(&self, term: &Term, text: &'a str) -> Option<Matches<'a>> {
        let nothing = (String::new(), text);
        let mut matches = match term {
            Term::Class(range) => {
                let rest = text.strip_prefix(|c| range.contains(&c));
                rest.map(|rest| (text[..1].to_owned(), rest)).into_iter().collect()
            }
            Term::Rule(index) => {
                let mut matches = self.alternatives(&self.0[*index], text)?;
                for (outline, _) in matches.iter_mut().filter(|(outline, _)| !outline.is_empty()) {
                    *outline = format!("R{index}({outline})");
                }
                matches
            }
            Term::Group(alternatives) => self.alternatives(alternatives, text)?,
            Term::Option(item) => [self.term(item, text)?, vec![nothing]].concat(),
            Term::Repeat { .. } => self.items(term, 0, text)?,
        };
        // Matching nothing is one tree, however it is done.
        let mut is_first = true;
        matches.retain(|(outline, _)| !outline.is_empty() || std::mem::take(&mut is_first));
        (matches.len() <= MOST_MATCHES).then_some(matches)
    }

    /// The rest of a repetition that has `taken` items.
    fn items<'a>(&self, repeat: &Term, taken: usize, text: &'a str) -> Option<Matches<'a>> {
        let Term::Repeat { item, least, most, is_separated } = repeat else { unreachable!() };
        let separator = if *is_separated && taken > 0 { "c" } else { "" };
        let mut all = Vec::new();
        if let Some(after) = text.strip_prefix(separator).filter(|_| Some(taken) != *most) {
            for (own, rest) in self.term(item, after)? {
                if !own.is_empty() {
                    let later = self.items(repeat, taken + 1, rest)?.into_iter();
                    all.extend(
                        later.map(|(later, rest)| (format!("{separator}{own}{later}"), rest)),
                    );
                } else if taken == 0 && *least > 0 {
                    all.push((own, rest));
                }
            }
        }
        let is_nullable = !self.term(item, "")?.is_empty();
        if taken >= *least || (is_nullable && taken > 0) {
            all.push((String::new(), text));
        }
        (all.len() <= MOST_MATCHES).then_some(all)
    }
}

#[rstest]
fn the_trees_are_those_of_a_backtracking_parser_in_its_order(
    #[values(Notation::Abnf, Notation::Ixml, Notation::Pg)] notation: Notation,
) {
    let (mut ambiguous, mut rejected) = (0, 0);
    for seed in seeds(250) {
        let mut maker = Maker { rng: Rng::with_seed(seed), notation };
        let rules: Vec<_> = (0..RULES).map(|rule| maker.alternatives(rule, 0)).collect();
        let (mut source, defines, end) = match notation {
            Notation::Abnf => (String::new(), " =", ""),
            Notation::Ixml => (String::new(), ":", "."),
            _ => ("%ranking ordered; %lexical off;\n".to_owned(), ":", ";"),
        };
        for (index, rule) in rules.iter().enumerate() {
            source += &format!("R{index}{defines} {}{end}\n", print_alternatives(rule, notation));
        }
        let grammar = read(notation, &source).unwrap_or_else(|error| panic!("{error}\n{source}"));
        let mut warnings = grammar.warnings().iter();
        if warnings.any(|it| matches!(it.kind(), DiagnosticKind::DuplicateAlternative(_))) {
            continue;
        }
        let routes = routes(&Parser::builder(&grammar));
        for length in [0, 1, 2, 3, 3, 4, 5, 6, 8] {
            let input: String = (0..length).map(|_| maker.rng.char('a'..='c')).collect();
            let Some(matches) = Backtracker(&rules).term(&Term::Rule(0), &input) else { continue };
            let whole = matches.into_iter().filter(|(_, rest)| rest.is_empty());
            let expected: Vec<String> = whole.map(|(outline, _)| outline).collect();
            ambiguous += usize::from(expected.len() > 1);
            rejected += usize::from(expected.is_empty());
            for (route, parser) in &routes {
                assert_eq!(outlines(parser, &input), expected, "by {route} on {input:?}\n{source}");
            }
        }
    }
    assert!(ambiguous > 100 && rejected > 100, "{ambiguous} ambiguous, {rejected} rejected");
}
