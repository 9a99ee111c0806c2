//! A stratified grammar groups every input just as the filters do on the original.

use std::{collections::BTreeSet, ops::Range};

use bocage::{
    Node, Parser, Tree,
    grammar::rewrite::{Rewrite, RewriteErrorKind},
};
use bocage_tests::{
    grammar,
    random::{self, Features, Rng, pick},
    seeds,
};
use rstest::rstest;

/// For each tree, the spans of its phrases. Layers only add chains of nodes over one span.
fn groupings(parser: &Parser, text: &str) -> BTreeSet<Vec<(usize, usize)>> {
    let spans = |tree: Tree| {
        let spans = tree.root().descendants().map(|node: Node| node.span());
        let spans = spans.filter(|span| !span.is_empty()).map(|Range { start, end }| (start, end));
        BTreeSet::from_iter(spans).into_iter().collect()
    };
    parser.parse(text).map(|forest| forest.trees().map(spans).collect()).unwrap_or_default()
}

/// Compares the two on random sentences, or returns why there is nothing to compare.
fn compare(rng: &mut Rng, source: &str, length: usize) -> Result<(), RewriteErrorKind> {
    let original = grammar(source);
    let layered = Rewrite::Stratify.apply(&original).map_err(|error| error.kind().clone())?;
    assert!(!layered.text().contains(['{', '%']), "{}", layered.text());
    let filtered = Parser::new(&original).unwrap();
    let plain = Parser::builder(layered.grammar()).no_filters().build().unwrap();
    let sentences: Vec<_> =
        (0..12).filter_map(|_| random::sentence(rng, &original, length)).collect();
    for text in sentences.iter().filter(|text| !plain.parse(text).is_ok_and(|f| f.count() > 2000)) {
        let case = format!("{text:?} with\n{source}\nwhich became\n{}", layered.text());
        assert_eq!(groupings(&plain, text), groupings(&filtered, text), "{case}");
    }
    Ok(())
}

/// Operators of every fixity on random levels, some behind chain rules. None shares its first
/// token with another of its side, so nothing here may be refused.
fn declared_operators(rng: &mut Rng) -> String {
    let mut shapes = [
        ("'+'", "E '+' E"),
        ("'*'", "E '*' E"),
        ("'-'", "E '-' E"),
        ("'~'", "'~' E"),
        ("'!'", "E '!'"),
        ("':'", "E '?' E ':' E"),
        ("']'", "E '[' E ']'"),
        ("'in'", "'let' E 'in' E"),
    ];
    rng.shuffle(&mut shapes);
    let (mut levels, mut rules) = (String::new(), String::from("E: 'n' | '(' E ')' | '-' E;\n"));
    for (index, (operator, shape)) in shapes[..rng.usize(2..=6)].iter().enumerate() {
        if index == 0 || rng.u8(..3) > 0 {
            levels += if index == 0 { "" } else { ";\n" };
            levels += pick(rng, &["%left", "%left", "%right", "%right", "%nonassoc"]);
        }
        levels += &format!(" {operator}");
        rules += &match rng.u8(..4) {
            0 => format!("E: Op{index};\nOp{index}: {shape};\n"),
            _ => format!("E: {shape};\n"),
        };
    }
    format!("{levels};\n{rules}")
}

#[test]
fn declared_operators_are_never_refused() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let source = declared_operators(rng);
        compare(rng, &source, 11).unwrap_or_else(|error| panic!("{error} for\n{source}"));
    }
}

fn any_grammar(rng: &mut Rng) -> String {
    random::grammar(rng, Features { priorities: true, ..Features::default() })
}

#[rstest]
#[case::operators(random::operator_grammar, 10, 1500)]
#[case::any(any_grammar, 6, 6000)]
fn what_is_not_refused_is_exact(
    #[case] make: fn(&mut Rng) -> String,
    #[case] length: usize,
    #[case] count: u64,
) {
    let is_done = |&seed: &u64| {
        let rng = &mut Rng::with_seed(seed);
        let source = make(rng);
        compare(rng, &source, length).is_ok()
    };
    let done = seeds(count).filter(is_done).count() as u64;
    assert!(5 * done > seeds(count).end, "only {done} grammars were stratified");
}

#[rstest]
#[case("S: A 'c' S | EMPTY {left}; A: 'a' | S;", "a c c")]
#[case("S: P 'y' | Q; P: 'x' M {left}; Q: 'x' N 'y'; M: Z; N: Z; Z: EMPTY;", "x y")]
fn a_choice_between_two_nulled_symbols_is_refused(#[case] source: &str, #[case] text: &str) {
    let grammar = grammar(source);
    let unfiltered = Parser::builder(&grammar).no_filters().build().unwrap();
    assert_eq!(unfiltered.parse(text).unwrap().count(), 2);
    assert_eq!(Parser::new(&grammar).unwrap().parse(text).unwrap().count(), 1);
    let Err(error) = Rewrite::Stratify.apply(&grammar) else { panic!("it was stratified") };
    assert!(matches!(error.kind(), RewriteErrorKind::Inexact(_)), "{error}");
}

#[test]
fn a_loose_prefix_operator_takes_all_that_follows() {
    let source = "E: 'fn' E {1} | E '+' E {2, left} | E '*' E {3, left} | 'n';";
    let layered = Rewrite::Stratify.apply(&grammar(source)).unwrap();
    let parser = Parser::new(layered.grammar()).unwrap();
    let found = groupings(&parser, "n*fn n+n");
    assert_eq!(found.len(), 1);
    assert!(found.iter().all(|spans| spans.contains(&(2, 8)) && spans.contains(&(5, 8))));
}
