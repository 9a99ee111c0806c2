//! Makes a terminal of each type of token.

use regex_syntax::hir::ClassUnicode;

use super::{characters::class_of, vocabulary::Vocabulary};
use crate::{
    GrammarBuilder, Terminal,
    build::Body,
    lexer::{Fate, Lexer, ModeChange, State, TokenRule},
};

/// A rule is not looked into for more states than this to tell whether it is a literal.
const LITERAL_STEPS: usize = 1000;

/// How the tokens of one type come about.
#[derive(Clone, Default)]
pub(super) struct Origins<'a> {
    /// The rules that end them, each with whether an earlier match can be their start.
    rules: Vec<(&'a TokenRule, bool)>,
    /// Whether the parser can be given one.
    pub is_seen: bool,
    is_hidden: bool,
}

pub(super) fn origins(lexer: &Lexer, types: usize) -> Vec<Origins<'_>> {
    let is_continued = continued_modes(lexer);
    let mut all = vec![Origins::default(); types];
    for (rules, is_continued) in lexer.modes.iter().zip(is_continued) {
        for rule in rules {
            for outcome in lexer.outcomes_of(rule) {
                let Some(number) = outcome.fate.token_type() else { continue };
                let origins = &mut all[number as usize];
                let is_seen = matches!(outcome.fate, Fate::Token(_)) && outcome.hides != Some(true);
                origins.rules.push((rule, is_continued));
                origins.is_seen |= is_seen;
                origins.is_hidden |= !is_seen;
            }
        }
    }
    all
}

/// Whether each mode can be the one after `more`.
fn continued_modes(lexer: &Lexer) -> Vec<bool> {
    let mut is_continued = vec![false; lexer.modes.len()];
    for (mode, rules) in lexer.modes.iter().enumerate() {
        let outcomes = rules.iter().flat_map(|rule| lexer.outcomes_of(rule));
        for outcome in outcomes.filter(|outcome| outcome.fate == Fate::More) {
            match outcome.mode_changes.last() {
                None => is_continued[mode] = true,
                Some(&(ModeChange::Set(next) | ModeChange::Push(next))) => {
                    is_continued[next as usize] = true;
                }
                Some(ModeChange::Pop) => return vec![true; lexer.modes.len()],
            }
        }
    }
    is_continued
}

pub(super) fn define(lexer: &Lexer, vocabulary: &Vocabulary, builder: &mut GrammarBuilder) {
    for (token, origins) in vocabulary.types.iter().zip(origins(lexer, vocabulary.types.len())) {
        let literal = match origins.rules[..] {
            [(rule, is_continued)] if token.is_inline || !is_continued => literal(lexer, rule),
            _ => None,
        };
        let mut terminal = Terminal::new(literal.unwrap_or(Body::Lexed));
        terminal.inline = token.is_inline;
        terminal.flags.discarded = origins.is_hidden && !origins.is_seen;
        terminal.notes.location = Some(token.name.at.clone());
        builder.terminal(&token.name.text, terminal);
    }
}

/// The one text that a rule matches, perhaps in any case, as `IF: I F; fragment I: [iI];` does.
fn literal(lexer: &Lexer, rule: &TokenRule) -> Option<Body> {
    let mut text = String::new();
    let mut has_either_case = false;
    let mut has_one_case = false;
    let mut state = rule.start;
    let mut returns = Vec::new();
    for _ in 0..LITERAL_STEPS {
        state = match lexer.states[state as usize] {
            State::Take { class, next } => {
                let class = &lexer.classes[class as usize];
                let c = class.ranges().first()?.start();
                if is_just(class, c) {
                    has_one_case |= c.is_lowercase() || c.is_uppercase();
                } else if *class == class_of(c.into(), true) {
                    has_either_case = true;
                } else {
                    return None;
                }
                text.push(c);
                next
            }
            State::Call { callee, next } => {
                returns.push(next);
                callee
            }
            State::Stop { .. } => match returns.pop() {
                Some(next) => next,
                None if text.is_empty() || (has_either_case && has_one_case) => return None,
                None if has_either_case => return Some(Body::CaselessLiteral(text)),
                None => return Some(Body::Literal(text)),
            },
            State::Fork { .. } | State::AtEnd { .. } => return None,
        };
    }
    None
}

fn is_just(class: &ClassUnicode, c: char) -> bool {
    matches!(class.ranges(), [only] if only.end() == c)
}
