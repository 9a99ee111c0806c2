//! Loads the files that `import` and `tokenVocab` name.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{
    parse::parse,
    syntax::{File, Name, Rule},
    target_code::TargetCode,
};
use crate::{
    Diagnostic, DiagnosticKind, GrammarBuilder, Loader, Source,
    notation::tokens::{MAX_ERRORS, Parsed, excerpt},
};

pub(super) struct Files<'a> {
    pub loader: Option<&'a dyn Loader>,
    pub builder: &'a mut GrammarBuilder,
    pub code: &'a mut TargetCode,
    /// How long all the files so far are.
    pub bytes: usize,
}

impl Files<'_> {
    /// Parses `source`, and adds to it what it imports. Of two rules with one name, the importer's
    /// counts, and then that of the earlier import.
    pub fn whole(&mut self, source: &Arc<Source>) -> Parsed<File> {
        let mut root = parse(source, self.code, self.builder)?;
        let own_name = self.loader.and_then(|loader| loader.resolve("", source.name()).ok());
        let mut seen: HashSet<String> = own_name.into_iter().collect();
        let mut pending: Vec<Name> = root.imports.drain(..).rev().collect();
        while let Some(import) = pending.pop() {
            match self.import(&import, &mut seen) {
                Ok(Some(mut file)) => {
                    pending.extend(file.imports.drain(..).rev());
                    add_rules(&mut root.parser_rules, file.parser_rules);
                    add_rules(&mut root.lexer_rules, file.lexer_rules);
                    root.tokens.extend(file.tokens);
                    root.channels.extend(file.channels);
                    root.modes.extend(file.modes);
                }
                Ok(None) => {}
                Err(error) if self.builder.errors.len() >= MAX_ERRORS => return Err(error),
                Err(error) => {
                    self.builder.errors.push(error);
                    self.builder.incomplete = true;
                }
            }
        }
        Ok(root)
    }

    /// The whole of the grammar that `tokenVocab` names.
    pub fn vocabulary(&mut self, grammar: &Name) -> Parsed<File> {
        let (loader, name) = resolve(self.loader, grammar)?;
        let source = load(loader, &name, grammar)?;
        self.count(&source, grammar)?;
        self.whole(&source)
    }

    /// `None` if the file has been seen before.
    fn import(&mut self, grammar: &Name, seen: &mut HashSet<String>) -> Parsed<Option<File>> {
        let (loader, name) = resolve(self.loader, grammar)?;
        if !seen.insert(name.clone()) {
            return Ok(None);
        }
        let source = load(loader, &name, grammar)?;
        self.count(&source, grammar)?;
        parse(&source, self.code, self.builder).map(Some)
    }

    fn count(&mut self, source: &Source, grammar: &Name) -> Parsed<()> {
        self.bytes += source.text().len();
        let most = self.builder.limits.max_text();
        if self.bytes > most {
            return Err(Diagnostic::new(DiagnosticKind::TooLong(most), Some(grammar.at.clone())));
        }
        Ok(())
    }
}

fn add_rules(own: &mut Vec<Rule>, mut imported: Vec<Rule>) {
    let names: HashSet<&str> = own.iter().map(|rule| rule.name.text.as_str()).collect();
    imported.retain(|rule| !names.contains(rule.name.text.as_str()));
    drop(names);
    own.extend(imported);
}

/// The loader's name for a grammar, whose file lies beside the one that names it.
fn resolve<'a>(loader: Option<&'a dyn Loader>, grammar: &Name) -> Parsed<(&'a dyn Loader, String)> {
    let Some(loader) = loader else {
        let help = "read the grammar from its file, or give the reader a loader".to_owned();
        return Err(unreadable(grammar, "a grammar given as text reads no files").with_help(help));
    };
    let name = loader.resolve(grammar.at.source().name(), &format!("{}.g4", grammar.text));
    Ok((loader, name.map_err(|why| unreadable(grammar, why))?))
}

fn load(loader: &dyn Loader, name: &str, grammar: &Name) -> Parsed<Arc<Source>> {
    Ok(Source::new(name, loader.load(name).map_err(|why| unreadable(grammar, why))?))
}

fn unreadable(grammar: &Name, why: impl std::fmt::Display) -> Diagnostic {
    let why = format!("cannot read `{}.g4`: {why}", excerpt(&grammar.text));
    Diagnostic::new(DiagnosticKind::Unreadable(why), Some(grammar.at.clone()))
}
