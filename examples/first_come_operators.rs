//! A dynamic filter that gives each operator a higher priority than all those that first appeared
//! before it: `cargo run --example first_come_operators -- '1 + 2 * 3 - 4 + 5'`.

use std::error::Error;

use bocage::{Actions, ForestNode, Grammar, Parser, Reading};

const GRAMMAR: &str = r"
    E: @apply left=E op=Operator right=E {dynamic} | Number;

    terminals
    Operator: /[^\d\s]+/ {dynamic};
    Number: /\d+/;
";

/// The operators, in the order of their first appearance.
#[derive(Default)]
struct Levels(Vec<String>);

impl Levels {
    fn keeps(&mut self, reading: &Reading) -> bool {
        let [left, op, right] = reading.children() else {
            // A token. The filter sees it before any rule that holds it.
            if self.level(reading.text()).is_none() {
                self.0.push(reading.text().to_owned());
            }
            return true;
        };
        let level = self.level(op.text());
        self.top(left).is_none_or(|top| top >= level)
            && self.top(right).is_none_or(|top| top > level)
    }

    fn level(&self, operator: &str) -> Option<usize> {
        self.0.iter().position(|known| known == operator)
    }

    /// The level of an operand's outermost operator. The operand has only one reading left.
    fn top(&self, operand: &ForestNode) -> Option<Option<usize>> {
        Some(self.level(operand.readings().next()?.get("op")?.text()))
    }
}

fn parser(grammar: &Grammar) -> Result<Parser, bocage::SetupError> {
    Parser::builder(grammar)
        .dynamic_filter(|| {
            let mut levels = Levels::default();
            move |reading, _rivals| levels.keeps(reading)
        })
        .build()
}

fn bracket(expression: &str) -> Result<String, Box<dyn Error>> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<String>::builder()
        .on("Number", |m| m.text().to_owned())
        .on("apply", |m| format!("({} {} {})", m.value("left"), m.text_of("op"), m.value("right")))
        .build(&grammar)?;
    let forest = parser(&grammar)?.parse(expression)?;
    assert!(!forest.is_ambiguous(), "the levels leave one tree");
    Ok(actions.evaluate(&forest.first_tree())?)
}

fn main() {
    let expression = std::env::args().nth(1).unwrap_or("1 + 2 * 3 - 4 + 5".to_owned());
    match bracket(&expression) {
        Ok(bracketed) => println!("{bracketed}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn a_later_operator_binds_tighter() {
    assert_eq!(bracket("1 + 2 * 3 - 4 + 5").unwrap(), "((1 + (2 * (3 - 4))) + 5)");
    assert_eq!(bracket("1 - 2 + 3 * 4 + 5").unwrap(), "(1 - ((2 + (3 * 4)) + 5))");
}

#[test]
fn handles_a_hundred_operators() {
    let operators = (0..100).map(|index| char::from_u32(0x2200 + index).unwrap());
    let flat: String = operators.clone().map(|op| format!("1 {op} ")).collect();
    let nested: String = operators.map(|op| format!("(1 {op} ")).collect();
    assert_eq!(bracket(&format!("{flat}1")).unwrap(), format!("{nested}1{}", ")".repeat(100)));
}

#[test]
fn each_parse_starts_afresh() {
    let parser = parser(&GRAMMAR.parse().unwrap()).unwrap();
    for expression in ["1 + 2 * 3", "1 * 2 + 3"] {
        let tree = parser.parse(expression).unwrap().first_tree();
        assert_eq!(tree.root().get("left").unwrap().text(), "1");
    }
}
