//! Rewrites keep the language. That `Stratify` also keeps the groupings is tested with the parser.

use std::collections::BTreeSet;

use bocage_grammar::{
    Grammar, Pattern,
    analysis::Analysis,
    rewrite::{Rewrite, RewriteErrorKind},
};
use rstest::rstest;

/// Every sentence of up to `length` one-letter tokens, by brute force.
fn language(grammar: &Grammar, length: usize) -> BTreeSet<String> {
    let seed = |symbol: &bocage_grammar::Symbol| match symbol.pattern() {
        Some(Pattern::Literal(text)) => BTreeSet::from([text.clone()]),
        _ => BTreeSet::new(),
    };
    let mut sets: Vec<_> = grammar.symbols().iter().map(seed).collect();
    loop {
        let mut grew = false;
        for rule in grammar.rules() {
            let mut texts = BTreeSet::from([String::new()]);
            for slot in rule.slots() {
                let parts = sets[slot.symbol().index()].iter();
                let parts = parts.filter(|part| !(part.is_empty() && slot.is_nonempty()));
                let pairs = parts.flat_map(|part| texts.iter().map(move |text| (text, part)));
                let fitting = pairs.filter(|(text, part)| text.len() + part.len() <= length);
                texts = fitting.map(|(text, part)| format!("{text}{part}")).collect();
            }
            texts.into_iter().for_each(|text| grew |= sets[rule.symbol().index()].insert(text));
        }
        if !grew {
            return sets.swap_remove(grammar.start().index());
        }
    }
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.below(choices.len())]
    }

    fn alternatives(&mut self, depth: usize) -> String {
        let alternatives = (0..=self.below(3 - depth)).map(|_| {
            let items: Vec<_> = (0..self.below(4)).map(|_| self.item(depth)).collect();
            if items.is_empty() { "EMPTY".to_owned() } else { items.join(" ") }
        });
        alternatives.collect::<Vec<_>>().join(" | ")
    }

    fn item(&mut self, depth: usize) -> String {
        let atom = match self.below(12) {
            0 if depth == 0 => format!("({})", self.alternatives(1)),
            _ => self.pick(&["A", "B", "A_tail", "'a'", "'b'"]).to_owned(),
        };
        let sugar = ["?", "*", "+", "+['b']", "*[B]"];
        if self.below(5) == 0 { atom + self.pick(&sugar) } else { atom }
    }

    /// One of the names is the one that a rewrite would pick for a new symbol.
    fn grammar(&mut self) -> String {
        ["A", "B", "A_tail"].map(|name| format!("{name}: {};\n", self.alternatives(0))).concat()
    }
}

#[rstest]
fn random_grammars_keep_their_language(
    #[values(Rewrite::RemoveLeftRecursion, Rewrite::LeftFactor, Rewrite::Stratify)]
    rewrite: Rewrite,
) {
    for seed in 0..1000 {
        let text = Random(seed).grammar();
        let grammar = Grammar::from_pg(&text).unwrap();
        let rewritten = match rewrite.apply(&grammar) {
            Ok(rewritten) => rewritten,
            Err(error) => {
                assert!(
                    matches!(error.kind(), RewriteErrorKind::EmptyLanguage(_)),
                    "{text}{error}"
                );
                assert_eq!(language(&grammar, 4), BTreeSet::new(), "{text}");
                continue;
            }
        };
        let (result, case) = (rewritten.grammar(), format!("{text}became\n{}", rewritten.text()));
        assert_eq!(language(result, 4), language(&grammar, 4), "{case}");
        if rewrite == Rewrite::RemoveLeftRecursion {
            assert_eq!(Analysis::new(result).left_recursion(), [], "{case}");
        } else if rewrite == Rewrite::LeftFactor {
            let mut firsts = BTreeSet::new();
            let mut rules = result.rules().iter().filter(|rule| !rule.is_transparent());
            let first = |rule: &bocage_grammar::Rule| rule.slots().first().map(|s| s.symbol());
            assert!(rules.all(|rule| firsts.insert((rule.symbol(), first(rule)))), "{case}");
        }
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[rstest]
#[case::direct(
    Rewrite::RemoveLeftRecursion,
    "E: E '+' T | T; T: 'n'+;",
    "E: T E_tail; E_tail: '+' T E_tail | EMPTY; T: 'n'+;"
)]
#[case::cyclic(Rewrite::RemoveLeftRecursion, "A: B | 'a'; B: A | 'b';", "A: 'a' | 'b';")]
#[case::factor(
    Rewrite::LeftFactor,
    "S: 'if' C S | 'x' | 'if' C S 'else' S; C: 'c';",
    "S: 'if' C S S_rest | 'x'; S_rest: EMPTY | 'else' S; C: 'c';"
)]
#[case::textbook_layers(
    Rewrite::Stratify,
    "%nonassoc '<'; %left '+'; %right '^'; E: E '<' E | E '+' E | E '^' E | '(' E ')' | 'n';",
    "E: E_1 '<' E_1 | E_1; E_1: E_1 '+' E_2 | E_2; E_2: E_3 '^' E_2 | E_3; E_3: '(' E ')' | 'n';"
)]
#[case::dangling_else(
    Rewrite::Stratify,
    "S: 'if' S {right} | 'if' S 'else' S | 'x';",
    "S: 'if' S | 'if' S_1 'else' S | 'x'; S_1: 'if' S_1 'else' S_1 | 'x';"
)]
fn results_are_what_a_person_would_write(
    #[case] rewrite: Rewrite,
    #[case] text: &str,
    #[case] expected: &str,
) {
    let rewritten = rewrite.apply(&Grammar::from_pg(text).unwrap()).unwrap();
    assert_eq!(one_line(rewritten.text()), expected);
}

#[test]
fn what_needs_no_rewriting_keeps_its_annotations() {
    let text = r#"@sum E: l=E '+' r?=E? {3, left, rank: -2, note: 'it\'s', w: 1.5}; E: N*![Comma];
        LAYOUT: (Blank | '\n')*;
        terminals N: /\d+\/\d/ {15, prefer}; Comma: '\\'; @skip Blank: ; KEYWORD: /\w+/;"#;
    let rewritten = Rewrite::LeftFactor.apply(&Grammar::from_pg(text).unwrap()).unwrap();
    assert_eq!(one_line(rewritten.text()), one_line(text));
    assert!(rewritten.notes().is_empty());
}

#[test]
fn dropped_priorities_are_noted() {
    let grammar = Grammar::from_pg("E: E '+' E {left} | 'n';").unwrap();
    let rewritten = Rewrite::RemoveLeftRecursion.apply(&grammar).unwrap();
    assert!(rewritten.notes()[0].contains("dropped from `E`"), "{:?}", rewritten.notes());
}

#[rstest]
#[case(Rewrite::LeftFactor, "%nonassoc '<'; E: E '<' E | 'n';", "%nonassoc")]
#[case(Rewrite::RemoveLeftRecursion, "A: A 'x';", "matches no text")]
#[case(Rewrite::Stratify, "E: E '+' E {dynamic} | 'n';", "dynamic")]
#[case(Rewrite::Stratify, "S: 'if' S {left} | 'if' S 'else' S | 'x';", "text around it")]
#[case(Rewrite::Stratify, "S: S S S {15} | S 'a' | 'a';", "text around it")]
#[case(Rewrite::Stratify, "S: A | B; A: 'x' {15}; B: 'x';", "both can close")]
#[case(Rewrite::Stratify, "S: 'a'*! 'a'*;", "greedy")]
#[case(Rewrite::Stratify, "S: E '+' E; E: E '+' E {right} | 'n';", "can also go on with `S")]
fn refusals_say_why(#[case] rewrite: Rewrite, #[case] text: &str, #[case] reason: &str) {
    let error = rewrite.apply(&Grammar::from_pg(text).unwrap()).unwrap_err();
    assert!(error.to_string().contains(reason), "{error}");
}

#[test]
fn growth_is_bounded() {
    let rules = (0..2000).map(|n| format!("A{n}: A{} 'x' | 'y';", (n + 1) % 2000));
    let grammar = Grammar::from_pg(&rules.collect::<String>()).unwrap();
    let error = Rewrite::RemoveLeftRecursion.apply_within(&grammar, 10_000).unwrap_err();
    assert_eq!(*error.kind(), RewriteErrorKind::TooLarge(10_000));
}

#[rstest]
fn the_settings_of_a_grammar_carry_over(
    #[values(Rewrite::Stratify, Rewrite::RemoveLeftRecursion, Rewrite::LeftFactor)]
    rewrite: Rewrite,
) {
    let grammar = Grammar::from_pg("%ranking ordered; %lexical off; E: E 'a' | 'a';").unwrap();
    let rewritten = rewrite.apply(&grammar).unwrap();
    let grammar = rewritten.grammar();
    assert_eq!((grammar.ranking(), grammar.lexical()), (Some("ordered"), Some("off")));
    assert!(rewritten.notes()[0].contains("another reading may come first"));
}
