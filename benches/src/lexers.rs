//! Lexers made by logos, for LALRPOP.

use logos::Logos;

/// A token of JSON.
#[allow(missing_docs)]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
pub enum JsonToken<'a> {
    #[token("{")]
    OpenObject,
    #[token("}")]
    CloseObject,
    #[token("[")]
    OpenArray,
    #[token("]")]
    CloseArray,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("null")]
    Null,
    #[regex(r#""([^"\\]|\\.)*""#)]
    String(&'a str),
    #[regex(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")]
    Number(&'a str),
}

/// A token of arithmetic.
#[allow(missing_docs)]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
pub enum ExprToken<'a> {
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Times,
    #[token("/")]
    Over,
    #[token("^")]
    Power,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[regex("[0-9]+")]
    Number(&'a str),
}

/// The tokens of valid input, each between its start and its end.
pub fn tokens<'a, T>(text: &'a str) -> impl Iterator<Item = (usize, T, usize)>
where
    T: Logos<'a, Source = str, Extras = ()>,
{
    T::lexer(text).spanned().map(|(token, span)| (span.start, token.expect("a token"), span.end))
}
