//! The operator parser: its conformance cases, and its agreement with the converted grammar.

use std::{collections::HashSet, fmt::Write};

use bocage::{
    ParseError, Parser,
    operators::{Assoc, Kind, Operator, ProblemKind, Table, TableGrammar, Tree, Visit},
};
use bocage_tests::{
    random::{Rng, pick},
    seeds,
};
use serde_json::Value;

/// The tree and the spans of its nodes.
fn in_full(tree: &Tree) -> String {
    let mut shown = tree.to_string();
    for visit in tree.root().walk() {
        if let Visit::Enter(node) = visit {
            write!(shown, " {:?}", node.span()).unwrap();
        }
    }
    shown
}

/// A table, and a Bocage parser for its grammar.
struct Pair {
    table: Table,
    converted: TableGrammar,
    parser: Parser,
    /// Whether any two operators can be grouped, so that every reading has a tree.
    always_associates: bool,
}

impl Pair {
    fn new(table: Table) -> Self {
        let converted = table.to_grammar().unwrap_or_else(|error| panic!("{error}\n{table}"));
        let parser = Parser::new(converted.grammar()).unwrap();
        let bindings: HashSet<_> =
            table.operators().filter_map(|it| Some((it.priority(), it.assoc()?))).collect();
        let always_associates = bindings.iter().all(|&(priority, assoc)| {
            assoc == Assoc::Right
                || assoc == Assoc::Left && !bindings.contains(&(priority, Assoc::Right))
        });
        Self { table, converted, parser, always_associates }
    }

    /// Checks that the two agree, and gives the tree, `ambiguous` or `invalid`.
    fn result(&self, text: &str) -> String {
        let context = || format!("on {text:?} with\n{}", self.table);
        let forest = match self.parser.parse(text) {
            Ok(forest) => Some(forest),
            Err(ParseError::Syntax(_)) => None,
            Err(error) => panic!("{error} {}", context()),
        };
        let count = forest.as_ref().map_or(0, |forest| forest.count().to_u64().unwrap());
        let trees = forest.iter().flat_map(|forest| forest.trees().take(20)).map(|tree| {
            let nodes = tree.root().descendants();
            let nodes = nodes.filter_map(|node| Some((node.rule()?.id(), node.span())));
            in_full(&self.converted.tree(text, nodes).unwrap())
        });
        let trees: HashSet<String> = trees.collect();
        assert_eq!(trees.len() as u64, count.min(20), "a reading came twice {}", context());
        let error = match self.table.parse(text) {
            Ok(tree) => {
                assert_eq!(trees, HashSet::from([in_full(&tree)]), "{}", context());
                return tree.to_string();
            }
            Err(error) => error,
        };
        let readings = error.problems().iter().map(|problem| match problem.kind() {
            ProblemKind::Ambiguous(run) => run.readings().len() as u64,
            _ => 0,
        });
        let readings: u64 = readings.product();
        let agree = count == readings || count < readings && !self.always_associates;
        assert!(agree, "{count} trees but {readings} readings: {error} {}", context());
        if error.is_ambiguous() { "ambiguous" } else { "invalid" }.to_owned()
    }
}

#[test]
fn both_parsers_pass_the_conformance_cases() {
    let cases = include_str!("../conformance/ops.jsonl");
    assert!(cases.lines().count() > 0);
    for line in cases.lines() {
        let case: Value = line.parse().unwrap();
        let [table, input, result] =
            ["table", "input", "result"].map(|it| case[it].as_str().unwrap());
        assert_eq!(Pair::new(table.parse().unwrap()).result(input), result, "{line}");
    }
}

/// Words that overlap each other, the brackets' words and the operands.
const WORDS: &[&str] = &["+", "++", "-", "<", ":", ",", "#", "in", "é"];
const OPERANDS: &[&str] = &["a", "int", "1.5", "@", "éé"];
const BRACKETS: &[&str] = &[
    "( , )",
    "[ , ]",
    "{ }",
    "| |",
    "if _ then _ else _",
    "_ ? _ : _",
    "_ « _ »",
    "let _ in _ end",
    "_ ~ _",
];

fn random_table(rng: &mut Rng) -> Table {
    let mut table = Table::new();
    let is_mixed = rng.u8(..3) == 0;
    for _ in 0..rng.usize(4..18) {
        // The first words come up most, so that they are often overloaded.
        let reach = rng.usize(2..=WORDS.len());
        let (word, priority) = (pick(rng, &WORDS[..reach]), rng.i32(0..4));
        let assoc = [Assoc::Left, Assoc::Right, Assoc::Neither]
            [if is_mixed { rng.usize(..3) } else { priority as usize % 2 }];
        let operator = match rng.u8(..9) {
            0 | 1 => Operator::prefix(word, priority),
            2 | 3 => Operator::infix(word, priority, assoc),
            4 | 5 => Operator::postfix(word, priority),
            6 => Operator::juxtapose(priority, assoc),
            _ => {
                let pattern = pick(rng, BRACKETS);
                match pattern.split(' ').collect::<Vec<_>>()[..] {
                    _ if pattern.contains('_') => {
                        Operator::mixfix(pattern, priority, assoc).unwrap()
                    }
                    [open, separator, close] => Operator::list(open, separator, close),
                    ref words => Operator::confix(words[0], words[1]),
                }
            }
        };
        // One that the table has already is left out.
        table.add(operator).ok();
    }
    table
}

/// The tokens of a random tree, which may well be read in another way or in none.
fn random_tokens(rng: &mut Rng, table: &Table, depth: u8, tokens: &mut Vec<String>) {
    let Some(operator) = rng.choice(table.operators()).filter(|_| rng.u8(..5) >= depth) else {
        return tokens.push(pick(rng, OPERANDS).to_owned());
    };
    let words: Vec<&str> = operator.words().collect();
    let pattern = match operator.kind() {
        Kind::Prefix => format!("{} _", words[0]),
        Kind::Infix => format!("_ {} _", words[0]),
        Kind::Postfix => format!("_ {}", words[0]),
        Kind::Juxtapose => "_ _".to_owned(),
        Kind::Confix => words.join(" _ "),
        Kind::List => {
            format!("{} {} {}", words[0], vec!["_"; rng.usize(..3)].join(" , "), words[2])
        }
        _ => BRACKETS.iter().find(|it| it.contains(words[0])).unwrap().to_string(),
    };
    for piece in pattern.split_whitespace() {
        match piece {
            "_" => random_tokens(rng, table, depth + 1, tokens),
            word => tokens.push(word.to_owned()),
        }
    }
}

fn random_text(rng: &mut Rng, table: &Table) -> String {
    let mut tokens = Vec::new();
    random_tokens(rng, table, 0, &mut tokens);
    if rng.u8(..4) == 0 {
        let [from, to] = [(); 2].map(|()| rng.usize(..tokens.len()));
        tokens[to] = if rng.bool() { tokens[from].clone() } else { String::new() };
    }
    tokens.iter().flat_map(|token| [token, pick(rng, &[" ", " ", " ", "\u{a0}\n", ""])]).collect()
}

#[test]
fn the_converted_grammar_has_a_tree_for_each_reading() {
    let (mut ambiguous, mut invalid, mut valid) = (0, 0, 0);
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let pair = Pair::new(random_table(&mut rng));
        for _ in 0..40 {
            match pair.result(&random_text(&mut rng, &pair.table)).as_str() {
                "ambiguous" => ambiguous += 1,
                "invalid" => invalid += 1,
                _ => valid += 1,
            }
        }
    }
    assert!(ambiguous.min(invalid).min(valid) > 200, "{ambiguous} {invalid} {valid}");
}
