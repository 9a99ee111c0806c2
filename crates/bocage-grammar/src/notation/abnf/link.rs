//! Finds the rule that each name means, within a file and across files.
//!
//! Standards are written apart, so two may use one name for different things, as RFC 9110's `Host`
//! and RFC 3986's `host` do. A name therefore means its own file's rule, or else the core rule, or
//! else the rule of the first file that has one.

use hashbrown::HashMap;

use super::{
    SPELLING,
    builtin::{core, core_names},
    parse::Definition,
    scan::continues_name,
};
use crate::{
    Alt, Diagnostic, DiagnosticKind, GrammarBuilder, Item, Location,
    build::{Atom, RuleDefinition},
    diagnostic::suggest,
    notation::{
        characters::{alt, class, simplify},
        tokens::{MAX_ERRORS, excerpt, no_effect, run},
    },
};

struct Rule {
    /// As its definition spells it.
    name: String,
    /// What the builder calls it, which differs if an earlier rule has that name.
    key: String,
    file: usize,
    at: Location,
    body: Location,
}

struct Linker<'a> {
    builder: &'a mut GrammarBuilder,
    rules: Vec<Rule>,
    /// The rules of each name in lower case, in the order of the files.
    by_name: HashMap<String, Vec<usize>>,
    /// The core rules that `=/` has added to, by their names in lower case.
    extended_core: HashMap<String, usize>,
    /// Each alternative, with its rule and its file.
    alts: Vec<(usize, usize, Alt)>,
}

pub(super) fn link(files: Vec<Vec<Definition>>, builder: &mut GrammarBuilder) {
    let first = files.first().and_then(|file| file.first()).map(|first| first.name.clone());
    let (rules, by_name, extended_core, alts) = Default::default();
    let mut linker = Linker { builder, rules, by_name, extended_core, alts };

    // Prose only stands in for a rule that no file defines, and `=/` may come before its `=`.
    let numbered = files.into_iter().enumerate();
    let mut definitions: Vec<_> =
        numbered.flat_map(|(file, all)| all.into_iter().map(move |it| (file, it))).collect();
    definitions.sort_by_key(|(_, definition)| (definition.extends, is_prose(definition)));
    for (file, definition) in definitions {
        linker.define(file, definition);
    }

    let start = first.and_then(|name| linker.own(&name, 0).or_else(|| linker.any(&name)));
    linker.builder.start = start.map(|rule| (linker.rules[rule].key.clone(), None));
    let mut alts = std::mem::take(&mut linker.alts);
    alts.sort_by_key(|&(rule, ..)| rule);
    for (rule, file, mut alt) in alts {
        alt.items.iter_mut().for_each(|item| linker.resolve(item, file));
        simplify(&mut alt, &SPELLING);
        let Rule { key, at, .. } = &linker.rules[rule];
        let (name, location) = (key.clone(), Some(at.clone()));
        linker.builder.rules.push(RuleDefinition { name, location, alt });
    }
}

fn is_prose(definition: &Definition) -> bool {
    let [only] = &definition.alts[..] else { return false };
    matches!(&only.items[..], [Item { atom: Atom::Symbol(name), repeat: None, .. }] if name.starts_with('<'))
}

/// Whether two places hold the same ABNF, layout aside.
fn reads_alike(a: &Location, b: &Location) -> bool {
    let tokens = |at: &Location| (SPELLING.tidy)(&at.source().text()[at.span()], usize::MAX);
    tokens(a) == tokens(b)
}

impl Linker<'_> {
    fn named(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        self.by_name.get(&name.to_ascii_lowercase()).into_iter().flatten().copied()
    }

    fn own(&self, name: &str, file: usize) -> Option<usize> {
        self.named(name).find(|&rule| self.rules[rule].file == file)
    }

    fn any(&self, name: &str) -> Option<usize> {
        self.named(name).next()
    }

    /// The rule that `name` means in `file`, unless that is a core rule as it stands.
    fn meant(&self, name: &str, file: usize) -> Option<usize> {
        self.own(name, file).or_else(|| {
            match core_names().any(|core| core.eq_ignore_ascii_case(name)) {
                true => self.extended_core.get(&name.to_ascii_lowercase()).copied(),
                false => self.any(name),
            }
        })
    }

    fn define(&mut self, file: usize, definition: Definition) {
        let Definition { name, at, .. } = &definition;
        let rule = if definition.extends {
            self.meant(name, file).unwrap_or_else(|| self.add_base(file, &definition))
        } else if is_prose(&definition) && (self.any(name).is_some() || core(name, at).is_some()) {
            return;
        } else if let Some(earlier) = self.own(name, file) {
            // An RFC often gives its rules once more in an appendix.
            if !reads_alike(&self.rules[earlier].body, &definition.body) {
                self.report_twice(earlier, &definition);
            }
            return;
        } else {
            self.warn_of_namesake(&definition);
            self.add_rule(file, &definition)
        };
        self.alts.extend(definition.alts.into_iter().map(|alt| (rule, file, alt)));
    }

    fn add_rule(&mut self, file: usize, definition: &Definition) -> usize {
        let Definition { name, at, body, .. } = definition;
        let namesakes = self.by_name.entry(name.to_ascii_lowercase()).or_default();
        let mut key = name.clone();
        if namesakes.iter().any(|&rule| self.rules[rule].name == *name) {
            key = format!("{name}@{file}");
            self.builder.aliases.push((key.clone(), name.clone()));
        }
        namesakes.push(self.rules.len());
        self.rules.push(Rule { name: name.clone(), key, file, at: at.clone(), body: body.clone() });
        self.rules.len() - 1
    }

    /// The rule for a `=/` that has no `=`.
    fn add_base(&mut self, file: usize, definition: &Definition) -> usize {
        let Definition { name, at, .. } = definition;
        let rule = self.add_rule(file, definition);
        if let Some(core) = core(name, at) {
            self.extended_core.insert(name.to_ascii_lowercase(), rule);
            self.alts.push((rule, file, alt(vec![core], at)));
        } else if !self.builder.incomplete {
            let why = format!("`=/` adds to `{name}`, which no file defines with `=`");
            let warning = Diagnostic::new(DiagnosticKind::Doubtful(why), Some(at.clone()));
            self.builder.warnings.push(warning);
        }
        rule
    }

    fn report_twice(&mut self, earlier: usize, definition: &Definition) {
        if self.builder.errors.len() >= MAX_ERRORS {
            return;
        }
        let Rule { name, at, .. } = &self.rules[earlier];
        let help = match *name == definition.name {
            true => format!("`=/` adds alternatives to the rule on line {}", at.line()),
            false => format!("case does not count, and `{name}` is on line {}", at.line()),
        };
        let kind = DiagnosticKind::DefinedTwice(definition.name.clone());
        self.builder
            .errors
            .push(Diagnostic::new(kind, Some(definition.at.clone())).with_help(help));
    }

    fn warn_of_namesake(&mut self, definition: &Definition) {
        let Definition { name, at, body, .. } = definition;
        let mut namesakes = self.named(name).map(|rule| &self.rules[rule]);
        let differs = |other: &&Rule| other.name == *name && !reads_alike(&other.body, body);
        let other = namesakes.find(differs).map(|other| other.at.source().name().to_owned());
        drop(namesakes);
        if let Some(other) = other {
            let why = format!("{other} has another `{name}`, and each file keeps to its own");
            let warning = Diagnostic::new(DiagnosticKind::Doubtful(why), Some(at.clone()));
            self.builder.warnings.push(warning);
        }
    }

    /// Recurses as deep as groups nest.
    fn resolve(&mut self, item: &mut Item, file: usize) {
        match (&mut item.atom, &item.location) {
            (Atom::Group(alts), _) => {
                let items = alts.iter_mut().flat_map(|alt| &mut alt.items);
                items.for_each(|item| self.resolve(item, file));
            }
            (Atom::Symbol(name), Some(at)) if name.starts_with('<') => {
                item.atom = self.prose(name, file, at);
            }
            (Atom::Symbol(name), Some(at)) => item.atom = self.reference(name, file, at),
            _ => {}
        }
    }

    fn reference(&mut self, name: &str, file: usize, at: &Location) -> Atom {
        if let Some(rule) = self.meant(name, file) {
            return Atom::Symbol(self.rules[rule].key.clone());
        }
        if let Some(core) = core(name, at) {
            return core.atom;
        }
        if !self.builder.incomplete && self.builder.errors.len() < MAX_ERRORS {
            let names = self.rules.iter().map(|rule| rule.name.as_str());
            let help = suggest(name, names.chain(core_names().map(|core| -> &str { core })));
            let error =
                Diagnostic::new(DiagnosticKind::Undefined(name.to_owned()), Some(at.clone()));
            self.builder.errors.push(error.with_help(help));
        }
        class([], name.to_owned(), at).atom
    }

    /// `<host, see [URI]>` is the rule `host` of another file. Any other prose matches nothing.
    fn prose(&mut self, written: &str, file: usize, at: &Location) -> Atom {
        let inside = written[1..].trim_start();
        let (name, rest) = inside.split_at(run(inside, continues_name));
        let rest = rest.trim_start();
        let cites = [">", ",", ":", "(", "[", "see ", "from ", "as defined ", "defined "];
        let is_citation = cites.iter().any(|start| rest.starts_with(start));
        let elsewhere = self.named(name).find(|&rule| self.rules[rule].file != file);
        if let Some(rule) = elsewhere.filter(|_| is_citation) {
            return Atom::Symbol(self.rules[rule].key.clone());
        }
        let warning = no_effect("prose matches nothing", at.clone());
        let help = "write it in ABNF, or give another file that defines the rule";
        self.builder.warnings.push(warning.with_help(help.to_owned()));
        class([], excerpt(written), at).atom
    }
}
