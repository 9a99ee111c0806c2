//! The ways to come by a typed tree.

use std::collections::HashMap;

use bocage::{Grammar, OwnedTree, ParseError, Parser, RankingMethod, typed::Typed};

use self::calc::{Expr, Program, Stmt};

#[bocage::typed("tests/grammars/calc.pg")]
mod calc {
    //! The module keeps what is written in it.

    use std::collections::HashMap;

    impl Expr<'_> {
        pub fn value(self, variables: &HashMap<&str, i64>) -> i64 {
            match self {
                Self::Add(add) => add.left().value(variables) + add.right().value(variables),
                Self::Multiply(it) => it.left().value(variables) * it.right().value(variables),
                Self::Max(max) => max.items().map(|item| item.value(variables)).max().unwrap(),
                Self::Number(number) => number.text().parse().unwrap(),
                Self::Variable(variable) => variables[variable.text()],
            }
        }
    }
}

fn run(program: Program<'_>) -> Vec<(Option<&str>, i64)> {
    let mut variables = HashMap::new();
    let mut printed = Vec::new();
    for statement in program.statements() {
        match statement {
            Stmt::Let(binding) => {
                variables.insert(binding.name().text(), binding.value().value(&variables));
            }
            Stmt::Print(print) => {
                let label = print.label().map(|label| label.text());
                printed.push((label, print.value().value(&variables)));
            }
        }
    }
    printed
}

#[test]
fn a_program_runs() {
    let text = "let x = 2 + 3 * 4; print max(x, 9) as top; print x * 2;";
    let tree = calc::parse(text).unwrap().first_tree();
    assert_eq!(run(tree.root()), [(Some("top"), 14), (None, 28)]);
    assert_eq!(run(calc::parse("").unwrap().first_tree().root()), []);
    assert!(matches!(calc::parse("let"), Err(ParseError::Syntax(_))));
}

#[test]
fn views_lead_to_plain_nodes_and_back() {
    let tree = calc::parse("print 1;\nprint 2 + 3;").unwrap().first_tree();
    let add = tree.root().node().descendants().find_map(calc::expr::Add::cast).unwrap();
    assert_eq!((add.text(), add.span(), add.node().place().line()), ("2 + 3", 15..20, 2));
    assert_eq!(add.node().ancestors().find_map(Stmt::cast), tree.root().statements().next_back());
    assert_eq!(tree.root().node().descendants().filter_map(Expr::cast).count(), 4);

    let twin = Grammar::from_file("tests/grammars/calc.pg").unwrap();
    let stranger = Parser::new(&twin).unwrap().parse("").unwrap().first_tree();
    assert_eq!(Program::cast(stranger.root()), None);
    assert_eq!(
        Typed::<_, Program>::new(stranger).unwrap_err().to_string(),
        "the view of `Program` fits only the `grammar()` of its own module"
    );
}

#[test]
fn a_tree_can_own_its_text_or_lend_the_input() {
    struct Script(Typed<OwnedTree, Program<'static>>);
    let script = Script(calc::parse_owned(format!("print {};", 7)).unwrap().first_tree());
    assert_eq!(run(script.0.root()), [(None, 7)]);

    fn first_name(text: &str) -> Option<&str> {
        let tree = calc::parse(text).ok()?.first_tree();
        let Stmt::Let(binding) = tree.root().statements().next()? else { return None };
        Some(tree.text_of(binding.name()))
    }
    assert_eq!(first_name("let oak = 1;"), Some("oak"));
}

#[test]
fn a_recovered_tree_has_every_child() {
    let recovered = calc::recover("let = 1; print 2").unwrap();
    assert_eq!(recovered.errors().len(), 2);
    let tree = recovered.first_tree();
    let Some(Stmt::Let(binding)) = tree.root().statements().next() else { panic!("{tree}") };
    assert!(binding.name().is_assumed());
    assert_eq!(run(tree.root()), [(None, 2)]);
}

#[test]
fn a_typed_parser_takes_a_strategy() {
    let (parser, options) = (calc::parser(|builder| builder).unwrap(), bocage::ParseOptions::new());
    let recovered = parser.recover_with("print 1; ? print 2;", options, |site| site.skip_rest());
    assert_eq!(run(recovered.unwrap().first_tree().root()), [(None, 1)]);
}

#[test]
fn a_parser_has_the_users_settings() {
    let parser = calc::parser(|builder| builder.ignore_case(true)).unwrap();
    assert_eq!(run(parser.parse("PRINT 1;").unwrap().first_tree().root()), [(None, 1)]);

    let error = calc::parser(|builder| builder.start("Expr")).unwrap_err();
    assert_eq!(error.to_string(), "the view of `Program` does not fit the start `Expr`");
    let plain = Parser::builder(calc::grammar()).start("Expr").build().unwrap();
    let forest = Typed::<_, Expr>::new(plain).unwrap().parse("2 * 4").unwrap();
    assert_eq!(forest.first_tree().root().value(&HashMap::new()), 8);
}

#[test]
fn pushed_tokens_give_a_typed_tree() {
    let parser = Parser::new(calc::grammar()).unwrap();
    let mut feed = parser.feed_text("say 5!");
    for (terminal, span) in [("print", 0..3), ("Number", 4..5), (";", 5..6)] {
        feed.push(terminal, span).unwrap();
    }
    let forest = Typed::<_, Program>::new(feed.finish().unwrap()).unwrap();
    assert_eq!(run(forest.first_tree().root()), [(None, 5)]);
}

#[bocage::typed(source = r"
    Date: @american month=N '/' day=N {rank: 1} | @european day=N '/' month=N {rank: 2};
    terminals N: /\d+/;
")]
mod dates {}

#[test]
fn the_trees_of_an_ambiguous_forest_come_in_ranked_order() {
    let parser = dates::parser(|builder| builder.ranking_method(RankingMethod::Rule)).unwrap();
    let month = |date: dates::Date<'_>| match date {
        dates::Date::American(date) => date.month().text().to_owned(),
        dates::Date::European(date) => date.month().text().to_owned(),
    };
    let forest = parser.parse("3/4").unwrap();
    assert_eq!(forest.count(), 2);
    assert_eq!(forest.trees().map(|tree| month(tree.root())).collect::<Vec<_>>(), ["4", "3"]);
    let owned = parser.parse_owned("3/4").unwrap().trees();
    assert_eq!(owned.map(|tree| month(tree.root())).collect::<Vec<_>>(), ["4", "3"]);
}
