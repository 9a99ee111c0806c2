//! Times Bocage, and with the feature `peers` the other parsers, on each workload.
//!
//! Bocage's time runs from text to the complete pruned forest. Freeing a result is not timed.

use std::{env, fs, hint::black_box, time::Duration};

use bocage::{Actions, Grammar, Parser, Tree, operators::Table};
use bocage_benches::inputs;
#[cfg(feature = "peers")]
use bocage_benches::peers;
use criterion::{BatchSize, BenchmarkGroup, Criterion, SamplingMode, measurement::WallTime};

struct Group<'c>(BenchmarkGroup<'c, WallTime>);

impl<'c> Group<'c> {
    fn new(criterion: &'c mut Criterion, name: &str) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat).sample_size(10);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(700));
        Self(group)
    }

    fn time<T>(&mut self, name: &str, mut work: impl FnMut() -> T) {
        self.0
            .bench_function(name, |b| b.iter_batched(|| (), |()| work(), BatchSize::PerIteration));
    }
}

fn parser(source: &str) -> Parser {
    Parser::new(&source.parse().expect("a valid grammar")).expect("default options")
}

fn walk(tree: &Tree) -> usize {
    tree.root().descendants().map(|node| black_box(node).span().len()).sum()
}

/// Times Bocage and gearley, and returns the group for more.
fn workload<'c>(criterion: &'c mut Criterion, name: &str, source: &str, text: &str) -> Group<'c> {
    let (mut group, parser) = (Group::new(criterion, name), parser(source));
    group.time("bocage", || parser.parse(text).expect("valid input"));
    #[cfg(feature = "peers")]
    {
        let gearley = peers::Gearley::new(name);
        group.time("gearley", || gearley.parse(text));
    }
    group
}

/// Also times a walk over the tree, and the same parse without the deterministic path.
fn unambiguous<'c>(
    criterion: &'c mut Criterion,
    name: &str,
    source: &str,
    text: &str,
) -> Group<'c> {
    let (mut group, parser) = (workload(criterion, name, source, text), parser(source));
    group.time("bocage-walk", || {
        let tree = parser.parse(text).expect("valid input").first_tree();
        (walk(&tree), tree)
    });
    // A parse that may stop early is always the Earley recognizer's.
    let earley = parser.to_builder().consume_input(false).build().expect("valid options");
    group.time("bocage-earley", || earley.parse(text).expect("valid input"));
    group
}

fn json(criterion: &mut Criterion) {
    let text = inputs::json(1_000_000);
    #[cfg_attr(not(feature = "peers"), allow(unused))]
    let mut group = unambiguous(criterion, "json", include_str!("../grammars/json.pg"), &text);
    #[cfg(feature = "peers")]
    {
        let parse = peers::lalrpop_json();
        group.time("lalrpop", || parse(&text));
    }
}

fn expr(criterion: &mut Criterion) {
    let text = inputs::expr(200_000);
    let mut group = unambiguous(criterion, "expr", include_str!("../grammars/expr.pg"), &text);
    let table = "infix + 1 left\ninfix - 1 left\ninfix * 2 left\ninfix / 2 left\ninfix ^ 3 right\nconfix ( )";
    let table: Table = table.parse().expect("a valid table");
    group.time("bocage-operators", || table.parse(&text).expect("valid input"));
    #[cfg(feature = "peers")]
    {
        let parse = peers::lalrpop_expr();
        group.time("lalrpop", || parse(&text));
    }
}

fn ambiguous(criterion: &mut Criterion) {
    let source = include_str!("../grammars/catalan.pg");
    workload(criterion, "catalan", source, &inputs::catalan(200));

    let (parser, short, long) = (parser(source), inputs::catalan(20), inputs::catalan(100));
    let forest = parser.parse(&short).expect("valid input");
    let visit = || forest.trees().take(10_000).map(|tree| walk(&tree)).sum::<usize>();
    Group::new(criterion, "trees").time("bocage", visit);

    let forest = parser.parse(&long).expect("valid input");
    let actions = Actions::<(i32, ())>::builder()
        .on(("E", 0), |m| (m.value(0).0.min(m.value(2).0) - 1, ()))
        .on(("E", 1), |_| (0, ()))
        .build(parser.grammar())
        .expect("the names are the grammar's");
    let mut group = Group::new(criterion, "best");
    group.time("ten", || actions.best_first(&forest).take(10).collect::<Vec<_>>());
    group.time("fold", || {
        forest.fold(|_, parts| parts.iter().map(|&&p| p).min().unwrap_or(0) - 1, i32::max)
    });
}

/// Runs if `JAVA_GRAMMAR` and `JAVA_FILE` name a `.pg` grammar and a source file.
fn java(criterion: &mut Criterion) {
    let read =
        |variable| Some(fs::read_to_string(env::var_os(variable)?).expect("a readable file"));
    let (Some(source), Some(text)) = (read("JAVA_GRAMMAR"), read("JAVA_FILE")) else { return };
    let (mut group, java) = (Group::new(criterion, "java"), parser(&source));
    group.time("bocage", || java.parse(&text).expect("valid input"));
    group.time("bocage-load", || Parser::new(&source.parse::<Grammar>().expect("a valid grammar")));
    #[cfg(feature = "peers")]
    {
        let mut parse = peers::tree_sitter_java();
        group.time("tree-sitter", || parse(&text));
    }
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();
    json(criterion);
    expr(criterion);
    workload(criterion, "right", include_str!("../grammars/right.pg"), &inputs::right(100_000));
    ambiguous(criterion);
    java(criterion);
    criterion.final_summary();
}
