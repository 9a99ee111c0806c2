"""Pickles, deep copies and pools of processes."""

from __future__ import annotations

import copy
import inspect
import multiprocessing
import pickle
import re
import shutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from larks import outcome
from test_lark import CALLS, LEXERS, Blocks
from test_nltk import ENGLISH, SENTENCE

import bocage
from bocage import Actions, Grammar, Parser
from bocage.lark import Lark, LimitError, UnexpectedInput
from bocage.nltk import ChartParser, ViterbiParser


def pickled(value: Any) -> Any:
    return pickle.loads(pickle.dumps(value))


COPIES = pytest.mark.parametrize("copied", [pickled, copy.deepcopy])


def trees(parser: Parser, text: Any) -> list[tuple[str, float]]:
    return [(tree.sexpr(), tree.score) for tree in parser.parse(text)]


# For each notation: its files, of which the first is read, the reader's options, and an input.
FILES: dict[str, tuple[dict[str, str], dict[str, Any], str]] = {
    "pg": (
        {
            "g.pg": "import 'lib/a.pg'; import 'lib/b.pg'; S: a.A b.B;",
            "lib/a.pg": "import '../lib/b.pg'; A: b.B+;",
            "lib/b.pg": "B: 'b';",
        },
        {"max_nesting": 200},
        "b b b",
    ),
    "slif": ({"g": r"S ::= [\p{IsVowel}]+"}, {"properties": {"IsVowel": "[aeiou]"}}, "eau"),
    "nltk": ({"g": "S -> S S [0.5] | 'é' [0.5] # é"}, {}, "é é é"),
    "abnf": (
        {"g": "s = word SP word\n", "w.abnf": "word = 1*ALPHA\n"},
        {"rules": ["w.abnf"]},
        "a b",
    ),
    "ixml": ({"g": "s: w++' '. w: ['a'-'z']+."}, {}, "ab c"),
    "antlr": (
        {
            "P.g4": "parser grammar P; options {tokenVocab=L;} import Q; s: {ok()}? w+ EOF;",
            "Q.g4": "parser grammar Q; w: W;",
            "L.g4": "lexer grammar L; W: [a-z]+; S: ' ' -> skip;",
        },
        {"assume_predicates": True},
        "ab c",
    ),
}


def test_every_notation_has_a_case() -> None:
    with pytest.raises(ValueError) as caught:
        Grammar("", notation="none")
    assert set(str(caught.value).partition("one of ")[2].split(", ")) == set(FILES)


@pytest.mark.parametrize("notation", FILES)
def test_a_pickle_needs_no_files(notation: str, tmp_path: Path, monkeypatch: Any) -> None:
    files, options, text = FILES[notation]
    folder = tmp_path / "grammar"
    (folder / "lib").mkdir(parents=True)
    for name, content in files.items():
        (folder / name).write_text(content, encoding="latin-1")
    monkeypatch.chdir(folder)
    parser = Parser(Grammar.from_file(next(iter(files)), notation=notation, **options))
    expected = trees(parser, text)
    monkeypatch.chdir(tmp_path)
    shutil.rmtree(folder)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert trees(pickled(pickle.loads(pickle.dumps(parser, protocol))), text) == expected


@COPIES
@pytest.mark.parametrize(
    "parser, text",
    [
        (Parser(Grammar("s = w\n", notation="abnf", rules=["w = 1*ALPHA\n"])), "ab"),
        (Parser(Grammar.from_rules({"S": [["S", "S"], [7], [""]]}, words=True)), [7, "", 7]),
        (Parser(Grammar.from_rules([("S", ["N", "+"])], terminals={"N": r"\d"})), ["1", "+"]),
        (Parser(ENGLISH), SENTENCE),
        (Parser("S: A | B; A: 'x'; B: 'x';").with_weights([0.1, 0.9, 1, 0.5]), "x"),
        (Parser("T: 'y'; S: S S | 'x';", start="S", ignore_case=True, filters=[]), "X x X"),
    ],
)
def test_parsers_before_and_after_a_parse(copied: Any, parser: Parser, text: Any) -> None:
    before = copied(parser)
    expected = trees(parser, text)
    assert trees(before, text) == trees(copied(parser), text) == expected
    assert trees(copy.copy(parser), text) == expected


def test_a_pickle_has_every_keyword_of_a_parser() -> None:
    _, (_, _, keywords) = Parser("S: 'a';").__reduce__()
    assert ["grammar", *keywords] == list(inspect.signature(Parser).parameters)


class Language:
    def __init__(self) -> None:
        self.calls = 0
        self.parser = Parser("S: T+; terminals T: ;", recognizers={"T": self.recognize})
        self.actions = Actions(self.parser.grammar, {("S", 0): self.count}, other_tokens=id)

    def recognize(self, text: str, offset: int) -> int | None:
        self.calls += 1
        return 1 if offset < len(text) else None

    def count(self, match: bocage.Match) -> int:
        return len(match.values)


@COPIES
def test_callbacks_go_with_their_object(copied: Any) -> None:
    original = Language()
    language = copied(original)
    assert language.actions.evaluate(language.parser.parse("abc").first_tree()) == 3
    assert copied(original.parser).parse("abc").count() == 1
    assert original.calls == 0 < language.calls
    with pytest.raises(bocage.EvalError, match="send the two in one"):
        pickled(original.actions).evaluate(original.parser.parse("a").first_tree())


SUMS = Parser("E: E '+' E | 'n';")
KEEP = Actions(SUMS.grammar, {}, other_rules=lambda m: (0, m))


@COPIES
@pytest.mark.parametrize(
    "part",
    [
        lambda forest: forest,
        iter,
        lambda forest: forest.root,
        lambda forest: forest.root.readings(),
        lambda forest: next(forest.root.readings()),
        lambda forest: forest.first_tree(),
        lambda forest: forest.first_tree().root,
        lambda forest: forest.first_tree().root.rule,
        lambda forest: forest.first_tree().root.descendants(),
        lambda forest: KEEP.evaluate(forest.first_tree()),
        KEEP.values,
        KEEP.best_first,
    ],
)
def test_what_cannot_be_pickled_says_what_to_send(copied: Any, part: Callable[..., Any]) -> None:
    with pytest.raises(TypeError, match="cannot pickle or copy .*: send .+"):
        copied(part(SUMS.parse("n + n")))


@COPIES
@pytest.mark.parametrize(
    "options",
    [
        *({"lexer": lexer} for lexer in LEXERS),
        {"regex": True, "propagate_positions": True},
        {"lexer": "basic", "ambiguity": "explicit", "g_regex_flags": re.IGNORECASE},
        {"postlex": Blocks()},
    ],
)
def test_lark_before_and_after_a_parse(copied: Any, options: dict[str, Any]) -> None:
    parser = Lark(CALLS, **options)
    before = copied(parser)
    for text in ['f("a", (b)) IF x', "f(a", "f(?"]:
        expected = outcome(parser, text)
        assert outcome(before, text) == outcome(copied(parser), text) == expected
        assert list(copied(parser).lex("f(a)")) == list(parser.lex("f(a)"))


@pytest.mark.parametrize("lexer", LEXERS)
def test_the_recipe_that_takes_out_lark_s_module_of_regexes(lexer: str) -> None:
    parser = Lark(CALLS, lexer=lexer)
    expected = Lark(CALLS, lexer=lexer).parse("f(a)")
    parser.parser.lexer_conf.re_module = None
    for _ in range(2):
        loaded = pickled(parser)
        assert loaded.parse("f(a)") == parser.parse("f(a)") == expected
        loaded.parser.lexer_conf.re_module = re
        assert loaded.parse("f(a)") == expected


@COPIES
@pytest.mark.parametrize("parser_class", [ChartParser, ViterbiParser])
def test_nltk_before_and_after_a_parse(copied: Any, parser_class: type) -> None:
    parser = parser_class(ENGLISH)
    before = copied(parser)
    expected = parser.parse_all(SENTENCE)
    assert before.parse_all(SENTENCE) == copied(parser).parse_all(SENTENCE) == expected


def test_a_pool_of_fresh_processes() -> None:
    lark, viterbi = Lark(CALLS), ViterbiParser(ENGLISH)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(trees, SUMS, "n+n+n").result() == trees(SUMS, "n+n+n")
        assert pool.submit(lark.parse, "f(a)").result() == lark.parse("f(a)")
        assert pool.submit(viterbi.parse_one, SENTENCE).result() == viterbi.parse_one(SENTENCE)

        assert "send the Parser and the text" in str(pool.submit(SUMS.parse, "n").exception())
        assert pool.submit(SUMS.parse, "n+").exception().span == (2, 2)
        assert isinstance(pool.submit(Lark(CALLS, timeout=0).parse, "f()").exception(), LimitError)
        for parser, text in [(lark, "f(?"), (lark, "f("), (Lark(CALLS, lexer="basic"), "f)")]:
            with pytest.raises(UnexpectedInput) as caught:
                parser.parse(text)
            error = pool.submit(parser.parse, text).exception()
            assert (type(error), error.column) == (caught.type, caught.value.column)
