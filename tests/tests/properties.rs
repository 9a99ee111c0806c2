//! Every route through the engine against the brute-force model, on seeded random grammars.

use std::{cell::RefCell, collections::HashSet, rc::Rc};

use bocage::{
    Filter, Grammar, Lexical, Limits, ParseError, Parser, ParserBuilder, PassKind, RankingMethod,
};
use bocage_tests::{
    grammar, limited,
    random::{self, Features, Rng},
    reference::{self, Shifts, Tree},
    routes, seeds, sorted, trees, trees_by,
};

struct Case {
    source: String,
    grammar: Grammar,
    input: String,
    all: Vec<Rc<Tree>>,
    rng: Rng,
    /// The passes that have finished a parse, in this case and those before it.
    finishers: Rc<RefCell<HashSet<PassKind>>>,
}

impl Case {
    fn builder(&self) -> ParserBuilder {
        Parser::builder(&self.grammar)
    }

    fn print(&self, trees: &[Rc<Tree>]) -> Vec<String> {
        trees.iter().map(|tree| tree.sexpr(&self.grammar)).collect()
    }

    /// The engine's trees by each route, in order.
    fn by_routes(&self, builder: ParserBuilder) -> Vec<(String, Vec<String>)> {
        let run = |(route, parser): (&str, Parser)| {
            let context =
                format!("by {route} on {:?} with {parser:?}\n{}", self.input, self.source);
            let (trees, last) = trees_by(route, &parser, &self.input);
            self.finishers.borrow_mut().extend(last);
            (context, trees)
        };
        routes(&builder).into_iter().map(run).collect()
    }

    fn expect(&self, builder: ParserBuilder, expected: &[Rc<Tree>]) {
        for (context, got) in self.by_routes(builder) {
            assert_eq!(sorted(got), sorted(self.print(expected)), "{context}");
        }
    }

    /// Every route must keep the same trees, and among them all that no other tree beats.
    ///
    /// Only one shape of beaten tree may stay: one whose every victor was dropped. Conflicts are
    /// decided from the left, and a tree that has lost beats no other, so that one always remains.
    fn expect_priorities(&mut self) {
        let (shifts, builder) = self.shifts();
        let all = self.print(&self.all);
        let defeats = reference::defeats(&self.grammar, &self.all, shifts);
        let routes = self.by_routes(builder);
        let (context, kept) = &routes[0];
        for (context, got) in &routes[1..] {
            assert_eq!(sorted(got.clone()), sorted(kept.clone()), "{context}");
        }
        assert_eq!(kept.is_empty(), all.is_empty(), "{context}");
        assert!(kept.iter().all(|tree| all.contains(tree)), "{context}");

        // Trees that differ only in the rules of a helper print alike, so they are counted.
        let copies =
            |list: &[String], tree: &String| list.iter().filter(|&other| other == tree).count();
        let unbeaten = self.print(&reference::best_steps(&self.grammar, &self.all, shifts));
        for tree in &unbeaten {
            assert!(copies(kept, tree) >= copies(&unbeaten, tree), "{tree} is missing {context}");
        }
        let is_kept: Vec<bool> =
            all.iter().map(|tree| copies(kept, tree) == copies(&all, tree)).collect();
        for (winner, loser) in defeats {
            let both_stay = is_kept[winner] && is_kept[loser];
            assert!(!both_stay, "{} beats {} {context}", all[winner], all[loser]);
        }
    }

    fn expect_rule_order(&self) {
        let (all, order) = (self.print(&self.all), reference::rule_order(&self.grammar, &self.all));
        for (context, got) in self.by_routes(self.builder().ranking_method(RankingMethod::Rule)) {
            assert_eq!(sorted(got.clone()), sorted(all.clone()), "{context}");
            // Trees that differ only in the rules of a group print alike.
            let first: Vec<_> =
                all.iter().map(|tree| got.iter().position(|other| other == tree)).collect();
            let last: Vec<_> =
                all.iter().map(|tree| got.iter().rposition(|other| other == tree)).collect();
            for &(a, b) in &order {
                assert!(first[a] < last[b], "{} comes before {} {context}", all[a], all[b]);
            }
        }
    }

    fn expect_sum_order(&self) {
        let entry = |tree: &Rc<Tree>| {
            (-reference::rank_sum(&self.grammar, tree), tree.sexpr(&self.grammar))
        };
        let expected = sorted(self.all.iter().map(entry).collect());
        for (context, got) in self.by_routes(self.builder().ranking_method(RankingMethod::Sum)) {
            assert_eq!(got.len(), expected.len(), "{context}");
            let got = expected.iter().zip(got).map(|((sum, _), tree)| (*sum, tree));
            assert_eq!(sorted(got.collect()), expected, "{context}");
        }
    }

    fn expect_written_order(&self, builder: ParserBuilder, trees: &[Rc<Tree>]) {
        let expected = self.print(&reference::written_order(&self.grammar, trees));
        for (context, got) in self.by_routes(builder.ranking_method(RankingMethod::Ordered)) {
            assert_eq!(got, expected, "{context}");
        }
    }

    fn shifts(&mut self) -> (Shifts, ParserBuilder) {
        let shifts =
            Shifts { over_rules: self.rng.u8(..3) == 0, over_empty: self.rng.u8(..3) == 0 };
        (
            shifts,
            self.builder()
                .prefer_shifts(shifts.over_rules)
                .prefer_shifts_over_empty(shifts.over_empty),
        )
    }
}

/// Runs `test` on a few inputs of each grammar, and makes sure that enough of them are ambiguous.
fn for_cases(
    count: u64,
    most: usize,
    make: impl Fn(&mut Rng) -> String,
    mut test: impl FnMut(&mut Case),
) {
    let mut ambiguous = 0;
    let finishers = Rc::<RefCell<HashSet<PassKind>>>::default();
    for seed in seeds(count) {
        let mut rng = Rng::with_seed(seed);
        let source = make(&mut rng);
        let grammar = grammar(&source);
        for round in 0..4 {
            let sentence =
                (round > 0).then(|| random::sentence(&mut rng, &grammar, most)).flatten();
            let input =
                sentence.unwrap_or_else(|| random::text(&mut rng, &["a", "a", "b", "b "], 5));
            if let Some(all) = reference::all_trees(&grammar, &input) {
                ambiguous += u64::from(all.len() > 1);
                test(&mut Case {
                    source: source.clone(),
                    grammar: grammar.clone(),
                    input,
                    all,
                    rng: rng.fork(),
                    finishers: Rc::clone(&finishers),
                });
            }
        }
    }
    assert!(ambiguous > count / 2, "only {ambiguous} cases were ambiguous");
    for kind in
        [PassKind::Lr, PassKind::GuidedLr, PassKind::General, PassKind::Graph, PassKind::Enclaves]
    {
        assert!(finishers.borrow().contains(&kind), "no parse was finished by {kind}");
    }
}

fn with(features: Features) -> impl Fn(&mut Rng) -> String {
    move |rng| {
        let repetition = features.greed || rng.u8(..3) == 0;
        random::grammar(rng, Features { repetition, ..features })
    }
}

#[test]
fn the_forest_holds_every_tree_once() {
    for_cases(1200, 7, with(Features::default()), |case| case.expect(case.builder(), &case.all));
}

/// Leo chains that end in nulled symbols share prefixes with the links made in the ordinary way.
#[test]
fn right_recursion_before_nulled_symbols_loses_no_tree() {
    let tails = |rng: &mut Rng| {
        let mut rule = |name| {
            let body = [&["S", "A", "'a'", "'b'"][..], &["S", "A", "A"], &["N", "N", "N N", ""]];
            format!("{name}: {};\n", body.map(|options| random::pick(rng, options)).join(" "))
        };
        ["S", "A", "A"].map(&mut rule).concat() + "S: 'a'; A: 'b'; N: EMPTY;"
    };
    for_cases(300, 8, tails, |case| case.expect(case.builder(), &case.all));
}

#[test]
fn the_unpruned_forest_ignores_all_declarations() {
    let features = Features {
        priorities: true,
        overlapping_tokens: true,
        greed: true,
        ranks: true,
        repetition: true,
    };
    for_cases(300, 5, with(features), |case| {
        let builder = case.builder().ranking_method(RankingMethod::HighRuleOnly).no_filters();
        case.expect(builder, &case.all);
    });
}

/// What a choice's siblings are depends on its ancestors in a cycle, which the model ignores.
fn without_cycles(features: Features) -> impl Fn(&mut Rng) -> String {
    move |rng| loop {
        let source = with(features)(rng);
        if !reference::is_cyclic(&grammar(&source)) {
            break source;
        }
    }
}

#[test]
fn high_rule_only_keeps_the_choices_with_no_better_sibling() {
    for_cases(1000, 6, without_cycles(Features { ranks: true, ..Features::default() }), |case| {
        let builder = case.builder().ranking_method(RankingMethod::HighRuleOnly);
        case.expect(builder, &reference::high_rule_only(&case.grammar, &case.all));
    });
}

#[test]
fn rule_orders_trees_by_their_first_differing_choice() {
    let grammars = without_cycles(Features { ranks: true, ..Features::default() });
    for_cases(600, 6, grammars, |case| case.expect_rule_order());
}

#[test]
fn every_ranking_method_copes_with_cycles() {
    for_cases(300, 5, with(Features { ranks: true, ..Features::default() }), |case| {
        case.expect(case.builder().ranking_method(RankingMethod::Rule), &case.all);
        let all = case.print(&case.all);
        for (context, got) in
            case.by_routes(case.builder().ranking_method(RankingMethod::HighRuleOnly))
        {
            assert!(got.iter().all(|tree| all.contains(tree)), "{context}");
            assert_eq!(got.is_empty(), all.is_empty(), "{context}");
        }
    });
}

#[test]
fn sum_orders_trees_by_their_total_rank() {
    let grammars = with(Features { ranks: true, ..Features::default() });
    for_cases(500, 6, grammars, |case| case.expect_sum_order());
}

#[test]
fn ordered_lists_trees_as_a_backtracking_parser_meets_them() {
    for_cases(1500, 7, with(Features { ranks: true, ..Features::default() }), |case| {
        case.expect_written_order(case.builder(), &case.all);
    });
    for_cases(300, 5, with(Features { overlapping_tokens: true, ..Features::default() }), |case| {
        let left = reference::best_tokens(&case.grammar, case.all.clone(), Lexical::Off);
        case.expect_written_order(case.builder().lexical(Lexical::Off), &left);
    });
}

/// Matches of `S` that can be enclaves, with other choices before, between, around and after them.
fn with_enclaves(inner: impl Fn(&mut Rng) -> String) -> impl Fn(&mut Rng) -> String {
    move |rng| {
        let top = [
            "Top: P X P X P;",
            "Top: P (X P)+;",
            "Top: X L X | X R X {rank: 1}; L: P P; R: P;",
            "Top: X P | X Q | Top P {rank: -1} | Top X;",
            "Top: S ')' P | Top S ')' | Top Q;",
            "Top: '(' S P ')' X?;",
        ];
        let others = "X: '(' S ')'; P: 'p' | Q {rank: 1} | P 'p'; Q: 'p';";
        format!("{} {others}\n{}", random::pick(rng, &top), inner(rng))
    }
}

#[test]
fn the_trees_of_enclaves_take_their_places_in_each_order() {
    let features = Features { ranks: true, ..Features::default() };
    for_cases(200, 14, with_enclaves(without_cycles(features)), |case| {
        case.expect(case.builder(), &case.all);
        case.expect_rule_order();
        let builder = case.builder().ranking_method(RankingMethod::HighRuleOnly);
        case.expect(builder, &reference::high_rule_only(&case.grammar, &case.all));
    });
    for_cases(200, 14, with_enclaves(with(features)), |case| {
        case.expect(case.builder(), &case.all);
        case.expect_sum_order();
        case.expect_written_order(case.builder(), &case.all);
    });
}

/// Which empty derivation comes first then depends on the symbols above.
#[test]
fn ordered_places_the_nulled_symbols_of_a_cycle() {
    let source =
        "S: 'b' {rank: -1} | (A S | A) A 'c'? {rank: -1} | A ('b' A | A) (A S | 'c') {rank: 2};
                  A: 'a'? | EMPTY;";
    let grammar = grammar(source);
    let all = reference::all_trees(&grammar, "a c a").unwrap();
    let expected: Vec<_> =
        reference::written_order(&grammar, &all).iter().map(|tree| tree.sexpr(&grammar)).collect();
    let parser = Parser::builder(&grammar).ranking_method(RankingMethod::Ordered).build().unwrap();
    assert_eq!((trees(&parser, "a c a"), all.len()), (expected, 29));
}

#[test]
fn the_best_tokenisation_wins_from_the_left() {
    for_cases(800, 5, with(Features { overlapping_tokens: true, ..Features::default() }), |case| {
        for lexical in [Lexical::Forest, Lexical::Off] {
            let best = reference::best_tokens(&case.grammar, case.all.clone(), lexical);
            case.expect(case.builder().lexical(lexical), &best);
        }
        // Comparing early can lose the parse, but never finds another.
        let best = sorted(case.print(&reference::best_tokens(
            &case.grammar,
            case.all.clone(),
            Lexical::Forest,
        )));
        let eager = case.by_routes(case.builder().lexical(Lexical::Eager));
        for (context, got) in &eager {
            assert!(got.is_empty() || sorted(got.clone()) == best, "{context}");
            assert_eq!(got.len(), eager[0].1.len(), "{context}");
        }
    });
}

#[test]
fn operators_group_exactly_as_declared() {
    for_cases(1200, 11, random::operator_grammar, |case| {
        // If `n - n` may also be `n (- n)`, two rules can read on with one token. A tree that has
        // lost in one may then beat a tree in the other.
        if ["E E", "E '-' E", ": '-' E"].iter().all(|shape| case.source.contains(shape)) {
            return case.expect_priorities();
        }
        let (shifts, builder) = case.shifts();
        case.expect(builder, &reference::best_steps(&case.grammar, &case.all, shifts));
    });
}

#[test]
fn levels_and_tokens_that_are_also_brackets_give_the_same_trees_by_every_route() {
    for_cases(1000, 11, random::bracket_grammar, Case::expect_priorities);
}

/// The model has no `STOP`, so the routes are held to each other.
#[test]
fn ending_with_stop_or_without_gives_the_same_trees_by_every_route() {
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let rules = with(Features { priorities: true, ..Features::default() })(&mut rng);
        let top =
            random::pick(&mut rng, &["S S | S STOP", "S STOP | S 'a' | S", "S STOP? | S S STOP"]);
        let input = random::sentence(&mut rng, &grammar(&format!("Top: S S;\n{rules}")), 6);
        let source = format!("Top: {top};\n{rules}");
        let (grammar, input) = (grammar(&source), input.unwrap_or_default());
        if reference::all_trees(&self::grammar(&source.replace("STOP", "('c'?)")), &input).is_none()
        {
            continue;
        }
        let case = Case { source, grammar, input, all: Vec::new(), rng, finishers: Rc::default() };
        let routes = case.by_routes(case.builder());
        for (context, got) in &routes {
            assert_eq!(sorted(got.clone()), sorted(routes[0].1.clone()), "{context}");
        }
    }
}

#[test]
fn operators_group_as_declared_between_blanks_and_behind_rules() {
    for_cases(800, 10, random::indirect_operator_grammar, Case::expect_priorities);
    // An operator has a part with several readings, which may be an enclave.
    let with_parts = |rng: &mut Rng| {
        let part = random::pick(rng, &["'<' Part", "Part", "'<' Part '>'", "Part '>'"]);
        let [own, first, second] =
            [(); 3].map(|()| random::pick(rng, &["", "{1}", "{3, left}", "{3, right}"]));
        format!(
            "E: E Op E | 'n'; Op: {part} {own} | '+' {{2, left}}; Part: 'x' A {first} | 'x' B {second}; A: 'y'; B: 'y';"
        )
    };
    for_cases(200, 13, with_parts, Case::expect_priorities);
}

#[test]
fn operators_group_as_declared_before_blanks() {
    for_cases(500, 10, random::trailing_blank_grammar, Case::expect_priorities);
}

#[test]
fn priorities_keep_the_unbeaten_trees_and_none_that_a_kept_tree_beats() {
    let grammars = with(Features { priorities: true, ..Features::default() });
    for_cases(1500, 6, grammars, Case::expect_priorities);
}

/// All the readings of so many operands would take gigabytes.
#[test]
fn operators_between_blanks_and_behind_rules_take_linear_memory() {
    let cases = [
        ("E: E Ws '+' Ws E | E Ws '*' Ws E | 'n'; Ws: '_'*;", "n_*n+_n_+"),
        ("E: E NL* '+' E | E NL* '*' E | 'n'; NL: ';';", "n;*n;+"),
        ("E: E Op E | 'n'; Op: '+' | '*';", "n*n+"),
        ("E: E ('+' | '*') E | 'n';", "n*n+"),
        ("E: E Ws Op Ws E | 'n'; Op: Add | '*'; Add: '+'; Ws: Ws '_' | EMPTY;", "n_*n+_"),
    ];
    let mut limits = Limits::default();
    limits.memory = 16 << 20;
    for (rules, unit) in cases {
        for assoc in ["%left", "%right"] {
            let grammar = grammar(&format!("{assoc} '+'; {assoc} '*'; {rules}"));
            for (route, parser) in &routes(&Parser::builder(&grammar).limits(limits.clone()))[..2] {
                let count = parser.parse(&(unit.repeat(1500) + "n")).map(|forest| forest.count());
                assert!(count.is_ok_and(|count| count == 1), "by {route}: {assoc} {rules}");
            }
        }
    }
}

#[test]
fn operators_that_end_in_blanks_take_linear_memory() {
    let source = "%left '+'; %left '*'; E: E Ws '+' Ws E Ws | E Ws '*' Ws E Ws | 'n'; Ws: '_'*;";
    let builder = limited(source, |limits| limits.memory = 16 << 20);
    let text = "n_+_n________*n+__".repeat(1000) + "n__";
    for (route, parser) in &routes(&builder)[..2] {
        assert!(parser.parse(&text).is_ok_and(|forest| forest.count() == 1), "by {route}");
    }
}

#[test]
fn all_filters_together_keep_the_same_trees_by_every_route() {
    for overlapping_tokens in [false, true] {
        let features =
            Features { priorities: true, greed: true, overlapping_tokens, ..Features::default() };
        let test = |case: &mut Case| {
            let all = case.print(&reference::best_tokens(
                &case.grammar,
                case.all.clone(),
                Lexical::Forest,
            ));
            let builder = case.shifts().1;
            let routes = case.by_routes(builder);
            for (context, got) in &routes {
                assert_eq!(got.is_empty(), all.is_empty(), "{context}");
                assert!(got.iter().all(|tree| all.contains(tree)), "{context}");
                assert_eq!(sorted(got.clone()), sorted(routes[0].1.clone()), "{context}");
            }
        };
        for_cases(600, 6, with(features), test);
        for_cases(200, 14, with_enclaves(with(features)), test);
    }
}

#[test]
fn ranks_apply_to_the_trees_that_priorities_leave() {
    let operators = |rng: &mut Rng| {
        let source = random::operator_grammar(rng);
        let parts = source
            .split_inclusive('}')
            .map(|part| part.replace('}', &format!(", rank: {}}}", rng.i8(-1..=1))));
        parts.collect()
    };
    let mut exact = 0;
    let mut test = |case: &mut Case| {
        let (shifts, builder) = case.shifts();
        let left = reference::best_steps(&case.grammar, &case.all, shifts);
        if trees(&builder.clone().build().unwrap(), &case.input).len() == left.len() {
            let expected = sorted(case.print(&reference::high_rule_only(&case.grammar, &left)));
            for (context, got) in
                case.by_routes(builder.ranking_method(RankingMethod::HighRuleOnly))
            {
                // The engine compares only the choices that a parent has, and the model all of them.
                if reference::choices_depend_on_parents(&left) {
                    assert!(expected.iter().all(|tree| got.contains(tree)), "{context}");
                    assert!(got.iter().all(|tree| case.print(&left).contains(tree)), "{context}");
                } else {
                    assert_eq!(sorted(got), expected, "{context}");
                    exact += usize::from(left.len() > 1);
                }
            }
        }
    };
    for_cases(500, 11, operators, &mut test);
    for_cases(
        500,
        6,
        without_cycles(Features { priorities: true, ranks: true, ..Features::default() }),
        &mut test,
    );
    assert!(exact > 1000, "only {exact} ambiguous cases were compared exactly");
}

#[test]
fn the_dynamic_filter_drops_exactly_the_trees_with_a_refused_reading() {
    let refused = |rule: usize, starts: Vec<usize>| (rule + starts.iter().sum::<usize>()) % 5 == 1;
    let dynamic = |rng: &mut Rng| {
        let source = with(Features::default())(rng);
        let (rules, terminals) = source.split_once("terminals").unwrap();
        format!("{}terminals{terminals}", rules.replace(';', " {dynamic};"))
    };
    for_cases(500, 6, dynamic, |case| {
        let builder = case.builder().dynamic_filter(move || {
            move |reading, _| {
                let visible = reading.children().iter().filter(|child| !child.is_nulled());
                !refused(
                    reading.rule().unwrap().id().index(),
                    visible.map(|c| c.span().start).collect(),
                )
            }
        });
        let is_refused = |node: &Tree| {
            let starts =
                node.children.iter().filter(|child| !child.is_nulled()).map(|child| child.from);
            node.rule.is_some_and(|rule| {
                case.grammar[rule].is_dynamic() && refused(rule.index(), starts.collect())
            })
        };
        let kept = case.all.iter().filter(|tree| !tree.post_order().into_iter().any(is_refused));
        case.expect(builder.clone(), &kept.cloned().collect::<Vec<_>>());
        case.expect(builder.filter(Filter::Dynamic, false), &case.all);
    });
}

#[test]
fn a_syntax_error_is_the_same_by_every_route_and_expects_what_could_follow() {
    for seed in seeds(1000) {
        let mut rng = Rng::with_seed(seed);
        let source = with(Features { priorities: seed % 2 == 0, ..Features::default() })(&mut rng);
        let grammar = grammar(&source);
        let input = random::text(&mut rng, &["a", "a", "b", "c"], 6);
        let error = |parser: &Parser, input: &str| match parser.parse(input) {
            Err(ParseError::Syntax(error)) => Some(error),
            _ => None,
        };
        let routes = routes(&Parser::builder(&grammar));
        let (plain, context) = (&routes[2].1, format!("on {input:?}\n{source}"));
        for (route, parser) in &routes {
            let message = |parser| error(parser, &input).map(|error| error.to_string());
            assert_eq!(message(parser), message(plain), "by {route} {context}");
        }
        let Some(found) = error(plain, &input) else { continue };
        let prefix = &input[..found.offset()];
        assert_eq!(found.could_end(), plain.parse(prefix).is_ok(), "{context}");
        for letter in ["a", "b", "c"] {
            let listed =
                found.expected().any(|symbol| symbol.name().replace("Sep", "b").contains(letter));
            let goes_on = error(plain, &format!("{prefix}{letter}"))
                .is_none_or(|e| e.offset() > prefix.len());
            assert_eq!(listed, goes_on, "{letter} {context}");
        }
    }
}

#[test]
fn a_prefix_parse_takes_the_longest_prefix_in_the_language() {
    for seed in seeds(500) {
        let mut rng = Rng::with_seed(seed);
        let source = with(Features::default())(&mut rng);
        let (grammar, input) = (grammar(&source), random::text(&mut rng, &["a", "a", "b", "c"], 6));
        let prefixes =
            (0..=input.len()).rev().map(|end| reference::all_trees(&grammar, &input[..end]));
        let Some(prefixes) = prefixes.collect::<Option<Vec<_>>>() else { continue };
        let all = prefixes.into_iter().find(|trees| !trees.is_empty()).unwrap_or_default();
        let case = Case { source, grammar, input, all, rng, finishers: Rc::default() };
        case.expect(case.builder().consume_input(false), &case.all);
    }
}
