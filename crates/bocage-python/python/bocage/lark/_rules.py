"""Lark's rules in numbers, for the native engine."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from lark.exceptions import GrammarError
from lark.grammar import NonTerminal, Rule, Symbol
from lark.lexer import TerminalDef
from lark.parsers.earley_forest import (
    ForestSumVisitor,
    ForestToParseTree,
    StableSymbolNode,
)


class NativeRule(NamedTuple):
    """A rule as ``src/lark/rules.rs`` describes it."""

    origin: int
    expansion: list[int]
    order: int
    priority: int
    name: str
    unwraps: bool
    steps: str


class Numbering:
    """Numbers the terminals from 0, and then the nonterminals."""

    def __init__(
        self, definitions: Sequence[TerminalDef], rules: Sequence[Rule], starts: Sequence[str]
    ) -> None:
        used = [symbol for rule in rules for symbol in rule.expansion]
        # A terminal of %declare is used and has no definition.
        names = [definition.name for definition in definitions]
        names += [symbol.name for symbol in used if symbol.is_term]
        # The name of an imported terminal can be one of lark's own tokens.
        self.terminals = {str(name): number for number, name in enumerate(dict.fromkeys(names))}
        origins = dict.fromkeys(rule.origin.name for rule in rules)
        self.nonterminals = {
            name: number for number, name in enumerate(origins, start=len(self.terminals))
        }
        for symbol in [*used, *map(NonTerminal, starts)]:
            if not symbol.is_term and symbol.name not in self.nonterminals:
                raise GrammarError(f"Using an undefined rule: {symbol}")

    def rule(self, rule: Rule, *, placeholders: bool) -> NativeRule:
        return NativeRule(
            origin=self.nonterminals[rule.origin.name],
            expansion=[
                (self.terminals if symbol.is_term else self.nonterminals)[symbol.name]
                for symbol in rule.expansion
            ],
            order=rule.order,
            priority=rule.options.priority or 0,
            name=rule.alias or rule.options.template_source or rule.origin.name,
            unwraps=rule.options.expand1 and not rule.alias,
            steps=_steps(rule, placeholders=placeholders),
        )


def is_spliced(symbol: Symbol) -> bool:
    return not symbol.is_term and symbol.name.startswith("_")


def _steps(rule: Rule, *, placeholders: bool) -> str:
    """A letter for each symbol (keep, drop or splice it) and for each placeholder."""
    steps = []
    for symbol in rule.expansion:
        if is_spliced(symbol):
            steps.append("s")
        elif getattr(symbol, "filter_out", False) and not rule.options.keep_all_tokens:
            steps.append("d")
        else:
            steps.append("k")
    if placeholders:
        for index, is_empty in enumerate(rule.options.empty_indices):
            if is_empty:
                steps.insert(index, "p")
    return "".join(steps)


class _Derivation(NamedTuple):
    rule: int
    parts: list[Any]


class _Ambiguity(NamedTuple):
    name: str
    derivations: list[_Derivation]


class NullTable(NamedTuple):
    """As ``src/lark/rules.rs`` describes it."""

    nodes: list[list[tuple[int, list[int]]]]
    roots: list[tuple[int, int, float]]


def null_table(
    rules: Sequence[Rule], numbering: Numbering, *, explicit: bool, prioritized: bool
) -> NullTable:
    """Has lark choose among the ways to derive nothing, which Bocage's forest counts as one."""
    table = NullTable([], [])
    # By identity, with the value kept so that its `id` is not used again.
    numbers: dict[int, tuple[int, object]] = {}

    def number(value: _Derivation | _Ambiguity) -> int:
        if id(value) not in numbers:
            derivations = value.derivations if isinstance(value, _Ambiguity) else [value]
            numbers[id(value)] = (len(table.nodes), value)
            table.nodes.append([(derivation.rule, derivation.parts) for derivation in derivations])
        return numbers[id(value)][0]

    def derive(rule: int, children: list[Any]) -> _Derivation:
        return _Derivation(rule, [number(child) for child in children])

    forest = _null_forest(rules)
    callbacks = {
        rule: partial(derive, index)
        for index, rule in enumerate(rules)
        if rule.origin.name in forest
    }
    for name, root in forest.items():
        prioritizer = ForestSumVisitor() if prioritized else None
        chooser = ForestToParseTree(_Ambiguity, callbacks, prioritizer, not explicit, explicit)
        node = number(chooser.transform(root))
        table.roots.append(
            (numbering.nonterminals[name], node, root.priority if prioritized else 0)
        )
    return table


def _null_forest(rules: Sequence[Rule]) -> dict[str, StableSymbolNode]:
    """Lark's forest node for each nullable symbol, over no text."""
    nodes: dict[str, StableSymbolNode] = {}
    waiting = [rule for rule in rules if not any(symbol.is_term for symbol in rule.expansion)]
    while True:
        unready = []
        for rule in waiting:
            if all(symbol.name in nodes for symbol in rule.expansion):
                _add_null_rule(nodes, rule)
            else:
                unready.append(rule)
        if len(unready) == len(waiting):
            return nodes
        waiting = unready


def _add_null_rule(nodes: dict[str, StableSymbolNode], rule: Rule) -> None:
    left = None
    for dot, symbol in enumerate(rule.expansion[:-1], start=1):
        prefix = StableSymbolNode((rule, dot), 0, 0)
        prefix.add_family(prefix.s, rule, 0, left, nodes[symbol.name])
        left = prefix
    right = nodes[rule.expansion[-1].name] if rule.expansion else None
    node = nodes.setdefault(rule.origin.name, StableSymbolNode(rule.origin, 0, 0))
    node.add_family(node.s, rule, 0, left, right)
