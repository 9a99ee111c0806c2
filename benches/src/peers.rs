//! The other parsers. Each function prepares one and returns the part that is timed.

use std::hint::black_box;

use cfg::{Symbol, earley::Grammar};
use gearley::{forest::Bocage, grammar::InternalGrammar, recognizer::Recognizer};

use crate::lexers::tokens;

lalrpop_util::lalrpop_mod!(
    #[allow(warnings, clippy::all)]
    json,
    "/json.rs"
);
lalrpop_util::lalrpop_mod!(
    #[allow(warnings, clippy::all)]
    expr,
    "/expr.rs"
);

/// The tree that LALRPOP builds for JSON.
#[allow(missing_docs)]
pub enum Json<'a> {
    Object(Vec<(&'a str, Json<'a>)>),
    Array(Vec<Json<'a>>),
    Atom(&'a str),
}

impl Json<'_> {
    /// Visits every node, and returns the length of the text in them.
    pub fn walk(&self) -> usize {
        match black_box(self) {
            Self::Object(members) => {
                members.iter().map(|(key, value)| key.len() + value.walk()).sum()
            }
            Self::Array(items) => items.iter().map(Self::walk).sum(),
            Self::Atom(text) => text.len(),
        }
    }
}

/// The tree that LALRPOP builds for an expression.
#[allow(missing_docs)]
pub enum Expr<'a> {
    Op(Box<Expr<'a>>, u8, Box<Expr<'a>>),
    Num(&'a str),
}

impl Expr<'_> {
    /// Visits every node, and returns the length of the text in them. A long sum is deep on its left.
    pub fn walk(&self) -> usize {
        let mut node = self;
        let mut length = 0;
        loop {
            match black_box(node) {
                Self::Op(left, _, right) => {
                    length += 1 + right.walk();
                    node = left;
                }
                Self::Num(text) => return length + text.len(),
            }
        }
    }
}

/// LALRPOP's generated JSON parser, with a lexer by logos.
pub fn lalrpop_json() -> impl for<'a> Fn(&'a str) -> Json<'a> {
    let parser = json::ValueParser::new();
    move |text| parser.parse(tokens(text)).expect("valid JSON")
}

/// LALRPOP's generated expression parser, with a lexer by logos.
pub fn lalrpop_expr() -> impl for<'a> Fn(&'a str) -> Box<Expr<'a>> {
    let parser = expr::EParser::new();
    move |text| parser.parse(tokens(text)).expect("a valid expression")
}

/// tree-sitter with its Java grammar.
pub fn tree_sitter_java() -> impl FnMut(&str) -> tree_sitter::Tree {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_java::LANGUAGE.into()).expect("matching versions");
    move |text| parser.parse(text, None).expect("no timeout is set")
}

/// gearley has no lexer and no priorities, so it gets a lexer of its own and a layered grammar.
pub struct Gearley {
    grammar: InternalGrammar,
    symbols: [Option<Symbol>; 256],
    json: bool,
}

impl Gearley {
    /// The parser for the workload of this name.
    pub fn new(workload: &str) -> Self {
        // One byte a symbol. A rule is its left side followed by its right side.
        let rules = match workload {
            "json" => "VO VA Vs V0 Vt Vf Vn O{} O{M} MP MM,P Ps:V A[] A[L] LV LL,V",
            "expr" => "EE+T EE-T ET TT*P TT/P TP PA^P PA A(E) A0",
            "catalan" => "EE+E En",
            "right" => "LaL La",
            _ => panic!("gearley has no grammar for {workload}"),
        };
        let (mut grammar, mut symbols) = (Grammar::new(), [None; 256]);
        for (index, rule) in rules.split(' ').enumerate() {
            let symbol =
                |name: u8| *symbols[usize::from(name)].get_or_insert_with(|| grammar.sym());
            let rule: Vec<Symbol> = rule.bytes().map(symbol).collect();
            grammar.rule(rule[0]).rhs(&rule[1..]);
            if index == 0 {
                grammar.set_start(rule[0]);
            }
        }
        Self { grammar: InternalGrammar::from_grammar(&grammar), symbols, json: workload == "json" }
    }

    /// From text to forest.
    pub fn parse(&self, text: &str) -> impl Sized {
        let kinds = self.lex(text.as_bytes());
        let symbol = |kind: &u8| self.symbols[usize::from(*kind)].expect("a known token");
        let mut recognizer = Recognizer::new(&self.grammar, Bocage::new(&self.grammar));
        for (index, kind) in kinds.iter().enumerate() {
            recognizer.begin_earleme();
            recognizer.scan(symbol(kind), index as u32);
            recognizer.lookahead_hint(kinds.get(index + 1).map(symbol));
            assert!(recognizer.end_earleme(), "syntax error at token {index}");
        }
        assert!(recognizer.is_finished(), "unexpected end of input");
        recognizer
    }

    /// The kinds of the tokens of valid input: `s` a string, `0` a number, else the first byte.
    fn lex(&self, text: &[u8]) -> Vec<u8> {
        let (mut kinds, mut at, json) = (Vec::new(), 0, self.json);
        while let Some(&first) = text.get(at) {
            at += 1;
            kinds.push(match first {
                b' ' | b'\n' | b'\t' | b'\r' => continue,
                b'"' => {
                    while text[at] != b'"' {
                        at += if text[at] == b'\\' { 2 } else { 1 };
                    }
                    at += 1;
                    b's'
                }
                b'0'..=b'9' | b'-' if json || first != b'-' => {
                    let rest = |c: &&u8| c.is_ascii_digit() || json && b".eE+-".contains(c);
                    at += text[at..].iter().take_while(rest).count();
                    b'0'
                }
                b't' | b'f' | b'n' if json => {
                    at += if first == b'f' { 4 } else { 3 };
                    first
                }
                _ => first,
            });
        }
        kinds
    }
}
