//! Views of all that the notations can say.

use crate::texts;

#[bocage::typed("../grammars/pairs.pg")]
mod pairs {}

#[test]
fn imports_are_built_in() {
    let tree = pairs::parse("a = b c; d = e").unwrap().first_tree();
    let value: pairs::WordsPhrase<'_> = tree.root().pair_list().next().unwrap().value();
    assert_eq!(texts(value.words_word_list()), ["b", "c"]);
}

#[bocage::typed(source = r"
    :start ::= call
    call ::= name ('(') arguments (')')
    arguments ::= sum* separator => comma
    sum ::= digit | ('[') sum (']') assoc => group name => bracket
         || sum ('*') sum action => multiply
         || sum ('+') sum action => add
    name ~ letter+  letter ~ [a-z]  digit ~ [0-9]  comma ~ ','
")]
mod slif {}

#[test]
fn slif_has_one_view_for_all_the_levels_of_a_rule() {
    fn value(sum: slif::Sum<'_>) -> u32 {
        match sum {
            slif::Sum::Digit(digit) => digit.text().parse().unwrap(),
            slif::Sum::Bracket(bracket) => value(bracket.sum()),
            slif::Sum::Multiply(product) => value(product.sum_1()) * value(product.sum_2()),
            slif::Sum::Add(add) => value(add.sum_1()) + value(add.sum_2()),
        }
    }
    let tree = slif::parse("max(1+2*3,[1+2]*3,)").unwrap().first_tree();
    assert_eq!(tree.root().name().text(), "max");
    assert_eq!(tree.root().arguments().sum_list().map(value).collect::<Vec<_>>(), [7, 9]);
}

#[bocage::typed(source = r"
    %skip /\s+/ Comment;
    %keywords Name;
    Query: 'select'i columns=Column+[','] ('limit'i limit=/\d+/)?;
    Column: Name | /\d+/ | 'null'i | first=Name '.' Name | Name '.' last=Name;
    terminals Name: /[a-zA-Z]+/; Comment: /--.*/;
")]
mod sql {}

#[test]
fn inline_regexes_caseless_literals_and_alternatives_that_differ_by_names() {
    let forest = sql::parse("SELECT a, 1, Null, b.c -- all\nLIMIT 20").unwrap();
    let mut seen = Vec::new();
    for tree in forest.trees() {
        assert_eq!(texts(tree.root().limit()), ["20"]);
        let columns = tree.root().columns().map(|column| match column {
            sql::Column::Name(_) => "name",
            sql::Column::Token(_) => "number",
            sql::Column::Null(_) => "null",
            sql::Column::Dot1(dot) => dot.first().text(),
            sql::Column::Dot2(dot) => dot.last().text(),
        });
        seen.push(columns.collect::<Vec<_>>().join(" "));
    }
    seen.sort();
    assert_eq!(seen, ["name number null b", "name number null c"]);
}

#[test]
fn the_compiler_watches_the_grammar_and_its_imports() {
    // Cargo builds again when a file in this list changes.
    let list = std::env::current_exe().unwrap().with_extension("d");
    let list = std::fs::read_to_string(list).unwrap();
    assert!(list.contains("pairs.pg") && list.contains("words.pg"), "{list}");
}

#[bocage::typed(source = r"
    %indent Newline Indent Dedent;
    File: entries=Entry+ end=STOP;
    Entry: name=Word Newline (Indent children=Entry+ Dedent)?;
    terminals Word: /\w+/;
")]
mod outline {}

#[test]
fn tokens_with_no_text_are_tokens() {
    let tree = outline::parse("oak\n  acorn\n  leaf\nelm\n").unwrap().first_tree();
    let entries: Vec<_> = tree.root().entries().collect();
    assert_eq!(texts(entries[0].children().map(|child| child.name())), ["acorn", "leaf"]);
    assert_eq!((entries[0].dedent().is_some(), entries[1].dedent()), (true, None));
    assert_eq!(tree.root().end().node().name(), "STOP");
}

#[allow(deprecated, reason = "the grammar warns that `ADVP` has no rule")]
#[bocage::typed("tests/grammars/birds.pcfg")]
mod birds {}

#[test]
fn nltk_grammars_are_ranked_by_probability() {
    use birds::{NpSbj, VP};
    let forest = birds::parse("wrens sing").unwrap();
    let is_noun = |subject: NpSbj<'_>| matches!(subject, NpSbj::N(_));
    let subjects: Vec<_> = forest.trees().map(|tree| is_noun(tree.root().np_sbj())).collect();
    assert_eq!(subjects, [false, true]);
    assert!(matches!(forest.first_tree().root().vp(), VP::Sing1(_)));
}

#[bocage::typed(source = r#"
    plot-id = parish "/" 1*3( DIGIT / "x" ) [ "-" part ]
    parish  = 1*ALPHA
    part    = parish / %x31-33 / "?"
"#)]
mod abnf {}

#[bocage::typed(source = "row: cell++-',', @end. cell: [L]+; ['a'-'f'], [Nd]. end: +'!'.")]
mod ixml {}

#[bocage::typed(source = r"Address: parts=N~4['.']; terminals N: /\d+/;")]
mod counted {}

#[test]
fn grammars_of_characters_and_counted_lists_have_views() {
    let tree = abnf::parse("Eype/1x-Hill").unwrap().first_tree();
    assert_eq!(tree.root().parish().text(), "Eype");
    assert!(matches!(tree.root().part(), Some(abnf::Part::Parish(it)) if it.text() == "Hill"));

    let tree = ixml::parse("ash,b2").unwrap().first_tree();
    assert_eq!(tree.root().end().text(), "");

    let tree = counted::parse("10.0.0.7").unwrap().first_tree();
    assert_eq!(texts(tree.root().parts()), ["10", "0", "0", "7"]);
}

#[bocage::typed(source = r"
    grammar Sums;
    list: items+=sum (',' items+=sum)* rest=.? EOF;
    sum: DIGIT # Digit
       | sum '*' sum # Product
       | '-' operand=sum # Negative
       | left=sum '+' right=sum # Add
       | sum '!' # Square
       ;
    DIGIT: [0-9];
")]
mod antlr {}

/// `2*-3` and `1+2!*3` each need a copy of `sum '*' sum`.
#[test]
fn antlr_has_one_variant_for_all_the_copies_of_an_alternative() {
    fn value(sum: antlr::Sum<'_>) -> i32 {
        match sum {
            antlr::Sum::Digit(digit) => digit.text().parse().unwrap(),
            antlr::Sum::Product(product) => value(product.sum_1()) * value(product.sum_2()),
            antlr::Sum::Negative(negative) => -value(negative.operand()),
            antlr::Sum::Add(add) => value(add.left()) + value(add.right()),
            antlr::Sum::Square(square) => value(square.sum()).pow(2),
        }
    }
    let tree = antlr::parse("1+2*3,2*-3,1+2!*3,").unwrap().first_tree();
    assert_eq!(tree.root().items().map(value).collect::<Vec<_>>(), [7, -6, 27]);
    assert_eq!(tree.root().rest().unwrap().text(), ",");
}
