//! What generated code calls. It is not part of the stable interface.
//!
//! A nulled node has no rule and no children, and yet its view has a variant and fields. It gets
//! those of its symbol's best derivation of nothing, which is the one that actions see.
//!
//! Steps from node to node are always inlined, and no node is passed to a call. A node then stays
//! in registers, where copying it through memory would cost as much as the rest of a walk.

use std::io;

use bocage_grammar::{Grammar, GrammarReader, Rule};

use crate::{
    base::error::{ParseError, SetupError},
    tree::Node,
};

/// A type that can stand for a node.
pub trait Wrap<'t> {
    /// The node must be of the right symbol.
    fn wrap(node: Node<'t>) -> Self;
}

impl<'t> Wrap<'t> for Node<'t> {
    #[inline]
    fn wrap(node: Self) -> Self {
        node
    }
}

/// Reads a grammar from its name and text, which come first, and those of its imports.
pub fn read(texts: &'static [(&'static str, &'static str)]) -> Grammar {
    let reader = GrammarReader::new().loader(move |wanted: &str| {
        let (_, text) =
            texts.iter().find(|(name, _)| *name == wanted).ok_or(io::ErrorKind::NotFound)?;
        Ok((*text).to_owned())
    });
    let (name, text) = texts[0];
    reader.read(name, text).expect("the same texts were read when the program was compiled")
}

/// The default parser, unless it could not be built.
pub fn ready<P>(parser: &Result<P, SetupError>) -> Result<&P, ParseError> {
    parser.as_ref().map_err(|error| ParseError::Setup(error.clone()))
}

pub(super) fn is_same(a: &Grammar, b: &Grammar) -> bool {
    std::ptr::eq(a.rules(), b.rules())
}

/// The index of the rule of a node that is no token.
#[inline(always)]
pub fn rule(node: Node<'_>) -> usize {
    match node.rule_index() {
        Some(index) => index,
        None => null_rule(node.tree.grammar(), node.record.id()).id().index(),
    }
}

/// As [`rule`], for a node that may be a token or come from another grammar.
pub fn checked_rule(node: Node<'_>, grammar: &Grammar) -> Option<usize> {
    (!node.is_token() && is_same(node.tree.grammar(), grammar)).then(|| rule(node))
}

#[cold]
fn null_rule(grammar: &Grammar, symbol: usize) -> &Rule {
    let mut symbol = &grammar.symbols()[symbol];
    loop {
        let rule = &grammar[symbol.null_rule().expect("a nulled symbol is nullable")];
        if !rule.is_transparent() {
            return rule;
        }
        symbol = &grammar[rule.slots()[0].symbol()];
    }
}

/// The child at `index`, which the node's rule says is the symbol with the index `symbol`.
#[inline(always)]
pub fn child(node: Node<'_>, index: usize, symbol: usize) -> Node<'_> {
    match node.child(index) {
        Some(child) => child,
        None => node.nulled_within(symbol),
    }
}

/// The child of a node whose rule has just one.
#[inline(always)]
pub fn only_child(node: Node<'_>) -> Node<'_> {
    match node.child(0) {
        Some(child) => child,
        None => {
            let rule = null_rule(node.tree.grammar(), node.record.id());
            node.nulled_within(rule.slots()[0].symbol().index())
        }
    }
}
