//! Feeds that take turns with the scanner. `marpa.rs` compares their events with Marpa's.

use std::{
    collections::{BTreeSet, HashSet},
    ops::Range,
};

use bocage::{
    Event, Feed, Forest, Grammar, Lexical, Limit, Limits, ParseError, Parser,
    grammar::{EventKind, SymbolId},
};
use bocage_tests::{
    grammar, limited, parser,
    random::{self, Features, Rng},
    routes, seeds, sexprs, sorted, trees,
};
use rstest::rstest;

fn show(events: &[Event]) -> String {
    let shown = events.iter().map(|event| format!("{}@{:?}", event.name(), event.span()));
    shown.collect::<Vec<_>>().join(" ")
}

/// The events of the next pause, `end`, or the error.
fn next(feed: &mut Feed) -> String {
    match feed.resume() {
        Ok(Some(events)) => show(&events),
        Ok(None) => "end".to_owned(),
        Err(error) => error.to_string(),
    }
}

/// Resumes until the end, and does nothing at the pauses.
fn run<'a>(mut feed: Feed<'_, 'a>, pauses: &mut Vec<String>) -> Result<Forest<'a>, ParseError> {
    while let Some(events) = feed.resume()? {
        pauses.push(show(&events));
    }
    feed.finish()
}

/// Declares every event that the symbols of a `.pg` grammar can have.
fn with_all_events(source: &str) -> String {
    let mut declared = source.to_owned();
    for symbol in grammar(source).symbols().iter().filter(|symbol| !symbol.is_helper()) {
        let kinds = match symbol.is_terminal() {
            true => ["before", "after", "predicted"],
            false => ["completed", "nulled", "predicted"],
        };
        for kind in kinds {
            declared += &format!("%event {kind} = {kind} {};\n", symbol.name());
        }
    }
    declared
}

#[test]
fn pauses_that_do_nothing_leave_the_trees_and_errors_of_the_plain_parse() {
    let (mut parsed, mut rejected) = (0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features {
            priorities: rng.bool(),
            repetition: rng.bool(),
            greed: true,
            overlapping_tokens: seed % 2 == 0,
            ..Features::default()
        };
        let source = with_all_events(&match seed % 6 {
            1 => random::operator_grammar(rng),
            _ => random::grammar(rng, features),
        });
        let grammar = grammar(&source);
        let lexical = rng.choice([Lexical::Forest, Lexical::Eager, Lexical::Off]).unwrap();
        let builder = Parser::builder(&grammar).lexical(lexical).consume_input(rng.u8(..5) > 0);
        let (_, parser) = rng.choice(routes(&builder)).unwrap();
        for _ in 0..3 {
            let text = random::sentence(rng, &grammar, 7)
                .filter(|_| rng.u8(..4) > 0)
                .unwrap_or_else(|| random::text(rng, &["a", "a ", "b", "b  "], 5));
            let context = format!("on {text:?} with {parser:?}\n{source}");
            match (parser.parse(&text), run(parser.feed_text(&text), &mut Vec::new())) {
                (Ok(plain), Ok(paused)) if plain.count() < 300 => {
                    assert_eq!(sorted(sexprs(&paused)), sorted(sexprs(&plain)), "{context}");
                    parsed += 1;
                }
                (Ok(plain), Ok(paused)) => assert_eq!(paused.count(), plain.count(), "{context}"),
                (Err(plain), Err(paused)) => {
                    assert_eq!(paused.to_string(), plain.to_string(), "{context}");
                    rejected += 1;
                }
                (plain, paused) => panic!("{plain:?} and {paused:?} {context}"),
            }
        }
    }
    assert!(parsed > 700 && rejected > 300, "{parsed} parsed, {rejected} rejected");
}

/// What Earley's algorithm, with no shortcut, has at each position: the matches that end there as
/// pairs of a symbol and a start, and the symbols that are awaited.
type Reference = Vec<(BTreeSet<(SymbolId, usize)>, BTreeSet<SymbolId>)>;

fn earley(grammar: &Grammar, tokens: &[SymbolId]) -> Reference {
    let mut sets: Vec<HashSet<(usize, usize, usize)>> = Vec::new();
    let next = |rule: usize, dot: usize| grammar.rules()[rule].slots().get(dot).map(|s| s.symbol());
    let moved = |set: &HashSet<(usize, usize, usize)>, symbol| -> Vec<_> {
        let waiting = set.iter().filter(|&&(rule, dot, _)| next(rule, dot) == Some(symbol));
        waiting.map(|&(rule, dot, origin)| (rule, dot + 1, origin)).collect()
    };
    let mut reference = Reference::new();
    for at in 0..=tokens.len() {
        let (mut matches, mut awaited) = (BTreeSet::new(), BTreeSet::new());
        sets.push(HashSet::new());
        match at {
            0 => _ = awaited.insert(grammar.start()),
            _ => sets[at] = moved(&sets[at - 1], tokens[at - 1]).into_iter().collect(),
        }
        loop {
            let rules = awaited.iter().flat_map(|&symbol| grammar[symbol].rules());
            let mut found: Vec<_> = rules.map(|rule| (rule.index(), 0, at)).collect();
            let known = (sets[at].len(), awaited.len());
            for &(rule, dot, origin) in &sets[at] {
                let symbol = grammar.rules()[rule].symbol();
                match next(rule, dot) {
                    Some(next) => _ = awaited.insert(next),
                    None => {
                        matches.insert((symbol, origin));
                        found.extend(moved(&sets[origin], symbol));
                    }
                }
            }
            sets[at].extend(found);
            if known == (sets[at].len(), awaited.len()) {
                break;
            }
        }
        reference.push((matches, awaited));
    }
    reference
}

/// The symbols that derive any text, and those that derive one with a token.
fn productive(grammar: &Grammar) -> (HashSet<SymbolId>, HashSet<SymbolId>) {
    let terminals = grammar.symbols().iter().filter(|symbol| symbol.is_terminal());
    let mut any: HashSet<SymbolId> = terminals.map(|symbol| symbol.id()).collect();
    let mut nonempty = any.clone();
    for _ in 0..2 * grammar.symbols().len() {
        for rule in grammar.rules() {
            if rule.slots().iter().all(|slot| any.contains(&slot.symbol())) {
                any.insert(rule.symbol());
                if rule.slots().iter().any(|slot| nonempty.contains(&slot.symbol())) {
                    nonempty.insert(rule.symbol());
                }
            }
        }
    }
    (any, nonempty)
}

/// Marpa takes no cycles and its inputs are short, so this also covers what the recordings cannot.
#[test]
fn events_are_those_of_a_plain_earley_recognizer() {
    let mut compared = 0;
    for seed in seeds(700) {
        let rng = &mut Rng::with_seed(seed);
        let source = with_all_events(&random::grammar(rng, Features::default()));
        let parser = parser(&source);
        let grammar = parser.grammar();
        let (any, nonempty) = productive(grammar);
        if any.len() < grammar.symbols().len() {
            continue;
        }
        let (mut feed, mut tokens) = (parser.feed(), Vec::new());
        let mut pauses = vec![feed.take_events().unwrap()];
        while let Some(terminal) = rng.choice(feed.expected().collect::<Vec<_>>())
            && tokens.len() < 10
        {
            feed.push(terminal, tokens.len()..tokens.len() + 1).unwrap();
            tokens.push(terminal.id());
            pauses.push(feed.take_events().unwrap());
        }
        for (at, (matches, awaited)) in earley(grammar, &tokens).into_iter().enumerate() {
            let mut wanted = BTreeSet::new();
            for &(symbol, start) in &matches {
                if start == at {
                    wanted.insert((EventKind::Nulled, symbol, at));
                } else if !matches.iter().any(|&(other, from)| other == symbol && from < start) {
                    wanted.insert((EventKind::Completed, symbol, start));
                }
            }
            let predicted = awaited.into_iter().filter(|symbol| nonempty.contains(symbol));
            wanted.extend(predicted.map(|symbol| (EventKind::Predicted, symbol, at)));
            let fired =
                pauses[at].iter().map(|it| (it.kind(), it.symbol().unwrap().id(), it.span().start));
            assert_eq!(
                sorted(fired.collect()),
                Vec::from_iter(wanted),
                "at {at} of {tokens:?}\n{source}"
            );
            compared += 1;
        }
    }
    assert!(compared > 2500, "{compared}");
}

#[rstest]
#[case::right_recursion("L: 'a' L | 'a';", "a ")]
#[case::through_several_rules("L: 'a' M N | EMPTY; M: L; N: EMPTY;", "a ")]
#[case::operators("L: L 'a' L {right} | 'a';", "a a ")]
#[case::operators_to_the_left("L: L 'a' L {left} | 'a';", "a a ")]
#[case::repetitions_that_split_anywhere("L: Para+; Para: 'a'+!;", "a ")]
#[case::three_deep("L: Part+; Part: Para+!; Para: 'a'+!;", "a ")]
fn events_cost_the_same_for_each_token(#[case] source: &str, #[case] unit: &str) {
    const UNITS: usize = 20_000;
    let mut limits = Limits::default();
    limits.memory = 1500 * UNITS;
    let parser =
        Parser::builder(&grammar(&with_all_events(source))).limits(limits).build().unwrap();
    let text = unit.repeat(UNITS) + "a";
    let mut feed = parser.feed_text(&text);
    let mut completions = 0;
    while let Some(events) = feed.resume().unwrap() {
        let is_whole = |event: &Event| event.name() == "completed" && event.span().start == 0;
        completions += usize::from(events.iter().any(is_whole));
    }
    assert_eq!(completions, UNITS + 1);
    assert_eq!(feed.last_completed("L").unwrap(), Some(0..text.len()));
    assert_eq!(feed.finish().unwrap().first_tree().root().span(), 0..text.len());
}

#[rstest]
#[case::slif(
    r"S ::= word+  word ~ [\w]+  :lexeme ~ word pause => after event => read
      :discard ~ blank event => blank  blank ~ [ ]  :discard ~ note event => note  note ~ '#' [\w]
      :discard ~ [.]"
)]
#[case::pg(
    r"%skip Blank Note '.'; S: Word+; terminals Word: /\w+/; Blank: ' '; Note: /[#]\w/;
      %event read = after Word; %event blank = discarded Blank; %event note = discarded Note;"
)]
fn each_discard_is_a_pause_of_its_own(#[case] source: &str) {
    let parser = parser(source);
    let mut pauses = Vec::new();
    run(parser.feed_text(" a#x. .b#y"), &mut pauses).unwrap();
    let wanted = ["blank@0..1", "read@1..2", "note@2..4", "blank@5..6", "read@7..8", "note@8..10"];
    assert_eq!(pauses, wanted);

    // A discard can be taken as a token after all, and switched off in the middle of the layout.
    let mut feed = parser.feed_text("#x  #y a");
    assert_eq!((next(&mut feed), feed.position()), ("note@0..2".into(), 2));
    let word = feed.expected().next().unwrap();
    feed.push(word, 0..2).unwrap();
    assert_eq!(next(&mut feed), "blank@2..3");
    feed.activate("blank", false).unwrap();
    assert_eq!([(); 3].map(|()| next(&mut feed)), ["note@4..6", "read@7..8", "end"]);
    let tree = feed.finish().unwrap().first_tree();
    assert_eq!(tree.root().descendants().filter(|node| node.is_token()).count(), 2);
}

#[test]
fn rejection_and_exhaustion_pause_once_and_are_then_errors() {
    let parser = parser("S: '(' 'a'* ')';");
    let mut feed = parser.feed_text("( a ? a ) ) ");
    feed.activate(Event::REJECTED, true).unwrap();
    feed.activate(Event::EXHAUSTED, true).unwrap();
    assert_eq!(next(&mut feed), "'rejected@4..4");
    assert_eq!(next(&mut feed), parser.parse("( a ? a ) ) ").unwrap_err().to_string());
    feed.seek(5).unwrap();
    assert_eq!(next(&mut feed), "'exhausted@10..10");
    assert!(feed.could_end());
    assert_eq!(sexprs(&feed.finish().unwrap()), [r#"(S "(" ["a" "a"] ")")"#]);

    // Neither fires where only layout is left.
    for (text, is_whole) in [("( ) ", true), ("( a ", false)] {
        let mut feed = parser.feed_text(text);
        feed.activate(Event::REJECTED, true).unwrap();
        feed.activate(Event::EXHAUSTED, true).unwrap();
        assert_eq!((next(&mut feed), feed.finish().is_ok()), ("end".into(), is_whole));
    }
}

#[test]
fn a_program_may_offer_several_tokens_for_one_that_was_found() {
    let source = "S ::= Item+  Item ::= word | short  word ~ [a-z]+  short ~ [^\\s\\S]
                  :discard ~ [ ]  :lexeme ~ word pause => before  event item = completed Item";
    let parser = parser(source);
    let mut feed = parser.feed_text(" abc");
    assert_eq!((next(&mut feed), feed.position()), ("word@1..4".into(), 1));
    assert!(feed.offer("word", 1..4).unwrap() && feed.offer("short", 1..2).unwrap());
    let pauses = [(); 4].map(|()| next(&mut feed));
    assert_eq!(pauses, ["item@1..2", "word@2..4", "item@1..4", "end"]);
    assert_eq!(
        sorted(sexprs(&feed.finish().unwrap())),
        [r#"(S [(Item short:"a") (Item word:"bc")])"#, r#"(S [(Item word:"abc")])"#]
    );
}

#[test]
fn events_of_pushed_tokens_are_kept_until_they_are_taken() {
    let parser = parser(
        "%event start = predicted S; %event pair = completed Pair {off}; %event a = after 'a';
         S: Pair+; Pair: 'a' 'b';",
    );
    let mut feed = parser.feed_text("ababab");
    feed.activate("start", false).unwrap();
    feed.activate("pair", true).unwrap();
    assert_eq!(next(&mut feed), "a@0..1");
    (1..4).zip(["b", "a", "b"]).for_each(|(at, name)| feed.push(name, at..at + 1).unwrap());
    assert_eq!(next(&mut feed), "pair@0..2 pair@2..4");
    assert_eq!(feed.last_completed("'a'").unwrap(), Some(2..3));
    assert_eq!([(); 3].map(|()| next(&mut feed)), ["a@4..5", "pair@4..6", "end"]);
}

#[test]
fn markers_and_immediate_tokens_outlast_pauses() {
    let parser = parser(&with_all_events(
        r"%indent Newline Indent Dedent outside '(' ')';
          File: Line+ STOP; Line: Word+ Newline (Indent Line+ Dedent)?;
          Word: Name Tail? | '(' Word* ')';
          terminals Name: /[a-z]/; Tail: /!/ {immediate};",
    ));
    for text in ["a!\n  b (c\nd)\n    e\n  f\ng", "a\n  b\n c", "a !", "a\n  (b"] {
        let plain = parser.parse(text).map(|forest| sexprs(&forest)).map_err(|it| it.to_string());
        let paused = run(parser.feed_text(text), &mut Vec::new());
        assert_eq!(paused.map(|forest| sexprs(&forest)).map_err(|it| it.to_string()), plain);

        // The same, with every token pushed by the program.
        let mut feed = parser.feed_text(text);
        while let Ok(Some(events)) = feed.resume() {
            if events[0].kind() == EventKind::Before {
                feed.push(events[0].symbol().unwrap(), events[0].span()).unwrap();
            }
        }
        if let Ok(trees) = plain {
            assert_eq!(sexprs(&feed.finish().unwrap()), trees);
        }
    }
}

#[test]
fn tokens_taken_out_of_order_give_the_trees_of_that_order() {
    let mut compared = 0;
    for seed in seeds(500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { priorities: true, repetition: true, ..Features::default() };
        let source = random::grammar(rng, features).replace("[Sep]", "");
        let grammar = grammar(&source);
        let (route, parser) = rng.choice(routes(&Parser::builder(&grammar))).unwrap();
        let Some(sentence) = random::sentence(rng, &grammar, 6) else { continue };
        if !parser.parse(&sentence).is_ok_and(|forest| forest.count() < 300) {
            continue;
        }
        let text = "abcabcabc";
        let mut feed = parser.feed_text(text);
        for word in sentence.split_whitespace() {
            let start = text.find(word).unwrap() + 3 * rng.usize(..3);
            feed.seek(start).unwrap();
            feed.push(format!("'{word}'"), start..start + 1).unwrap();
        }
        let mut found = Vec::new();
        for tree in feed.finish().unwrap().trees() {
            for node in tree.root().descendants() {
                let span: Range<usize> = node.span();
                assert_eq!(node.text(), &text[span], "{sentence:?} by {route}\n{source}");
            }
            found.push(tree.sexpr().to_string());
        }
        let wanted = sorted(trees(&parser, &sentence));
        assert_eq!(sorted(found), wanted, "{sentence:?} by {route}\n{source}");
        compared += 1;
    }
    assert!(compared > 250, "{compared}");

    let greedy = parser("S: 'a'+! 'a'*;");
    let mut feed = greedy.feed_text("aa");
    feed.push("a", 1..2).unwrap();
    assert!(feed.seek(0).unwrap_err().to_string().contains("greedy repetition"));
}

#[test]
fn a_slip_of_the_programs_is_named_and_changes_nothing() {
    let parser = parser("%event word = after 'é'; Words: 'é'+;");
    let mut feed = parser.feed_text("é é");
    let said = |outcome: Result<(), ParseError>| outcome.unwrap_err().to_string();
    assert_eq!(
        said(feed.activate("wrd", true)),
        "the grammar has no event `wrd` (did you mean `word`?)"
    );
    assert_eq!(
        said(feed.last_completed("Word").map(drop)),
        "the grammar has no symbol `Word` (did you mean `Words`?)"
    );
    for offset in [1, 6, usize::MAX] {
        assert_eq!(said(feed.seek(offset)), format!("offset {offset} is not a place in the text"));
    }
    assert_eq!(next(&mut feed), "word@0..2");

    let mut textless = parser.feed();
    textless.push("é", 3..4).unwrap();
    textless.activate("word", false).unwrap();
    assert_eq!(next(&mut textless), "offset 4 is not a place in the text");
}

#[test]
fn a_program_that_never_stops_supplying_tokens_meets_the_limit() {
    let parser = limited("S: ';'*;", |limits| limits.memory = 100_000).build().unwrap();
    let mut feed = parser.feed_text("?");
    feed.activate(Event::REJECTED, true).unwrap();
    let error = loop {
        if let Err(error) = feed.resume().and_then(|_| feed.push(";", 0..0)) {
            break error;
        }
    };
    assert!(matches!(error, ParseError::Limit(error) if error.limit() == Limit::Memory));
}

#[test]
fn errors_that_a_program_steps_over_do_not_use_up_the_memory() {
    let parser = limited("S: ('(' 'a' ')')*;", |limits| limits.memory = 2 << 20).build().unwrap();
    let text = "(a)?".repeat(2000);
    let mut feed = parser.feed_text(&text);
    let mut errors = 0;
    while let Err(error) = feed.resume() {
        let ParseError::Syntax(error) = error else { panic!("after {errors} errors: {error}") };
        errors += 1;
        feed.seek(error.offset() + 1).unwrap();
    }
    assert_eq!(errors, 2000);
    assert_eq!(feed.finish().unwrap().count(), 1);
}
