//! Grammars from standards, `--format xml` and `--encoding bytes`.

use crate::Folder;

#[test]
fn a_grammar_of_characters_sees_the_line_ends_as_they_are() {
    let folder = Folder::new().with("lines.abnf", "lines = 1*( 1*ALPHA [SP] CRLF )\n");
    assert_eq!(folder.run("count lines.abnf", "ash\r\nelm \r\n").ok(), "1\n");
    folder.run("parse lines.abnf", "ash\n").fails(1, &["<stdin>:1:4", "CR"]);
}

#[test]
fn a_last_line_end_that_is_the_only_fault_gets_advice() {
    let folder = Folder::new().with("pair.abnf", "pair = 2ALPHA\n");
    for (command, input) in [("parse", "ab\n"), ("explain", "ab\r\n"), ("draw", "ab\n")] {
        folder.run(&format!("{command} pair.abnf"), input).fails(1, &["the last line end"]);
    }
    for input in ["a\n", "ab\ncd\n"] {
        let run = folder.run("parse pair.abnf", input);
        assert!(run.status == 1 && !run.err.contains("the last line end"), "{run:?}");
    }
}

#[test]
fn rules_come_from_more_files() {
    let folder = Folder::new().with("a.abnf", "a = b \"!\"").with("b.txt", "b = DIGIT");
    let xml = folder.run("parse a.abnf --rules b.txt --format xml", "7!").ok();
    assert_eq!(xml, "<a><b>7</b>!</a>\n");
    folder.run("parse a.abnf", "7!").fails(2, &["`b` is not defined"]);
    folder.run("parse a.abnf --rules c.txt", "7!").fails(2, &["cannot read c.txt"]);
}

#[test]
fn each_byte_is_a_character_and_none_is_a_mark() {
    let folder =
        Folder::new().with("frame.abnf", "frame = %xFF.FE.00.00 body\nbody = %x80-9F CRLF");
    let input = b"\xff\xfe\0\0\x85\r\n";
    let xml = folder.run("parse frame.abnf --encoding bytes --format xml", input).ok();
    assert!(xml.starts_with("<frame>ÿþ") && xml.contains("<body>&#x85;&#xD;\n</body>"), "{xml}");
    let json = folder.run("parse frame.abnf --encoding bytes --format json --layout", input).ok();
    let root: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!(root["span"], serde_json::json!([0, 7]));
}

#[test]
fn invisible_xml_has_a_document_for_a_failure_and_none_that_is_ill_formed() {
    let folder = Folder::new().with("g.ixml", "s: @a+. a: ['a'-'z'].");
    assert_eq!(folder.run("parse g.ixml --format xml", "x").ok(), "<s a=\"x\"/>\n");
    folder.run("parse g.ixml --format xml", "xy").fails(2, &["D02", "<stdin>:1:2"]);
    let run = folder.run("parse g.ixml --format xml", "x?");
    assert_eq!(run.status, 1);
    assert!(
        run.out.contains(r#"ixml:state="failed""#) && run.err.contains("<stdin>:1:2"),
        "{run:?}"
    );
}
