"""bocage.lark beside lark, on the options and inputs that random grammars do not reach."""

from __future__ import annotations

import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lark
import pytest
from lark.exceptions import ConfigurationError
from lark.indenter import Indenter
from lark.lexer import Lexer
from larks import outcome

import bocage.lark
from bocage.lark import Lark, LimitError, Token, Transformer, Tree, UnexpectedInput, v_args

LEXERS = ["basic", "dynamic", "dynamic_complete"]

CALLS = r"""
start: (call | "if" NAME)*
call: NAME "(" [_list{value}] ")"
_list{item}: item ("," item)*
?value: NAME | ESCAPED_STRING | "(" value ")" | call
NAME: /\w+/
%import common (ESCAPED_STRING, WS)
%ignore WS
"""


def assert_same(grammar: str, texts: list[Any], **options: Any) -> None:
    theirs, ours = lark.Lark(grammar, **options), Lark(grammar, **options)
    outcomes = [outcome(theirs, text) for text in texts]
    assert [outcome(ours, text) for text in texts] == outcomes
    assert outcomes[0][0] == "tree"


@pytest.mark.parametrize("lexer", LEXERS)
@pytest.mark.parametrize("regex", ["a+b??a*", "(?:a+(?:ba*)?)+"])
def test_a_regex_is_matched_as_written(lexer: str, regex: str) -> None:
    assert_same(f'start: T B*\nT: /{regex}/\nB: "b"', ["abb", "ab"], lexer=lexer)


def test_readings_share_their_tokens_as_in_lark() -> None:
    grammar = 'start: a | b\na: X\nb: X\nX: "x"'
    for parser in (lark.Lark, Lark):
        readings = parser(grammar, lexer="basic", ambiguity="explicit").parse("x").children
        first, second = (reading.children[0].children[0] for reading in readings)
        assert first is second


class Branch(lark.Tree):
    pass


@pytest.mark.parametrize("lexer", LEXERS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tree_class": Branch},
        {"regex": True},
        {"g_regex_flags": re.IGNORECASE | re.ASCII},
        {"ordered_sets": True, "strict": False, "debug": False},
        {"propagate_positions": lambda child: child != "("},
        {"edit_terminals": lambda terminal: setattr(terminal, "priority", 1)},
    ],
    ids=lambda options: next(iter(options), "defaults"),
)
def test_options(lexer: str, options: dict[str, Any]) -> None:
    texts = ['f("a", (b),\n  g("é\\""))\nif x', "IF y", "é²(ж)", "f(,", "f(a", "f(\n\n?", ""]
    assert_same(CALLS, texts, lexer=lexer, **{"propagate_positions": True, **options})


@pytest.mark.parametrize("lexer", LEXERS)
def test_texts_that_are_not_utf8(lexer: str) -> None:
    assert_same(CALLS, ['f("\ud800",\n"é")', "f(\ud800"], lexer=lexer)
    assert_same(CALLS, [b'f(a,\n"\xff")', b"f(\xff"], lexer=lexer, use_bytes=True)


@pytest.mark.parametrize(
    "pattern, text",
    [
        ("([a-z]*|-)*x?[a-z]", "ab-cd"),
        ("(?P<x>a|b)(?P=x)", "aa"),
        ("a # b", "a # b"),
        ("a$", "a\n"),
        ("(?<=^)a+(?!b)", "aa"),
        (r"\w{1,2000}", "abc"),
        ("[a-cé]+", "béadé"),
        ("[^d]", "édé"),
        ("[a-c]+?", "adb"),
        ("(?i:[a-c])+", "aBcD"),
        (".+", "ab\ncd"),
    ],
)
@pytest.mark.parametrize("lexer", LEXERS)
def test_regexes_match_as_python_s_do(lexer: str, pattern: str, text: str) -> None:
    assert_same(f"start: T REST?\nT.2: /{pattern}/\nREST: /.+/s", [text], lexer=lexer)


def test_ties_go_as_in_lark_even_where_that_flips_with_each_token() -> None:
    grammar = "start: word+\nword: letter+\n!letter: /[a-z]/"
    assert_same(grammar, ["abcdefghij"[:length] for length in range(1, 11)])


@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
def test_simple_cycles(ambiguity: str) -> None:
    assert_same('start: a? | start start\n!a: "a" | a', ["a", ""], ambiguity=ambiguity)


def test_several_starts() -> None:
    parser = Lark(CALLS, start=["call", "value"])
    assert parser.parse("x", start="value") == Token("NAME", "x")
    assert parser.parse("f()", start="call") == Tree("call", ["f"])
    with pytest.raises(ConfigurationError, match="more than 1 possible start"):
        parser.parse("x")


def test_open_and_transform(tmp_path: Path) -> None:
    (tmp_path / "number.lark").write_text("%import common.INT\nnumber: INT\n")
    (tmp_path / "sum.lark").write_text('%import .number.number\nstart: number "+" number\n')

    @v_args(inline=True)
    class Sum(Transformer):
        number = int

        def start(self, left: int, right: int) -> int:
            return left + right

    parser = Lark.open(str(tmp_path / "sum.lark"))
    assert isinstance(parser, lark.Lark)
    assert Sum().transform(parser.parse("40+2")) == 42


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NL", "_IN", "_OUT", 8
    OPEN_PAREN_types = CLOSE_PAREN_types = ()


def test_lexers_in_python() -> None:
    blocks = r"""
    start: block+
    block: /\w+/ _NL [_IN block+ _OUT]
    _NL: /\n */
    %declare _IN _OUT
    """
    assert_same(
        blocks, ["a\n b\n  c\nd\n", "a\n\n", "a?"], postlex=Blocks(), propagate_positions=True
    )
    upper = {"NAME": lambda token: token.update(value=token.upper())}
    assert_same(CALLS, ["f(x)", "f)"], lexer="basic", lexer_callbacks=upper)

    class ByType(Lexer):
        def __init__(self, conf: object) -> None:
            pass

        def lex(self, values: list[object]) -> Iterator[Token]:
            return (Token(type(value).__name__.upper(), value) for value in values)

    assert_same("start: STR INT*\n%declare STR INT", [["a", 1, 2], [1], ["a", 0.5]], lexer=ByType)


def test_errors_match_examples() -> None:
    parser = Lark(CALLS)
    examples = {"no value": ["f(a,)"], "unclosed": ["f(a;"]}
    with pytest.raises(UnexpectedInput) as caught:
        parser.parse("g(x, y, )")
    assert caught.value.match_examples(parser.parse, examples) == "no value"


@pytest.mark.parametrize(
    "option, value",
    [
        ("parser", "lalr"),
        ("parser", None),
        ("ambiguity", "forest"),
        ("debug", True),
        ("_plugins", {}),
        ("transformer", Transformer()),
        ("cache", True),
        ("lexer", "contextual"),
        ("propagate_positions", "yes"),
        ("timeout", -1),
        ("max_memory", "1G"),
        ("colour", "green"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_named(option: str, value: object) -> None:
    with pytest.raises(ConfigurationError, match=option):
        Lark(CALLS, **{option: value})


@pytest.mark.parametrize("grammar", ["start: /a*/", "other: /a/", "start: missing"])
def test_bad_grammars_fail_at_once(grammar: str) -> None:
    with pytest.raises(lark.GrammarError):
        Lark(grammar)


@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
def test_deep_and_long_trees(ambiguity: str) -> None:
    depth = 20_000
    parser = Lark(
        'start: "(" start ")" | X+\nX: "x"', ambiguity=ambiguity, propagate_positions=True
    )
    tree = parser.parse("(" * depth + "x" * depth + ")" * depth)
    for _ in range(depth):
        (tree,) = tree.children
    assert (len(tree.children), tree.meta.start_pos) == (depth, depth)


@pytest.mark.parametrize("version", ["0.12.0", "1.1.9", "1.2.2", "2.0.0"])
def test_another_release_of_lark_is_refused(version: str, monkeypatch: Any) -> None:
    monkeypatch.setattr(lark, "__version__", version)
    monkeypatch.delitem(sys.modules, "bocage.lark")
    with pytest.raises(ImportError, match=f"needs lark 1.3 .* lark {version} is installed"):
        importlib.import_module("bocage.lark")


@pytest.mark.parametrize("lexer", LEXERS)
def test_the_type_of_an_imported_token_is_a_str(lexer: str) -> None:
    grammar = "start: WORD+\n%import common (WORD, WS)\n%ignore WS"
    assert type(Lark(grammar, lexer=lexer).parse("a b").children[0].type) is str
    assert_same(grammar, ["a b", "a?"], lexer=lexer)


# Letters with odd cases, marks, joiners, numbers that are no digits, and letters of late Unicodes.
ODD = "ıİſKßẞςσµǅΐΐﬅﬆιͅɤ²½Ⅷⓐ\u0301\u093e\u200d‿\x85\u180e٣𐐀𐐨\ua7cb\u1c89\U00011f50\U00010d40"


@pytest.mark.parametrize("lexer", LEXERS)
@pytest.mark.parametrize(
    "pattern",
    [
        "/[a-z]+/i",
        "/[^a-z]+/i",
        "/[\u0100-\u0200]+/i",
        "/[a\u0390-\uffff]+/i",
        '"ı"i',
        '"ﬅ"i',
        r"/(?P<x>.)(?P=x)/i",
        r"/\w+/i",
        r"/\w+\b/",
        r"/.\B/",
        r"/\b./",
        r"/[^\W\d]+/",
        r"/\d+|\s+/",
    ],
)
def test_regexes_agree_with_python_s_on_odd_characters(lexer: str, pattern: str) -> None:
    grammar = f"start: (T | REST)+\nT.2: {pattern}\nREST: /./s"
    theirs, ours = lark.Lark(grammar, lexer=lexer), Lark(grammar, lexer=lexer)
    for odd in [*ODD, "i", "I"]:
        for text in [odd, f"s{odd}", odd + odd.upper()]:
            assert outcome(ours, text) == outcome(theirs, text), text


def test_plain_letters_of_any_script_are_matched_natively() -> None:
    parser = Lark(r"start: /\w+\b/i")
    doubts = parser.parser.parser._dynamic_patterns.doubts
    assert not doubts.concern("Straße λόγος жизнь 生垣 it") and doubts.concern("kapı")


def test_lark_s_names_and_modules_can_be_imported() -> None:
    for name in [*lark.__all__, "__version__", "tree", "exceptions", "visitors", "indenter"]:
        assert name == "Lark" or getattr(bocage.lark, name) is getattr(lark, name)
    assert importlib.import_module("bocage.lark.exceptions") is lark.exceptions


@pytest.mark.parametrize("lexer", ["dynamic", "dynamic_complete"])
@pytest.mark.parametrize("kind", [bytearray, memoryview])
def test_other_kinds_of_bytes(lexer: str, kind: type) -> None:
    expected = outcome(lark.Lark(CALLS, lexer=lexer, use_bytes=True), b"f(a,\nb)")
    assert outcome(Lark(CALLS, lexer=lexer, use_bytes=True), kind(b"f(a,\nb)")) == expected


@pytest.mark.parametrize("options", [{}, {"lexer": "basic"}, {"regex": True}])
def test_limits_are_errors_of_lark_and_can_be_raised(options: dict[str, Any]) -> None:
    grammar, text = 'start: start "+" start | "n"', "+".join("n" * 40)
    for setting, low, high in [("max_memory", 10_000, 1 << 40), ("timeout", 0, 600)]:
        with pytest.raises(lark.LarkError, match=f"`{setting}` raises it") as caught:
            Lark(grammar, **options, **{setting: low}).parse(text)
        assert isinstance(caught.value, bocage.LimitError) and caught.value.setting == setting
        assert Lark(grammar, **options, **{setting: high}).parse(text).data == "start"
    assert Lark(grammar, timeout=0, **options).parse(text, timeout=600).data == "start"
    with pytest.raises(LimitError, match="timeout"):
        Lark(grammar, **options).parse("+".join("n" * 20_000), timeout=0.05)
