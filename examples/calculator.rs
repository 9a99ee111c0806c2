//! A calculator with variables: `cargo run --example calculator -- 'r = 2; 3.14 * r ^ 2'`.

use std::{collections::HashMap, error::Error};

use bocage::{Actions, Grammar, Parser};

// ANCHOR: all
const GRAMMAR: &str = r"
    %left '+' '-';
    %left '*' '/';
    %right NEGATE;
    %right '^';

    Program: statements=Statement+[Semicolon];
    Statement: @assign name=Name '=' value=E | E;
    E: @add E '+' E | @subtract E '-' E
     | @multiply E '*' E | @divide E '/' E
     | @negate '-' E {prec: 'NEGATE'}
     | @power E '^' E
     | @variable Name
     | '(' E ')' | Number;

    terminals
    Number: /\d+(\.\d+)?/;
    Name: /[a-z]\w*/;
    Semicolon: ';';
";

type Variables = HashMap<String, f64>;

fn calculate(program: &str) -> Result<f64, Box<dyn Error>> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<f64, String, Variables>::builder()
        .try_on("Number", |m| m.text().parse().map_err(|_| "only ASCII digits, please".into()))
        .on("add", |m| m.value(0) + m.value(2))
        .on("subtract", |m| m.value(0) - m.value(2))
        .on("multiply", |m| m.value(0) * m.value(2))
        .try_on("divide", |m| match m.value(2) {
            0.0 => Err("division by zero".into()),
            divisor => Ok(m.value(0) / divisor),
        })
        .on("negate", |m| -m.value(1))
        .on("power", |m| m.value(0).powf(m.value(2)))
        .on("assign", |m| {
            let (name, value) = (m.text_of("name"), m.value("value"));
            m.context().insert(name.to_owned(), value);
            value
        })
        .try_on("variable", |m| {
            let name = m.text();
            m.context().get(name).copied().ok_or(format!("`{name}` has no value"))
        })
        .on("Program", |m| m.list("statements").pop().unwrap_or_default())
        .pass(("Statement", 1))
        .pass(("E", 7))
        .pass(("E", 8))
        .exhaustive()
        .build(&grammar)?;

    let tree = Parser::new(&grammar)?.parse(program)?.first_tree();
    Ok(actions.with(&mut Variables::new()).evaluate(&tree)?)
}
// ANCHOR_END: all

fn main() {
    let program = std::env::args().nth(1).unwrap_or("r = 2; 3.14 * r ^ 2".to_owned());
    match calculate(&program) {
        Ok(value) => println!("{program} = {value}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn follows_the_declared_priorities() {
    assert_eq!(calculate("1 + 2 * 3 - 4").unwrap(), 3.0);
    assert_eq!(calculate("-2 ^ 2 + 2 ^ 3 ^ 2").unwrap(), 508.0);
    assert_eq!(calculate("2 ^ -1 * (8 / 4 / 2)").unwrap(), 0.5);
    assert_eq!(calculate("x = 3; y = x * x; y - x").unwrap(), 6.0);
}

#[test]
fn names_the_place_of_an_error() {
    let message = |program| calculate(program).unwrap_err().to_string();
    assert_eq!(message("1 + 4 / (2 - 2)"), "line 1, column 5: division by zero");
    assert_eq!(message("x = 1;\nx + y"), "line 2, column 5: `y` has no value");
}
