//! From a grammar to a typed tree, to an AST that borrows the input, to a report through miette:
//! `cargo run --example ast -- 'let side = 3; print side * sdie, (1 + 2;'`.

// ANCHOR: module
#[bocage::typed("grammars/script.pg")]
mod script {}
// ANCHOR_END: module

// ANCHOR: lower
use bocage::{Node, Tree};
use miette::{LabeledSpan, MietteDiagnostic, NamedSource, Report};

#[derive(Debug, PartialEq)]
enum Statement<'a> {
    Let(&'a str, Expr<'a>),
    Print(Vec<Expr<'a>>),
}

#[derive(Debug, PartialEq)]
enum Expr<'a> {
    Binary(char, Box<[Expr<'a>; 2]>),
    Number(u32),
    Variable(&'a str),
    /// What could not be read. It has been reported.
    Error,
}

struct Lowering<'t, 'a> {
    tree: &'t Tree<'a>,
    defined: Vec<&'a str>,
    problems: Vec<MietteDiagnostic>,
}

impl<'a> Lowering<'_, 'a> {
    fn statement(&mut self, statement: script::Statement<'_>) -> Statement<'a> {
        match statement {
            script::Statement::Let(binding) => {
                let value = self.expr(binding.value(), 0);
                let name = self.tree.text_of(binding.name());
                self.defined.push(name);
                Statement::Let(name, value)
            }
            script::Statement::Print(print) => {
                Statement::Print(print.values().map(|value| self.expr(value, 0)).collect())
            }
        }
    }

    fn expr(&mut self, expr: script::Expr<'_>, depth: usize) -> Expr<'a> {
        use script::Expr as View;
        let mut binary = |operator, operands: [View<'_>; 2]| {
            Expr::Binary(operator, Box::new(operands.map(|it| self.expr(it, depth + 1))))
        };
        match expr {
            // A tree can be deeper than the stack allows a recursive function to go.
            _ if depth > 200 => self.report(expr.node(), "this is nested too deeply"),
            View::Add(add) => binary('+', [add.left(), add.right()]),
            View::Multiply(product) => binary('*', [product.left(), product.right()]),
            View::Brackets(brackets) => self.expr(brackets.inner(), depth + 1),
            View::Number(token) | View::Variable(token) if token.is_assumed() => Expr::Error,
            View::Number(number) => match number.text().parse() {
                Ok(value) => Expr::Number(value),
                Err(_) => self.report(number.node(), "this number is too large"),
            },
            View::Variable(name) if self.defined.contains(&name.text()) => {
                Expr::Variable(self.tree.text_of(name))
            }
            View::Variable(name) => self.report(name.node(), "this variable is not defined"),
        }
    }

    fn report(&mut self, node: Node<'_>, message: &str) -> Expr<'a> {
        let label = LabeledSpan::underline(node.span());
        self.problems.push(MietteDiagnostic::new(message).with_label(label));
        Expr::Error
    }
}
// ANCHOR_END: lower

/// The AST of `text`, or all that is wrong with it.
fn compile(text: &str) -> Result<Vec<Statement<'_>>, Vec<MietteDiagnostic>> {
    let recovered = script::recover(text).map_err(|error| {
        let label = error.span().map(LabeledSpan::underline);
        vec![MietteDiagnostic::new(error.to_string()).with_labels(label)]
    })?;
    let mut problems = Vec::new();
    for repaired in recovered.errors() {
        let error = repaired.error();
        let labels = error.marks().into_iter().map(|mark| match mark.label() {
            "" => LabeledSpan::underline(mark.span()),
            label => LabeledSpan::at(mark.span(), label),
        });
        problems.push(MietteDiagnostic::new(format!("{error:#}")).with_labels(labels));
    }

    let tree = recovered.first_tree();
    let mut lowering = Lowering { tree: &tree, defined: Vec::new(), problems };
    let ast = tree.root().statements().map(|it| lowering.statement(it)).collect();
    if lowering.problems.is_empty() { Ok(ast) } else { Err(lowering.problems) }
}

fn main() -> std::process::ExitCode {
    let text = std::env::args().nth(1).unwrap_or("let side = 3; print side * side;".to_owned());
    match compile(&text) {
        Ok(ast) => println!("{ast:?}"),
        Err(problems) => {
            for problem in problems {
                let source = NamedSource::new("script", text.clone());
                eprintln!("{:?}", Report::new(problem).with_source_code(source));
            }
            return std::process::ExitCode::FAILURE;
        }
    }
    std::process::ExitCode::SUCCESS
}

#[test]
fn the_ast_outlives_the_tree() {
    let binary = |operator, left, right| Expr::Binary(operator, Box::new([left, right]));
    let sum = binary('+', Expr::Variable("x"), Expr::Number(1));
    assert_eq!(
        compile("let x = 2; print (x + 1) * 3, x;").unwrap(),
        [
            Statement::Let("x", Expr::Number(2)),
            Statement::Print(vec![binary('*', sum, Expr::Number(3)), Expr::Variable("x")]),
        ]
    );
}

/// The offset and message of each problem.
#[cfg(test)]
fn problems(text: &str) -> Vec<(usize, String)> {
    let describe = |it: MietteDiagnostic| (it.labels.unwrap()[0].offset(), it.message);
    compile(text).unwrap_err().into_iter().map(describe).collect()
}

#[test]
fn errors_of_syntax_and_of_meaning_come_in_one_run() {
    let found = problems("let x = 99999999999; print y, (x + 1;");
    assert_eq!(found.iter().map(|(offset, _)| *offset).collect::<Vec<_>>(), [36, 8, 27]);
    assert_eq!(found[2].1, "this variable is not defined");
}

#[test]
fn a_deep_tree_is_an_error() {
    let text = format!("print {}1{};", "(".repeat(50_000), ")".repeat(50_000));
    assert_eq!(problems(&text), [(207, "this is nested too deeply".to_owned())]);
}
