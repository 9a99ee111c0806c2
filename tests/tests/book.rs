//! The book is whole: its code is run or copied from code that is, and its links lead somewhere.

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
fn links_lead_somewhere() {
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
    }
}

/// A page with each copied block as its source has it now.
///
/// A line `<!-- examples/json.rs:all -->` says that the fenced block after it is a copy of that
/// file, or of the part between `// ANCHOR: all` and `// ANCHOR_END: all`. Unlike mdBook's
/// `{{#include}}`, a copy can be read wherever Markdown is shown.
fn with_fresh_copies(page: &str) -> String {
    let mut fresh = String::new();
    let mut lines = page.split_inclusive('\n');
    while let Some(line) = lines.next() {
        fresh += line;
        let Some(source) = line.strip_prefix("<!-- examples/") else { continue };
        let source = source.trim_end().trim_end_matches(" -->");
        let (file, anchor) = source.split_once(':').unwrap_or((source, ""));
        let text = fs::read_to_string(Path::new(ROOT).join("examples").join(file)).unwrap();
        fresh += lines.next().expect("a fence follows");
        fresh += match anchor {
            "" => &text,
            _ => {
                let (_, rest) = text.split_once(&format!("// ANCHOR: {anchor}\n")).expect(source);
                rest.split_once(&format!("// ANCHOR_END: {anchor}\n")).expect(source).0
            }
        };
        fresh += lines.find(|line| line.trim_end() == "```").expect("the fence closes");
    }
    fresh
}

#[test]
fn code_that_is_not_run_is_a_copy_of_an_example() {
    for page in PAGES.iter().map(|page| Path::new(ROOT).join(page)) {
        let text = fs::read_to_string(&page).unwrap();
        assert!(!text.contains("{{#include"), "{page:?} should have a copy, not an include");
        let ignored = text.matches("```rust,ignore").count();
        let copied = text.matches(" -->\n```rust,ignore").count();
        assert_eq!(ignored, copied, "untested code in {page:?}");

        let fresh = with_fresh_copies(&text);
        if fresh != text {
            let may_write = std::env::var_os("BOCAGE_BLESS").is_some();
            assert!(may_write, "{page:?} is out of date: run this test with BOCAGE_BLESS=1");
            fs::write(&page, fresh).unwrap();
        }
    }
}
