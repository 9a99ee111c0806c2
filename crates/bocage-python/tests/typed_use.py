"""Uses of the package that a type checker must accept. mypy checks this, and nothing runs it."""

from __future__ import annotations

from bocage import Actions, Grammar, Match, Parser, Production, Word
from bocage.lark import Lark, TextSlice, exceptions, tree, visitors


def text(match: Match) -> str:
    return match.text


def tables_of_actions(grammar: Grammar) -> None:
    by_name = {"E": text}
    by_alternative = {("E", 0): text}
    by_both = {"N": text, ("E", 0): text}
    Actions(grammar, by_name)
    Actions(grammar, by_alternative)
    Actions(grammar, by_both)
    Actions(grammar, {("E", 0): lambda match: match.text, "N": text})
    # Strict checking reports a comment that silences nothing, so this must be an error.
    Actions(grammar, {"E": "text"})  # type: ignore[dict-item]


def grammars_in_code(words: list[str]) -> list[float]:
    Grammar.from_rules({"S": [["S", "S"], ["a"]]})
    grammar = Grammar.from_rules([("S", ["S", Word("S")], 0.5), Production("S", [], rank=1)])
    return Parser(grammar, ranking_method="ordered").parse(words).expected_counts()


def names_of_lark(parser: Lark) -> tuple[object, ...]:
    return (
        parser.parse("", timeout=1),
        TextSlice,
        exceptions.VisitError,
        tree.Meta,
        visitors.Visitor,
    )
