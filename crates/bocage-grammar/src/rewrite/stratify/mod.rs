//! Turns priorities and associativity into layers.
//!
//! The *left edge* of a tree is its root, the root's first child, that child's first child and so
//! on, and likewise its *right edge*. Between operators, each declaration comes down to a ban:
//!
//! - If `P` closes rather than reading on into `Q`, then `Q` is banned from the left edge of `P`'s
//!   last operand.
//! - If `P` reads on into `Q`, then `P` is banned from the right edge of `Q`'s first operand.
//!
//! Since a ban holds all along an edge, it also catches a prefix operator deep in an operand. A
//! dangling `else` is a ban of the second kind on the slot before it.
//!
//! [`automaton`] finds every place where a declaration can decide anything, [`bans`] restates each
//! as a ban or refuses, and [`layers`] copies each symbol once for every set of bans it is under.

mod automaton;
mod bans;
mod layers;

use super::{
    RewriteError, RewriteErrorKind,
    draft::{Draft, is_ranked},
};

pub(super) fn stratify(draft: &mut Draft) -> Result<(), RewriteError> {
    let grammar = draft.grammar;
    if let Some(rule) = grammar.rules().iter().find(|rule| rule.dynamic) {
        let rule_text = grammar.describe(rule.id);
        let why = format!("`{rule_text}` is dynamic, and no layers can stand for a callback");
        return Err(RewriteError::at(rule, RewriteErrorKind::Unsupported(why)));
    }
    if grammar.rules().iter().any(is_ranked) {
        draft.notes.push("ranks are dropped, since layers change which choices compete".to_owned());
    }
    draft.keeps_declarations = false;
    let bans = bans::find(draft)?;
    layers::build(draft, &bans)
}
