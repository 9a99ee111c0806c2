//! Error recovery.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Instant,
};

use bocage::{
    Arena, CancelToken, Limit, Limits, Node, ParseError, ParseOptions, Parser, Recovered, Repair,
    Tree,
};
use bocage_tests::{
    grammar, limit, limited, parser,
    random::{self, Features, Rng},
    routes, seeds, sexprs, sorted, trees,
};
use rstest::rstest;

const JSON: &str = r#"
    Value: Object | Array | String | Number | 'true' | 'false' | 'null';
    Object: '{' Member*[Comma] '}';
    Member: String ':' Value;
    Array: '[' Value*[Comma] ']';
    terminals
    String: /"[^"\n]*"/;  Number: /\d+/;  Comma: ',';
"#;

const PROGRAM: &str = r"
    Program: Statement*;
    Statement: Name '=' E ';' | E ';' | 'while' '(' E ')' Block | 'return' E ';';
    Block: '{' Statement* '}';
    E: E '+' E {left, 1} | E '*' E {left, 2} | Name '(' E*[Comma] ')' | '(' E ')' | Name | Number;
    terminals
    Name: /(?!while\b|return\b)[a-z]+/;  Number: /\d+/;  Comma: ',';  KEYWORD: /\w+/;
";

const LET: &str = r"
    P: S*;  S: 'let' Id '=' E ';' | E ';';  E: Id | N;
    terminals Id: /[a-z]+/;  N: /\d+/;
";

/// Every form that changes how tokens are found.
const QUERY: &str = r#"
    %skip /\s+/ Comment; %keywords Name; %reserved;
    Script: Query+[';'] STOP;
    Query: 'select'i Value+[','] 'from'i Name;
    Value: Name | /\d+/ Unit? | Quoted | '"' (Text | Open Value '}')* Close;
    terminals
    Name: /\p{L}+/;  Quoted: /'([^'\\\n]|\\')*'/;  Comment: /\/\*.*?\*\//;  Unit: /px|em/ {immediate};
    Text: /[^"$]+/ {immediate};  Open: '${' {immediate};  Close: '"' {immediate};
"#;

const BLOCKS: &str = r"
    %indent NL IN OUT outside '(' ')'; %keywords Name; %reserved;
    File: Line*;
    Line: Name '=' E NL | 'pass' NL | 'if' E ':' NL IN Line+ OUT;
    E: Name | E '+' Name | '(' E ')';
    terminals Name: /[a-z]+/;
";

/// The input with what was skipped in `«»` and what was assumed in `‹›`.
fn marked(recovered: &Recovered) -> String {
    let mut text = recovered.forest().input().to_owned();
    for error in recovered.errors().iter().rev() {
        let assumed = error
            .assumed()
            .map(|t| format!("‹{}›", t.name().trim_end_matches("'i").trim_matches('\'')));
        let skipped = format!("«{}»", error.skipped_text()).replace("«»", "");
        text.replace_range(error.skipped(), &(skipped + &assumed.collect::<String>()));
    }
    text
}

fn unmarked(marked: &str) -> String {
    let kept = marked.split(['‹', '›']).step_by(2).collect::<String>();
    kept.replace(['«', '»'], "")
}

#[rstest]
#[case(JSON, "[1, 2 ‹Comma›3]")]
#[case(JSON, "[1 ‹Comma›2 ‹Comma›3 ‹Comma›4 ‹Comma›5 ‹Comma›6, 7]")]
#[case(JSON, "[1,«,» 2]")]
#[case(JSON, "[1, 2«,»]")]
#[case(JSON, "[1 «:»‹Comma› 2]")]
#[case(JSON, "[1, 2«}»‹]›")]
#[case(JSON, "[1, «ture»‹true›, «nullx»‹null›, 2]")]
#[case(JSON, r#"{"a" ‹:›1, "b": ‹String›, "c": 3}"#)]
#[case(JSON, r#"{«a»‹String›: 1, "b" «=»‹:› 2}"#)]
#[case(JSON, r#"{"a": [1, 2 ‹]›}"#)]
#[case(JSON, r#"{"a": [[1, {"b": 2‹}›‹]›‹]›‹}›"#)]
#[case(JSON, r#"[{"a": 1, "b": 2 ‹}›, {"c": 3}, 4]"#)]
#[case(JSON, "[1, «@#$ what is this? %» 2, 3]")]
#[case(JSON, "[1 «@»,\n 2 «@»,\n 3 «@»,\n 4]")]
#[case(JSON, "[«a»‹String›, «b»‹String›,\n «c»‹String›,\n 4]")]
#[case(JSON, r#"{"a": [3«,»], "b": «tru»‹true›, "c": 1}"#)]
#[case(JSON, "[1] «and then some»")]
#[case(JSON, "«<é>» [1]")]
#[case(JSON, "«???»‹String›")]
#[case(JSON, "‹String›")]
#[case(PROGRAM, "a = 1 ‹;›b = 2; c = 3‹;›")]
#[case(PROGRAM, "a = (1 + 2‹)›; b = 1 + «*» 2;")]
#[case(PROGRAM, "a = f(g((1‹)›‹)›‹)›; b = 2;")]
#[case(PROGRAM, "«whlie»‹while› (a) { b = 1; } c;")]
#[case(PROGRAM, "while ‹(›a) { b = 1; }")]
#[case(PROGRAM, "while (a) { b = f(1 ‹)›‹;›} c = 2;")]
#[case(PROGRAM, "a = 1; «}» b = 2;")]
#[case(LET, "«lte»‹let› x = 1;")]
#[case(LET, "a; «var»‹let› x = 1; b;")]
#[case(JSON, r#"[«"abc»‹String›, 1]"#)]
#[case(JSON, "[«\"a b c»‹String›\n, 1]")]
#[case(QUERY, "select «'a»‹Quoted›, b from c")]
#[case(QUERY, "«SELCT»‹select› a FROM b")]
#[case(QUERY, "select é, b /* c */ ‹from›d; select e from ‹Name›")]
#[case(QUERY, "select a from «from» b")]
#[case(QUERY, "select 1px, 2 ‹,›em from b")]
#[case(QUERY, r"select «'a \q b'»‹Quoted›, 'c' from d")]
#[case(QUERY, r#"select "a ${b‹}›" from c"#)]
#[case(QUERY, r#"select "a ${b «?»} c" from d"#)]
#[case(QUERY, "select a from b «/* c; select d»")]
#[case(BLOCKS, "if a‹:›\n  b = c\nd = e\n")]
#[case(BLOCKS, "if a:\n  b =‹Name› ")]
#[case(BLOCKS, "if a:\n  b = (c‹)›\nd = e\n")]
#[case(BLOCKS, "if a:\n  b = (c‹)›")]
#[case(BLOCKS, "if a:\n  b = c «)»\n  d = e\nf = g\n")]
#[case(BLOCKS, "if a:\n‹IN›‹pass›‹NL›‹OUT›b = c\nd = e\n")]
#[case(BLOCKS, "a = b ‹NL›c = d\n")]
fn the_default_makes_the_repairs_that_a_person_would(#[case] source: &str, #[case] wanted: &str) {
    for (route, parser) in routes(&Parser::builder(&grammar(source))) {
        assert_eq!(marked(&parser.recover(&unmarked(wanted)).unwrap()), wanted, "by {route}");
    }
}

#[rstest]
#[case("a = b\n  c = d\n  e = f\ng = h\n", 2, 4)]
#[case("  a = b\n  c = d\n", 1, 2)]
#[case("if a:\n    b = c\n  d = e\n  f = g\nh = i\n", 3, 2)]
fn wrongly_indented_lines_are_one_error(
    #[case] text: &str,
    #[case] line: usize,
    #[case] outermost: usize,
) {
    let recovered = parser(BLOCKS).recover(text).unwrap();
    let [error] = recovered.errors() else { panic!("{recovered:?}") };
    assert_eq!((error.error().line(), &*format!("{error:#}")), (line, "ignored the indentation"));
    let tree = recovered.forest().first_tree();
    assert_eq!(tree.root().child(0).unwrap().children().len(), outermost);
}

#[test]
fn a_misspelt_keyword_is_one_error_in_one_statement() {
    let recovered = parser(LET).recover("lte x = 1;").unwrap();
    assert_eq!(
        recovered.forest().first_tree().sexpr().to_string(),
        r#"(P (SKIPPED "lte") [(S (ASSUMED 'let') Id:"x" "=" (E N:"1") ";")])"#
    );
    let [error] = recovered.errors() else { panic!("{recovered:?}") };
    let marks = error.marks();
    let marks: Vec<_> = marks.iter().map(|mark| (mark.span(), mark.label())).collect();
    assert_eq!(marks, [(4..5, ""), (0..3, r#"skipped "lte", assumed 'let'"#)]);
}

/// Whatever is done to a text, recovery gives a tree whose tokens are in order.
#[rstest]
#[case(QUERY, r#"SELECT a, 1px, 'b' /* c */ from d; select "e ${"${f}"} g", 2 from h"#)]
#[case(BLOCKS, "a = (b +\n c)\nif d:\n  if e:\n    pass\n\n  f = g\nh = i\n")]
#[case(r"S: (Any ';' | 'a' '!')+ STOP; terminals Any: /[a-c;]+/ {any_length};", "ab;c; a! b;;")]
fn every_kind_of_token_is_recovered_from(#[case] source: &str, #[case] valid: &str) {
    let (parser, alphabet) = (parser(source), valid.chars().chain(['?']).collect::<Vec<_>>());
    assert!(parser.recover(valid).unwrap().is_valid());
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let mut text: Vec<char> = valid.chars().collect();
        for _ in 0..rng.usize(1..5) {
            let at = rng.usize(..=text.len());
            let end = text.len().min(at + rng.usize(..4));
            text.splice(at..end, (0..rng.usize(..3)).map(|_| *rng.choice(&alphabet).unwrap()));
        }
        let text: String = text.into_iter().collect();
        let recovered = match seed % 4 {
            0 => parser.recover_with(&text, ParseOptions::new(), |it| Some(wild_repair(it, rng))),
            _ => parser.recover(&text),
        };
        let recovered = recovered.unwrap_or_else(|error| panic!("{error} on {text:?}"));
        assert_eq!(recovered.is_valid(), parser.parse(&text).is_ok(), "{text:?}");
        for error in recovered.errors() {
            assert!(!format!("{error:#}").is_empty(), "{error} on {text:?}");
            assert!(error.marks().iter().all(|mark| text.get(mark.span()).is_some()), "{text:?}");
        }
        let mut all = Vec::new();
        leaves(recovered.forest().first_tree().root(), &mut all);
        assert!(all.is_sorted_by(|a, b| a.0.end <= b.0.start), "{all:?} on {text:?}");
        assert!(parser.complete(&text).is_ok(), "{text:?}");
    }
}

/// An Earley chart would be quadratic on each of these, and would not fit.
#[rstest]
#[case("Doc: Para+; Para: W+!; terminals W: /\\w+/;", "", "ab cd\n", "? ")]
#[case(
    "F: S*; S: H? E+!; H: '[' W ']'; E: W '=' W; terminals W: /\\w+/;",
    "[s]",
    "k = v\n",
    "k = = v\n"
)]
#[case(
    "P: S+; S: 'ADD' W+ 'TO' W+; terminals W: /[A-Za-z]+/; KEYWORD: /\\w+/;",
    "",
    "ADD a b TO c\n",
    "? "
)]
#[case("%left '+'; %left '*'; E: E '+' E | E '*' E | 'n';", "n", "*n+n\n", "+")]
fn typos_cost_only_where_they_are(
    #[case] source: &str,
    #[case] head: &str,
    #[case] line: &str,
    #[case] typo: &str,
    #[values(2, 100)] stretches: usize,
) {
    const LINES: usize = 4000;
    let parser = limited(source, |limits| limits.memory = 2000 * LINES).build().unwrap();
    let text = head.to_owned() + &vec![line.repeat(LINES / stretches); stretches].join(typo);
    let recovered = parser.recover(&text).unwrap();
    assert_eq!(recovered.errors().len(), stretches - 1);
    assert_eq!(recovered.forest().count(), 1);
}

#[test]
fn a_strategy_sees_the_rules_that_are_open_after_the_repairs_so_far() {
    let mut seen = Vec::new();
    let recovered = parser(JSON).recover_with("[[1,] , {? }]", ParseOptions::new(), |site| {
        seen.push(site.open_rules().iter().map(|rule| rule.start()).collect::<Vec<_>>());
        site.default_repair()
    });
    assert_eq!(marked(&recovered.unwrap()), "[[1«,»] , {«?» }]");
    assert_eq!(seen, [&[1, 1, 0, 0][..], &[8, 8, 8, 0, 0]]);
}

#[test]
fn trees_show_the_repairs() {
    let parser = parser("S: '(' L ')'; L: 'a' 'b' 'c'? 'd';");
    let recovered = parser.recover("? ( a \u{1b} b d a b c d d d ! ").unwrap();
    let messages: Vec<_> = recovered.errors().iter().map(|error| error.to_string()).collect();
    assert_eq!(
        messages,
        [
            r#"line 1, column 1: expected '(', found "?" (skipped "?")"#,
            r#"line 1, column 7: expected 'b', found "\u{1b}" (skipped "\u{1b}")"#,
            r#"line 1, column 13: expected ')', found "a" (skipped "a b c d d d !", assumed ')')"#,
        ]
    );
    let tree = recovered.into_forest().first_tree();
    assert_eq!(
        tree.sexpr().to_string(),
        r#"(S (SKIPPED "?") "(" (L "a" (SKIPPED "\u001b") "b" [] "d") (SKIPPED "a b c d d d !") (ASSUMED ')'))"#
    );
    let list = tree.root().child(1).unwrap();
    let drawing = "L\n├─ \"a\"\n├─ \"\\u001b\" (skipped)\n├─ \"b\"\n├─ 'c'? (empty)\n└─ \"d\"";
    assert_eq!(list.to_string(), drawing);
    assert!(tree.to_string().ends_with("├─ \"a b c d d d !\" (skipped)\n└─ ')' (assumed)"));

    let nulled = bocage_tests::parser("S: 'a'*;").recover("!").unwrap().forest().first_tree();
    assert_eq!(nulled.sexpr().to_string(), r#"(S (SKIPPED "!"))"#);
}

/// The tokens and skipped stretches of a tree, in order.
fn leaves(node: Node, all: &mut Vec<(std::ops::Range<usize>, Option<String>)>) {
    let assumed = node.is_assumed().then(|| node.name().to_owned());
    all.extend(node.is_token().then_some((node.span(), assumed)));
    for index in 0..=node.children().len() {
        all.extend(node.skipped().filter(|s| s.index() == index).map(|s| (s.span(), None)));
        node.child(index).into_iter().for_each(|child| leaves(child, all));
    }
}

fn check_accounts(recovered: &Recovered, tree: &Tree, context: &str) {
    let (text, mut all, mut at) = (tree.input(), Vec::new(), 0);
    leaves(tree.root(), &mut all);
    for (span, assumed) in &all {
        assert!(at <= span.start && text[at..span.start].trim().is_empty(), "{context}");
        assert_eq!(span.is_empty(), assumed.is_some(), "{context}");
        at = span.end;
    }
    assert!(text[at..].trim().is_empty(), "{context}");

    let errors = recovered.errors();
    let assumed = errors.iter().flat_map(|e| e.assumed().map(|t| (e.skipped().end, t.name())));
    let in_tree = all.iter().filter_map(|(span, name)| Some((span.start, name.as_deref()?)));
    assert!(assumed.eq(in_tree), "{context}");
    let skipped: Vec<_> = errors.iter().map(|e| e.skipped()).filter(|s| !s.is_empty()).collect();
    assert_eq!(tree.skipped(), skipped, "{context}");
    assert_eq!(tree.sexpr().to_string().matches("(SKIPPED").count(), skipped.len(), "{context}");
    assert!(errors.is_sorted_by(|a, b| a.error().offset() < b.error().offset()), "{context}");
}

/// Proposes anything at all, after trying other things.
fn wild_repair(site: &mut bocage::ErrorSite, rng: &mut Rng) -> Repair {
    let propose = |site: &mut bocage::ErrorSite, rng: &mut Rng| {
        let start =
            if rng.u8(..8) == 0 { rng.usize(..20) } else { *rng.choice(site.starts()).unwrap() };
        let end = site.next_token(start).filter(|_| rng.bool()).map_or(start, |token| token.end);
        let ids = (0..rng.usize(..3)).map(|_| rng.choice(site.grammar().symbols()).unwrap().id());
        Repair::skip(start..end).assume(ids)
    };
    let (rules, closers) = (format!("{:?}", site.open_rules()), site.closing_tokens(9));
    let repairs: Vec<_> = (0..8).map(|_| propose(site, rng)).collect();
    let trials: Vec<_> = repairs.iter().map(|repair| site.try_repair(repair)).collect();
    assert!(repairs.iter().rev().map(|r| site.try_repair(r)).eq(trials.iter().rev().copied()));
    assert_eq!((format!("{:?}", site.open_rules()), site.closing_tokens(9)), (rules, closers));
    repairs[trials.iter().position(Option::is_some).unwrap_or(0)].clone()
}

#[test]
fn the_tokens_and_repairs_of_every_tree_account_for_the_input() {
    let (mut repaired, mut compared, mut stopped) = (0, 0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features {
            priorities: rng.bool(),
            repetition: rng.bool(),
            overlapping_tokens: seed % 3 == 0,
            ..Features::default()
        };
        let source = if seed % 6 == 1 {
            random::operator_grammar(rng)
        } else {
            random::grammar(rng, features)
        };
        let source = source.replace("Sep: 'b'", "Sep: ','");
        let grammar = grammar(&source);
        let parsers = routes(&Parser::builder(&grammar));
        for (route, parser) in &parsers {
            let noise =
                |rng: &mut Rng| random::text(rng, &["a", "a ", "b", "b ", "c ", "é", "( "], 4);
            let sentence = random::sentence(rng, &grammar, 12).unwrap_or_else(|| noise(rng));
            let garble =
                |word: &str| if rng.u8(..4) == 0 { noise(rng) } else { format!("{word} ") };
            let text: String = sentence.split(' ').map(garble).collect();
            let context = format!("by {route} on {text:?}\n{source}");
            let recovered = match rng.bool() {
                true => parser.recover(&text),
                false => parser
                    .recover_with(&text, ParseOptions::new(), |site| Some(wild_repair(site, rng))),
            };
            // Priorities unfold a cycle in the parse itself, and that can take any amount of work.
            if matches!(recovered, Err(ParseError::Limit(_)))
                && features.priorities
                && bocage_tests::reference::is_cyclic(&grammar)
            {
                stopped += 1;
                continue;
            }
            let Ok(recovered) = recovered else {
                let Err(ParseError::Syntax(error)) = parser.parse("") else { panic!("{context}") };
                assert_eq!(error.expected().len(), 0, "only an empty language fails: {context}");
                continue;
            };
            let first = recovered.errors().first().map(|error| error.error().to_string());
            assert_eq!(first, parser.parse(&text).err().map(|e| e.to_string()), "{context}");
            repaired += usize::from(first.is_some());
            let forest = recovered.forest();
            forest.trees().take(20).for_each(|tree| check_accounts(&recovered, &tree, &context));

            // The forest is that of the repaired text, with nothing left over from the trials.
            if !features.overlapping_tokens {
                let mut mended = text.clone();
                for error in recovered.errors().iter().rev() {
                    let words =
                        error.assumed().map(|t| t.name().replace("Sep", ",").replace('\'', " "));
                    mended
                        .replace_range(error.skipped(), &format!(" {}", words.collect::<String>()));
                }
                assert_eq!(
                    parser.parse(&mended).unwrap().count(),
                    forest.count(),
                    "{mended:?} {context}"
                );
                compared += 1;
            }
        }
    }
    assert!(repaired > 1000 && compared > 1000, "{repaired} repaired, {compared} compared");
    assert!(1000 * stopped < repaired, "{stopped} of {repaired} met a limit");
}

#[test]
fn valid_input_is_parsed_as_ever() {
    let (parser, text) = (parser(PROGRAM), "a = 1 + 2 * 3;");
    let mut arena = Arena::new();
    let options = ParseOptions::new().arena(&mut arena);
    let recovered = parser.recover_with(text, options, |_| panic!("there is no error")).unwrap();
    assert!(recovered.is_valid());
    assert_eq!(sorted(sexprs(recovered.forest())), trees(&parser, text));
    assert_eq!(recovered.forest().size_in_bytes(), parser.parse(text).unwrap().size_in_bytes());
}

/// Many of these grammars have cycles.
#[test]
fn valid_input_has_the_first_tree_that_a_parse_gives() {
    let mut ambiguous = 0;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let source =
            random::grammar(&mut rng, Features { repetition: true, ..Features::default() });
        let parser = parser(&source);
        let Some(text) = random::sentence(&mut rng, parser.grammar(), 6) else { continue };
        let Ok(forest) = parser.parse(&text) else { continue };
        let recovered = parser.recover(&text).unwrap();
        let [own, other] =
            [&forest, recovered.forest()].map(|it| it.first_tree().sexpr().to_string());
        assert_eq!(own, other, "on {text:?}\n{source}");
        ambiguous += usize::from(forest.is_ambiguous());
    }
    assert!(ambiguous > 100, "only {ambiguous} inputs were ambiguous");
}

#[test]
fn a_filter_that_drops_every_parse_is_reported_and_leaves_a_tree() {
    for (_, parser) in routes(&Parser::builder(&grammar("%nonassoc '<'; E: E '<' E | 'n';"))) {
        assert!(!parser.recover("n < n < n").unwrap().is_valid());
    }
    let builder = Parser::builder(&grammar("E: E '<' E {dynamic} | 'n';"));
    let parser = builder.dynamic_filter(|| |_, _| false).build().unwrap();
    for (text, errors) in [("n < n < n", 0), ("n < n < n ?", 1)] {
        let recovered = parser.recover(text).unwrap();
        assert_eq!((recovered.errors().len(), recovered.dropped().len()), (errors, 1));
        assert!(!recovered.is_valid());
        assert_eq!(recovered.forest().root().span(), 0..9);
    }
}

#[test]
fn slif_keeps_its_discards_and_hidden_symbols() {
    let source = r"
        :start ::= list
        list ::= ('[') items (']')
        items ::= word+ separator => comma proper => 1
        comma ~ ','
        word ~ [a-z]+
        :discard ~ blank
        blank ~ [\s]+
        :discard ~ comment
        comment ~ '#' [^\n] [\n]
    ";
    let parser = Parser::new(&bocage::Grammar::from_slif(source).unwrap()).unwrap();
    let wanted = "«?» [ a #.\n ‹comma›b, «1 #.\n 2» c, d, e ‹]›";
    let text = unmarked(wanted);
    let recovered = parser.recover(&text).unwrap();
    assert_eq!(marked(&recovered), wanted);
    let tree = recovered.forest().first_tree();
    assert_eq!(tree.root().descendants().flat_map(|node| node.skipped()).count(), 2);
}

#[test]
fn a_catch_all_terminal_does_not_widen_what_is_skipped() {
    let parser = parser("S: ('a' | '<' Text '>')+; terminals Text: /[^<>]+/;");
    assert_eq!(marked(&parser.recover("a ? a a a <b>").unwrap()), "a «?» a a a <b>");
}

#[test]
fn a_prefix_is_repaired_only_as_far_as_it_reaches() {
    let parser = Parser::builder(&grammar(JSON)).consume_input(false).build().unwrap();
    assert_eq!(marked(&parser.recover("[1, 2 3] and so on").unwrap()), "[1, 2 ‹Comma›3] and so on");
}

#[test]
fn a_long_mess_makes_few_errors() {
    let text = format!("[1, {} 2, 3, 4, 5 6]", "? : what ".repeat(5000));
    let recovered = parser(JSON).recover(&text).unwrap();
    assert!(recovered.errors().len() < 20, "{} errors", recovered.errors().len());
    assert!(marked(&recovered).contains("3, 4, 5 ‹Comma›6]"));
}

#[test]
fn actions_can_tell_an_assumed_token() {
    let parser = parser(r"Pair: N ',' N; terminals N: /\d+/;");
    let actions = bocage::Actions::<u32>::builder()
        .on("N", |m| if m.is_assumed() { 100 } else { m.text().parse().unwrap() })
        .on("Pair", |m| m.value(0) + m.value(2))
        .build(parser.grammar())
        .unwrap();
    assert_eq!(
        actions.evaluate(&parser.recover("7,").unwrap().forest().first_tree()).unwrap(),
        107
    );
}

#[test]
fn a_strategy_can_give_up() {
    let mut left = 2;
    let outcome = parser(JSON).recover_with("[1 ?,\n2 ?,\n3 ?,\n4]", ParseOptions::new(), |site| {
        left -= 1;
        site.default_repair().filter(|_| left > 0)
    });
    assert!(matches!(outcome, Err(ParseError::Syntax(error)) if error.offset() == 8));
}

#[test]
fn a_repair_that_gets_nowhere_gives_way_to_the_default() {
    let recovered = parser(JSON).recover_with("[[", ParseOptions::new(), |site| {
        Some(Repair::at(2).assume([site.grammar().find("[")?.id()]))
    });
    assert_eq!(marked(&recovered.unwrap()), "[[‹]›‹]›");
}

/// Counts the scans as a measure of work, and bounds the memory.
#[rstest]
#[case(JSON, "[", "1, 2 3, ? 4, 5, 6, ")]
#[case(JSON, "", "[1, ? ")]
#[case(JSON, "[", "? : ")]
#[case("L: 'a' ';' L | EMPTY;", "", "a; a; ? ? ? ? a; ")]
#[case("E: E '^' E {right} | 'n' | '(' E ')';", "(", "n ^ n ^ ? ? ? ? ")]
fn work_grows_in_step_with_the_errors(
    #[case] source: &str,
    #[case] head: &str,
    #[case] piece: &str,
) {
    let scans = |pieces: usize| {
        let (count, mut limits) = (Arc::new(AtomicUsize::new(0)), Limits::default());
        limits.memory = 10_000 * pieces;
        let counter = Arc::clone(&count);
        let builder = Parser::builder(&grammar(source)).limits(limits).token_hook(move |request| {
            counter.fetch_add(1, Ordering::Relaxed);
            request.scan()
        });
        builder.build().unwrap().recover(&(head.to_owned() + &piece.repeat(pieces))).unwrap();
        count.load(Ordering::Relaxed)
    };
    assert!(scans(3000) < 11 * scans(300));
}

#[test]
fn limits_hold() {
    let doubling: String = (0..80).map(|n| format!("A{n}: A{0} A{0};", n + 1)).collect();
    assert_eq!(limit(parser(&(doubling + "A80: 'a';")).recover("a")), Limit::Memory);

    let (json, text, token) = (parser(JSON), "[1 ? ".repeat(5000), CancelToken::new());
    let cancelled = json.recover_with(&text, ParseOptions::new().cancel(&token), |site| {
        token.cancel();
        site.default_repair()
    });
    assert_eq!(limit(cancelled), Limit::Cancelled);
    let late = ParseOptions::new().deadline(Instant::now());
    assert_eq!(
        limit(json.recover_with(&text, late, |site| site.default_repair())),
        Limit::Deadline
    );
    assert_eq!(marked(&json.recover("[1").unwrap()), "[1‹]›");
}
