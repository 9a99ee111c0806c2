//! The reader of Invisible XML, and the documents that its marks make.

use bocage::{ParseError, grammar::Notation::Ixml};
use rstest::rstest;

use crate::{loads_alike, parser, read};

const STATE: &str = r#"xmlns:ixml="http://invisiblexml.org/NS" ixml:state"#;

#[rstest]
#[case("s: a, -b, @c. a: 'x'. b: 'y'. c: 'z'.", "xyz", r#"<s c="z"><a>x</a>y</s>"#)]
#[case("s: ^a, b. -a: 'x'. @b: 'y', a, c. c: -'!', 'z'.", "xyx!z", r#"<s b="yxz"><a>x</a></s>"#)]
#[case("s: a. -a: b, 'x'. @b: 'y'.", "yx", r#"<s b="y">x</s>"#)]
#[case("s>t: a>b, a, @a>c. a>d: 'x'.", "xxx", r#"<t c="x"><b>x</b><d>x</d></t>"#)]
#[case("-s: -'(', a, -')'. a: +'<', 'x', +#a.", "(x)", "<a>&lt;x\n</a>")]
#[case("s: a, @b. a: b, +'!'. b: +'1'.", "", r#"<s b="1"><a><b>1</b>!</a></s>"#)]
#[case("s: a++-','. a: 'x'?.", ",x,", "<s><a/><a>x</a><a/></s>")]
#[case("s: -a**b, -'.'+, -['x'-'z']*. a: 'a'. b: +'|'.", "aa..xy", "<s>a<b>|</b>a</s>")]
#[case("s: (-'a'; 'b'; -'c')*, (-'d'; -'e')+.", "abcbde", "<s>bb</s>")]
#[case("s = [Lu; '0'-'4' | #5f], ~[L; Nd], \"\"\"\" | [].", "É-\"", "<s>É-\"</s>")]
#[case("a.b: c., c.. {a {nested} comment} c.: 'x'.", "xx", "<a.b><c.>x</c.><c.>x</c.></a.b>")]
#[case("s: @a, ~[]. a: ~[]*.", "\"\t\n&\r", "<s a=\"&quot;&#x9;&#xA;&amp;\">&#xD;</s>")]
#[case("ixml version '1.0'. ixml: 'x'.", "x", "<ixml>x</ixml>")]
fn the_marks_shape_the_document(#[case] source: &str, #[case] input: &str, #[case] xml: &str) {
    assert_eq!(parser(Ixml, source).parse(input).unwrap().xml().unwrap(), xml);
}

#[test]
fn the_state_tells_of_other_trees_versions_and_failures() {
    let parser = parser(Ixml, "ixml version '9'. s: a; b. a: 'x', '.'. b: 'x', '.'.");
    let xml = parser.parse("x.").unwrap().xml().unwrap();
    assert_eq!(xml, format!(r#"<s {STATE}="ambiguous version-mismatch"><a>x.</a></s>"#));
    let Err(ParseError::Syntax(error)) = parser.parse("x<") else { panic!() };
    let start =
        format!(r#"<error {STATE}="failed version-mismatch" line="1" column="2">expected ".""#);
    assert!(error.xml().starts_with(&start) && error.xml().contains("&lt;"), "{}", error.xml());
    let mended = parser.recover("x").unwrap().forest().xml().unwrap();
    assert!(mended.starts_with(&format!(r#"<s {STATE}="failed"#)), "{mended}");
}

#[rstest]
#[case("a: 'x'.b: 'y'.", "g:1:8: S01")]
#[case("a: b.b: 'y'.", "g:1:4: S01")]
#[case("s: nmae. name: 'x'.", "g:1:4: S02: `nmae` is not defined (did you mean `name`?)")]
#[case("a: 'x'.\na: 'y'.", "g:2:1: S03")]
#[case("a: #4g.", "g:1:4: S06")]
#[case("a: #110000.", "g:1:4: S07")]
#[case("a: [#d800].", "g:1:5: S08")]
#[case("a: +#1ffff.", "g:1:5: S08")]
#[case("a: ['z'-'a'].", "g:1:5: S09")]
#[case("a: [Lx].", "g:1:5: S10")]
#[case("a: 'x\ty'.", "g:1:4: S11")]
#[case("a: 'x\ny'.", "g:1:4: S11")]
#[case("a: 'x' 'y'.", "g:1:8: S12")]
#[case("a: @'x'.", "g:1:5: S12")]
#[case("a: ''.", "g:1:4: S12")]
#[case("a: 'x'. {open", "g:1:9: S12")]
fn a_static_error_has_its_code(#[case] source: &str, #[case] message: &str) {
    let error = read(Ixml, source).unwrap_err().to_string();
    assert!(error.starts_with(message), "{error}");
}

#[rstest]
#[case("s: @a, @a. a: ~[].", "D02", 1..2)]
#[case("s: 'x', º. º: ~[].", "D03", 1..2)]
#[case("s: ~[]+, +#1.", "D04", 2..2)]
#[case("-s: @a. a: ~[]+.", "D05", 0..2)]
#[case("-s: a, a. a: ~[].", "D06", 1..2)]
#[case("-s: a, 'y'. a: ~[].", "D06", 1..2)]
#[case("-s: -~[]+.", "D06", 0..2)]
#[case("s: @xmlns. xmlns: ~[]+.", "D07", 0..2)]
fn a_dynamic_error_has_its_code(
    #[case] source: &str,
    #[case] code: &str,
    #[case] span: std::ops::Range<usize>,
) {
    let error = parser(Ixml, source).parse("xy").unwrap().xml().unwrap_err();
    assert_eq!((error.code(), error.span()), (code, span));
}

#[test]
fn what_doubles_at_each_step_comes_to_a_limit() {
    let rules: String = (0..60).map(|n| format!("a{n}: a{0}, a{0}. ", n + 1)).collect();
    let error = parser(Ixml, &(rules + "a60: .")).parse("").unwrap().xml().unwrap_err();
    assert_eq!(error.code(), "D01");
    let lists = format!("s: {}'a'{}.", "(".repeat(40), "++',')".repeat(40));
    assert!(read(Ixml, &lists).unwrap_err().to_string().contains("the limit on grammar size"));
}

#[test]
fn a_file_loads_alike_however_it_is_saved() {
    loads_alike(
        "ixml",
        "{ Shrubs,\n  in a row }\nhedge: shrub++\n  -#a.\n-shrub: 'érable'; [L].\n",
    );
}
