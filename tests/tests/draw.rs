//! Pictures of forests and trees.

use bocage::{Parser, workbench::Picture};
use bocage_tests::{
    grammar, parser,
    random::{self, Features, Rng},
    seeds,
};

const SUMS: &str = "E: E '+' E | E '*' E | N; terminals N: /\\d+/;";

fn picture(source: &str, text: &str) -> Picture {
    Picture::of_forest(&parser(source).parse(text).unwrap(), Picture::DEFAULT_NODES).unwrap()
}

/// `BOCAGE_BLESS=1` writes the file anew.
#[test]
fn the_picture_in_the_book_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../book/src/forest.svg");
    let source = "Expr: Expr '+' Expr | Expr '*' Expr | Number; terminals Number: /\\d+/;";
    let svg = picture(source, "1 + 2 * 3").svg().to_string();
    if std::env::var_os("BOCAGE_BLESS").is_some() {
        std::fs::write(path, &svg).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap().replace("\r\n", "\n"), svg);
}

#[test]
fn shared_nodes_are_drawn_once() {
    let dot = picture(SUMS, "1 + 2 * 3").dot().to_string();
    assert_eq!(dot.matches(r#"label="E""#).count(), 6);
    assert_eq!(dot.matches("shape=circle").count(), 2);
    assert_eq!(dot.matches(r#"label="+""#).count(), 1);
}

#[test]
fn an_ambiguous_node_shows_its_text() {
    let svg = picture("S: '(' E ')'; E: E '<' E | 'n';", "(n < n < n)").svg().to_string();
    assert!(svg.contains("E:</tspan> n &lt; n &lt; n</text>"), "{svg}");
    assert_eq!(svg.matches("<tspan").count(), 1);
}

#[test]
fn what_was_pruned_is_grey() {
    let builder = Parser::builder(&grammar("E: E '-' E {left} | 'n';"));
    let kept = builder.clone().build().unwrap().parse("n-n-n").unwrap();
    let all = builder.no_filters().build().unwrap().parse("n-n-n").unwrap();
    let dot = Picture::of_pruning(&all, &kept, 100).unwrap().dot().to_string();
    let grey: Vec<_> = dot.lines().filter(|line| line.contains("#f1f3f5")).collect();
    assert_eq!(grey.len(), 2, "{dot}");
    assert!(grey.iter().any(|line| line.contains("E 2..5")), "{dot}");
}

#[test]
fn text_stays_text() {
    let picture = picture("S: Any; terminals Any: /.+/;", "</text>&\"\\N\u{7}");
    assert!(picture.svg().to_string().contains(r#">&lt;/text&gt;&amp;"\N\u{7}</text>"#));
    assert!(picture.dot().to_string().contains(r#"label="</text>&amp;\"\\N\\u{7}""#));
}

#[test]
fn the_limit_holds_however_large_the_forest() {
    let text = vec!["1"; 60].join("+");
    let forest = parser(SUMS).parse(&text).unwrap();
    assert_eq!(Picture::of_forest(&forest, 500).unwrap_err().limit(), 500);
    assert!(Picture::of_tree(&forest.first_tree(), 500).is_ok());
    assert!(Picture::of_tree(&forest.first_tree(), 50).is_err());
}

/// The left, top, width and height of each node.
fn boxes(svg: &str) -> Vec<[f64; 4]> {
    let numbers =
        |rect: &str| [1, 3, 5, 7].map(|at| rect.split('"').nth(at).unwrap().parse().unwrap());
    svg.split("<rect").skip(1).map(numbers).collect()
}

#[test]
fn nodes_never_overlap_or_leave_the_page() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let source = random::grammar(rng, Features { repetition: true, ..Features::default() });
        let parser = parser(&source);
        let Some(text) = random::sentence(rng, parser.grammar(), 5) else { continue };
        let Ok(forest) = parser.parse(&text) else { continue };
        let pictures =
            [Picture::of_forest(&forest, 300), Picture::of_tree(&forest.first_tree(), 300)];
        for svg in pictures.into_iter().flatten().map(|picture| picture.svg().to_string()) {
            let page: f64 = svg.split('"').nth(3).unwrap().parse().unwrap();
            let boxes = boxes(&svg);
            for (index, &[x, y, width, height]) in boxes.iter().enumerate() {
                assert!(x >= 0.0 && y >= 0.0 && x + width <= page, "{text:?} with\n{source}");
                let is_apart = |&[left, top, w, h]: &[f64; 4]| {
                    left >= x + width || x >= left + w || top >= y + height || y >= top + h
                };
                assert!(boxes[..index].iter().all(is_apart), "{text:?} with\n{source}");
            }
        }
    }
}
