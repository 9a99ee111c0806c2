//! `measure cold|loaded|warm WORK GRAMMAR INPUT`: prints the seconds that one piece of work takes.
//!
//! Each figure has a process to itself, so that a cold one is cold. Peers and typed views take
//! nothing from `GRAMMAR` but its name. `scripts/report.py` runs this for every row of its tables.

use std::{env, error::Error, fs, hint::black_box, ops::Range, path::Path, time::Duration};

use bocage::{Actions, AsTerminal, Parser, Tree, grammar::Symbol, operators::Table};
use bocage_benches::{
    prose,
    stopwatch::{Heat, Stopwatch},
    walks::{self, Over},
};

const USAGE: &str = "usage: measure cold|loaded|warm WORK GRAMMAR INPUT";
const VALID: &str = "the input is valid";

type Outcome = Result<Duration, Box<dyn Error>>;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [heat, work, grammar, input] = &arguments[..] else { return Err(USAGE.into()) };
    let watch = Stopwatch::new(match heat.as_str() {
        "cold" => Heat::Cold,
        "loaded" => Heat::Loaded,
        "warm" => Heat::Warm,
        _ => return Err(USAGE.into()),
    });
    let text = fs::read_to_string(input)?;
    let name = Path::new(grammar).file_stem().and_then(|name| name.to_str()).ok_or(USAGE)?;
    let time = match work.as_str() {
        "gearley" | "lalrpop" | "tree-sitter" => peer(watch, work, name, &text)?,
        "regex" => by_regex(watch, name, &fs::read_to_string(grammar)?, &text)?,
        "typed-walk" => walk_by_rule(&watch, Over::Views, name, &text)?,
        "plain-walk" => walk_by_rule(&watch, Over::Nodes, name, &text)?,
        _ => own(watch, work, &fs::read_to_string(grammar)?, &text)?,
    };
    println!("{}", time.as_secs_f64());
    Ok(())
}

/// Visits every node.
fn walk(tree: &Tree) -> usize {
    tree.root().descendants().map(|node| black_box(node).span().len()).sum()
}

fn walk_by_rule(watch: &Stopwatch, over: Over, grammar: &str, text: &str) -> Outcome {
    match grammar {
        "json" => Ok(walks::time_json(watch, over, text)?),
        "expr" => Ok(walks::time_expr(watch, over, text)?),
        _ => Err(format!("{grammar} has no typed views").into()),
    }
}

fn own(mut watch: Stopwatch, work: &str, source: &str, text: &str) -> Outcome {
    if work == "operator-table" {
        let table: Table = watch.load(|| source.parse())?;
        return Ok(watch.time(|| table.parse(text).expect(VALID)));
    }
    let parser = watch.load(|| -> Result<Parser, Box<dyn Error>> {
        let builder = Parser::builder(&source.parse()?);
        Ok(if work == "earley" { builder.route(bocage::Route::General) } else { builder }
            .build()?)
    })?;
    let parse = || parser.parse(text).expect(VALID);
    Ok(match work {
        "forest" | "earley" => watch.time(parse),
        // A forest may put off its own building, and gearley's does not.
        "all-parses" => watch.time(|| {
            let forest = parse();
            forest.expand().expect("the forest is within the limits");
            forest
        }),
        "tree" => watch.time(|| parse().first_tree()),
        "tree-and-walk" => watch.time(|| {
            let tree = parse().first_tree();
            (walk(&tree), tree)
        }),
        "own-tokens" | "pushed-tokens" => {
            own_tokens(watch, work, &parser, text, |terminal| terminal.id())?
        }
        "own-tokens-by-name" | "pushed-tokens-by-name" => {
            own_tokens(watch, work, &parser, text, Symbol::name)?
        }
        "find" => watch
            .time(|| parser.find(text).map(|found| found.expect(VALID).span()).collect::<Vec<_>>()),
        "error" => watch.time(|| parser.parse(text).map(drop).expect_err("the input is broken")),
        "recover" => {
            watch.time(|| parser.recover(text).expect("it can be repaired").forest().first_tree())
        }
        "first-tree-alone" => {
            let forest = parse();
            watch.time(|| forest.first_tree())
        }
        "walk-alone" => {
            let tree = parse().first_tree();
            watch.time(|| walk(&tree))
        }
        "many-trees" => {
            let forest = parse();
            watch.time(|| forest.trees().take(10_000).map(|tree| walk(&tree)).sum::<usize>())
        }
        "best-ten" => {
            let actions = Actions::<(i32, ())>::builder()
                .on(("E", 0), |m| (m.value(0).0.min(m.value(2).0) - 1, ()))
                .on(("E", 1), |_| (0, ()))
                .build(parser.grammar())?;
            let forest = parse();
            watch.time(|| actions.best_first(&forest).take(10).collect::<Vec<_>>())
        }
        "fold" => {
            let forest = parse();
            watch.time(|| {
                forest.fold(
                    |_, parts| parts.iter().map(|&&part| part).min().unwrap_or(0) - 1,
                    i32::max,
                )
            })
        }
        _ => return Err(format!("there is no work called `{work}`").into()),
    })
}

/// Finds the matches of a grammar with the regex crate, and checks that they are the same.
fn by_regex(mut watch: Stopwatch, name: &str, source: &str, text: &str) -> Outcome {
    let pattern = prose::regex(name).ok_or_else(|| format!("{name} has no regex"))?;
    // With the default limits, the automaton of a long list does not fit in its cache.
    let regex = watch.load(|| {
        regex::RegexBuilder::new(&pattern).size_limit(1 << 30).dfa_size_limit(1 << 30).build()
    })?;
    let spans = || regex.find_iter(text).map(|found| found.range()).collect::<Vec<_>>();
    let time = watch.time(spans);
    let own =
        Parser::new(&source.parse()?)?.find(text).map(|found| found.map(|found| found.span()));
    let is_same = own.collect::<Result<Vec<_>, _>>()? == spans();
    if is_same {
        Ok(time)
    } else {
        Err(format!("{name} and its regex find different matches").into())
    }
}

/// Parses tokens that have been found already, in one call or by pushing each.
fn own_tokens<'p, T: AsTerminal + Copy>(
    watch: Stopwatch,
    work: &str,
    parser: &'p Parser,
    text: &str,
    name: impl Fn(&'p Symbol) -> T,
) -> Outcome {
    let tree = parser.parse(text)?.first_tree();
    let leaves = tree.root().descendants().filter(|node| node.is_token());
    let tokens: Vec<(T, Range<usize>)> =
        leaves.map(|node| (name(&parser.grammar()[node.symbol().id()]), node.span())).collect();
    Ok(if work.starts_with("pushed") {
        watch.time(|| {
            let mut feed = parser.feed_text(text);
            for (terminal, span) in &tokens {
                feed.push(*terminal, span.clone()).expect(VALID);
            }
            feed.finish().expect(VALID)
        })
    } else {
        watch.time(|| {
            let tokens = tokens.iter().map(|(terminal, span)| (Some(*terminal), span.clone(), ()));
            parser.parse_tokens(text, tokens).expect(VALID)
        })
    })
}

#[cfg(feature = "peers")]
fn peer(mut watch: Stopwatch, peer: &str, grammar: &str, text: &str) -> Outcome {
    use bocage_benches::peers;

    Ok(match (peer, grammar) {
        ("gearley", _) => {
            let gearley = watch.load(|| peers::Gearley::new(grammar));
            watch.time(|| gearley.parse(text))
        }
        ("lalrpop", "json") => {
            let parse = watch.load(peers::lalrpop_json);
            watch.time(|| {
                let tree = parse(text);
                (tree.walk(), tree)
            })
        }
        ("lalrpop", "expr") => {
            let parse = watch.load(peers::lalrpop_expr);
            watch.time(|| {
                let tree = parse(text);
                (tree.walk(), tree)
            })
        }
        ("tree-sitter", _) => {
            let mut parse = watch.load(peers::tree_sitter_java);
            watch.time(|| parse(text))
        }
        _ => return Err(format!("{peer} has no grammar for {grammar}").into()),
    })
}

#[cfg(not(feature = "peers"))]
fn peer(_: Stopwatch, peer: &str, _: &str, _: &str) -> Outcome {
    Err(format!("{peer} needs the feature `peers`").into())
}
