//! Makes up a text for each terminal, and for the layout.

use bocage_grammar::{Grammar, Pattern, Regex, Symbol, SymbolId};
use fancy_regex::Expr;
use regex_syntax::hir::{Class, HirKind};

use super::sentences::Sentences;

/// The characters to take from a class, in order of how well they read.
const FAVOURITES: &str = "abcxyzABCXYZ1234567890_+-*.";
/// How many different texts are tried for one regex.
const ATTEMPTS: usize = 64;
/// No sample is longer than this many bytes, or tokens for one that rules define.
const LENGTH: usize = 256;
/// The tokens that may be written in search of a sample that rules define.
const WORK: usize = 100_000;
/// How many separators are taken from the layout.
const SEPARATORS: usize = 4;

/// A sample for each terminal that one was found for, by symbol index.
pub(super) fn samples(grammar: &Grammar) -> Vec<Option<String>> {
    let literals: Vec<&str> = grammar.symbols().iter().filter_map(literal).collect();
    let simple = |symbol: &Symbol| match symbol.pattern()? {
        Pattern::Regex(regex) => of_regex(regex, &literals),
        _ => literal(symbol).map(str::to_owned),
    };
    let mut samples: Vec<_> = grammar.symbols().iter().map(simple).collect();
    for symbol in grammar.symbols() {
        let Some(&Pattern::Derived(body)) = symbol.pattern() else { continue };
        let sample = texts(grammar, body, &samples).next();
        samples[symbol.id().index()] = sample;
    }
    samples
}

/// What to try between two tokens, starting with a blank.
pub(super) fn separators(
    grammar: &Grammar,
    skipped: Option<&str>,
    samples: &[Option<String>],
) -> Vec<String> {
    let derived = grammar.layout().into_iter().flat_map(|layout| texts(grammar, layout, samples));
    let discarded = grammar.symbols().iter().filter(|symbol| symbol.is_discarded());
    let discarded = discarded.filter_map(|symbol| samples[symbol.id().index()].clone());
    let characters = skipped.unwrap_or_default().chars().map(String::from);
    let layout = derived.chain(discarded).chain(characters).take(SEPARATORS);
    let mut separators = vec![" ".to_owned()];
    for separator in [String::new(), "\n".to_owned()].into_iter().chain(layout) {
        if !separators.contains(&separator) {
            separators.push(separator);
        }
    }
    separators
}

/// The texts other than nothing that `symbol` derives from `samples`, fewest tokens first.
fn texts(
    grammar: &Grammar,
    symbol: SymbolId,
    samples: &[Option<String>],
) -> impl Iterator<Item = String> {
    let mut phrases = Sentences::new(grammar, symbol, |id| samples[id.index()].is_some(), WORK);
    let phrases = (0..LENGTH).map_while(move |_| phrases.next_length().ok().cloned()).flatten();
    let text = |ids: Vec<SymbolId>| ids.iter().flat_map(|id| samples[id.index()].clone()).collect();
    phrases.filter(|phrase| !phrase.is_empty()).map(text)
}

fn literal(symbol: &Symbol) -> Option<&str> {
    match symbol.pattern()? {
        Pattern::Literal(text) | Pattern::CaselessLiteral(text) => Some(text),
        _ => None,
    }
}

/// A short text that the regex matches whole. If it can be helped, it does not begin with a
/// literal, which would win against it.
fn of_regex(regex: &Regex, literals: &[&str]) -> Option<String> {
    let tree = Expr::parse_tree(regex.to_rust()).ok()?;
    let end = if regex.is_longest() { r"\z" } else { "" };
    let anchored = fancy_regex::Regex::new(&format!(r"\A(?:{}){end}", regex.to_rust())).ok()?;
    let is_token = |text: &String| {
        let found = anchored.find(text.as_str()).ok().flatten();
        !text.is_empty() && found.is_some_and(|found| found.end() == text.len())
    };
    let attempts = (0..ATTEMPTS).filter_map(|attempt| {
        let mut writer = Writer { attempt, choices: 0, text: String::new(), groups: Vec::new() };
        writer.write(&tree.expr).map(|()| writer.text)
    });
    let is_shadowed = |text: &str| literals.iter().any(|literal| text.starts_with(literal));
    attempts.filter(is_token).min_by_key(|text| (is_shadowed(text), text.len()))
}

/// Writes a text that a regex probably matches. It passes over assertions.
struct Writer {
    attempt: usize,
    choices: usize,
    text: String,
    groups: Vec<String>,
}

impl Writer {
    /// The first attempts make the same choice everywhere, and the later ones mix them.
    fn choose(&mut self, count: usize) -> usize {
        self.choices += 1;
        let mixed = (self.attempt * 7919 + 104_729).wrapping_mul(self.choices * 613 + 17) % 65_521;
        (if self.attempt < ATTEMPTS / 4 { self.attempt } else { mixed }) % count
    }

    /// Recurses only as deep as the regex nests, which its parser bounds.
    fn write(&mut self, expr: &Expr) -> Option<()> {
        match expr {
            Expr::Any { .. } => self.text.push('a'),
            Expr::Literal { val, .. } => self.text += val,
            Expr::Delegate { inner, .. } => self.class(inner)?,
            Expr::Concat(parts) => parts.iter().try_for_each(|part| self.write(part))?,
            Expr::Alt(options) => {
                let choice = self.choose(options.len());
                self.write(&options[choice])?;
            }
            Expr::Group(inner) => {
                let (number, start) = (self.groups.len(), self.text.len());
                self.groups.push(String::new());
                self.write(inner)?;
                self.groups[number] = self.text[start..].to_owned();
            }
            Expr::AtomicGroup(inner) => self.write(inner)?,
            Expr::Backref { group, .. } => self.text += self.groups.get(group.checked_sub(1)?)?,
            &Expr::Repeat { ref child, lo, hi, .. } => {
                for _ in 0..lo.saturating_add(self.choose(2)).min(hi) {
                    self.choices += 1;
                    self.write(child)?;
                }
            }
            _ => {}
        }
        (self.text.len() <= LENGTH && self.choices <= 16 * LENGTH).then_some(())
    }

    fn class(&mut self, source: &str) -> Option<()> {
        match regex_syntax::parse(source).ok()?.into_kind() {
            HirKind::Literal(bytes) => self.text += str::from_utf8(&bytes.0).ok()?,
            HirKind::Class(Class::Unicode(class)) => {
                let holds =
                    |c: &char| class.iter().any(|range| (range.start()..=range.end()).contains(c));
                let mut options: Vec<char> = FAVOURITES.chars().filter(holds).collect();
                if options.is_empty() {
                    options
                        .extend((' '..='~').find(holds).or(class.iter().next().map(|r| r.start())));
                }
                let choice = self.choose(options.len().max(1));
                self.text.push(*options.get(choice)?);
            }
            _ => {}
        }
        Some(())
    }
}
