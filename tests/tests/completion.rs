//! Completion.

use bocage::{Completion, Grammar, Node, ParseError, Parser};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    routes, seeds, sorted,
};
use rstest::rstest;

const PROGRAM: &str = r#"
    Program: Statement*;
    Statement: Name '=' E ';' | 'while' E 'do' Statement* 'done';
    E: E '<' E {left, 1} | E '<=' E {left, 1} | '(' E ')' | Name | String;
    terminals
    Name: /[a-z]+/;  String: /".*?"/;  KEYWORD: /\w+/;
"#;

/// Each suggestion's name, with what has been typed of it.
fn suggested(completion: &Completion, prefix: &str) -> Vec<String> {
    let describe = |s: &bocage::Suggestion| match &prefix[s.span()] {
        "" => s.terminal().name().to_owned(),
        typed => format!("{}/{typed}", s.terminal().name()),
    };
    sorted(completion.suggestions().iter().map(describe).collect())
}

#[rstest]
#[case("", "'while' Name")]
#[case("whi", "'=' 'while'/whi Name/whi")]
#[case("while", "'(' '=' Name/while String")]
#[case("while x d", "'do'/d")]
#[case("a = b; while (x) do é = y; do", "'=' 'done'/do Name/do")]
#[case("a = b <", "'(' '<='/< Name String")]
#[case("a = \"two wor", "String/\"two wor")]
#[case("a = \"shut\"", "';' '<' '<='")]
#[case("a = (b ", "')' '<' '<='")]
#[case("a = = (b ", "')' '<' '<='")]
fn suggestions_include_what_is_half_typed(#[case] prefix: &str, #[case] wanted: &str) {
    for (route, parser) in routes(&Parser::builder(&grammar(PROGRAM))) {
        let completion = parser.complete(prefix).unwrap();
        assert_eq!(suggested(&completion, prefix).join(" "), wanted, "by {route}");
        assert_eq!(completion.could_end(), prefix.is_empty());
        assert_eq!(
            completion.errors().len(),
            usize::from(prefix.contains("= =") || !prefix.is_ascii())
        );
    }
}

#[rstest]
#[case("", &[])]
#[case("a = b; while (x < ", &[
    "E: E '<' • E @14",
    "E: '(' • E ')' @13",
    "Statement: 'while' • E 'do' Statement* 'done' @7",
    "Program: • Statement* @0",
])]
#[case(" a = \"b", &["E: • String @5", "Statement: Name '=' • E ';' @1", "Program: • Statement* @1"])]
fn open_rules_are_the_users_own(#[case] prefix: &str, #[case] wanted: &[&str]) {
    for (route, parser) in routes(&Parser::builder(&grammar(PROGRAM))) {
        let completion = parser.complete(prefix).unwrap();
        let rules: Vec<_> =
            completion.open_rules().iter().map(|rule| format!("{rule:?}")).collect();
        assert_eq!(rules, wanted, "by {route}");
    }
}

const LET: &str = r"
    P: S*;  S: 'let' Id '=' E ';' | E ';';  E: Id | N | E '/' N;
    terminals Id: /[a-z]+/;  N: /\d+/;
";

const COMMENTED: &str = r"
    %skip /\s+/ /\/\/.*/ /\/\*((?!\*\/)[\s\S])*\*\//; %keywords Id; %reserved;
    P: S*;  S: 'let'i Id '=' E ';';  E: N | E '/' N | E '*' N;
    terminals Id: /[a-z$]+/;  N: /\d+/;
";

const NESTED: &str = r"S: 'a'*; LAYOUT: (/\s/ | Note)*; Note: '(*' (Note | /[^(*]+/)* '*)';";

const GLUED: &str = r#"
    S: (N Unit? | Quote Text? End)* STOP;
    terminals
    N: /\d+/;  Unit: 'px' {immediate};  Quote: '"';  Text: /[^"]+/ {immediate};  End: '"' {immediate};
"#;

const BLOCKS: &str = r"
    %indent NL IN OUT outside '(' ')'; %keywords Name; %reserved;
    File: Line*;
    Line: E NL | 'if' E ':' Block ('else' ':' Block)?;
    Block: NL IN Line+ OUT;
    E: Name | '(' E ')';
    terminals Name: /[a-z]+/;
";

#[rstest]
#[case(LET, "let", "'/' ';' Id/let", false)]
#[case(LET, "let ", "'/' ';' Id", false)]
#[case(COMMENTED, "LET", "", false)]
#[case(COMMENTED, "let", "", false)]
#[case(COMMENTED, "Le", "'let'i/Le", false)]
#[case(COMMENTED, "let a = 1; // le", "", true)]
#[case(COMMENTED, "let a = 1; // le\n", "'let'i", true)]
#[case(COMMENTED, "let a = 1 /* 2 ", "", false)]
#[case(COMMENTED, "let a = 1; /* le", "", false)]
#[case(COMMENTED, "let a = 1 /* 2 */", "'*' '/' ';'", false)]
#[case(COMMENTED, "let a = 1 /", "N", false)]
#[case(NESTED, "a (* (* *) ", "", false)]
#[case(NESTED, "a (* (* *) *)", "'a'", true)]
#[case("S: ('a' | 'b')+;", "ab", "'a' 'b'", true)]
#[case(r"S: Any '!'; terminals Any: /.+/ {any_length};", "a", "'!' Any/a", false)]
#[case(GLUED, "1", "N/1 Quote Unit", true)]
#[case(GLUED, "1 ", "N Quote", true)]
#[case(GLUED, "1p", "Unit/p", false)]
#[case(GLUED, "\" a", "End Text/ a", false)]
#[case(BLOCKS, "if a:", "NL", false)]
#[case(BLOCKS, "if a:\n", "", false)]
#[case(BLOCKS, "if a:\n  ", "'(' 'if' Name", false)]
#[case(BLOCKS, "if a:\n  b", "NL Name/b", true)]
#[case(BLOCKS, "if a:\n  b\n  ", "'(' 'if' Name", true)]
#[case(BLOCKS, "if a:\n  b\n", "'(' 'else' 'if' Name", true)]
#[case(BLOCKS, "if a:\n  b\nel", "'else'/el NL Name/el", true)]
#[case(BLOCKS, "(a\n", "')'", false)]
fn only_what_can_start_at_the_cursor_is_offered(
    #[case] source: &str,
    #[case] prefix: &str,
    #[case] wanted: &str,
    #[case] could_end: bool,
) {
    let parser = parser(source);
    let completion = parser.complete(prefix).unwrap();
    assert_eq!(suggested(&completion, prefix).join(" "), wanted);
    assert_eq!((completion.could_end(), completion.errors().len()), (could_end, 0));
    assert_eq!(could_end, parser.parse(prefix).is_ok());
}

#[test]
fn other_kinds_of_terminal_can_be_half_typed() {
    let caseless =
        Parser::builder(&grammar("S: 'sélect' 'from';")).ignore_case(true).build().unwrap();
    assert_eq!(suggested(&caseless.complete("SÉ").unwrap(), "SÉ"), ["'sélect'/SÉ"]);

    let looking = parser(r"S: Name '.'; terminals Name: /(?!if)\w+/;");
    assert_eq!(suggested(&looking.complete("ab").unwrap(), "ab"), ["'.'", "Name/ab"]);

    let source = "s ::= 'go' word\nword ~ 'north' | 'south'\n:discard ~ blank\nblank ~ [\\s]+";
    let slif = Parser::new(&Grammar::from_slif(source).unwrap()).unwrap();
    assert_eq!(suggested(&slif.complete("go  no").unwrap(), "go  no"), ["word/no"]);
    assert_eq!(suggested(&slif.complete("go  ").unwrap(), "go  "), ["word"]);
}

#[test]
fn a_deep_prefix_lists_every_rule() {
    let (parser, prefix) = (parser("L: 'a' L | EMPTY;"), "a".repeat(50_000));
    assert_eq!(parser.complete(&prefix).unwrap().open_rules().len(), 50_000);
}

/// Whether the scanner gets to the end of `text`.
fn is_viable(parser: &Parser, text: &str) -> bool {
    !matches!(parser.parse(text), Err(ParseError::Syntax(error)) if error.found().is_some())
}

#[test]
fn completion_agrees_with_parsing() {
    let mut rules_seen = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { repetition: true, priorities: true, ..Features::default() };
        let source = if seed % 3 == 0 {
            random::operator_grammar(rng)
        } else {
            random::grammar(rng, features)
        };
        let source = source.replace("[Sep]", "");
        let grammar = grammar(&source);
        let Some(text) = random::sentence(rng, &grammar, 8) else { continue };
        let (route, parser) = &rng.choice(routes(&Parser::builder(&grammar))).unwrap();
        let forest = parser.parse(&text).unwrap();
        for cut in text.match_indices(' ').map(|(at, _)| at + 1) {
            let (prefix, context) =
                (&text[..cut], format!("by {route} at {cut} of {text:?}\n{source}"));
            let completion = parser.complete(prefix).unwrap();
            let literals = grammar.symbols().iter().map(|s| s.name());
            let literals = literals.filter(|name| {
                grammar.find(name).is_some_and(|s| s.is_terminal()) && *name != "Sep"
            });
            let fits =
                |name: &&str| is_viable(parser, &format!("{prefix}{}", name.trim_matches('\'')));
            assert_eq!(
                suggested(&completion, prefix),
                sorted(literals.filter(fits).collect()),
                "{context}"
            );
            assert_eq!(completion.could_end(), parser.parse(prefix).is_ok(), "{context}");

            // Each rule that a tree has around the cut is open there.
            let is_around = |node: &Node| node.span().start < cut && cut < node.span().end;
            for tree in forest.trees().take(10) {
                for node in
                    tree.root().descendants().filter(is_around).filter(|n| !n.symbol().is_helper())
                {
                    let slot = node.children().position(|child| cut < child.span().end).unwrap();
                    let first = node.children().position(|child| !child.is_nulled()).unwrap();
                    if slot > first || node.child(slot).unwrap().name() != node.name() {
                        let wanted = (node.rule().unwrap().id(), slot, node.span().start);
                        let mut open = completion.open_rules().iter();
                        assert!(
                            open.any(|r| (r.rule().id(), r.slot(), r.start()) == wanted),
                            "{node:?} {context}"
                        );
                        rules_seen += 1;
                    }
                }
            }
        }
    }
    assert!(rules_seen > 5000, "{rules_seen}");
}
