//! SLIF grammars give the trees that Marpa::R2 does. `slif/regenerate.pl` made the expected files.

use std::{fs, path::Path};

use bocage::{Grammar, Parser};
use bocage_tests::{routes, sorted, trees};

/// What `regenerate.pl` would write if `parser` were Marpa.
fn transcript(parser: &Parser, inputs: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for input in inputs.lines() {
        let found = sorted(trees(parser, &input.replace(r"\n", "\n")));
        lines.push(format!("> {input}"));
        lines.extend(if found.is_empty() { vec!["rejected".to_owned()] } else { found });
    }
    lines
}

#[test]
fn trees_are_marpas() {
    let directory = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("slif")).unwrap();
    let mut paths: Vec<_> = directory.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "slif"));
    assert!(!paths.is_empty());
    let mut failures = Vec::new();
    for path in sorted(paths) {
        let sibling = |extension| fs::read_to_string(path.with_extension(extension)).unwrap();
        let (inputs, expected) = (sibling("inputs"), sibling("expected"));
        let expected: Vec<_> = expected.lines().collect();
        let grammar = Grammar::from_file(&path).unwrap_or_else(|error| panic!("{error}"));
        for (route, parser) in routes(&Parser::builder(&grammar)) {
            let got = transcript(&parser, &inputs);
            if got != expected {
                let same = got.iter().zip(&expected).take_while(|(got, line)| got == line).count();
                let (line, got) = (same + 1, got.get(same));
                let file = path.with_extension("expected");
                failures.push(format!("{}:{line}: by {route}, got {got:?}", file.display()));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn an_error_names_the_longer_lexeme_that_won() {
    let source = "S ::= name ':' name | '!' key  name ~ [a-z]+  key ~ letters ':'  letters ~ [a-z]+
        :discard ~ [ ]";
    let parser = |source: &str| Parser::new(&Grammar::from_slif(source).unwrap()).unwrap();
    let message = |text| parser(source).parse(text).unwrap_err().to_string();
    let wanted = r#"found "size" (the longer lexeme key wins there, unless it has `latm => 1`)"#;
    assert!(message(" size: big").ends_with(wanted), "{}", message(" size: big"));
    assert!(message("size big").ends_with(r#"expected ':', found "big""#));
    assert!(parser(&format!("{source} :lexeme ~ key latm => 1")).parse("size: big").is_ok());
}
