//! Joins imported files into one grammar by qualifying their names.
//!
//! A name is looked up from the root, along the imports of its file's prefix. The first file on
//! that way to define what is left of the name wins, and that is how overriding works.

use hashbrown::{HashMap, HashSet};

use super::import::Module;
use crate::{
    Alt, GrammarBuilder, Item, Location,
    build::{Atom, Declarations, STOP},
    diagnostic::suggest,
    notation::tokens::{MAX_ERRORS, invalid, no_effect},
};

/// What one file lets others see.
struct Scope {
    prefix: String,
    imports: HashMap<String, Option<usize>>,
    defined: HashSet<String>,
}

enum Found {
    /// A definition, by its qualified name.
    Name(String),
    /// The way led to something whose error is already reported.
    Broken,
    Nothing,
}

pub(super) fn link(mut modules: Vec<Module>, builder: &mut GrammarBuilder) {
    let scopes: Vec<Scope> = modules.iter_mut().map(scope).collect();
    let mut roots: Vec<String> = scopes[0].defined.iter().cloned().collect();
    let mut taken = HashSet::new();
    for (index, mut module) in modules.into_iter().enumerate() {
        let mut linker = Linker { scopes: &scopes, index, builder, literals: HashSet::new() };
        linker.check_overrides(&module);
        linker.qualify(&mut module);
        if index == 0 {
            module.declarations.items().for_each(|item| linker.qualify_item(item));
            roots.extend(module.declarations.items().filter_map(|item| match &item.atom {
                Atom::Symbol(name) => Some(name.clone()),
                _ => None,
            }));
            builder.declarations = module.declarations;
        } else {
            warn_of_ignored(&module.declarations, builder);
        }
        module.labels.retain(|(name, _)| !taken.contains(name));
        builder.labels.append(&mut module.labels);
        module.rules.retain(|rule| !taken.contains(&rule.name));
        module.terminals.retain(|(name, _)| !taken.contains(name));
        taken.extend(scopes[index].defined.iter().map(|name| format!("{}{name}", module.prefix)));
        builder.rules.append(&mut module.rules);
        builder.terminals.append(&mut module.terminals);
        module.levels.iter_mut().for_each(|level| level.is_imported = index > 0);
        builder.levels.append(&mut module.levels);
        module.events.iter_mut().for_each(|event| event.is_imported = index > 0);
        builder.events.append(&mut module.events);
        builder.broken.extend(module.broken.iter().map(|name| format!("{}{name}", module.prefix)));
    }
    drop_unused(builder, roots);
}

/// Only the root's declarations count, as only its `LAYOUT` does. A root that makes none of its own
/// may be counting on those of an import.
fn warn_of_ignored(imported: &Declarations, builder: &mut GrammarBuilder) {
    let own = &builder.declarations;
    let has_layout = own.skip.is_some() || builder.rules.iter().any(|rule| rule.name == "LAYOUT");
    let keywords_at = imported.names.first().and_then(|name| name.location.clone());
    let ignored = [
        ("%skip", imported.skip_at.clone(), has_layout),
        ("%keywords", keywords_at, !own.names.is_empty()),
        ("%reserved", imported.reserved_at.clone(), own.reserved_at.is_some()),
    ];
    if let Some(at) = imported.indent_at.clone().filter(|_| own.brackets.is_none()) {
        let warning = no_effect("`%indent` works only in the main file", at);
        let help = "declare it there too, with the qualified names of these terminals";
        builder.warnings.push(warning.with_help(help.to_owned()));
    }
    for (word, at, is_replaced) in ignored {
        if let Some(at) = at.filter(|_| !is_replaced) {
            let warning = no_effect(format!("`{word}` does nothing in an imported file"), at);
            builder.warnings.push(warning.with_help("declare it in the main file".to_owned()));
        }
    }
}

fn scope(module: &mut Module) -> Scope {
    let rules = module.rules.iter().map(|rule| &rule.name);
    let terminals = module.terminals.iter().map(|(name, _)| name);
    Scope {
        prefix: module.prefix.clone(),
        defined: rules.chain(terminals).chain(&module.broken).cloned().collect(),
        imports: std::mem::take(&mut module.imports),
    }
}

struct Linker<'a> {
    scopes: &'a [Scope],
    index: usize,
    builder: &'a mut GrammarBuilder,
    /// The file's inline literals, for which a bare name may stand.
    literals: HashSet<String>,
}

impl Linker<'_> {
    fn find(&self, from: usize, mut name: &str) -> Found {
        let mut scope = &self.scopes[from];
        // Circular imports let a name go round and round, but no sound one is this long.
        for _ in 0..1000 {
            if scope.defined.contains(name) {
                return Found::Name(format!("{}{name}", scope.prefix));
            }
            let Some((import, rest)) = name.split_once('.') else { break };
            match scope.imports.get(import) {
                Some(&Some(next)) => (scope, name) = (&self.scopes[next], rest),
                Some(None) => return Found::Broken,
                None => break,
            }
        }
        Found::Nothing
    }

    /// A definition with a dot in its name must replace something, or it is likely a slip.
    fn check_overrides(&mut self, module: &Module) {
        let rules = module.rules.iter().map(|rule| (&rule.name, &rule.location));
        let terminals = module.terminals.iter().map(|(name, t)| (name, &t.notes.location));
        for (name, at) in rules.chain(terminals) {
            if let (Some((import, rest)), Some(at)) = (name.split_once('.'), at)
                && self.builder.errors.len() < MAX_ERRORS
            {
                self.check_override(import, rest, at);
            }
        }
    }

    fn check_override(&mut self, import: &str, rest: &str, at: &Location) {
        let imports = &self.scopes[self.index].imports;
        let (why, help) = match imports.get(import) {
            None => (
                format!("no import is named `{import}`"),
                suggest(import, imports.keys().map(String::as_str)),
            ),
            Some(&Some(target)) if matches!(self.find(target, rest), Found::Nothing) => (
                format!("`{import}` has no `{rest}` to override"),
                suggest(rest, self.scopes[target].defined.iter().map(String::as_str)),
            ),
            Some(_) => return,
        };
        self.builder.errors.push(invalid(why, at.clone()).with_help(help));
    }

    fn qualify(&mut self, module: &mut Module) {
        for rule in &mut module.rules {
            walk(&mut rule.alt, &mut |_| {}, &mut |item| {
                if let Atom::Literal(text) = &item.atom {
                    self.literals.insert(text.clone());
                }
            });
        }
        let mut level_names = HashSet::new();
        for member in module.levels.iter_mut().flat_map(|level| &mut level.members) {
            if let Atom::Symbol(name) = &member.atom {
                level_names.insert(name.clone());
            }
            self.qualify_item(member);
        }
        let (scopes, index) = (self.scopes, self.index);
        let mut qualify_prec = |prec: &mut String| {
            if level_names.contains(prec) || scopes[index].defined.contains(prec) {
                prec.insert_str(0, &scopes[index].prefix);
            }
        };
        for rule in &mut module.rules {
            rule.name.insert_str(0, &module.prefix);
            walk(&mut rule.alt, &mut qualify_prec, &mut |item| self.qualify_item(item));
        }
        for (name, _) in &mut module.terminals {
            name.insert_str(0, &module.prefix);
        }
        for event in &mut module.events {
            self.qualify_item(&mut event.trigger.item);
        }
        for (name, _) in &mut module.labels {
            name.insert_str(0, &module.prefix);
        }
    }

    fn qualify_item(&mut self, item: &mut Item) {
        let Atom::Symbol(name) = &item.atom else { return };
        let qualified = format!("{}{name}", self.scopes[self.index].prefix);
        item.atom = match self.find(0, &qualified) {
            Found::Name(found) => Atom::Symbol(found),
            Found::Nothing if self.literals.contains(name) => Atom::Literal(name.clone()),
            Found::Nothing if name == STOP => return,
            Found::Nothing => Atom::Symbol(qualified),
            Found::Broken => {
                self.builder.broken.insert(qualified.clone());
                Atom::Symbol(qualified)
            }
        };
    }
}

/// Visits every `prec`, item and separator of `alt`. The parser has bounded the depth.
pub(super) fn walk(
    alt: &mut Alt,
    prec: &mut impl FnMut(&mut String),
    visit: &mut impl FnMut(&mut Item),
) {
    alt.prec.iter_mut().for_each(&mut *prec);
    for item in &mut alt.items {
        visit(item);
        item.separator.iter_mut().for_each(|separator| visit(separator));
        if let Atom::Group(alts) = &mut item.atom {
            alts.iter_mut().for_each(|alt| walk(alt, prec, visit));
        }
    }
}

/// Keeps of the imported definitions only those that the root's lead to, as parglare does.
fn drop_unused(builder: &mut GrammarBuilder, mut pending: Vec<String>) {
    let mut uses: HashMap<String, Vec<String>> = HashMap::new();
    for rule in &mut builder.rules {
        let used = uses.entry(rule.name.clone()).or_default();
        walk(&mut rule.alt, &mut |_| {}, &mut |item| {
            if let Atom::Symbol(name) = &item.atom {
                used.push(name.clone());
            }
        });
    }
    let mut reached = HashSet::new();
    while let Some(name) = pending.pop() {
        pending.extend(uses.remove(&name).unwrap_or_default());
        reached.insert(name);
    }
    builder.spare = (builder.rules.iter().map(|rule| &rule.name))
        .chain(builder.terminals.iter().map(|(name, _)| name))
        .filter(|name| !reached.contains(*name))
        .cloned()
        .collect();
    builder.rules.retain(|rule| reached.contains(&rule.name));
    builder.terminals.retain(|(name, _)| reached.contains(name));
    builder.labels.retain(|(name, _)| reached.contains(name));
}
