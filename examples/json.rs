//! JSON to a typed value: `cargo run --example json -- '{"a": [1, true]}'`.

use std::error::Error;

use bocage::{Actions, Grammar, Parser};

const GRAMMAR: &str = r#"
    Value: Object | Array | String | Number | 'true' | 'false' | 'null';
    Object: '{' members=Member*[Comma] '}';
    Member: String ':' Value;
    Array: '[' items=Value*[Comma] ']';

    terminals
    Comma: ',';
    String: /" ( [^"\\\x00-\x1f] | \\ ["\\\/bfnrt] | \\u [0-9a-fA-F]{4} )* "/;
    Number: /-? (0 | [1-9][0-9]*) (\.[0-9]+)? ([eE][-+]?[0-9]+)?/;
"#;

#[derive(Debug, PartialEq)]
enum Json {
    Null,
    Bool(bool),
    Number(f64),
    String(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

type Failure = Box<dyn Error + Send + Sync>;

fn parse(text: &str) -> Result<Json, Failure> {
    let grammar: Grammar = GRAMMAR.parse()?;
    let actions = Actions::<Json, Failure>::builder()
        .on("'null'", |_| Json::Null)
        .on("'true'", |_| Json::Bool(true))
        .on("'false'", |_| Json::Bool(false))
        .try_on("Number", |m| Ok(Json::Number(m.text().parse()?)))
        .try_on("String", |m| Ok(Json::String(unquote(m.text())?)))
        .on("Array", |m| Json::Array(m.list("items")))
        .on("Object", |m| {
            // A member has no action, so it hands up its key and its value.
            let (mut values, mut members) = (m.list("members").into_iter(), Vec::new());
            while let (Some(Json::String(key)), Some(value)) = (values.next(), values.next()) {
                members.push((key, value));
            }
            Json::Object(members)
        })
        .build(&grammar)?;

    let tree = Parser::new(&grammar)?.parse(text)?.first_tree();
    Ok(actions.evaluate(&tree)?)
}

/// The text of a string token. It goes through UTF-16, in which `\u` escapes are written.
fn unquote(token: &str) -> Result<String, Failure> {
    let (mut rest, mut units) = (&token[1..token.len() - 1], Vec::new());
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (unit, length) = match escape.as_bytes()[0] {
            b'u' => (u16::from_str_radix(&escape[1..5], 16)?, 5),
            b'b' => (0x08, 1),
            b'f' => (0x0c, 1),
            b'n' => (0x0a, 1),
            b'r' => (0x0d, 1),
            b't' => (0x09, 1),
            same => (same.into(), 1),
        };
        units.extend(plain.encode_utf16().chain([unit]));
        rest = &escape[length..];
    }
    units.extend(rest.encode_utf16());
    Ok(String::from_utf16(&units)?)
}

fn main() {
    let text =
        std::env::args().nth(1).unwrap_or(r#"{"hedges": [1, 2.5], "laid": true}"#.to_owned());
    match parse(&text) {
        Ok(value) => println!("{value:#?}"),
        Err(error) => eprintln!("{error}"),
    }
}

#[test]
fn reads_every_kind_of_value() {
    let items = vec![Json::Number(-150.0), Json::Bool(false), Json::Null, Json::Object(Vec::new())];
    let members =
        vec![("a".into(), Json::Array(items)), ("é\n".into(), Json::String("🌳\"".into()))];
    let text = r#"{"a": [-1.5e2, false, null, {}], "\u00e9\n": "\ud83c\udf33\""}"#;
    assert_eq!(parse(text).unwrap(), Json::Object(members));
}

#[test]
fn names_the_place_of_an_error() {
    let message = |text| parse(text).unwrap_err().to_string();
    assert_eq!(message("[1 2]"), r#"line 1, column 4: expected ',' or ']', found "2""#);
    assert!(message(r#"[1, "\ud83c"]"#).starts_with("line 1, column 5: invalid utf-16"));
}
