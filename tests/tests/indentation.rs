//! The newline, indent and dedent tokens of `%indent`.

use bocage::{ParseError, Parser, Tree, workbench::Descent};
use bocage_tests::{
    grammar, parser,
    random::{Rng, pick},
    routes, seeds, sexprs,
};
use rstest::rstest;

/// It takes any row of tokens.
const TOKENS: &str = r#"
    %indent N I D outside '(' ')';
    %skip /[ \t]+/ /\#.*/ /<[^>]*>/ /\\\n/;
    S: (N | I | D | /\w/ | '(' | ')' | '"' Text '"')*;
    terminals Text: /[^"]+/ {immediate};
"#;

const BLOCKS: &str = r"
    %indent Newline Indent Dedent;
    %skip /\s+/ /\#.*\n/;
    File: Line+;
    Line: Word Newline | Word ':' Newline Indent Line+ Dedent;
    terminals Word: /\w+/;
";

/// Each token's text, or its name if it has none.
fn tokens(tree: &Tree) -> String {
    let tokens = tree.root().descendants().filter(|node| node.is_token());
    tokens.map(|node| if node.text().is_empty() { node.name() } else { node.text() }).collect()
}

#[rstest]
#[case::nothing(" \n # a\n", "")]
#[case::last_line_ends("a", "aN")]
#[case::all_blocks_end("a\n b\n  c", "aNIbNIcNDD")]
#[case::several_dedents("a\n b\n  c\nd\n", "aNIbNIcNDDdN")]
#[case::first_line("\n  a\nb", "IaNDbN")]
#[case::blank_lines_and_comments("a # b\n\n      \n  # c\nd", "aNdN")]
#[case::line_ends("a\r\n\tb\rc", "aNIbNDcN")]
#[case::brackets("a(\n  (b\n)\n c)\n d", "a((b)c)NIdND")]
#[case::stray_bracket("a)\nb", "a)NbN")]
#[case::bracket_in_a_string_or_comment("\"(\n\" # (\nb", "\"(\n\"NbN")]
#[case::line_break_in_a_comment("a <\n> b\n <\n> c", "abNIcND")]
#[case::continuation("a \\\n   b\nc", "abNcN")]
#[case::backslash_in_a_comment("a # \\\nb", "aNbN")]
fn lines_give_their_tokens(#[case] text: &str, #[case] wanted: &str) {
    let routes = routes(&Parser::builder(&grammar(TOKENS)));
    for (route, parser) in &routes {
        let forest = parser.parse(text).unwrap();
        assert_eq!(sexprs(&forest).len(), 1);
        assert_eq!(tokens(&forest.first_tree()), wanted, "by {route}");
    }
    assert_eq!(tokens(&Descent::new(&routes[0].1).unwrap().parse(text).unwrap()), wanted);
}

#[test]
fn a_block_spans_its_own_tokens() {
    let tree = parser(BLOCKS).parse("a:\n  b # one\n\n# two\nc\n").unwrap().first_tree();
    let lines = tree.root().descendants().filter(|node| node.name() == "Line");
    assert_eq!(lines.map(|line| line.text()).collect::<Vec<_>>(), ["a:\n  b", "b", "c"]);
}

#[rstest]
#[case::to_no_level("a:\n    b\n  c", (3, 3))]
#[case::tab_for_blanks("a:\n  b\n\tc", (3, 2))]
#[case::unexpected_indent("a\n  b", (2, 3))]
#[case::missing_indent("a:\nb", (2, 1))]
fn bad_indentation_is_an_error_at_its_line(#[case] text: &str, #[case] place: (usize, usize)) {
    let parser = parser(BLOCKS);
    let descent = Descent::new(&parser).unwrap().parse(text).map(drop);
    for outcome in [parser.parse(text).map(drop), descent] {
        let Err(ParseError::Syntax(error)) = outcome else { panic!("{text:?} is accepted") };
        assert_eq!((error.line(), error.column()), place, "{error}");
    }
}

/// The tokens of lines of `a` and brackets, by a stack of widths. `None` after a bad dedent.
fn plain_tokens(text: &str) -> Option<String> {
    let mut tokens = String::new();
    let mut widths = vec![0];
    let mut brackets = 0_usize;
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let width = line.len() - line.trim_start().len();
        if brackets == 0 && Some(&width) > widths.last() {
            widths.push(width);
            tokens.push('I');
        }
        while brackets == 0 && Some(&width) != widths.last() {
            widths.pop().filter(|&block| block > width)?;
            tokens.push('D');
        }
        for c in line.trim().chars() {
            brackets = (brackets + usize::from(c == '(')).saturating_sub(usize::from(c == ')'));
            tokens.push(c);
        }
        if brackets == 0 {
            tokens.push('N');
        }
    }
    Some(if brackets == 0 { tokens + &"D".repeat(widths.len() - 1) } else { tokens })
}

#[test]
fn random_lines_give_the_tokens_of_a_plain_stack() {
    let routes = routes(&Parser::builder(&grammar(TOKENS)));
    let mut accepted = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let line = |rng: &mut Rng| {
            " ".repeat(rng.usize(..4)) + pick(rng, &["a", "a", "a", "", "(", "a)", "()"]) + "\n"
        };
        let text: String = (0..rng.usize(..8)).map(|_| line(rng)).collect();
        let expected = plain_tokens(&text);
        for (route, parser) in &routes {
            let got = parser.parse(&text).ok().map(|forest| tokens(&forest.first_tree()));
            assert_eq!(got, expected, "by {route} on {text:?}");
        }
        accepted += usize::from(expected.is_some());
    }
    let percent = 100 * accepted / seeds(400).count();
    assert!((50..97).contains(&percent), "{percent}% are accepted");
}
