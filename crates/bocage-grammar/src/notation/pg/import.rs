//! Loads the files that a `.pg` grammar imports, each once.

use std::{mem::take, path::Path, sync::Arc};

use hashbrown::{HashMap, HashSet};

use super::parse::{Import, parse};
use crate::{
    Diagnostic, DiagnosticKind, GrammarBuilder, Loader, Source, Terminal,
    build::{Declarations, EventDefinition, Level, RuleDefinition},
    notation::tokens::{MAX_ERRORS, Parsed, excerpt, invalid},
};

/// The longest prefix, in bytes. Every name in a file gets a copy of it.
const MAX_PREFIX: usize = 500;

/// One file's definitions, with the names as they are written there.
pub(super) struct Module {
    /// What qualifies its names: the first chain of imports that reaches it, such as `a.b.`.
    pub prefix: String,
    /// The module behind each imported name, or none if it failed to load.
    pub imports: HashMap<String, Option<usize>>,
    pub rules: Vec<RuleDefinition>,
    pub terminals: Vec<(String, Terminal)>,
    pub levels: Vec<Level>,
    pub declarations: Declarations,
    pub labels: Vec<(String, String)>,
    pub events: Vec<EventDefinition>,
    pub broken: HashSet<String>,
}

/// Takes the root's definitions out of `builder` and returns all modules, importers first.
pub(super) fn load(
    root: &Arc<Source>,
    imports: Vec<Import>,
    loader: Option<&dyn Loader>,
    builder: &mut GrammarBuilder,
) -> Vec<Module> {
    let name = loader.and_then(|loader| loader.resolve("", root.name()).ok());
    let name = name.unwrap_or_else(|| root.name().to_owned());
    let bytes = root.text().len();
    let mut loading = Loading { loader, builder, modules: Vec::new(), seen: HashMap::new(), bytes };
    loading.add(&name, String::new(), imports, 0);
    loading.modules
}

struct Loading<'a> {
    loader: Option<&'a dyn Loader>,
    builder: &'a mut GrammarBuilder,
    modules: Vec<Module>,
    seen: HashMap<String, usize>,
    bytes: usize,
}

impl Loading<'_> {
    /// Makes a module of the file that was just parsed, and follows its imports.
    fn add(&mut self, name: &str, prefix: String, imports: Vec<Import>, depth: usize) -> usize {
        let index = self.modules.len();
        self.seen.insert(name.to_owned(), index);
        self.modules.push(Module {
            prefix,
            imports: HashMap::new(),
            rules: take(&mut self.builder.rules),
            terminals: take(&mut self.builder.terminals),
            levels: take(&mut self.builder.levels),
            declarations: take(&mut self.builder.declarations),
            labels: take(&mut self.builder.labels),
            events: take(&mut self.builder.events),
            broken: take(&mut self.builder.broken),
        });
        for import in imports {
            if self.builder.errors.len() >= MAX_ERRORS || self.builder.is_overfull() {
                self.builder.incomplete = true;
                break;
            }
            let stem = Path::new(&import.path).file_stem().unwrap_or_default().to_string_lossy();
            let alias = import.name.clone().unwrap_or_else(|| stem.into_owned());
            let prefix = format!("{}{alias}.", self.modules[index].prefix);
            let target = self.follow(name, &import, prefix, depth);
            let target = target.map_err(|error| self.builder.errors.push(error)).ok();
            let earlier = self.modules[index].imports.insert(alias.clone(), target).flatten();
            if earlier.zip(target).is_some_and(|(earlier, target)| earlier != target) {
                let why = format!("two imports are named `{}`", excerpt(&alias));
                let help = "give one another name with `as`".to_owned();
                self.builder.errors.push(invalid(why, import.at).with_help(help));
            }
        }
        index
    }

    fn follow(
        &mut self,
        importer: &str,
        import: &Import,
        prefix: String,
        depth: usize,
    ) -> Parsed<usize> {
        let error = |kind| Diagnostic::new(kind, Some(import.at.clone()));
        let unreadable = |why: &dyn std::fmt::Display| {
            let path = import.path.escape_debug();
            error(DiagnosticKind::Unreadable(format!("cannot import `{path}`: {why}")))
        };
        let Some(loader) = self.loader else {
            let help = "read the grammar from its file, or give the reader a loader".to_owned();
            return Err(unreadable(&"a grammar given as text reads no files").with_help(help));
        };
        if import.name.as_ref().is_some_and(|name| name.contains('.')) {
            return Err(invalid("the name of an import cannot have a dot", import.at.clone()));
        }
        let name = loader.resolve(importer, &import.path).map_err(|why| unreadable(&why))?;
        if let Some(&index) = self.seen.get(&name) {
            return Ok(index);
        } else if depth >= self.builder.limits.max_nesting() {
            return Err(error(DiagnosticKind::TooDeep(depth)));
        } else if prefix.len() > MAX_PREFIX {
            let why = format!("the names of the imports that lead here pass {MAX_PREFIX} bytes");
            return Err(invalid(why, import.at.clone()));
        }
        let text = loader.load(&name).map_err(|why| unreadable(&why))?;
        self.bytes += text.len();
        if self.bytes > self.builder.limits.max_text() {
            return Err(error(DiagnosticKind::TooLong(self.builder.limits.max_text())));
        }
        // Only the root's `%ranking` and `%lexical` count.
        let settings = take(&mut self.builder.settings);
        let imports = parse(&Source::new(&name, text), self.builder);
        self.builder.settings = settings;
        Ok(self.add(&name, prefix, imports, depth + 1))
    }
}
