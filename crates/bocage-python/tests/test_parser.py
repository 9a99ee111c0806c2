"""Grammars, settings, forests, trees and errors."""

from __future__ import annotations

import math
import pickle
import random
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest

import bocage
from bocage import Grammar, Parser

SUMS = "E: left=E '+' right=E | 'n';"
CALLS = r"""
Calls: Call+;
Call: name=Word '(' arguments=Word*[','] ')' {rank: 2, cost: 1.5, kind: 'call'};
terminals
Word: /\w+/;
"""


def sum_of(operands: int) -> str:
    return "+".join("n" * operands)


@pytest.mark.parametrize(
    "notation, text", [("pg", "S: 'a' 'b';"), ("slif", "S ::= 'a' ' b'"), ("nltk", "S -> 'a' 'b'")]
)
def test_every_notation(notation: Any, text: str) -> None:
    for grammar in (Grammar(text), Grammar(text, notation=notation)):
        assert grammar.start == "S"
        assert len(Parser(grammar).parse("a b").first_tree().root) == 2


def test_files_and_imports(tmp_path: Path) -> None:
    (tmp_path / "base.pg").write_text("terminals N: /\\d+/;")
    (tmp_path / "list.pg").write_text("import 'base.pg'; L: base.N+;")
    assert Grammar.from_file(tmp_path / "list.pg").terminals == ["base.N"]
    with pytest.raises(FileNotFoundError):
        Grammar.from_file(tmp_path / "missing.pg")


def test_rules() -> None:
    grammar = Grammar(CALLS)
    rule = grammar.rules[1]
    assert (rule.name, rule.symbols[:2], rule.alternative, rule.rank) == (
        "Call",
        ["Word", "'('"],
        0,
        2,
    )
    assert [rule.data(key) for key in ("cost", "kind", "other")] == [1.5, "call", None]
    assert Parser(grammar).parse("f()").first_tree().root[0][0].rule == rule != grammar.rules[0]


def test_grammar_errors_and_warnings() -> None:
    with pytest.raises(bocage.GrammarError, match="mine:2:4: `Iten` is not defined") as caught:
        Grammar("Item: 'é';\nL: Iten;", name="mine")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column, error.diagnostics[0].help) == (2, 4, "did you mean `Item`?")
    assert "written twice" in str(Grammar("S: 'a' | 'a';").warnings[0])
    with pytest.raises(bocage.GrammarError, match="max_size"):
        Grammar(CALLS, max_size=2)


@pytest.mark.parametrize(
    "grammar, text, settings, before, after",
    [
        ("S: T T; T: 'a';", "a", {"start": "T"}, 0, 1),
        ("S: 'a';", "A", {"ignore_case": True}, 0, 1),
        ("S: 'a'+;", "a,a", {"skip_characters": ","}, 0, 1),
        ("S: 'a';", "a b", {"consume_input": False}, 0, 1),
        ("S: ('a' | 'aa')+;", "aa", {"lexical": "off"}, 1, 2),
        (SUMS, "n+n+n", {"prefer_shifts": True}, 2, 1),
        ("S: A B; A: 'a' | EMPTY; B: 'a' | EMPTY;", "a", {"prefer_shifts_over_empty": True}, 2, 1),
        ("E: E '+' E {left} | 'n';", "n+n+n", {"filters": ["tokens"]}, 1, 2),
        ("S: A {rank: 1} | 'a'; A: 'a';", "a", {"ranking_method": "high_rule_only"}, 2, 1),
    ],
)
def test_settings(grammar: str, text: str, settings: Any, before: int, after: int) -> None:
    def count(**settings: Any) -> int:
        try:
            return Parser(grammar, **settings).parse(text).count()
        except bocage.ParseError:
            return 0

    assert (count(), count(**settings)) == (before, after)


@pytest.mark.parametrize(
    "settings, error, message",
    [
        ({"start": "e"}, bocage.SetupError, "did you mean `E`"),
        ({"ranking_method": "best"}, ValueError, "ranking_method: .* is not one of none, rule"),
        ({"filters": ["all"]}, ValueError, "filters: "),
        ({"dynamic_filter": 3}, TypeError, "dynamic_filter must be callable"),
        ({"recognizers": {"X": len}}, bocage.SetupError, "`X`"),
        ({"max_memory": -1}, OverflowError, None),
    ],
)
def test_bad_settings(settings: Any, error: type[Exception], message: str | None) -> None:
    with pytest.raises(error, match=message):
        Parser(SUMS, **settings)


def test_counts_are_exact_and_trees_are_lazy() -> None:
    forest = Parser(SUMS).parse(sum_of(60))
    count = forest.count()
    assert count == math.comb(118, 59) // 60 and forest.is_ambiguous
    assert len({tree.sexpr() for tree in islice(forest, 5)}) == 5
    assert forest.tree_at(count - 1).root.text == forest.text
    for index in (count, -1, 10**5000):
        with pytest.raises(IndexError):
            forest.tree_at(index)


def test_probabilities() -> None:
    grammar = Grammar("S -> A [0.75] | B [0.25] \n A -> 'é' [1] \n B -> 'é' [0.5] | 'b' [0.5]")
    forest = Parser(grammar).parse("é")
    assert grammar.rules[0].weight == 0.75
    assert [math.exp(tree.score) for tree in forest] == pytest.approx([0.75, 0.125])
    assert math.exp(forest.total()) == pytest.approx(0.875)
    assert forest.posteriors()["B", 0, 1] == pytest.approx(1 / 7)
    rng = random.Random(1)
    draws = [forest.sample_by_weight(rng).root[0].name for _ in range(1400)]
    assert 150 < draws.count("B") < 250
    assert Parser(grammar, unknown_word="b").parse("ü").first_tree().sexpr() == '(S (B "ü"))'
    with pytest.raises(bocage.WeightError, match="S"):
        Parser("S: S {weight: 2} | 'a';").parse("a").total()


def test_forest_nodes() -> None:
    forest = Parser("E: left=E '+' E | 'é';").parse("é+é+é+é")
    assert [node.span for node in forest.ambiguities()] == [(0, 5), (2, 7), (0, 7)]
    assert forest.nodes()[-1] == forest.root and len({*forest.nodes(), forest.root}) == 10
    readings = list(forest.ambiguities()[0].readings())
    del forest
    assert sorted(reading["left"].text for reading in readings) == ["é", "é+é"]
    assert [child.is_token for child in readings[0].children] == [False, True, False]
    assert str(readings[0].rule) == "E: E '+' E"


def test_nodes_count_in_characters() -> None:
    text = "é" * 100 + "(ж)\n𝒇(x, ü)"
    call = Parser(CALLS).parse(text).first_tree().root[0][-1]
    assert (call.span, call.line, call.column) == ((104, 111), 2, 1)
    assert all(text[slice(*node.span)] == node.text for node in call.parent.descendants())
    assert [node.text for node in call] == ["𝒇", "(", "x, ü", ")"]
    assert [(node.text, node.column) for node in call["arguments"].items] == [("x", 3), ("ü", 6)]
    assert call["name"] == call[0] and call["name"].parent == call and call.get("name")
    assert call.get("other") is None
    with pytest.raises(KeyError):
        call["other"]
    with pytest.raises(IndexError):
        call[-5]


def test_syntax_errors() -> None:
    with pytest.raises(bocage.ParseError, match="line 2, column 5: expected") as caught:
        Parser(CALLS).parse("é()\nf(ü ab)")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column, error.offset, error.span) == (2, 5, 8, (8, 10))
    assert (error.found, sorted(error.expected)) == ("ab", ["')'", "','"])


def test_limits_name_their_setting() -> None:
    with pytest.raises(bocage.LimitError, match="`max_memory` raises it"):
        Parser(SUMS, max_memory=100_000).parse(sum_of(300))
    with pytest.raises(bocage.LimitError) as caught:
        Parser(SUMS).parse(sum_of(300), timeout=0)
    assert caught.value.setting == "timeout"
    assert Parser(SUMS).parse("n", timeout=math.inf).count() == 1
    with pytest.raises(ValueError, match="timeout"):
        Parser(SUMS).parse("n", timeout=math.nan)


def test_recovery() -> None:
    recovered = Parser(CALLS).recover("é(a, % b) g(c")
    skip, assume = recovered.repairs
    assert (skip.skipped, skip.skipped_text, skip.error.column) == ((5, 6), "%", 6)
    assert assume.assumed == ["')'"] and not recovered.is_valid
    tree = recovered.forest.first_tree()
    assert tree.skipped == [(5, 6)] and tree.root[0][1][-1].is_assumed
    assert Parser(CALLS).recover("f()").is_valid


def test_a_cap_on_errors_keeps_what_was_read() -> None:
    text = "f(a) % g(b) % h(c) % k(d)"
    assert len(Parser(CALLS).recover(text).repairs) == 3
    first, last = Parser(CALLS).recover(text, max_errors=2).repairs
    assert (first.skipped_text, last.skipped_text) == ("%", "% h(c) % k(d)")
    with pytest.raises(ValueError):
        Parser(CALLS).recover(text, max_errors=0)


def test_completion_marks_keywords_that_are_only_names() -> None:
    grammar = r"%keywords W; S: 'from' (Id | 'only' Id); Id: W | 'zone'; terminals W: /[a-z]+/;"
    offers = {
        it.terminal: it.is_only_a_name for it in Parser(grammar).complete("from ").suggestions
    }
    assert offers == {"W": False, "'only'": False, "'zone'": True}


def test_completion() -> None:
    completion = Parser("S: 'é' ('hazel' | 'holly' | 'thorn');").complete("é h")
    assert [(it.literal, it.span) for it in completion.suggestions] == [
        ("hazel", (2, 3)),
        ("holly", (2, 3)),
    ]
    assert [it.rule.name for it in completion.open_rules] == ["S"] and not completion.could_end


def test_explain() -> None:
    explanation = Parser("E: E '−' E | 'n';").explain("n−n−n")
    (contest,) = explanation.contests
    assert (explanation.trees, contest.name, contest.span) == (2, "E", (0, 5))
    for side in contest.sides:
        assert side.bracketed in str(explanation)
        assert Parser(side.edited_grammar).parse("n−n−n").count() == 1


def test_pictures() -> None:
    forest = Parser("E: E '<' E | 'n';").parse("n<n<n")
    for picture in (forest._repr_svg_(), forest.first_tree()._repr_svg_()):
        assert "<" in "".join(ElementTree.fromstring(picture).itertext())
    frame = ElementTree.fromstring(forest._repr_html_())
    assert frame.get("srcdoc").split() == forest.html().split() and "<script" in forest.html()
    large = Parser(SUMS).parse(sum_of(60))
    assert large._repr_svg_() is None
    with pytest.raises(bocage.LimitError, match="max_nodes"):
        large.svg()


def test_the_settings_of_a_grammar_hold_unless_a_keyword_overrides_them() -> None:
    grammar = Grammar("%lexical off; %ranking ordered; S: 'a'+ | 'aa';")
    assert Parser(grammar).parse("aa").count() == 2
    assert Parser(grammar, lexical="forest", ranking_method="ordered").parse("aa").count() == 1


def test_xml() -> None:
    parser = Parser(Grammar('pair: @key, -"=", (value; @key). key: [L]+. value: [Nd]+.'))
    forest = parser.parse("é=12")
    assert forest.xml() == forest.first_tree().xml() == '<pair key="é"><value>12</value></pair>'
    with pytest.raises(bocage.XmlError) as twice:
        parser.parse("é=b").xml()
    assert (twice.value.code, twice.value.span) == ("D02", (2, 3))
    for text in ["é<", ["<"]]:
        with pytest.raises(bocage.ParseError) as failed:
            parser.parse(text)
        document = ElementTree.fromstring(pickle.loads(pickle.dumps(failed.value)).xml())
        assert document.get("{http://invisiblexml.org/NS}state") == "failed"
