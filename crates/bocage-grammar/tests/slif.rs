//! The SLIF reader. The workspace's tests compare its trees with Marpa's.

mod common;

use bocage_grammar::{Grammar, GrammarReader, Lexing, NullRanking, Pattern, SymbolKind};
use common::{errors, rules, warnings, written};
use rstest::rstest;

fn read(text: &str) -> Grammar {
    Grammar::from_slif(text).unwrap()
}

#[rstest]
#[case("S ::= A 'x' | [a-z]:i 'Y':ic A ::=", "S: A 'x'; S: [a-z]:i 'Y':i; A: EMPTY")]
#[case("{ < a\n b > ::= <c>; ; { c ::= '#' } } # c", "a b: c; c: '#'")]
#[case("S ::= a+ separator => [,] a ~ 'a'", "S: a+[[,]]")]
#[case("S ::= rank event rank => 1, null rank => high rank ~ 'r' event ~ 'e'", "S: rank event")]
#[case("E ::= 'n' || E '*' E || E '+' E", "E: 'n'; E: E '*' E; E: E '+' E")]
#[case("\u{FEFF}S ::= a # c\ra ~ 'a'\r\n", "S: a")]
fn rules_read_as_written(#[case] text: &str, #[case] wanted: &str) {
    let grammar = read(text);
    assert_eq!((rules(&grammar).as_str(), warnings(&grammar).as_str()), (wanted, ""));
    assert_eq!(grammar.lexing(), Lexing::Longest);
}

#[test]
fn adverbs_and_defaults_are_kept() {
    let grammar = read(
        "A ::= ('a' (b)) <c d>
         :default ::= action => [name,\n values] bless => ::lhs
         <c d> ::= A rank => -2 null-ranking => high name => 'the  one'
             | b action => My::act bless => other
         :default ::= action => ::first
         <c d> ::=
         b ~ 'b'
         lexeme default = action => [value] bless => ::name",
    );
    let text = |datum: Option<&bocage_grammar::Datum>| Some(datum?.as_str()?.to_owned());
    let rules = written(&grammar);
    let actions: Vec<_> = rules.iter().map(|rule| rule.action()).collect();
    assert_eq!(actions, [None, Some("[name,\n values]"), Some("My::act"), Some("::first")]);
    let blessings: Vec<_> = rules.iter().map(|rule| text(rule.data("bless"))).collect();
    assert_eq!(blessings, [None, Some("c_d".into()), Some("other".into()), None]);
    assert_eq!(text(rules[1].data("name")).unwrap(), "the one");
    assert_eq!((rules[1].rank(), rules[1].null_ranking()), (-2, NullRanking::High));
    let hidden: Vec<_> = rules[0].slots().iter().map(|slot| slot.is_hidden()).collect();
    assert_eq!(hidden, [true, true, false]);
    let b = grammar.find("b").unwrap();
    assert_eq!((b.action(), text(b.data("bless"))), (Some("[value]"), Some("b".into())));
    assert_eq!(grammar.find("a").unwrap().action(), None);
}

#[test]
fn lexemes_keep_their_settings() {
    let grammar = read(
        "lexeme default = latm => 1  :lexeme ~ a priority => -1 forgiving => 0
         S ::= a b 'c' [d]  a ~ 'a':i  b ~ 'b'  :discard ~ ws  ws ~ [ ]+",
    );
    let settings = ["a", "b", "'c'", "[d]", "ws"].map(|name| {
        let symbol = grammar.find(name).unwrap();
        (symbol.kind(), symbol.priority(), symbol.is_forgiving(), symbol.is_discarded())
    });
    let (named, inline) = (SymbolKind::Terminal, SymbolKind::Literal);
    let wanted = [
        (named, -1, false, false),
        (named, 0, true, false),
        (inline, 0, true, false),
        (inline, 0, true, false),
        (named, 0, false, true),
    ];
    assert_eq!(settings, wanted);
    assert_eq!(grammar.find("a").unwrap().pattern(), Some(&Pattern::CaselessLiteral("a".into())));
}

/// The regex of the lexeme `t`, or none if it is derived.
fn regex(lexical: &str) -> Option<String> {
    match read(&format!("S ::= t {lexical}")).find("t").unwrap().pattern().unwrap() {
        Pattern::Regex(regex) => Some(regex.to_rust().to_owned()),
        Pattern::Derived(_) => None,
        other => panic!("{other:?}"),
    }
}

#[rstest]
#[case("t ~ 'a' u | 'b' u ~ '.' u ~", Some(r"(?:a(?:\.|)|b)"))]
#[case("t ~ u u ~ 'a' u | 'b' | u 'c'", Some("(?:a)*b(?:c)*"))]
#[case("t ~ u* separator => v u ~ 'u' v ~ 'v'", Some("(?:u(?:vu)*(?:v)?)?"))]
#[case("t ~ u+ separator => v proper => 1 u ~ 'u' v ~ 'v'", Some("u(?:vu)*"))]
#[case("t ~ u u ~ '(' u ')' | 'x'", None)]
#[case("t ~ u u ~ 'a' v | 'x' v ~ 'b' u", None)]
#[case("t ~ u u ~ u 'a'", None)]
fn regular_lexemes_become_regexes(#[case] lexical: &str, #[case] wanted: Option<&str>) {
    assert_eq!(regex(lexical).as_deref(), wanted);
}

#[test]
fn oversized_lexemes_are_derived() {
    let chain = |length: usize, body: &dyn Fn(usize) -> String| {
        let rules: String = (0..length).map(|n| format!(" u{n} ~ {}", body(n + 1))).collect();
        format!("t ~ u0 {rules} u{length} ~ 'a'")
    };
    assert_eq!(regex(&chain(20, &|next| format!("u{next} u{next}"))), None);
    assert_eq!(regex(&chain(50_000, &|next| format!("u{next}"))), None);
    let deepest = regex(&chain(22, &|next| format!("u{next}+"))).unwrap();
    assert!(regex::Regex::new(&deepest).is_ok());
}

#[rstest]
#[case(
    "S ::= a a ~ 'a' event 'e' = completed a",
    "1:39: this event will not fire: `a` has no `::=` rules"
)]
#[case(
    "S ::= a a ~ 'a' :lexeme ~ a event => e=off",
    "1:38: this event will not fire: it needs a `pause`"
)]
#[case(":start ::= a S ::= a a ~ 'a'", "1:14: `S` is inaccessible: `a` does not lead to it")]
#[case("S ::= a a ~ 'a' name => x", "1:17: the name of a `~` rule is not kept")]
#[case(
    "S ::= 'a' T ::= 't' || T T u ~ 'u'",
    "1:11: `T` is inaccessible: `S` does not lead to it\n\
     1:28: `u` is inaccessible: `S` does not lead to it"
)]
#[case("S ::= 'a' T ::= 't' inaccessible is ok by default", "")]
fn nothing_is_ignored_silently(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(warnings(&read(text)), wanted);
}

#[rstest]
#[case("a ~ 'a'", "the grammar has no rules")]
#[case(
    "S ::= wrd word ~ lettr+ letter ~ [a]",
    "1:7: `wrd` is not defined (did you mean `word`?)\n1:18: `lettr` is not defined (did you mean `letter`?)"
)]
#[case(
    "S ::= a a ~ S",
    "1:13: `S` is not defined (it has `::=` rules, and `~` rules are needed here)"
)]
#[case("S ::= 'a' S ~ 'b'", "1:11: `S` is defined twice (it has both `::=` and `~` rules)")]
#[case("S ::= 'a' :lexeme ~ S", "1:21: `S` is not a lexeme: it has `::=` rules")]
#[case(":start ::= S :start ::= S S ::=", "1:14: a grammar takes only one such statement")]
#[case(
    "S ::= 'a' rnk => 1",
    "1:11: `rnk` is not an adverb of an alternative (did you mean `rank`?)"
)]
#[case("S ::= 'a' rank => 1 rank => 2", "1:21: `rank` is given twice")]
#[case("S ::= 'a' assoc => up", "1:20: expected `left` or `right` or `group`, found `up`")]
#[case("S ::= 'a' S*", "1:7: a quantifier needs a rule of its own, with one symbol before it")]
#[case("S ::= 'a' | S+", "1:13: a sequence must be a rule of its own")]
#[case("S ::= 'a' || S", "1:14: this alternative is only the rule's own name")]
#[case(
    "S ::= T [z-a]\nT ::= 'a\nU ::= ('u'",
    "1:9: bad character class: a range runs backwards\n2:7: this string is never closed\n3:11: expected `)`, found the end of the grammar"
)]
#[case("{ S ::= 'a'", "1:12: expected `}`, found the end of the grammar")]
#[case("S ::= 'a' current lexer is other", "1:11: only the lexer `L0` is supported")]
#[case(
    "S ::= 'a' T ::= inaccessible is fatal by default",
    "1:11: `T` is inaccessible: `S` does not lead to it"
)]
fn errors_name_place_and_cause(#[case] text: &str, #[case] wanted: &str) {
    assert_eq!(errors(Grammar::from_slif(text)), wanted);
}

#[test]
fn nesting_takes_no_stack() {
    let [braces, ends, parens, closes] = ["{", "}", "(", ")"].map(|mark| mark.repeat(200_000));
    assert_eq!(rules(&read(&format!("{braces} S ::= {parens}'a'{closes} {ends}"))), "S: 'a'");
}

/// What Perl 5.36 matches of the same characters.
#[rstest]
#[case("Katakana", "コー")]
#[case("Is_Kana", "コー")]
#[case("Script=Katakana", "コ")]
#[case("scx: Hiragana", "ー")]
#[case("Category: Lu", "A")]
#[case("Is_General_Category = Uppercase Letter", "A")]
#[case("gc=N", "1")]
#[case("gc=L&", "aA")]
#[case("L_", "aA")]
#[case("Sc", "€")]
#[case("Alphabetic=Y", "aAコー")]
#[case("Alpha: False", "1€")]
#[case("^Upper=N", "A")]
#[case("Age=2.1", "€")]
#[case("In=1.1", "aA1コー")]
fn properties_are_perls(#[case] name: &str, #[case] wanted: &str) {
    let grammar = GrammarReader::new().read("g.slif", &format!(r"S ::= t t ~ [\p{{{name}}}]"));
    assert_eq!(matched(&grammar.unwrap(), "aA1€コー"), wanted);
}

/// What the terminal `t` matches of a text.
fn matched(grammar: &Grammar, text: &str) -> String {
    let Some(Pattern::Regex(regex)) = grammar.find("t").unwrap().pattern() else { panic!() };
    let regex = regex::Regex::new(regex.to_rust()).unwrap();
    regex.find_iter(text).map(|found| found.as_str()).collect()
}

#[rstest]
#[case::plain(r"[\p{main::IsVowel}]", "aeAE")]
#[case::without_its_package(r"[\p{IsVowel}1]", "aeAE1")]
#[case::negated(r"[\P{main::IsVowel}]", "bzB1")]
#[case::built_on_an_earlier_one(r"[\p{My::IsConsonant}]", "bzB")]
#[case::of_one_character(r"[\p{IsZed}]", "z")]
fn a_program_defines_properties(#[case] class: &str, #[case] wanted: &str) {
    let reader = GrammarReader::new()
        .property("main::IsVowel", "[aeiou]:i")
        .property("My::IsConsonant", r"[^\P{L}\p{IsVowel}]")
        .property("IsZed", "[z]");
    let grammar = reader.read("g.slif", &format!("S ::= t t ~ {class}")).unwrap();
    assert_eq!(matched(&grammar, "abezABE1"), wanted);
}

#[rstest]
#[case(
    "IsMissing",
    "the property `IsMissing` is unknown: define it with `GrammarReader::property`"
)]
#[case("IsLoop", "in the definition of `IsLoop`, the property `IsLoop` is unknown")]
#[case("IsBare", "in the definition of `IsBare`, `abc` is not one class")]
#[case("IsEmpty", "in the definition of `IsEmpty`, `` is not one class")]
fn a_bad_property_is_named(#[case] name: &str, #[case] wanted: &str) {
    let reader = GrammarReader::new()
        .property("IsLoop", r"[\p{IsLoop}]")
        .property("IsBare", "abc")
        .property("IsEmpty", "");
    let found = errors(reader.read("g.slif", &format!(r"S ::= [\p{{{name}}}]")));
    assert!(found.contains(wanted), "{found}");
}
