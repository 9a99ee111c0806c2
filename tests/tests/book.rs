//! The book is whole: its code is run, and its links and includes lead somewhere.

use std::{fs, path::Path};

use bocage_tests::book::PAGES;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

#[test]
fn every_page_is_listed_and_tested() {
    let book = Path::new(ROOT).join("book/src");
    let summary = fs::read_to_string(book.join("SUMMARY.md")).unwrap();
    for entry in fs::read_dir(book).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name.ends_with(".md") && name != "SUMMARY.md" {
            assert!(summary.contains(&format!("({name})")), "{name} is not in the summary");
            assert!(PAGES.contains(&format!("book/src/{name}").as_str()), "{name} is not tested");
        }
    }
}

/// What follows each `open` up to the next `close`.
fn between<'a>(text: &'a str, open: &'a str, close: char) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).filter_map(move |rest| rest.split(close).next())
}

#[test]
fn links_and_includes_lead_somewhere() {
    for page in PAGES.iter().map(|page| Path::new(ROOT).join(page)) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in between(&prose, "](", ')').filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{link} in {page:?}");
            let anchor =
                |line: &str| line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
            let has_heading =
                || fs::read_to_string(&target).unwrap().lines().any(|line| anchor(line) == heading);
            assert!(heading.is_empty() || has_heading(), "{link} in {page:?}");
        }
        for include in between(&text, "{{#include ", '}') {
            let (file, anchor) = include.split_once(':').unwrap_or((include, ""));
            let source = fs::read_to_string(page.with_file_name(file)).unwrap();
            assert!(
                anchor.is_empty() || source.contains(&format!("ANCHOR: {anchor}")),
                "{include}"
            );
        }
        let ignored = text.matches("```rust,ignore").count();
        assert_eq!(
            ignored,
            text.matches("```rust,ignore\n{{#include").count(),
            "untested code in {page:?}"
        );
    }
}
