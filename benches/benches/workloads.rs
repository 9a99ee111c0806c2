//! Bocage's own workloads, warm, for telling whether a change made one slower: `cargo bench`, or
//! `cargo bench -- find` for some. `scripts/report.py` has the cold runs and the peers.

use std::hint::black_box;

use bocage::{Parser, RankingMethod, Tree};
use bocage_benches::{inputs, prose, treebank};
use criterion::{Criterion, SamplingMode, Throughput};

const VALID: &str = "the input is valid";
const JSON: &str = include_str!("../grammars/json.pg");

/// Bold and italic marks, each of which can pair with any other.
const MARKUP: &str = "
    %skip;
    Doc: In*;
    In: Strong {rank: 3} | Em {rank: 1} | Text | Star {rank: -1};
    Strong: '_' '_' In+ '_' '_';  Em: '_' In+ '_';  Star: '_';
    terminals Text: /[^_]+/;";

fn parser(source: &str) -> Parser {
    Parser::new(&source.parse().expect("the grammar is right")).expect("no option is set")
}

fn ranked(source: &str, method: RankingMethod) -> Parser {
    parser(source).to_builder().ranking_method(method).build().expect("the method fits")
}

/// Times `work` on `text`, as `group/name`.
fn time<'t, T>(
    criterion: &mut Criterion,
    (group, name): (&str, &str),
    text: &'t str,
    work: impl Fn(&'t str) -> T,
) {
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Bytes(text.len() as u64)).sampling_mode(SamplingMode::Flat);
    group.bench_function(name, |bencher| bencher.iter(|| work(black_box(text))));
}

fn first_tree<'t>(parser: &Parser, text: &'t str) -> Tree<'t> {
    parser.parse(text).expect(VALID).first_tree()
}

fn unambiguous(criterion: &mut Criterion) {
    let workloads = [
        ("json", JSON, inputs::json(1_000_000)),
        ("json-characters", include_str!("../grammars/json-characters.pg"), inputs::json(100_000)),
        ("expr", include_str!("../grammars/expr.pg"), inputs::expr(200_000)),
        ("right", include_str!("../grammars/right.pg"), inputs::right(100_000)),
        ("leo", include_str!("../grammars/leo.pg"), inputs::leo(100_000)),
    ];
    for (name, source, text) in workloads {
        let parser = parser(source);
        time(criterion, ("unambiguous", name), &text, |text| first_tree(&parser, text));
    }
}

/// Text that is ambiguous through and through.
fn dense(criterion: &mut Criterion) {
    let catalan = include_str!("../grammars/catalan.pg");
    let blocks = "Doc: Block*; Block: Line+; Line: 'op' ';';";
    let workloads = [
        ("operands", parser(catalan), inputs::catalan(200)),
        (
            "markup-by-sum",
            ranked(MARKUP, RankingMethod::Sum),
            "__oak__ and _ash_ here. ".repeat(30),
        ),
        ("blocks-ordered", ranked(blocks, RankingMethod::Ordered), "op;".repeat(1000)),
        ("treebank", parser(&treebank::grammar()), treebank::sentences([30])),
    ];
    for (name, parser, text) in workloads {
        time(criterion, ("dense", name), &text, |text| first_tree(&parser, text));
    }
    let parser = parser(catalan);
    time(criterion, ("dense", "count"), &inputs::catalan(100), |text| {
        parser.parse(text).expect(VALID).count()
    });
}

fn broken(criterion: &mut Criterion) {
    let parser = parser(JSON);
    let mut text = inputs::json(1_000_000);
    text.remove(text.rfind(':').expect("a record has members"));
    time(criterion, ("broken", "error"), &text, |text| {
        parser.parse(text).expect_err("a colon is missing")
    });
    time(criterion, ("broken", "recover"), &text, |text| {
        parser.recover(text).expect("it can be repaired")
    });
}

fn find(criterion: &mut Criterion) {
    let prose = prose::text(10_000_000);
    let workloads = [
        ("dates", parser(include_str!("../grammars/dates.pg")), &prose),
        ("slashed-dates", parser(include_str!("../grammars/slashed-dates.pg")), &prose),
        ("phrases-20", parser(&prose::phrase_grammar(20)), &prose),
        ("phrases-20000", parser(&prose::phrase_grammar(20_000)), &prose),
        (
            "open-brackets",
            parser(include_str!("../grammars/expr.pg")),
            &("(".repeat(500_000) + "1"),
        ),
    ];
    for (name, parser, text) in workloads {
        time(criterion, ("find", name), text, |text| {
            parser.find(text).map(|it| it.expect("no limit is near").span().len()).sum::<usize>()
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for workloads in [unambiguous, dense, broken, find] {
        workloads(&mut criterion);
    }
    criterion.final_summary();
}
