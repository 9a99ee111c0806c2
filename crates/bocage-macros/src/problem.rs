//! Errors and warnings about the grammar, as the compiler shows them.
//!
//! The compiler can point only into Rust files, so each message quotes its own lines.

use std::fmt::Write;

use bocage_grammar::{Diagnostic, Location, text::is_unsafe};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// At most this many characters are quoted on each side of a place.
const CONTEXT: usize = 60;

pub struct Problem {
    message: String,
}

impl Problem {
    pub fn new(message: String) -> Self {
        Self { message }
    }

    /// Adds a place in the grammar, with its line.
    pub fn at(mut self, location: Option<&Location>) -> Self {
        let Some(location) = location else { return self };
        let (before, after) = location.source().text().split_at(location.span().start);
        let is_inside = |c: &char| !matches!(c, '\n' | '\r');
        let mut before: Vec<char> =
            before.chars().rev().take_while(is_inside).take(CONTEXT).collect();
        before.reverse();
        let after: Vec<char> = after.chars().take_while(is_inside).take(CONTEXT).collect();

        let line: String =
            before.iter().chain(&after).map(|&c| if is_unsafe(c) { ' ' } else { c }).collect();
        let width = location.source().text()[location.span()].chars().count();
        let indent = " ".repeat(before.len());
        let carets = "^".repeat(width.min(after.len()).max(1));
        _ = write!(self.message, "\nat {location}\n    {line}\n    {indent}{carets}");
        self
    }

    pub fn help(mut self, help: &str) -> Self {
        _ = write!(self.message, "\nhelp: {help}");
        self
    }

    pub fn to_error(&self, span: Span) -> TokenStream {
        syn::Error::new(span, &self.message).into_compile_error()
    }

    /// A macro has no way to warn but to use something deprecated.
    pub fn to_warning(&self, span: Span) -> TokenStream {
        let message = &self.message;
        quote_spanned! {span=>
            const _: () = {
                #[deprecated(note = #message)]
                const GRAMMAR_WARNING: () = ();
                GRAMMAR_WARNING
            };
        }
    }
}

impl From<&Diagnostic> for Problem {
    fn from(diagnostic: &Diagnostic) -> Self {
        let problem = Self::new(diagnostic.kind().to_string()).at(diagnostic.location());
        match diagnostic.help() {
            Some(help) => problem.help(help),
            None => problem,
        }
    }
}
