//! Turns the names of a grammar into those of Rust.

use std::collections::HashSet;

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};

/// The name of a type or variant. One such as `NP` or `JSONValue` stays as it is.
pub fn camel(name: &str) -> String {
    let is_fit = name.starts_with(char::is_uppercase) && name.chars().all(char::is_alphanumeric);
    match name.to_upper_camel_case() {
        _ if is_fit => valid(name),
        cased if cased.is_empty() => valid(&spelled(name)),
        cased => valid(&cased),
    }
}

/// The name of a method or module.
pub fn snake(name: &str) -> String {
    match name.to_snake_case() {
        cased if cased.is_empty() => valid(&spelled(name).to_snake_case()),
        cased => valid(&cased),
    }
}

/// A literal in words: `LtEq` for `<=`, and `HashInclude` for `#include`.
pub fn spelled(literal: &str) -> String {
    let mut words = String::new();
    for c in literal.chars() {
        match sign(c) {
            Some(word) => words += &format!(" {word} "),
            None => words.push(c),
        }
    }
    words.to_upper_camel_case()
}

fn sign(c: char) -> Option<&'static str> {
    Some(match c {
        '!' => "Bang",
        '"' => "Quote",
        '#' => "Hash",
        '$' => "Dollar",
        '%' => "Percent",
        '&' => "Amp",
        '\'' => "Apostrophe",
        '(' => "LParen",
        ')' => "RParen",
        '*' => "Star",
        '+' => "Plus",
        ',' => "Comma",
        '-' => "Minus",
        '.' => "Dot",
        '/' => "Slash",
        ':' => "Colon",
        ';' => "Semicolon",
        '<' => "Lt",
        '=' => "Eq",
        '>' => "Gt",
        '?' => "Question",
        '@' => "At",
        '[' => "LBracket",
        '\\' => "Backslash",
        ']' => "RBracket",
        '^' => "Caret",
        '`' => "Backtick",
        '{' => "LBrace",
        '|' => "Pipe",
        '}' => "RBrace",
        '~' => "Tilde",
        '\n' => "Newline",
        _ => return None,
    })
}

/// The nearest name that can be written as a raw identifier.
fn valid(name: &str) -> String {
    let name: String = name.chars().filter(|&c| unicode_ident::is_xid_continue(c)).collect();
    match name.as_str() {
        "" | "_" => "Unnamed".to_owned(),
        "self" | "Self" | "super" | "crate" => name + "_",
        _ if name.starts_with(unicode_ident::is_xid_start) => name,
        _ => format!("_{name}"),
    }
}

/// A name from this module as a token. It is raw, so it may be a keyword of any edition.
pub fn ident(name: &str) -> Ident {
    Ident::new_raw(name, Span::call_site())
}

/// The names in use in one of Rust's namespaces.
#[derive(Default)]
pub struct Scope(HashSet<String>);

impl Scope {
    /// Takes a name that the user chose. False if it is in use.
    pub fn claim(&mut self, name: &str) -> bool {
        self.0.insert(name.to_owned())
    }

    /// Takes a name that was made up, with as many `_` after it as make it new.
    pub fn fresh(&mut self, mut name: String) -> String {
        while !self.claim(&name) {
            name.push('_');
        }
        name
    }
}
