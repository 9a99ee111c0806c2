//! Holds the translation of patterns to what Python and Perl do. The scripts in `data/` made the
//! tables.

use bocage_grammar::{DiagnosticKind, Grammar, GrammarError, Pattern, Terminal};

/// The translation of the last terminal's pattern.
fn translation(grammar: Result<Grammar, GrammarError>) -> Result<String, GrammarError> {
    match grammar?.symbols().iter().rev().find_map(|symbol| symbol.pattern()) {
        Some(Pattern::Regex(regex)) => Ok(regex.to_rust().to_owned()),
        other => panic!("{other:?} is no regex"),
    }
}

fn from_python(pattern: &str) -> Result<String, GrammarError> {
    let mut builder = Grammar::builder();
    builder.rule("S", Default::default()).terminal("T", Terminal::regex(pattern));
    translation(builder.build())
}

/// The length of the match at each character, written as in the table.
fn lengths(subject: &str, find: impl Fn(usize) -> Option<std::ops::Range<usize>>) -> String {
    let length = |start| {
        let found = find(start).filter(|found| found.start == start)?;
        Some(char::from(b"0123456789+"[subject[found].chars().count().min(10)]))
    };
    subject.char_indices().map(|(start, _)| length(start).unwrap_or('-')).collect()
}

fn outcome(translated: &str, subjects: &[String]) -> Vec<String> {
    if let Ok(regex) = regex::Regex::new(translated) {
        let run = |s: &String| lengths(s, |at| Some(regex.find_at(s, at)?.range()));
        return subjects.iter().map(run).collect();
    }
    match fancy_regex::RegexBuilder::new(translated).optimize(false).build() {
        Ok(regex) => {
            let run = |s: &String| lengths(s, |at| Some(regex.find_from_pos(s, at).ok()??.range()));
            subjects.iter().map(run).collect()
        }
        Err(error) => vec![error.to_string()],
    }
}

#[test]
fn regexes_match_as_in_python() {
    let mut lines = include_str!("data/python_regex.jsonl").lines();
    let subjects: Vec<String> = serde_json::from_str(lines.next().unwrap()).unwrap();
    let mut failures = Vec::new();
    for line in lines {
        let (pattern, wanted): (String, Option<Vec<String>>) = serde_json::from_str(line).unwrap();
        let translated = from_python(&pattern);
        let got = translated.as_ref().ok().map(|translated| outcome(translated, &subjects));
        if got != wanted {
            failures.push(format!("{pattern:?} as {translated:?}\n  {got:?}\n  {wanted:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn only_backtracking_needs_fancy_regex() {
    for pattern in [r"(?a)\b\w+\B", r"(?P<name>a)|[[]{,2}$", r"(?is)a.\Z", r"(?-x: \<)(?#)"] {
        assert!(regex::Regex::new(&from_python(pattern).unwrap()).is_ok(), "{pattern}");
    }
}

#[test]
fn deep_regexes_are_errors() {
    for opening in ["(", "(?:", "(?=", "(?i:", "(?(1)"] {
        let error = from_python(&opening.repeat(1_000_000)).unwrap_err();
        assert!(matches!(error.diagnostics()[0].kind(), DiagnosticKind::BadRegex(_)));
    }
    let deepest = format!("{}a{}", "(?:b|c".repeat(50), ")*".repeat(50));
    assert!(regex::Regex::new(&from_python(&deepest).unwrap()).is_ok());
}

#[test]
fn classes_match_as_in_marpa() {
    let mut lines = include_str!("data/perl_classes.jsonl").lines();
    let characters: String = serde_json::from_str(lines.next().unwrap()).unwrap();
    let mut failures = Vec::new();
    for line in lines {
        let (class, wanted): (String, Option<String>) = serde_json::from_str(line).unwrap();
        let got = translation(Grammar::from_slif(&format!("S ::= {class}"))).ok().map(|regex| {
            let regex = regex::Regex::new(&regex).unwrap();
            regex.find_iter(&characters).map(|found| found.as_str()).collect::<String>()
        });
        if got != wanted {
            failures.push(format!("{class}\n  {got:?}\n  {wanted:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
