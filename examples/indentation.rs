//! A small language like Python, whose blocks go by indentation: `cargo run --example indentation`.

use std::{collections::HashMap, error::Error};

use bocage::{Node, Parser};

const GRAMMAR: &str = r"
    %indent Newline Indent Dedent outside '(' ')' '[' ']';
    %skip /\s+/ /\#.*/;
    %keywords Name;
    %reserved;
    %left '+';
    %left '*';

    Program: body=Statement*;
    Statement: @assign name=Name '=' value=Expr Newline
             | @print 'print' '(' value=Expr ')' Newline
             | @for 'for' name=Name 'in' '[' values=Expr*[','] ']' block=Block;
    Block: ':' Newline Indent body=Statement+ Dedent;
    Expr {label: 'an expression'}: Expr '+' Expr | Expr '*' Expr | '(' Expr ')' | Name | Number;

    terminals
    Name: /[a-z]\w*/;
    Number: /\d+/;
";

#[derive(Default)]
struct Interpreter<'t> {
    variables: HashMap<&'t str, f64>,
    printed: Vec<f64>,
}

impl<'t> Interpreter<'t> {
    /// Runs the statements of a program or a block. `None` if a variable has no value.
    fn run(&mut self, block: Node<'t>) -> Option<()> {
        for statement in block.get("body").iter().flat_map(Node::children) {
            let name = statement.get("name").map(|name| name.text());
            match statement.rule()?.action()? {
                "assign" => _ = self.variables.insert(name?, self.value(statement.get("value")?)?),
                "print" => self.printed.push(self.value(statement.get("value")?)?),
                _ => {
                    for item in statement.get("values")?.children().step_by(2) {
                        self.variables.insert(name?, self.value(item)?);
                        self.run(statement.get("block")?)?;
                    }
                }
            }
        }
        Some(())
    }

    fn value(&self, expr: Node) -> Option<f64> {
        match expr.children().collect::<Vec<_>>()[..] {
            [name] if name.name() == "Name" => self.variables.get(name.text()).copied(),
            [number] => number.text().parse().ok(),
            [a, sign, b] if sign.name() == "'+'" => Some(self.value(a)? + self.value(b)?),
            [a, sign, b] if sign.name() == "'*'" => Some(self.value(a)? * self.value(b)?),
            _ => self.value(expr.child(1)?),
        }
    }
}

fn interpret(program: &str) -> Result<Vec<f64>, Box<dyn Error>> {
    let tree = Parser::new(&GRAMMAR.parse()?)?.parse(program)?.first_tree();
    let mut interpreter = Interpreter::default();
    interpreter.run(tree.root()).ok_or("a variable has no value")?;
    Ok(interpreter.printed)
}

const PROGRAM: &str = "\
total = 0
for row in [1, 2]:
    for column in [10,
  20]:  # Inside brackets, indentation does not count.
        total = total + row * column

# Nor does that of a comment.
    print(total)
print(total * (1 + 1))";

fn main() -> Result<(), Box<dyn Error>> {
    interpret(PROGRAM)?.iter().for_each(|value| println!("{value}"));
    Ok(())
}

#[test]
fn blocks_go_by_indentation() {
    assert_eq!(interpret(PROGRAM).unwrap(), [30.0, 90.0, 180.0]);
    assert_eq!(interpret("for format in [3]:\r\n\tprint(format)\r\n").unwrap(), [3.0]);
}

#[test]
fn a_dedent_to_no_level_is_a_syntax_error() {
    let error = interpret("for a in [1]:\n    print(a)\n  print(a)").unwrap_err().to_string();
    assert!(error.starts_with("line 3, column 3") && error.contains("indent"), "{error}");
}
