//! Is `a * b;` a declaration or a product? A dynamic filter settles it by the types declared so far:
//! `cargo run --example typedefs -- 'a * b; typedef a; a * b;'`.

use std::{collections::HashSet, error::Error};

use bocage::{Parser, Reading};

const GRAMMAR: &str = r"
    %keywords Name;

    Program: Statement*;
    Statement: Typedef | Declaration | Product;
    Typedef: 'typedef' name=Name ';' {dynamic};
    Declaration: name=Name '*' Name ';' {dynamic};
    Product: name=Name '*' Name ';' {dynamic};

    terminals
    Name: /[a-z]\w*/;
";

fn keeps(types: &mut HashSet<String>, reading: &Reading) -> bool {
    let name = reading.get("name").map_or("", |name| name.text());
    match reading.name() {
        "Declaration" => types.contains(name),
        "Product" => !types.contains(name),
        _ => {
            types.insert(name.to_owned());
            true
        }
    }
}

/// What each statement of `program` is.
fn statements(program: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let parser = Parser::builder(&GRAMMAR.parse()?)
        .dynamic_filter(|| {
            let mut types = HashSet::new();
            move |reading, _rivals| keeps(&mut types, reading)
        })
        .build()?;
    let tree = parser.parse(program)?.first_tree();
    let statements = tree.root().descendants().filter(|node| node.name() == "Statement");
    Ok(statements
        .flat_map(|node| node.children())
        .map(|node| format!("{}: {}", node.name(), node.text()))
        .collect())
}

fn main() {
    let program = std::env::args().nth(1).unwrap_or("a * b; typedef a; a * b;".to_owned());
    match statements(&program) {
        Ok(statements) => println!("{}", statements.join("\n")),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn a_name_is_a_type_from_its_typedef_on() {
    assert_eq!(
        statements("a * b; typedef a; a * b; b * a;").unwrap(),
        ["Product: a * b;", "Typedef: typedef a;", "Declaration: a * b;", "Product: b * a;"]
    );
}
