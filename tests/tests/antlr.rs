//! ANTLR's grammars give ANTLR's trees. `antlr/regenerate.py` recorded those.

use std::{fs, io, path::PathBuf};

use bocage::{
    Actions, Grammar, Node, ParseError, Parser, PieceKind,
    grammar::{GrammarReader, Notation, Pattern, SymbolKind, quoted},
};
use bocage_tests::routes;
use rstest::rstest;
use serde_json::Value;

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "antlr", name].iter().collect()
}

fn parser_of_file(name: &str) -> Parser {
    Parser::new(&Grammar::from_file(path(name)).unwrap()).unwrap()
}

fn grammar(rules: &str) -> Grammar {
    format!("grammar G; {rules}").parse().unwrap_or_else(|error| panic!("{error}"))
}

fn parser(rules: &str) -> Parser {
    Parser::new(&grammar(rules)).unwrap()
}

/// As `regenerate.py` writes a tree: without groups, repetitions and what holds no text.
fn outline(node: Node<'_>) -> String {
    let children = node.children().map(outline).filter(|child| !child.is_empty());
    let children = children.collect::<Vec<_>>().join(" ");
    match node.symbol().kind() {
        _ if node.text().is_empty() => String::new(),
        SymbolKind::Literal => quoted(node.text()).to_string(),
        SymbolKind::Terminal => format!("{}:{}", node.name(), quoted(node.text())),
        SymbolKind::Nonterminal => format!("({} {children})", node.name()),
        _ => children,
    }
}

fn first_tree(parser: &Parser, text: &str) -> Option<String> {
    match parser.parse(text) {
        Ok(forest) => Some(outline(forest.first_tree().root())),
        Err(ParseError::Syntax(_)) => None,
        Err(error) => panic!("{text:?}: {error}"),
    }
}

#[test]
fn first_trees_are_antlrs() {
    let mut failures = Vec::new();
    let mut compared = 0;
    for line in fs::read_to_string(path("recorded.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let (name, grammar) = match (case["file"].as_str(), case["grammar"].as_str()) {
            (Some(file), _) => (file, Grammar::from_file(path(file))),
            (None, text) => (text.unwrap(), text.unwrap().parse()),
        };
        let grammar = grammar.unwrap_or_else(|error| panic!("{name}: {error}"));
        for (route, parser) in routes(&Parser::builder(&grammar)) {
            for input in case["inputs"].as_array().unwrap() {
                let (text, wanted) = (input[0].as_str().unwrap(), input[1].as_str());
                let got = first_tree(&parser, text);
                compared += 1;
                if got.as_deref() != wanted {
                    let [got, wanted] = [got.as_deref(), wanted].map(|it| it.unwrap_or("rejected"));
                    failures
                        .push(format!("{name}\n{text:?} by {route}\n got {got}\n not {wanted}"));
                }
            }
        }
    }
    assert!(compared > 1000);
    assert!(failures.is_empty(), "{} differ:\n{}", failures.len(), failures.join("\n\n"));
}

/// Whatever the order of the operators, their precedence leaves one tree.
#[test]
fn precedence_leaves_one_tree() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut alternatives = [
        "e '+' e",
        "e '*' e",
        "<assoc=right> e '^' e",
        "e '?' e ':' e",
        "'-' e",
        "'~' e",
        "e '!'",
        "e '%'",
        "'n'",
    ];
    for _ in 0..40 {
        random.shuffle(&mut alternatives);
        let parser = parser(&format!("e: {};", alternatives.join(" | ")));
        for _ in 0..20 {
            let mut text = String::new();
            for infix in (0..4).map(|_| random.usize(..4)).chain([4]).collect::<Vec<_>>() {
                text += ["", "", "-", "~", "~-"][random.usize(..5)];
                text += ["n", "n", "n!", "n%", "n%!"][random.usize(..5)];
                text += ["+", "*", "^", "?n:", ""][infix];
            }
            let count = parser.parse(&text).unwrap().count();
            assert_eq!(count, 1, "{text} under {alternatives:?}");
        }
    }
}

#[rstest]
#[case("select 1 + 2 * 3", 1)]
#[case("select a from t", 1)]
#[case("select a from", 1)]
#[case("select a between b and c and d", 2)]
fn counts_are_of_the_readings_that_antlr_hides(#[case] text: &str, #[case] count: u64) {
    assert_eq!(parser_of_file("Query.g4").parse(text).unwrap().count(), count);
}

#[test]
fn hidden_tokens_are_pieces_of_a_lossless_tree() {
    let text = "a{# note #}{{ x  }}";
    let tree = parser_of_file("PageParser.g4").parse(text).unwrap().first_tree();
    let lossless = tree.lossless();
    let layout = lossless.pieces().iter().filter(|piece| piece.kind() != PieceKind::Token);
    let layout: Vec<_> = layout.map(|piece| (piece.kind(), format!("{piece:?}"))).collect();
    let wanted = [
        (PieceKind::Comment, r#"NOTE:"{# note #}""#),
        (PieceKind::Blank, r#"BLANK:" ""#),
        (PieceKind::Blank, r#"BLANK:"  ""#),
    ];
    assert_eq!(layout, wanted.map(|(kind, shown)| (kind, shown.to_owned())));
}

#[test]
fn actions_go_by_labels_and_by_the_alternatives_as_written() {
    let grammar = Grammar::from_file(path("Query.g4")).unwrap();
    let actions = Actions::<String>::builder()
        .on("statement", |m| m.list("columns").join("; "))
        .on("Binary", |m| format!("({} {} {})", m.value("left"), m.text_of("op"), m.value("right")))
        .on("Call", |m| format!("call{:?}", m.list("arguments")))
        .on("Number", |m| m.text().to_owned())
        .on(("expr", 12), |m| format!("!{}", m.value(1)))
        .build(&grammar)
        .unwrap();
    let text = "select 1 + 2 * 3, f(4, 5, 6), 7 * not 8 + 9";
    let tree = Parser::new(&grammar).unwrap().parse(text).unwrap().first_tree();
    assert_eq!(
        actions.evaluate(&tree).unwrap(),
        r#"(1 + (2 * 3)); call["4", "5", "6"]; (7 * !(8 + 9))"#
    );
}

#[test]
fn recovery_and_completion_use_the_lexer() {
    let parser = parser_of_file("PageParser.g4");
    let recovered = parser.recover("a {{ x | }} b {{ ? y }} c").unwrap();
    assert_eq!(
        recovered.errors().iter().map(|it| it.error().offset()).collect::<Vec<_>>(),
        [9, 17]
    );

    let parser = parser_of_file("Query.g4");
    let completions = parser.complete("select a from t wh").unwrap();
    let names: Vec<_> =
        completions.suggestions().iter().map(|it| it.terminal().name().to_owned()).collect();
    assert_eq!(names, ["WHERE"]);
}

#[rstest]
#[case("Query.g4", "select 'open", "unclosed TEXT")]
#[case("PageParser.g4", "a {! open", "unclosed RAW_TEXT")]
fn errors_name_the_token_that_is_open(#[case] file: &str, #[case] text: &str, #[case] why: &str) {
    let error = parser_of_file(file).parse(text).unwrap_err().to_string();
    assert!(error.contains(why), "{error}");
}

#[rstest]
#[case::unclosed_comments("s: .* EOF; C: '/*' .*? '*/' -> skip; X: .;", "/* ")]
#[case::modes("s: .* EOF; A: '(' -> pushMode(DEFAULT_MODE); B: ')' -> popMode;", "(()")]
fn long_inputs_are_read_in_one_pass(#[case] rules: &str, #[case] piece: &str) {
    let text = piece.repeat(100_000);
    assert_eq!(parser(rules).parse(&text).unwrap().first_tree().root().text(), text);
}

/// ANTLR's lexer never ends on these.
#[rstest]
#[case("s: A* EOF; A: 'a'*;")]
#[case("s: A* EOF; A: 'a'; B: -> pushMode(DEFAULT_MODE);")]
#[case("s: A* EOF; A: 'a'; B: -> more;")]
fn an_empty_match_that_leads_nowhere_is_an_error(#[case] rules: &str) {
    let Err(ParseError::Syntax(error)) = parser(rules).parse("ab") else { panic!() };
    assert_eq!(error.offset(), 1);
}

#[test]
fn a_token_of_type_eof_ends_the_input() {
    let parser = parser("s: A* EOF; A: 'a'; END: '__END__' -> type(EOF);");
    assert_eq!(first_tree(&parser, "a__END__ ?").unwrap(), r#"(s A:"a")"#);
}

#[test]
fn a_rule_that_spells_a_word_is_a_literal() {
    let grammar = grammar("s: IF; IF: I F; ID: I+; fragment I: [iI]; fragment F: 'f' | 'F';");
    let pattern = |name| grammar.find(name).unwrap().pattern().unwrap();
    assert_eq!(pattern("IF"), &Pattern::CaselessLiteral("IF".to_owned()));
    assert_eq!(pattern("ID"), &Pattern::Lexed);
}

#[test]
fn actions_get_one_warning() {
    let grammar = Grammar::from_file(path("Lines.g4")).unwrap();
    let [warning] = grammar.warnings() else { panic!("{:?}", grammar.warnings()) };
    assert!(
        warning.to_string().contains("Lines.g4:8:9: target code is passed over in 14 places"),
        "{warning}"
    );
}

#[rstest]
#[case("s: {ok()}? 'a';", "1:15: this predicate is target code")]
#[case("s: A; A: 'a' {ok()}?<fail='no'>;", "1:25: this predicate is target code")]
#[case("options { superClass = my.Base; } s: 'a';", "1:22: a `superClass` is target code")]
fn predicates_are_errors_unless_assumed(#[case] rules: &str, #[case] why: &str) {
    let text = format!("grammar G; {rules}");
    let error = text.parse::<Grammar>().unwrap_err().to_string();
    assert!(error.contains(why), "{error}");
    let grammar = GrammarReader::new().assume_predicates(true).read("G.g4", &text).unwrap();
    assert!(Parser::new(&grammar).unwrap().parse("a").is_ok());
}

#[rstest]
#[case("s: 'a';", "1:1: expected `grammar`, found `s`")]
#[case("lexer grammar L; A: 'a';", "1:1: a lexer grammar has no rules to parse by")]
#[case("parser grammar P; s: A;", "1:1: this parser grammar names no lexer")]
#[case("parser grammar P; options { tokenVocab = M; } s: A;", "1:42: cannot read `M.g4`")]
#[case("parser grammar P; options { tokenVocab = L; } s: 'b';", "1:50: no token is 'b'")]
#[case("parser grammar P; options { tokenVocab = L; } s: A; B: 'b';", "1:53: `B` is a lexer rule")]
#[case("grammar G; import G, M; s: 'a';", "1:22: cannot read `M.g4`")]
#[case("grammar G; s: t", "1:16: expected a name, a literal, `(` or `;`, found the end")]
#[case("grammar G; s: 'a' t: 'b';", "1:19: expected `;`, found `t`")]
#[case("grammar G; s: term; terms: 'a';", "1:15: `term` is not defined (did you mean `terms`?)")]
#[case("grammar G; s: 'a'; s: 'b';", "1:20: `s` is defined twice")]
#[case("grammar G; s: A; A: 'a'; A: 'b';", "1:26: `A` is defined twice")]
#[case("grammar G; s: 'a;", "1:15: this literal is not closed on its line")]
#[case("grammar G; s: '';", "1:15: an empty literal never matches")]
#[case(r"grammar G; s: '\q';", r"1:15: `\q` is not an escape here")]
#[case("grammar G; s: 'a' { ;", "1:19: this action is never closed")]
#[case("grammar G; s: 'a'..'z';", "1:15: only a lexer rule can have a set or a range")]
#[case("grammar G; s: ~s;", "1:16: in a parser rule, `~` takes only tokens")]
#[case("grammar G; s: A; A: s;", "1:21: a lexer rule cannot use the parser rule `s`")]
#[case("grammar G; s: A; A: ~'ab';", "1:22: in a lexer rule, `~` takes only sets and single")]
#[case("grammar G; s: A; A: [z-a];", "1:21: the range from U+007A to U+0061 runs backwards")]
#[case(r"grammar G; s: A; A: [\p{Oak}];", "1:21: the Unicode property `Oak` is not known")]
#[case("grammar G; s: A; A: 'x'? B; B: A 'b';", "1:18: the lexer rule `A` is left-recursive")]
#[case("grammar G; s: A; A: 'a' -> skp;", "1:28: `skp` is not a command (did you mean `skip`?)")]
#[case("grammar G; s: A; A: 'a' -> mode(M);", "1:33: `M` is not the name of a mode")]
#[case("grammar G; s: A; A: 'a' -> channel(C);", "1:36: `C` is not the name of a channel")]
#[case("grammar G; s: A; A: 'a' -> type;", "1:28: `type` needs an argument")]
fn errors_name_their_place_and_cause(#[case] text: &str, #[case] why: &str) {
    let reader = GrammarReader::new().notation(Notation::Antlr).loader(|name: &str| match name {
        "L.g4" => Ok("lexer grammar L; A: 'a';".to_owned()),
        _ => Err(io::ErrorKind::NotFound.into()),
    });
    let error = reader.read("G.g4", text).unwrap_err();
    assert!(error.to_string().starts_with(&format!("G.g4:{why}")), "{error}");
    assert_eq!(error.diagnostics().len(), 1, "{error}");
}

/// What the fuzz target does, on each grammar with one stretch cut out or doubled.
#[test]
fn damaged_grammars_do_not_panic() {
    let mut random = fastrand::Rng::with_seed(2);
    let lines = fs::read_to_string(path("Lines.g4"))
        .unwrap()
        .replace("import Words, Numbers;", "number: WORD; WORD: [a-z]+;");
    let page = fs::read_to_string(path("PageLexer.g4"))
        .unwrap()
        .replace("lexer grammar PageLexer;", "grammar G; s: .*;");
    for text in [fs::read_to_string(path("Query.g4")).unwrap(), lines, page] {
        let bytes = text.as_bytes();
        for _ in 0..150 {
            let cut = random.usize(..bytes.len());
            let resume = (cut + random.usize(..20)).saturating_sub(10).min(bytes.len());
            let input = b"// select {{ \"a {! (b) */ 1";
            bocage_tests::fuzzing::reader(
                Notation::Antlr,
                &[&bytes[..cut], &bytes[resume..], input].concat(),
            );
        }
    }
}
