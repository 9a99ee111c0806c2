//! The flags that say which grammar to read, and how.

use std::{
    io,
    path::{Path, PathBuf},
};

use bocage::grammar::{
    Diagnostic, DiagnosticKind, FileLoader, Grammar, GrammarError, GrammarLimits, GrammarReader,
    Loader, Notation,
};
use clap::builder::RangedU64ValueParser;

use super::one_of;
use crate::{
    failure::{Failure, Outcome, Status},
    files::FileOptions,
    output::Output,
    quantity::Bytes,
    report::Report,
};

/// The argument GRAMMAR and its flags, for any subcommand that reads a grammar.
#[derive(clap::Args)]
pub struct GrammarOptions {
    /// The grammar's file, in any of the notations that --notation lists
    #[arg(value_name = "GRAMMAR")]
    grammar: PathBuf,

    /// The grammar's notation [default: by its extension, else by its content]
    #[arg(long, value_parser = one_of::<Notation>(Notation::NAMES), help_heading = "Grammar")]
    notation: Option<Notation>,

    /// Take rules from one more file of ABNF, as one RFC borrows from another; may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Grammar")]
    rules: Vec<PathBuf>,

    /// Define a property for the classes of SLIF, as in 'main::IsVowel=[aeiou]'; may be repeated
    #[arg(long, value_name = "NAME=CLASS", value_parser = property, help_heading = "Grammar")]
    property: Vec<(String, String)>,

    /// Take every predicate of an ANTLR grammar as true, and pass over its superClass
    #[arg(long, help_heading = "Grammar")]
    assume_predicates: bool,

    #[command(flatten)]
    pub files: FileOptions,

    /// The most rules and slots in the grammar, up to 4000000
    #[arg(long, value_name = "N", default_value_t = GrammarLimits::default().size)]
    #[arg(help_heading = "Limits", value_parser = up_to(4_000_000))]
    max_grammar_size: usize,

    /// How deep the grammar's groups and imports may nest, up to 500
    #[arg(long, value_name = "N", default_value_t = GrammarLimits::default().nesting)]
    #[arg(help_heading = "Limits", value_parser = up_to(500))]
    max_grammar_nesting: usize,

    /// The longest grammar, imports included, up to 256M
    #[arg(long, value_name = "SIZE", default_value_t = Bytes(GrammarLimits::default().text))]
    #[arg(help_heading = "Limits", value_parser = Bytes::up_to(256 << 20))]
    max_grammar_text: Bytes,
}

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(0..=most)
}

fn property(written: &str) -> Result<(String, String), &'static str> {
    let (name, class) = written.split_once('=').ok_or("write a name, `=` and a class")?;
    Ok((name.trim().to_owned(), class.to_owned()))
}

impl GrammarOptions {
    pub fn path(&self) -> &Path {
        &self.grammar
    }

    /// Reads the grammar and shows its warnings.
    pub fn load(&self, output: &mut Output) -> Outcome<Grammar> {
        let mut limits = GrammarLimits::default();
        limits.size = self.max_grammar_size;
        limits.nesting = self.max_grammar_nesting;
        limits.text = self.max_grammar_text.0;
        let mut reader = GrammarReader::new().limits(limits).loader(Imports(self.files.clone()));
        reader = reader.assume_predicates(self.assume_predicates);
        if let Some(notation) = self.notation {
            reader = reader.notation(notation);
        }
        for (name, class) in &self.property {
            reader = reader.property(name, class);
        }
        for path in &self.rules {
            let file = self.files.definition(path)?;
            reader = reader.rules(file.name, file.text);
        }
        let file = self.files.definition(&self.grammar)?;
        let grammar = reader.read(&file.name, &file.text)?;
        let warnings = grammar.warnings().iter().map(|it| describe(it, Report::warning(it.kind())));
        Report::first_of(warnings).into_iter().for_each(|warning| output.report(warning));
        Ok(grammar)
    }
}

/// Finds imports as the library does, and decodes them as any other file.
struct Imports(FileOptions);

impl Loader for Imports {
    fn load(&self, name: &str) -> io::Result<String> {
        // A pipe or a device may never end.
        if !Path::new(name).metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        self.0.definition(Path::new(name)).map(|file| file.text).map_err(|failure| {
            io::Error::other(failure.reports.iter().map(Report::to_string).collect::<String>())
        })
    }

    fn resolve(&self, importer: &str, path: &str) -> io::Result<String> {
        FileLoader::new().resolve(importer, path)
    }
}

impl From<GrammarError> for Failure {
    fn from(error: GrammarError) -> Self {
        let diagnostics = error.diagnostics().iter();
        let is_limit = diagnostics.clone().any(|it| limit_flag(it).is_some());
        let status = if is_limit { Status::Limit } else { Status::Unusable };
        Self::many(status, diagnostics.map(|it| describe(it, Report::error(it.kind()))))
    }
}

/// Adds a diagnostic's place and help to `report`.
pub fn describe(diagnostic: &Diagnostic, mut report: Report) -> Report {
    if let Some(at) = diagnostic.location() {
        report = report.at(at.source().name(), at.source().text(), at.span(), "");
    }
    let raise = limit_flag(diagnostic).map(|flag| format!("{flag} raises it"));
    diagnostic.help().map(str::to_owned).into_iter().chain(raise).fold(report, Report::with_help)
}

fn limit_flag(diagnostic: &Diagnostic) -> Option<&'static str> {
    match diagnostic.kind() {
        DiagnosticKind::TooLarge(_) => Some("--max-grammar-size"),
        DiagnosticKind::TooDeep(_) => Some("--max-grammar-nesting"),
        DiagnosticKind::TooLong(_) => Some("--max-grammar-text"),
        _ => None,
    }
}
