//! Files as people save them.

use rstest::rstest;

use crate::Folder;

const GRAMMAR: &str = "S: 'é' Rest;\nterminals\nRest: /[\\s\\S]+/;\n";
const INPUT: &str = "é привет\nмир\n";
const TREE: &str = "(S \"é\" Rest:\"привет\\nмир\\n\")\n";
const PARSE: &str = "parse g.pg --format sexpr";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[rstest]
#[case::utf8_mark(|text: &str| format!("\u{feff}{text}").into_bytes())]
#[case::crlf(|text: &str| text.replace('\n', "\r\n").into_bytes())]
#[case::cr(|text: &str| text.replace('\n', "\r").into_bytes())]
#[case::utf16le(|text: &str| utf16(text, u16::to_le_bytes))]
#[case::utf16be(|text: &str| utf16(text, u16::to_be_bytes))]
#[case::utf16le_mark(|text: &str| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes))]
#[case::utf16be_mark(|text: &str| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes))]
fn every_file_reads_as_a_clean_one(#[case] save: fn(&str) -> Vec<u8>) {
    let folder = Folder::new()
        .with("g.pg", save(GRAMMAR))
        .with("outer.pg", save("import 'g.pg';\nTop: g.S;"))
        .with("t.ops", save("# é\nprefix é 1\njuxtapose 2 left\n"));
    assert_eq!(folder.run(PARSE, save(INPUT)).ok(), TREE);
    assert_eq!(folder.run("count outer.pg", save(INPUT)).ok(), "1\n");
    let tree = "(prefix \"é\" (juxtapose \"привет\" \"мир\"))\n";
    assert_eq!(folder.run("ops t.ops --format sexpr", save(INPUT)).ok(), tree);
}

#[test]
fn line_ends_and_stray_nuls_can_stay() {
    let folder = Folder::new().with("g.pg", GRAMMAR);
    let tree = folder.run(&format!("{PARSE} --keep-line-ends"), "éa\r\nb\0c\r\0").ok();
    assert_eq!(tree, "(S \"é\" Rest:\"a\\r\\nb\\u0000c\\r\\u0000\")\n");
}

#[test]
fn another_encoding_needs_its_flag() {
    let legacy = b"S: '\xe9' Rest; terminals Rest: /.+/;";
    let folder = Folder::new().with("g.pg", GRAMMAR).with("old.pg", legacy);
    let phrases = ["not valid UTF-8", "<stdin>:2:2", "0xE9", "--encoding"];
    folder.run(PARSE, b"\n \xe9\xe8").fails(2, &phrases);
    for grammar in ["g.pg", "old.pg"] {
        let run =
            folder.run(&format!("parse {grammar} --format sexpr --encoding latin-1"), b"\xe9\xe8");
        assert_eq!(run.ok(), "(S \"é\" Rest:\"è\")\n");
    }
    let folder = folder.with("outer.pg", "import 'old.pg'; Top: old.S;");
    folder.run("count outer.pg", "éa").fails(2, &["old.pg", "0xE9", "--encoding"]);
    folder.run("count g.pg --encoding klingon", "").fails(2, &["klingon", "windows-1251"]);
}

#[test]
fn a_broken_file_is_named() {
    let folder = Folder::new().with("g.pg", GRAMMAR);
    folder.run("count g.pg absent.txt", "").fails(2, &["cannot read absent.txt"]);
    folder.run("count .", "").fails(2, &["cannot read ."]);
    folder.run(PARSE, b"\xff\xfea\0b").fails(2, &["not valid UTF-16LE", "0x62"]);
    folder.run(PARSE, b"\xff\xfe\0\0a\0\0\0").fails(2, &["UTF-32"]);
}
