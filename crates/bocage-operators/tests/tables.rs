//! The text of tables, and changes to them.

use bocage_operators::{Assoc, Kind, Operator, OperatorError, Table};
use rstest::rstest;

#[test]
fn comments_leave_room_for_a_hash_operator() {
    let text = "\u{feff}# Hashes\r\n\r\n  infix # 1 left # size\rprefix ## -2 #\nlist [ # ]\n\
        mixfix _ #? _ # _ 3 none # choice\nmixfix < _ #> # pair\nmixfix if _ then _ 4\n\
        juxtapose +5 right\nconfix { } #}\npostfix _ 6";
    let printed = "infix # 1 left\nprefix ## -2\nlist [ # ]\nmixfix _ #? _ # _ 3 none\n\
        mixfix < _ #>\nmixfix if _ then _ 4\njuxtapose 5 right\nconfix { }\npostfix _ 6\n";
    assert_eq!(text.parse::<Table>().unwrap().to_string(), printed);
    assert_eq!(printed.parse::<Table>().unwrap().to_string(), printed);
}

#[rstest]
#[case("infx + 1 left", "infx", "expected prefix, infix, postfix, juxtapose, list, confix or")]
#[case("infix + left", "left", "expected a priority")]
#[case("prefix - 9999999999", "9999999999", "expected a priority")]
#[case("infix + 1", "", "expected left, right or none, found the end of the line")]
#[case("prefix - 1 left", "left", "expected the end of the line, found `left`")]
#[case("list ( )", "", "expected a closing bracket")]
#[case("list ( ) )", "list ( ) )", "`)` cannot both separate and close one list")]
#[case("mixfix _ _ 1 left", "_", "expected a word")]
#[case("mixfix _ not in _ 1 left", "in", "expected `_`")]
#[case("mixfix pi", "", "expected `_`")]
#[case("mixfix _ ? _ : _ 1", "", "expected left, right or none")]
#[case("postfix ! 2", "postfix ! 2", "already declared as `postfix ! 1`")]
#[case("confix ! !", "confix ! !", "`!` already starts `postfix ! 1`")]
fn a_bad_line_is_named(#[case] line: &str, #[case] culprit: &str, #[case] cause: &str) {
    let text = format!("postfix ! 1\r\n\n{line}\nnonsense");
    let error = text.parse::<Table>().unwrap_err();
    let [bad, nonsense] = error.lines() else { panic!("{error}") };
    assert_eq!((bad.line(), &text[bad.span()], nonsense.line()), (3, culprit, 4));
    assert!(bad.to_string().starts_with(&format!("line 3: {cause}")), "{bad}");
}

#[test]
fn a_word_has_no_blanks() {
    for word in ["", "a b"] {
        let refusal = Table::new().add(Operator::prefix(word, 1));
        assert_eq!(refusal, Err(OperatorError::BadWord(word.into())));
    }
    assert!(Operator::mixfix("_ + _ 5", 5, Assoc::Left).is_err());
}

#[test]
fn a_shared_separator_lasts_as_long_as_one_of_its_lists() {
    let mut table: Table = "list ( , )\nlist [ , ]".parse().unwrap();
    assert_eq!(table.remove(Kind::Confix, "("), None);
    assert_eq!(table.remove(Kind::List, "("), Some(Operator::list("(", ",", ")")));
    assert_eq!(table.parse("[(a,b)]").unwrap().to_string(), r#"(list "[" "(a" "b)")"#);
    table.remove(Kind::List, "[");
    assert_eq!(table.parse("[a,b]").unwrap().to_string(), r#""[a,b]""#);
}

#[test]
fn a_changed_table_acts_as_a_fresh_one() {
    const WORDS: [&str; 8] = ["+", "++", "+-", "-", "(", ")", "in", "i"];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut table = Table::new();
    for _ in 0..5_000 {
        let [a, b, c] = [(); 3].map(|()| WORDS[rng.usize(..WORDS.len())]);
        let operator = match rng.u8(..7) {
            0 => Operator::prefix(a, 2),
            1 => Operator::infix(a, 1, Assoc::Left),
            2 => Operator::postfix(a, 3),
            3 => Operator::juxtapose(2, Assoc::Right),
            4 => Operator::list(a, b, c),
            5 => Operator::confix(a, b),
            _ => Operator::mixfix(&format!("_ {a} _ {b} _"), 1, Assoc::Right).unwrap(),
        };
        if table.add(operator).is_err() || rng.bool() {
            let victim = rng.choice(table.operators()).cloned();
            let removed = victim.as_ref().and_then(|it| table.remove(it.kind(), it.word()));
            assert_eq!(removed, victim);
        }
        let fresh: Table = table.to_string().parse().unwrap();
        let pieces = [&WORDS[..], &["x", " ", " y "]].concat();
        let text: String = (0..rng.u8(..10)).filter_map(|_| rng.choice(&pieces).copied()).collect();
        assert_eq!(format!("{:?}", table.parse(&text)), format!("{:?}", fresh.parse(&text)));
    }
}

#[test]
fn a_table_past_the_limit_on_grammar_size_does_not_convert() {
    let text: String = (0..2_000).map(|n| format!("infix +{n}+ {n} left\n")).collect();
    let error = text.parse::<Table>().unwrap().to_grammar().unwrap_err();
    assert!(error.to_string().contains("the limit on grammar size"), "{error}");
}
