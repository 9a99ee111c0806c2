//! Times a walk over typed views beside two over plain nodes: one that follows the same children by
//! rule and position, and one over all descendants. Each adds up the lengths of the same tokens.

use std::{hint::black_box, time::Duration};

use bocage::{Node, Tree};
use bocage_benches::inputs;
use criterion::Criterion;

#[bocage::typed("grammars/json.pg")]
mod json {}

#[bocage::typed("grammars/expr.pg")]
mod expr {}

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

fn descendants(tree: &Tree<'_>, terminals: &[&str]) -> usize {
    let find = |name: &&str| tree.grammar().find(name).expect("a terminal").id();
    let wanted: Vec<_> = terminals.iter().map(find).collect();
    let tokens = tree.root().descendants().filter(Node::is_token);
    tokens.filter(|token| wanted.contains(&token.symbol().id())).map(|it| it.span().len()).sum()
}

fn compare(criterion: &mut Criterion, name: &str, walks: [(&str, &dyn Fn() -> usize); 3]) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(20);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    let expected = walks[0].1();
    for (name, walk) in walks {
        assert_eq!(walk(), expected, "the walks differ");
        group.bench_function(name, |bencher| bencher.iter(walk));
    }
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();

    let text = inputs::json(1_000_000);
    let tree = json::parse(&text).expect("valid input").first_tree();
    let plain = tree.clone().into_plain();
    compare(
        criterion,
        "walk-json",
        [
            ("typed", &|| json_typed(black_box(&tree).root())),
            ("plain", &|| json_plain(black_box(&plain).root())),
            ("descendants", &|| descendants(black_box(&plain), &["String", "Number"])),
        ],
    );

    let text = inputs::expr(200_000);
    let tree = expr::parse(&text).expect("valid input").first_tree();
    let plain = tree.clone().into_plain();
    compare(
        criterion,
        "walk-expr",
        [
            ("typed", &|| expr_typed(black_box(&tree).root())),
            ("plain", &|| expr_plain(black_box(&plain).root())),
            ("descendants", &|| descendants(black_box(&plain), &["Number"])),
        ],
    );
    criterion.final_summary();
}
