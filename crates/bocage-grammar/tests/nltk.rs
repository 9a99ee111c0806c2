//! NLTK's notation, and weights in every notation.

use bocage_grammar::{Alt, Grammar, GrammarReader, Lexing, Notation, Terminal};
use rstest::rstest;

fn rules(grammar: &Grammar) -> Vec<(String, f64)> {
    grammar.rules().iter().map(|rule| (grammar.describe(rule.id()), rule.weight())).collect()
}

fn warnings(grammar: &Grammar) -> Vec<String> {
    grammar.warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn rules_words_and_probabilities_are_read() {
    let text = "\u{FEFF}# a comment\r\n% start S\r\n\r\n\
        NP-SBJ -> \"I\" [0.7] | [.3]\r\n\
        S -> NP-SBJ VP/NP [9e-1] \\\r\n  | VP/NP[0.1]  # another\r\n\
        VP/NP -> \"'m\" '#' '\"' '\\' [1]";
    let grammar: Grammar = text.parse().unwrap();
    assert_eq!((grammar.lexing(), grammar[grammar.start()].name()), (Lexing::Words, "S"));
    let expected = [
        ("NP-SBJ: 'I'", 0.7),
        ("NP-SBJ: EMPTY", 0.3),
        ("S: NP-SBJ VP/NP", 0.9),
        ("S: VP/NP", 0.1),
        (r#"VP/NP: '\'m' '#' '"' '\\'"#, 1.0),
    ];
    assert_eq!(rules(&grammar), expected.map(|(rule, weight)| (rule.to_owned(), weight)));
    assert!(grammar.is_weighted() && grammar.warnings().is_empty());
}

#[test]
fn a_symbol_with_no_rule_matches_nothing_even_if_a_word_is_spelt_like_it() {
    let grammar = Grammar::from_nltk("S -> dog | 'dog' | EMPTY | LAYOUT\nLAYOUT -> 'x'").unwrap();
    let dog = grammar.find("dog").unwrap();
    assert!(!dog.is_terminal() && dog.rules().is_empty() && grammar.layout().is_none());
    assert!(!grammar[grammar.start()].is_nullable());
    let warnings = warnings(&grammar);
    assert_eq!(warnings.len(), 2);
    assert!(warnings[0].starts_with("<grammar>:1:6: `dog` has no rule"), "{warnings:?}");
}

#[test]
fn impossible_alternatives_are_left_out_with_a_warning() {
    let grammar = Grammar::from_nltk("S -> 'a' [0.0] | '' [0.5] | 'b' [0.5]").unwrap();
    assert_eq!(rules(&grammar), [("S: 'b'".to_owned(), 0.5)]);
    assert_eq!(grammar.warnings().len(), 2);
}

#[rstest]
#[case("S 'a'", "1:3: expected `->`")]
#[case("S->'a'", "put a blank before `->`")]
#[case("S -> 'a\nT -> 'b'", "1:6: this quote is not closed")]
#[case("S -> 'a' [x]", "1:10: a probability is a number")]
#[case("S -> 'a' [-1]", "1:10: a probability is a number")]
#[case("S -> 'a' [nan]", "1:10: a probability is a number")]
#[case("S -> NP[NUM=sg]", "features")]
#[case("S -> 'a' [0.5] [0.5]", "1:16: an alternative has one probability")]
#[case("S -> 'a' ;", "1:10: expected a symbol")]
#[case("%begin S", "1:2: expected `start`")]
#[case("%start T\nS -> 'a'", "1:8: `T` is not defined")]
#[case("# nothing", "no rules")]
fn a_mistake_names_its_place_and_cause(#[case] text: &str, #[case] message: &str) {
    let error = Grammar::from_nltk(text).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[rstest]
#[case("g.txt", "# Licence: none\nS -> 'a'", Notation::Nltk)]
#[case("g.pcfg", "S 'a'", Notation::Nltk)]
#[case("g.cfg", "S: 'a';", Notation::Pg)]
#[case("g.txt", "S:/a -> b/;", Notation::Pg)]
#[case("g.txt", "// -> \nS: 'a';", Notation::Pg)]
#[case("g.cfg", "# arrows\nS ::= '->'", Notation::Slif)]
fn the_content_tells_the_notation(#[case] name: &str, #[case] text: &str, #[case] it: Notation) {
    assert_eq!(Notation::detect(name, text), it);
}

#[test]
fn weights_come_from_braces_and_from_the_builder() {
    let written = Grammar::from_pg("S: A {weight: 0.25} | EMPTY; terminals A: 'a' {weight: 2};");
    let built = Grammar::builder()
        .rule("S", Alt::new().then("A").weight(0.25))
        .rule("S", Alt::new())
        .terminal("A", Terminal::literal("a").weight(2.0))
        .build();
    for grammar in [written.unwrap(), built.unwrap()] {
        assert_eq!(rules(&grammar), [("S: A".to_owned(), 0.25), ("S: EMPTY".to_owned(), 1.0)]);
        assert_eq!(grammar.find("A").unwrap().weight(), 2.0);
        assert_eq!(grammar.rules()[0].data("weight").unwrap().as_f64(), Some(0.25));
    }
}

#[rstest]
fn a_weight_that_is_no_factor_stays_data(#[values("'heavy'", "0", "-2.5", "true")] value: &str) {
    let grammar = Grammar::from_pg(&format!("S: 'a' {{weight: {value}}};")).unwrap();
    assert!(grammar.rules()[0].data("weight").is_some() && !grammar.is_weighted());
    assert_eq!(grammar.invalid_weight().as_ref(), grammar.warnings().first());
    assert_eq!((grammar.rules()[0].weight(), grammar.warnings().len()), (1.0, 1));
}

#[rstest]
fn the_names_that_nltk_prints_are_read(
    #[values(
        "PRP$",
        "-NONE-",
        "-LRB-",
        ".",
        ",",
        ":",
        "$",
        "``",
        "''",
        "S@$@A",
        "NP|<JJ-NN>",
        "NP|<''-,>^<S>",
        "ADVP|PRT",
        "S+VP",
        "NP=2",
        "e\u{301}",
        "संज्ञा"
    )]
    name: &str,
) {
    let text = format!("{name} -> 'a' | S\n# a comment\nS -> {name} S|'b' {name} # another");
    let expected = [format!("{name}: 'a'"), format!("{name}: S"), format!("S: {name} S")];
    let expected = expected.into_iter().chain([format!("S: 'b' {name}")]);
    let grammar: Grammar = text.parse().unwrap();
    assert_eq!(rules(&grammar), expected.map(|rule| (rule, 1.0)).collect::<Vec<_>>());
    assert!(grammar.warnings().is_empty());
}

#[test]
fn a_printed_grammar_has_its_start_and_the_escapes_of_python() {
    let text = r#"Grammar with 3 productions (start state = S)
        # -> '1\\/2' '\'"' '\xad' [1.0]
        S -> # ? [1e-05]
        S ->  [0.99999]"#;
    let grammar: Grammar = text.parse().unwrap();
    assert_eq!(grammar[grammar.start()].name(), "S");
    assert!(["1\\/2", "'\"", "\u{AD}"].iter().all(|word| grammar.find(word).is_some()));
    assert_eq!(rules(&grammar)[1..], [("S: # ?".into(), 1e-5), ("S: EMPTY".into(), 0.99999)]);
    assert!(matches!(&warnings(&grammar)[..], [only] if only.contains("`?` has no rule")));
}

#[test]
fn a_hash_is_a_name_only_in_a_grammar_that_nltk_cannot_read() {
    let text = "S -> A # A|A\n# -> '#'\n#A -> 'b'\n# so -> on\nA -> 'a'\n";
    let described = |grammar: &Grammar| -> Vec<String> {
        rules(grammar).into_iter().map(|(rule, _)| rule).collect()
    };
    let plain = Grammar::from_nltk(text).unwrap();
    assert_eq!(described(&plain), ["S: A", "A: 'a'"]);
    assert!(warnings(&plain)[0].contains("2:1: this line is a comment"));
    let odd = Grammar::from_nltk(&format!("{text}. -> '.'")).unwrap();
    assert_eq!(described(&odd), ["S: A # A", "S: A", "#: '#'", "A: 'a'", ".: '.'"]);
}

#[rstest]
#[case("g.txt", "S -> 'a' [1] | 'b'", Some("g.txt:1:16: this alternative has no probability"))]
#[case("g.pcfg", "S -> 'a'", Some("g.pcfg:1:6: this alternative has no probability"))]
#[case("g.cfg", "S -> 'a' | 'b'", None)]
fn a_missing_probability_is_doubted(
    #[case] name: &str,
    #[case] text: &str,
    #[case] warning: Option<&str>,
) {
    let warnings = warnings(&GrammarReader::new().read(name, text).unwrap());
    assert_eq!(warnings.len(), usize::from(warning.is_some()));
    assert!(warning.is_none_or(|warning| warnings[0].starts_with(warning)), "{warnings:?}");
}
