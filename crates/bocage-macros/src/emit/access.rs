//! The expressions that follow a shape down from a node.
//!
//! Each takes its start from a variable `node`, and binds that name anew at each step.

use proc_macro2::TokenStream;
use quote::quote;

use super::{number, support};
use crate::model::shape::{Arm, Child, Most, Shape};

/// A `Node`. The shape must lead to exactly one.
pub fn one(shape: &Shape) -> TokenStream {
    match shape {
        Shape::Choice { arms, .. } => by_rule(arms, None, one),
        _ => quote!(node),
    }
}

/// An `Option<Node>`. The shape must lead to no more than one.
pub fn optional(shape: &Shape) -> TokenStream {
    match shape {
        Shape::Optional(inner) => {
            let inner = optional(inner);
            quote!(node.child(0).and_then(|node| #inner))
        }
        Shape::Choice { arms, complete } => {
            let otherwise = (!complete).then(|| quote!(::core::option::Option::None));
            by_rule(arms, otherwise, optional)
        }
        _ => quote!(::core::option::Option::Some(node)),
    }
}

/// An iterator over `Node`s.
pub fn many(shape: &Shape) -> TokenStream {
    let support = support();
    match shape {
        Shape::List { separated, item } => {
            let items = match separated {
                true => quote!(node.children().step_by(2)),
                false => quote!(node.children()),
            };
            if let Shape::Leaf(_) = **item {
                return items;
            }
            let inner = many(item);
            quote!(#items.flat_map(|node| #inner))
        }
        Shape::Optional(inner) if shape.most() > Most::One => {
            let inner = many(inner);
            quote!(node.child(0).into_iter().flat_map(|node| #inner))
        }
        Shape::Choice { arms, complete } if shape.most() > Most::One => {
            chain(arms.iter().map(|arm| {
                let nodes = chain(arm.children.iter().map(|child| below(child, many)));
                if *complete && arms.len() == 1 {
                    return nodes;
                }
                let rule = number(arm.rule.index());
                quote!((#support::rule(node) == #rule).then(|| #nodes).into_iter().flatten())
            }))
        }
        _ => {
            let node = optional(shape);
            quote!((#node).into_iter())
        }
    }
}

/// Whether the iterator of [`many`] knows its length, as that of a lone repetition does.
pub fn has_exact_size(shape: &Shape) -> bool {
    match shape {
        Shape::List { item, .. } => matches!(**item, Shape::Leaf(_)),
        Shape::Choice { arms, complete: true } => match &arms[..] {
            [Arm { children, .. }] => children.len() == 1 && has_exact_size(&children[0].shape),
            _ => false,
        },
        _ => false,
    }
}

/// Follows the only child of the arm for the node's rule.
fn by_rule(
    arms: &[Arm],
    otherwise: Option<TokenStream>,
    follow: fn(&Shape) -> TokenStream,
) -> TokenStream {
    let mut values: Vec<_> = arms.iter().map(|arm| below(&arm.children[0], follow)).collect();
    let last = otherwise.or_else(|| values.pop());
    if values.is_empty() {
        return quote!(#last);
    }
    let support = support();
    let rules = arms[..values.len()].iter().map(|arm| number(arm.rule.index()));
    quote!(match #support::rule(node) { #(#rules => #values,)* _ => #last })
}

fn below(child: &Child, follow: fn(&Shape) -> TokenStream) -> TokenStream {
    let support = support();
    let index = number(child.index);
    let symbol = number(child.symbol.index());
    let rest = follow(&child.shape);
    quote!({ let node = #support::child(node, #index, #symbol); #rest })
}

fn chain(iterators: impl Iterator<Item = TokenStream>) -> TokenStream {
    iterators.reduce(|a, b| quote!(::core::iter::Iterator::chain(#a, #b))).unwrap_or_default()
}
