//! What the fuzz targets do with their bytes.

use bocage::{
    Actions, Grammar, Lexical, Limits, ParseError, Parser, ParserBuilder, RankingMethod,
    grammar::{GrammarLimits, GrammarReader, Notation, analysis::Analysis, rewrite::Rewrite},
    operators::Table,
    workbench::{Descent, Explainer, Picture},
};

fn read(notation: Notation, source: &str) -> Option<Grammar> {
    let mut limits = GrammarLimits::default();
    limits.size = 2000;
    match GrammarReader::new().notation(notation).limits(limits).read("fuzz", source) {
        Ok(grammar) => Some(grammar),
        Err(error) => {
            assert!(!error.to_string().is_empty());
            for place in error.diagnostics().iter().filter_map(|diagnostic| diagnostic.location()) {
                assert!(
                    place.source().text().get(place.span()).is_some(),
                    "{place:?} is off the text"
                );
            }
            None
        }
    }
}

fn builder(grammar: &Grammar) -> ParserBuilder {
    let mut limits = Limits::default();
    (limits.memory, limits.regex_size) = (8 << 20, 100_000);
    (limits.backtracking, limits.cycle_work) = (10_000, 20_000);
    Parser::builder(grammar).limits(limits)
}

/// Reads a grammar, analyses and rewrites it, and builds its parser.
pub fn reader(notation: Notation, data: &[u8]) {
    let source = String::from_utf8_lossy(data);
    let Some(grammar) = read(notation, &source) else { return };
    Analysis::new(&grammar).unproductive();
    for rewrite in [Rewrite::Stratify, Rewrite::RemoveLeftRecursion, Rewrite::LeftFactor] {
        if let Ok(rewritten) = rewrite.apply_within(&grammar, 2000) {
            Grammar::from_pg(rewritten.text()).expect("a rewritten grammar loads");
        }
    }
    if let Ok(parser) = builder(&grammar).build() {
        // The last line of most grammars is no input of theirs, but a little of it may be.
        let line = source.lines().last().unwrap_or_default();
        for input in [line, line.rsplit(['"', '\'']).nth(1).unwrap_or_default()] {
            _ = parser.parse(input).map(|forest| forest.xml());
        }
    }
}

/// Reads an operator table, and parses the expression that follows a zero byte.
pub fn table(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let (source, input) = text.split_once('\0').unwrap_or((&text, ""));
    let table = match source.parse::<Table>() {
        Ok(table) => table,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let again: Table = table.to_string().parse().expect("a printed table loads");
    let outcome =
        |table: &Table| table.parse(input).map(|tree| tree.to_string()).map_err(|e| e.to_string());
    assert_eq!(outcome(&table), outcome(&again));
    _ = table.to_grammar();
}

/// The first byte picks options, then come a grammar, a zero byte and an input.
pub fn pipeline(data: &[u8]) {
    let [options, rest @ ..] = data else { return };
    let text = String::from_utf8_lossy(rest);
    let Some((source, input)) = text.split_once('\0').filter(|(_, input)| input.len() <= 60) else {
        return;
    };
    let Some(grammar) = read(Notation::detect("", source), source) else { return };
    let methods =
        [RankingMethod::None, RankingMethod::Rule, RankingMethod::HighRuleOnly, RankingMethod::Sum];
    let is_weighted = options & 192 == 192;
    let method =
        if is_weighted { RankingMethod::Probability } else { methods[usize::from(options & 3)] };
    let builder = builder(&grammar)
        .ranking_method(method)
        .lexical(
            [Lexical::Forest, Lexical::Forest, Lexical::Eager, Lexical::Off]
                [usize::from(options >> 2 & 3)],
        )
        .prefer_shifts(options & 16 != 0)
        .prefer_shifts_over_empty(options & 32 != 0)
        .ignore_case(options & 192 == 64)
        .consume_input(options & 192 != 128);
    let Ok(parser) = builder.clone().build() else { return };
    let plain = builder.route(bocage::Route::General).build().expect("the same options");

    match (parser.parse(input), plain.parse(input)) {
        (Err(ParseError::Limit(_)), _) | (_, Err(ParseError::Limit(_))) => {}
        (Ok(forest), Ok(other)) => {
            let (Ok(count), Ok(other_count)) = (forest.try_count(), other.try_count()) else {
                return;
            };
            assert_eq!(count, other_count);
            if forest.expand().is_err() || other.expand().is_err() {
                return;
            }
            if is_weighted {
                let (best, other_best) = (forest.first_tree().score(), other.first_tree().score());
                assert!((best - other_best).abs() < 1e-6, "{best} is not {other_best}");
                _ = forest.posteriors();
            }
            let tree = forest.first_tree();
            _ = tree.lossless();
            if count <= 30 {
                assert_eq!(
                    crate::sorted(crate::sexprs(&forest)),
                    crate::sorted(crate::sexprs(&other))
                );
            }
            let actions =
                Actions::<(usize, ())>::builder().on_other_rules(|m| (m.values().len(), ()));
            if let Some(actions) = actions.build(&grammar).ok().filter(|_| count <= 10_000) {
                _ = actions.evaluate(&tree);
                actions.best_first(&forest).take(3).for_each(drop);
            }
            forest.trees().take(3).for_each(|tree| drop(tree.to_string()));
            _ = Picture::of_forest(&forest, 100).map(|picture| picture.svg().to_string());
            _ = Explainer::new(&parser)
                .max_contests(2)
                .explain(input)
                .map(|report| report.to_string());
        }
        (Err(error), Err(other)) => {
            assert_eq!(error.to_string(), other.to_string());
            _ = parser.recover(input).map(|recovered| recovered.forest().first_tree().to_string());
            _ = parser.complete(input);
        }
        (a, b) => panic!("the routes disagree: {a:?} and {b:?}"),
    }
    _ = Descent::new(&parser).map(|descent| descent.parse(input));
}
