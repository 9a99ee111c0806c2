//! Compiles the lexer's rules to a [`Lexer`].

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::{
    characters::class_of,
    scan::is_token_name,
    syntax::{Alternative, Atom, EOF, Element, File, Rule},
    vocabulary::Vocabulary,
};
use crate::{
    Diagnostic, DiagnosticKind, GrammarBuilder, Location,
    analysis::graph::{Graph, derivable},
    build::Repeat,
    diagnostic::suggest,
    lexer::{Lexer, State, StateId, TokenRule},
    notation::tokens::{MAX_ERRORS, Parsed, invalid},
};

/// What stands in for a state that refers to later ones, until those are there.
const BLANK: State = State::Stop { outcome: 0 };

struct Compiler<'a> {
    lexer: Lexer,
    builder: &'a mut GrammarBuilder,
    /// The start of each rule, which is also its index.
    starts: HashMap<&'a str, StateId>,
    classes: HashMap<Vec<(char, char)>, u32>,
    /// The class of each character of a literal, in its own case or in any.
    characters: HashMap<(u32, bool), u32>,
    /// Whether the rule being compiled is `caseInsensitive`.
    is_caseless: bool,
}

/// The lexer of `file`, with no types yet. It is sound only if no error was added to `builder`.
pub(super) fn compile(file: &File, vocabulary: &Vocabulary, builder: &mut GrammarBuilder) -> Lexer {
    let rules = &file.lexer_rules;
    let mut starts = HashMap::new();
    for (index, rule) in rules.iter().enumerate() {
        if starts.insert(rule.name.text.as_str(), index as StateId).is_some() {
            let kind = DiagnosticKind::DefinedTwice(rule.name.text.clone());
            builder.errors.push(Diagnostic::new(kind, Some(rule.name.at.clone())));
        }
    }
    let lexer = Lexer {
        states: vec![BLANK; rules.len()],
        modes: vec![Vec::new(); vocabulary.mode_count()],
        ..Lexer::default()
    };
    let mut compiler = Compiler {
        lexer,
        builder,
        starts,
        classes: HashMap::new(),
        characters: HashMap::new(),
        is_caseless: false,
    };
    for (index, rule) in rules.iter().enumerate() {
        compiler.is_caseless = rule.is_caseless.unwrap_or(file.is_caseless);
        if let Err(error) = compiler.rule(rule, index as StateId, vocabulary) {
            compiler.builder.errors.push(error);
        }
        if compiler.builder.errors.len() >= MAX_ERRORS || compiler.builder.is_overfull() {
            break;
        }
    }
    let mut lexer = compiler.lexer;
    survey_starts(&mut lexer, rules, compiler.builder);
    lexer
}

impl Compiler<'_> {
    fn add(&mut self, state: State) -> StateId {
        self.lexer.states.push(state);
        self.lexer.states.len() as StateId - 1
    }

    fn rule(&mut self, rule: &Rule, start: StateId, vocabulary: &Vocabulary) -> Parsed<()> {
        let first_outcome = self.lexer.outcomes.len() as u32;
        let own = vocabulary.number(&rule.name.text).filter(|_| !rule.is_fragment);
        let has_commands = rule.alternatives.iter().any(|it| !it.commands.is_empty());
        let size = if has_commands { 1 } else { rule.alternatives.len() };
        let mut entries = Vec::new();
        for alike in rule.alternatives.chunks(size) {
            let stop = self.add(State::Stop { outcome: self.lexer.outcomes.len() as u32 });
            if let Some(own) = own {
                self.lexer.outcomes.push(vocabulary.outcome(own, &alike[0].commands)?);
            }
            entries.push(self.block(alike, stop)?);
        }
        let entry = self.choice(entries);
        self.lexer.states[start as usize] = self.lexer.states[entry as usize];
        if own.is_some() {
            let outcomes = first_outcome..self.lexer.outcomes.len() as u32;
            let compiled = TokenRule { start, outcomes, first_bytes: Vec::new() };
            self.lexer.modes[vocabulary.mode_of(rule)].push(compiled);
        }
        Ok(())
    }

    /// The state that matches one of `alternatives` and goes on to `next`.
    fn block(&mut self, alternatives: &[Alternative], next: StateId) -> Parsed<StateId> {
        if let Some(class) = self.single_characters(alternatives) {
            return Ok(self.take(class, next));
        }
        let mut entries = Vec::new();
        for alternative in alternatives {
            let mut entry = next;
            for element in alternative.elements.iter().rev() {
                entry = self.element(element, entry)?;
            }
            entries.push(entry);
        }
        Ok(self.choice(entries))
    }

    fn choice(&mut self, entries: Vec<StateId>) -> StateId {
        let fork = |second, first| self.add(State::Fork { first, second, is_lazy: false });
        entries.into_iter().rev().reduce(fork).expect("a block has an alternative")
    }

    /// One class for a block such as `('a' | 'A' | [0-9])`.
    fn single_characters(&self, alternatives: &[Alternative]) -> Option<ClassUnicode> {
        let mut ranges = Vec::new();
        for alternative in alternatives {
            let [Element { atom, repeat: None, .. }] = &alternative.elements[..] else {
                return None;
            };
            ranges.extend(self.simple_class(atom)?.iter());
        }
        Some(ClassUnicode::new(ranges))
    }

    /// The class of a set, or of a literal of one character.
    fn simple_class(&self, atom: &Atom) -> Option<ClassUnicode> {
        match atom {
            Atom::Literal(only) if only.len() == 1 => Some(class_of(only[0], self.is_caseless)),
            Atom::Set(set) => Some(set.class(self.is_caseless)),
            _ => None,
        }
    }

    fn element(&mut self, element: &Element, exit: StateId) -> Parsed<StateId> {
        let Some(repeat) = element.repeat else { return self.atom(element, exit) };
        let fork = self.add(BLANK);
        let body = self.atom(element, if repeat == Repeat::Optional { exit } else { fork })?;
        let is_lazy = element.is_lazy;
        let (first, second) = if is_lazy { (exit, body) } else { (body, exit) };
        self.lexer.states[fork as usize] = State::Fork { first, second, is_lazy };
        Ok(if repeat == Repeat::Plus { body } else { fork })
    }

    fn atom(&mut self, element: &Element, mut next: StateId) -> Parsed<StateId> {
        match &element.atom {
            Atom::Name(name) if name == EOF => Ok(self.add(State::AtEnd { next })),
            Atom::Name(name) => self.call(name, &element.at, next),
            Atom::Literal(points) => {
                self.builder.count(points.len(), &element.at)?;
                for &point in points.iter().rev() {
                    let class = self.character(point);
                    next = self.add(State::Take { class, next });
                }
                Ok(next)
            }
            Atom::Set(set) => Ok(self.take(set.class(self.is_caseless), next)),
            Atom::Any => Ok(self.take(everything(), next)),
            Atom::Not(members) => {
                let mut class = everything();
                for member in members {
                    let why = "in a lexer rule, `~` takes only sets and single characters";
                    let own = self.simple_class(&member.atom);
                    class.difference(&own.ok_or_else(|| invalid(why, member.at.clone()))?);
                }
                Ok(self.take(class, next))
            }
            Atom::Block(alternatives) => self.block(alternatives, next),
        }
    }

    fn call(&mut self, name: &str, at: &Location, next: StateId) -> Parsed<StateId> {
        match self.starts.get(name) {
            Some(&callee) => Ok(self.add(State::Call { callee, next })),
            None if self.builder.may_define(name) => Ok(self.take(ClassUnicode::empty(), next)),
            None if !is_token_name(name) => Err(invalid(
                format!("a lexer rule cannot use the parser rule `{name}`"),
                at.clone(),
            )),
            None => {
                let mut known: Vec<&str> = self.starts.keys().copied().collect();
                known.sort_unstable();
                let error =
                    Diagnostic::new(DiagnosticKind::Undefined(name.into()), Some(at.clone()));
                Err(error.with_help(suggest(name, known.into_iter())))
            }
        }
    }

    fn take(&mut self, class: ClassUnicode, next: StateId) -> StateId {
        let class = self.number(class);
        self.add(State::Take { class, next })
    }

    fn character(&mut self, point: u32) -> u32 {
        let key = (point, self.is_caseless);
        self.characters.get(&key).copied().unwrap_or_else(|| {
            let number = self.number(class_of(point, self.is_caseless));
            self.characters.insert(key, number);
            number
        })
    }

    fn number(&mut self, class: ClassUnicode) -> u32 {
        let ranges = class.iter().map(|range| (range.start(), range.end())).collect();
        *self.classes.entry(ranges).or_insert_with(|| {
            self.lexer.classes.push(class);
            self.lexer.classes.len() as u32 - 1
        })
    }
}

fn everything() -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new('\0', char::MAX)])
}

/// Finds the bytes that each rule can start with, and refuses those that can start with themselves.
fn survey_starts(lexer: &mut Lexer, rules: &[Rule], builder: &mut GrammarBuilder) {
    let mut clauses: Vec<(usize, [Option<StateId>; 2])> = Vec::new();
    for (id, &state) in lexer.states.iter().enumerate() {
        match state {
            State::Take { .. } => {}
            State::AtEnd { next } => clauses.push((id, [Some(next), None])),
            State::Fork { first, second, .. } => {
                clauses.extend([(id, [Some(first), None]), (id, [Some(second), None])]);
            }
            State::Call { callee, next } => clauses.push((id, [Some(callee), Some(next)])),
            State::Stop { .. } => clauses.push((id, [None, None])),
        }
    }
    let needs = |needed: [Option<StateId>; 2]| needed.into_iter().flatten().map(|it| it as usize);
    let may_stop = derivable(lexer.states.len(), clauses.iter().map(|&(id, it)| (id, needs(it))));

    // A state leads to the second one that it needs only if the first can stop at once.
    let mut edges = Vec::new();
    for &(id, [first, second]) in &clauses {
        let second = second.filter(|_| first.is_some_and(|first| may_stop[first as usize]));
        edges.extend(needs([first, second]).map(|to| (id, to)));
    }
    let graph = Graph::new(lexer.states.len(), edges);
    for cycle in graph.cycles() {
        if let Some(Rule { name, .. }) = rules.get(cycle[0]) {
            let why = format!("the lexer rule `{}` is left-recursive", name.text);
            builder.errors.push(invalid(why, name.at.clone()));
        }
    }

    let of_class: Vec<FixedBitSet> = lexer.classes.iter().map(first_bytes).collect();
    let own = |state: &State| match *state {
        State::Take { class, .. } => of_class[class as usize].clone(),
        _ => FixedBitSet::new(),
    };
    let mut firsts: Vec<FixedBitSet> = lexer.states.iter().map(own).collect();
    graph.gather(&mut firsts);
    for rule in lexer.modes.iter_mut().flatten() {
        rule.first_bytes = firsts[rule.start as usize].ones().map(|byte| byte as u8).collect();
    }
}

fn first_bytes(class: &ClassUnicode) -> FixedBitSet {
    let first_byte = |c: char| usize::from(c.encode_utf8(&mut [0; 4]).as_bytes()[0]);
    let mut bytes = FixedBitSet::with_capacity(256);
    for range in class.iter() {
        bytes.insert_range(first_byte(range.start())..first_byte(range.end()) + 1);
    }
    bytes
}
