//! Walks over typed views, and walks that follow the same children of plain nodes by rule and
//! position. Each adds up the lengths of the same tokens.

use std::{hint::black_box, time::Duration};

use bocage::{Node, ParseError};

use crate::stopwatch::Stopwatch;

#[bocage::typed("grammars/json.pg")]
mod json {}

#[bocage::typed("grammars/expr.pg")]
mod expr {}

/// Which kind of handle a walk follows.
#[derive(Clone, Copy)]
pub enum Over {
    /// Typed views.
    Views,
    /// Plain nodes.
    Nodes,
}

/// The time of a walk over the tree of a text in `json.pg`.
pub fn time_json(watch: &Stopwatch, over: Over, text: &str) -> Result<Duration, ParseError> {
    let tree = json::parse(text)?.first_tree();
    let plain = tree.clone().into_plain();
    let typed = || json_typed(black_box(&tree).root());
    Ok(time(watch, over, &typed, &|| json_plain(black_box(&plain).root())))
}

/// The time of a walk over the tree of a text in `expr.pg`.
pub fn time_expr(watch: &Stopwatch, over: Over, text: &str) -> Result<Duration, ParseError> {
    let tree = expr::parse(text)?.first_tree();
    let plain = tree.clone().into_plain();
    let typed = || expr_typed(black_box(&tree).root());
    Ok(time(watch, over, &typed, &|| expr_plain(black_box(&plain).root())))
}

fn time(
    watch: &Stopwatch,
    over: Over,
    typed: &dyn Fn() -> usize,
    plain: &dyn Fn() -> usize,
) -> Duration {
    assert_eq!(typed(), plain(), "the walks differ");
    watch.time(match over {
        Over::Views => typed,
        Over::Nodes => plain,
    })
}

fn json_typed(value: json::Value<'_>) -> usize {
    use json::Value;
    match value {
        Value::Object(object) => object
            .member_list()
            .map(|member| member.string().span().len() + json_typed(member.value()))
            .sum(),
        Value::Array(array) => array.value_list().map(json_typed).sum(),
        Value::String(token) | Value::Number(token) => token.span().len(),
        Value::True(_) | Value::False(_) | Value::Null(_) => 0,
    }
}

fn json_plain(value: Node<'_>) -> usize {
    let inner = child(value, 0);
    match alternative(value) {
        0 => child(inner, 1)
            .children()
            .step_by(2)
            .map(|member| child(member, 0).span().len() + json_plain(child(member, 2)))
            .sum(),
        1 => child(inner, 1).children().step_by(2).map(json_plain).sum(),
        2 | 3 => inner.span().len(),
        _ => 0,
    }
}

/// A long sum is as deep as it is long, so this keeps its own stack.
fn expr_typed(root: expr::E<'_>) -> usize {
    use expr::E;
    let mut pending = vec![root];
    let mut total = 0;
    while let Some(e) = pending.pop() {
        match e {
            E::Plus(it) => pending.extend([it.e_1(), it.e_2()]),
            E::Minus(it) => pending.extend([it.e_1(), it.e_2()]),
            E::Star(it) => pending.extend([it.e_1(), it.e_2()]),
            E::Slash(it) => pending.extend([it.e_1(), it.e_2()]),
            E::Caret(it) => pending.extend([it.e_1(), it.e_2()]),
            E::LParenRParen(it) => pending.push(it.e()),
            E::Number(number) => total += number.span().len(),
        }
    }
    total
}

fn expr_plain(root: Node<'_>) -> usize {
    let mut pending = vec![root];
    let mut total = 0;
    while let Some(e) = pending.pop() {
        match alternative(e) {
            0..=4 => pending.extend([child(e, 0), child(e, 2)]),
            5 => pending.push(child(e, 1)),
            _ => total += child(e, 0).span().len(),
        }
    }
    total
}

#[inline(always)]
fn child(node: Node<'_>, index: usize) -> Node<'_> {
    node.child(index).expect("the rule has this child")
}

#[inline(always)]
fn alternative(node: Node<'_>) -> usize {
    node.rule().expect("the node matches something").alternative()
}
