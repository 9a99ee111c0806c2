//! The notation of ANTLR 4.
//!
//! The parser's rules become the grammar's. The lexer's rules become one [automaton], which finds
//! every token, and each type of token becomes a terminal.

mod automaton;
mod characters;
mod elements;
mod files;
mod lower;
mod parse;
mod precedence;
mod scan;
mod syntax;
mod target_code;
mod terminals;
mod vocabulary;

use std::sync::Arc;

use self::{
    files::Files,
    lower::Lowering,
    syntax::{File, FileKind},
    target_code::TargetCode,
    vocabulary::Vocabulary,
};
use super::tokens::{Parsed, Tokens, invalid, on_one_line};
use crate::{GrammarBuilder, Lexing, Loader, Source, model::Spelling};

static SPELLING: Spelling = Spelling {
    tidy: |text, length| on_one_line(text, length, scan::scan),
    class: |_| unreachable!("a parser rule has no sets of characters"),
    or: " | ",
    then: " ",
    nothing: "/* nothing */",
    defines: (": ", ""),
};

/// Fills `builder` from `source` and the files that it names.
pub(super) fn read(
    source: &Arc<Source>,
    loader: Option<&dyn Loader>,
    assumes_predicates: bool,
    builder: &mut GrammarBuilder,
) {
    builder.lexing = Lexing::Lexer;
    builder.spelling = Some(&SPELLING);
    builder.ranking("ordered");
    let mut code = TargetCode::new(assumes_predicates);
    let files =
        load(source, Files { loader, builder, code: &mut code, bytes: source.text().len() });
    code.warn(builder);
    match files {
        // With a rule missing, each use of its token or literal would seem wrong too.
        Ok(_) if builder.incomplete => {}
        Ok((parser, lexer)) => define(parser, lexer, builder),
        Err(error) => builder.errors.push(error),
    }
}

/// Whether `text` starts as only ANTLR's grammars can.
pub(super) fn is_antlr(text: &str) -> bool {
    text.contains("grammar")
        && parse::file_kind(&mut Tokens::new(&Source::new("", text), scan::scan)).is_ok()
}

/// The grammar with the parser's rules, and that with the lexer's if it is another.
fn load(source: &Arc<Source>, mut files: Files<'_>) -> Parsed<(File, Option<File>)> {
    let root = files.whole(source)?;
    let lexer = match (root.kind, &root.vocabulary) {
        (FileKind::Lexer, _) => {
            let help = "read the parser grammar whose `tokenVocab` names it".to_owned();
            return Err(
                invalid("a lexer grammar has no rules to parse by", root.at).with_help(help)
            );
        }
        (FileKind::Parser, None) if !files.builder.incomplete => {
            let help = "name it as in `options { tokenVocab = MyLexer; }`".to_owned();
            return Err(invalid("this parser grammar names no lexer", root.at).with_help(help));
        }
        (_, Some(name)) if root.lexer_rules.is_empty() => Some(files.vocabulary(name)?),
        _ => None,
    };
    Ok((root, lexer))
}

fn define(mut parser: File, mut lexer_file: Option<File>, builder: &mut GrammarBuilder) {
    let mut vocabulary = Vocabulary::new(lexer_file.as_mut().unwrap_or(&mut parser));
    vocabulary.declare(&parser.tokens);
    let mut lexer =
        automaton::compile(lexer_file.as_ref().unwrap_or(&parser), &vocabulary, builder);

    let origins = terminals::origins(&lexer, vocabulary.types.len());
    let seen = vocabulary.types.iter().zip(origins).filter(|(_, origins)| origins.is_seen);
    let seen_tokens = seen.map(|(token, _)| token.name.text.clone()).collect();
    Lowering {
        builder,
        vocabulary: &mut vocabulary,
        seen_tokens,
        ends: Default::default(),
        classes: Vec::new(),
    }
    .rules(&parser.parser_rules);

    terminals::define(&lexer, &vocabulary, builder);
    lexer.types = vocabulary.types.into_iter().map(|token| token.name.text).collect();
    builder.lexer = Some(Arc::new(lexer));
}
