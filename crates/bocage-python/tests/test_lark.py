"""bocage.lark beside lark, on the options and inputs that random grammars do not reach."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lark
import pytest
from lark.exceptions import ConfigurationError
from lark.indenter import Indenter
from lark.lexer import Lexer
from larks import outcome

from bocage.lark import Lark, Token, Transformer, Tree, UnexpectedInput, v_args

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
