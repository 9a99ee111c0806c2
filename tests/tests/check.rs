//! The check of a whole grammar: its counterexamples, and its proofs.

use std::time::Instant;

use bocage::{
    CancelToken, Lexical, Limit, Limits, Parser, ParserBuilder, RankingMethod,
    workbench::{Checked, Checker, Verdict},
};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    reference::{Shifts, all_trees, best_steps, best_tokens},
    seeds,
};
use rstest::rstest;

fn check(source: &str) -> Checked {
    check_with(Parser::builder(&grammar(source)))
}

fn check_with(builder: ParserBuilder) -> Checked {
    Checker::new(&builder.build().unwrap()).max_inputs(300).run().unwrap()
}

fn inputs(checked: &Checked) -> Vec<&str> {
    checked.ambiguities().iter().map(|ambiguity| ambiguity.input()).collect()
}

#[rstest]
#[case::dangling_else("S: 'if' S | 'if' S 'else' S | 'x';", &["if if x else x"])]
#[case::each_pair_of_operators("E: E '+' E | E '*' E | 'n';", &["n + n + n", "n + n * n", "n * n * n"])]
#[case::only_the_open_pair("E: E '+' E {left} | '-' E | 'n';", &["- n + n"])]
#[case::one_conflict_in_two_symbols(
    "S: P | 'k' Q; P: A 'p' | B 'p'; Q: A 'q' | B 'q'; A: 'x'; B: 'x';", &["x p", "k x q"])]
#[case::far_from_the_start(
    "S: 'a'+ | 'b' 'b' 'b' 'b' 'b' 'b' 'b' T 'c' 'c' 'c' 'c' 'c' 'c' 'c'; T: 'x'? 'x'?;",
    &["b b b b b b b x c c c c c c c"])]
#[case::a_phrase_that_ends_in_two_places("S: A 'm' L 'z' | B 'm' L 'y' 'z'; A: 'x'; B: 'x'; L: 'y'+;", &["x m y y z"])]
#[case::a_tie_that_a_third_step_would_beat(
    "S: A 'y' 'y' | B 'y' 'y' | C 'y' 'z'; A: 'x'; B: 'x'; C: 'x' {15};", &["x y y"])]
#[case::terminals("S: Hex | Name; terminals Hex: /0x[0-9a-f]{4}/; Name: /[a-z]+|\\d\\w*f/;", &["0xaaaf"])]
#[case::caseless_literals("S: 'Go'i | 'GO';", &["GO"])]
#[case::look_ahead("S: A | B; terminals A: /(?!a)[a-z]/; B: /(?!b)[a-c]/;", &["c"])]
#[case::a_sample_that_another_regex_would_win(
    "S: A | B | Hex; A: Name; B: Name; terminals Name: /[a-z]+/; Hex: /[a-f]+/ {15};", &["x"])]
#[case::a_regex_for_more_than_reserved_words(
    "%keywords N; %reserved 'no'; S: N | No; terminals N: /\\w+/; No: /n[ou]/;", &["nu"])]
#[case::a_terminal_that_needs_its_sequel("S: (A | B) 'x'; A: T; B: T; terminals T: /t(?=\\sx)/;", &["t x"])]
#[case::no_layout("S: S S | 'a'; LAYOUT: EMPTY;", &["aaa"])]
#[case::immediate("S: 'f' (A | B); A: X; B: X; terminals X: 'x' {immediate};", &["fx"])]
#[case::indentation(
    "%indent Newline Indent Dedent; S: L+; L: 'x' Newline | 'b' Newline Indent (S | L) Dedent;", &["b\n  x"])]
#[case::stop("S: (A | B) STOP; A: 'x'; B: 'x';", &["x"])]
fn it_finds_each_ambiguity(#[case] source: &str, #[case] expected: &[&str]) {
    let checked = check(source);
    assert_eq!(
        (checked.verdict(), inputs(&checked)),
        (Verdict::Ambiguous, expected.to_vec()),
        "{checked}"
    );
}

#[rstest]
#[case::lr("S: '(' S* ')' | 'x'+[','] ';';")]
#[case::lr_but_not_lalr(
    "S: 'a' A 'c' | 'a' B 'd' | 'b' A 'd' | 'b' B 'c'; A: 'x' | 'y' A; B: 'x' | 'y' B;"
)]
#[case::two_tokens_of_lookahead("S: 'a'? 'x' 'y' | 'b'? 'x' 'z';")]
#[case::operators(
    "%left '+'; %left '*'; %nonassoc '<'; E: E '+' E | E '*' E | E '<' E | '(' E ')' | 'n';"
)]
#[case::operators_between_blanks(
    "%left '+'; %left '*'; E: E W '+' W E | E W '*' W E | 'n'; W: '_'*;"
)]
#[case::operators_behind_a_rule("%left '+'; %left '*'; E: E Op E | 'n'; Op: '+' | '*';")]
#[case::shift("S: 'if' S {shift} | 'if' S 'else' S | 'x';")]
#[case::greedy_option("S: 'if' S ('else' S)?! | 'x';")]
#[case::greedy_repetition("S: ('a'+!)+;")]
#[case::literal_and_regex("S: 'if' | Name; terminals Name: /\\w+/;")]
#[case::preferred("S: A | B; terminals A: /\\d+/ {prefer}; B: /\\w+/;")]
#[case::terminals_in_other_places("S: 'a' A | 'b' B; terminals A: /\\d+/; B: /\\w+/;")]
#[case::terminals_with_other_sequels("S: A '=' | B ':'; terminals A: /\\d+/; B: /\\w+/;")]
#[case::only_the_first_alternative_matches("S: A | B; terminals A: /a|ab/; B: /ab/;")]
#[case::a_regex_for_a_reserved_word(
    "%keywords N; %reserved 'no'i; S: (N | No) 'x'; terminals N: /\\w+/; No: /(?i:no)(?=\\s)/;"
)]
#[case::nulled_in_two_ways("S: A 'x'; A: B | C; B: EMPTY; C: EMPTY;")]
#[case::ambiguous_but_unreachable("S: 'x'; U: U U | 'u';")]
#[case::no_sentence("S: S S;")]
fn it_proves(#[case] source: &str) {
    let checked = check(source);
    assert_eq!(checked.verdict(), Verdict::Unambiguous, "{checked}");
}

#[rstest]
#[case::palindromes("S: 'a' S 'a' | 'b' S 'b' | EMPTY;", Lexical::Forest)]
#[case::look_ahead("S: A | B; terminals A: /a(?=x)/; B: /a(?!x)/;", Lexical::Forest)]
#[case::a_token_that_begins_another("S: 'a' 'b' | 'abc';", Lexical::Off)]
fn it_claims_nothing(#[case] source: &str, #[case] lexical: Lexical) {
    let checked = check_with(Parser::builder(&grammar(source)).lexical(lexical));
    assert!(
        checked.verdict() == Verdict::Undecided && !checked.undecided().is_empty(),
        "{checked}"
    );
}

#[test]
fn no_proof_counts_on_ranks_or_callbacks() {
    let twins = Parser::builder(&grammar("S: A {rank: 1} | B {dynamic}; A: 'x'; B: 'x';"));
    let custom = Parser::builder(&grammar("S: A | B; terminals A: /a/; B: ;"));
    for builder in [
        twins.clone().ranking_method(RankingMethod::HighRuleOnly),
        twins.dynamic_filter(|| |_, _| false),
        custom.recognizer("B", |_, _| None),
        Parser::builder(&grammar("S: 'a' | 'b';")).token_hook(|request| request.scan()),
    ] {
        assert_eq!(check_with(builder).verdict(), Verdict::Undecided);
    }
}

#[test]
fn tokens_of_different_lengths_tie_where_length_does_not_count() {
    for source in ["S: ('<' | '<<')+;", "S: W+; terminals W: /a+/ {any_length};"] {
        assert_eq!(check(source).verdict(), Verdict::Unambiguous);
        let checked = check_with(Parser::builder(&grammar(source)).lexical(Lexical::Off));
        assert_eq!(checked.verdict(), Verdict::Ambiguous, "{checked}");
    }
}

#[test]
fn a_literal_that_does_not_finish_ties_with_a_regex() {
    let source = "S: If | Name; terminals If: 'if' {nofinish}; Name: /\\w+/;";
    assert_eq!(check(source).verdict(), Verdict::Unambiguous);
    let checked = check_with(Parser::builder(&grammar(source)).lexical(Lexical::Eager));
    assert_eq!(inputs(&checked), ["if"]);
}

#[test]
fn it_keeps_to_its_limits() {
    let checker = Checker::new(&parser("S: 'if' S | 'if' S 'else' S | 'x';"));
    let verdict = |checker: Checker| checker.run().unwrap().verdict();
    assert_eq!(verdict(checker.clone().max_length(5)), Verdict::Ambiguous);
    assert_eq!(verdict(checker.clone().max_length(4)), Verdict::Undecided);
    assert_eq!(verdict(checker.clone().max_inputs(0)), Verdict::Undecided);
    let token = CancelToken::new();
    token.cancel();
    assert_eq!(checker.clone().cancel(&token).run().unwrap_err().limit(), Limit::Cancelled);
    assert_eq!(checker.deadline(Instant::now()).run().unwrap_err().limit(), Limit::Deadline);
}

#[test]
fn what_stays_undecided_is_shown_in_its_shortest_context() {
    let source = "S: 'go' 'on' P '.' | 'stop'; P: 'a' P 'a' | 'b' P 'b' | 'a';";
    let report = check(source).to_string();
    let wanted = r#"
   one reading closes `P: 'a'` (<grammar>:1:57)
      as in "go on a a • a ."
   the other reads on in `P: 'a' P 'a'` (<grammar>:1:33)
      as in "go on a • a a ."
"#;
    assert!(report.contains(wanted), "{report}");
}

#[rstest]
#[case::a_list("%left '-'; P: St*; St: E ';'?; E: E '-' E | '-' E {prec: '-'} | 'n';", Some(("St: E ';'?", "n - n")))]
#[case::a_postfix_rule("%left '+'; E: E '+' E | E '[' ']' | 'n';", Some(("E: E '[' ']'", "n + n [ ]")))]
#[case::said_outright("%left '+'; E: E '+' E | E '[' ']' {10} | 'n';", None)]
#[case::a_bare_list("%left '-'; P: E*; E: E '-' E | '-' E | 'n';", Some(("P: E*", "n - n")))]
#[case::never_both("%left '-'; P: St*; St: E ';'; E: E '-' E | '-' E | 'n';", None)]
fn it_notes_where_no_priority_beats_an_operator(
    #[case] source: &str,
    #[case] wanted: Option<(&str, &str)>,
) {
    let report = check(source).to_string();
    let Some((rule, input)) = wanted else { return assert!(!report.contains("Note:"), "{report}") };
    assert_eq!(report.matches("Note:").count(), 1, "{report}");
    for phrase in
        [format!("Note: `{rule}`"), format!("the input {input:?} has only"), "{8}`".into()]
    {
        assert!(report.contains(&phrase), "{report}");
    }
}

#[test]
fn its_own_tables_count_against_the_limit_on_memory() {
    let rules: String = (0..300).map(|n| format!("R{n}: 'k{n}' R{}?;", n + 1)).collect();
    let builder = Parser::builder(&grammar(&format!("{rules} R300: 'x';")));
    let run = |memory| {
        let mut limits = Limits::default();
        limits.memory = memory;
        let checked = Checker::new(&builder.clone().limits(limits).build().unwrap()).run();
        checked.map(|checked| checked.verdict()).map_err(|error| error.limit())
    };
    assert_eq!([run(200 << 10), run(20 << 20)], [Err(Limit::Memory), Ok(Verdict::Unambiguous)]);
}

/// The automaton has a state for each set of the letters that have been seen.
#[test]
fn with_too_many_states_it_tries_a_sentence_through_each_rule() {
    let mut source = format!("S: {} T; T: X | Y; X: 'x'; Y: 'x';", "'q' ".repeat(20));
    for own in 0..20 {
        let others = (0..20).filter(|&it| it != own).map(|it| format!("'a{it}' A{own} | "));
        source += &format!("S: A{own}; A{own}: {} 'b{own}';", String::from_iter(others));
    }
    let checked = check(&source);
    assert!(checked.to_string().contains("too large for its conflicts"), "{checked}");
    assert_eq!(inputs(&checked), ["q ".repeat(20) + "x"]);
}

/// Every text of up to `most` of these letters.
fn all_texts(letters: &[&str], most: usize) -> Vec<String> {
    let mut texts = vec![String::new()];
    let mut longest = texts.clone();
    for _ in 0..most {
        longest = longest
            .iter()
            .flat_map(|text| letters.iter().map(move |it| format!("{text}{it}")))
            .collect();
        texts.extend(longest.iter().cloned());
    }
    texts
}

/// A grammar with its options, and what the check and brute force say of it.
struct Case {
    source: String,
    parser: Parser,
    lexical: Lexical,
    shifts: Shifts,
}

impl Case {
    fn new(source: String, rng: &mut Rng) -> Self {
        let lexical = if rng.u8(..4) == 0 { Lexical::Off } else { Lexical::Forest };
        let shifts = Shifts { over_rules: rng.u8(..5) == 0, over_empty: rng.u8(..5) == 0 };
        let builder = Parser::builder(&grammar(&source)).lexical(lexical);
        let builder =
            builder.prefer_shifts(shifts.over_rules).prefer_shifts_over_empty(shifts.over_empty);
        Self { source, parser: builder.build().unwrap(), lexical, shifts }
    }

    /// How many trees brute force leaves after the token filter, and after priorities.
    fn trees(&self, text: &str) -> Option<[usize; 2]> {
        let grammar = self.parser.grammar();
        let trees = best_tokens(grammar, all_trees(grammar, text)?, self.lexical);
        Some([trees.len(), best_steps(grammar, &trees, self.shifts).len()])
    }

    fn is_ambiguous(&self, text: &str) -> bool {
        self.parser.parse(text).is_ok_and(|forest| forest.is_ambiguous())
    }

    /// Holds the verdict to these texts.
    fn verdict(&self, texts: &[String]) -> Verdict {
        let checked = Checker::new(&self.parser).max_contests(0).max_inputs(100).run().unwrap();
        let why =
            format!("with {:?}, {:?}:\n{}\n{checked}", self.lexical, self.shifts, self.source);
        for input in inputs(&checked) {
            let has_two = self.trees(input).is_none_or(|[trees, _]| trees > 1);
            assert!(has_two && self.is_ambiguous(input), "{input:?} is not ambiguous {why}");
        }
        if checked.verdict() == Verdict::Unambiguous {
            // Brute force knows nothing of greed.
            let is_greedy = self.parser.grammar().symbols().iter().any(|symbol| symbol.is_greedy());
            for text in texts {
                let Ok(forest) = self.parser.parse(text) else { continue };
                let has_two = !is_greedy && self.trees(text).is_some_and(|[_, trees]| trees > 1);
                assert!(!has_two && !forest.is_ambiguous(), "{text:?} is ambiguous {why}");
            }
        }
        checked.verdict()
    }
}

/// Neither claim may be wrong, both must be made often, and few ambiguous grammars may be missed.
fn hold_to_brute_force(count: u64, make: impl Fn(&mut Rng) -> (Case, Vec<String>)) {
    let (mut ambiguous, mut proved, mut missed) = (0, 0, Vec::new());
    for seed in seeds(count) {
        let (case, texts) = make(&mut Rng::with_seed(seed));
        match case.verdict(&texts) {
            Verdict::Ambiguous => ambiguous += 1,
            Verdict::Unambiguous => proved += 1,
            Verdict::Undecided => {
                let text = texts.iter().find(|text| case.is_ambiguous(text));
                missed.extend(
                    text.map(|text| format!("{text:?} with {:?}\n{}", case.lexical, case.source)),
                );
            }
        }
    }
    let all = seeds(count).count();
    assert!(ambiguous * 10 >= all && proved * 10 >= all, "{ambiguous} ambiguous, {proved} proved");
    assert!(missed.len() * 15 <= ambiguous, "of {ambiguous}, missed:\n{}", missed.join("\n"));
}

#[rstest]
#[case::plain(Features::default())]
#[case::repetition(Features { repetition: true, ..Features::default() })]
#[case::priorities(Features { repetition: true, priorities: true, ..Features::default() })]
#[case::greed(Features { repetition: true, priorities: true, greed: true, ..Features::default() })]
#[case::tokens(Features { overlapping_tokens: true, ..Features::default() })]
fn verdicts_on_random_grammars_are_true(#[case] features: Features) {
    let texts = all_texts(&["a", "b", if features.overlapping_tokens { " " } else { "c" }], 5);
    hold_to_brute_force(80, |rng| (Case::new(random::grammar(rng, features), rng), texts.clone()));
}

#[rstest]
#[case::direct(random::operator_grammar)]
#[case::indirect(random::indirect_operator_grammar)]
fn verdicts_on_random_operators_are_true(#[case] make: fn(&mut Rng) -> String) {
    hold_to_brute_force(80, |rng| {
        let case = Case::new(make(rng), rng);
        let texts =
            (0..30).filter_map(|_| random::sentence(rng, case.parser.grammar(), 9)).collect();
        (case, texts)
    });
}
