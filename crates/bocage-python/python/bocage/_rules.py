"""Turns grammars of Python's values into the recipe that ``src/recipe.rs`` describes."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


@dataclass(frozen=True)
class Word:
    """In a rule, this text itself, even if a rule or terminal has it for a name."""

    text: Hashable


class Production(NamedTuple):
    """One alternative for `Grammar.from_rules`. A plain tuple of its first fields does as well."""

    name: Hashable
    symbols: Sequence[Hashable]
    weight: float | None = None
    rank: int = 0
    priority: int | None = None
    assoc: Literal["left", "right", "nonassoc"] | None = None
    action: str | None = None


class Lowered(NamedTuple):
    recipe: dict[str, Any]
    #: The text of each word that is not its own text.
    spellings: dict[Hashable, str]
    #: The name of each label.
    names: dict[Hashable, str]


def from_rules(
    rules: Any,
    start: Hashable,
    terminals: Mapping[str, str | None] | None,
    words: bool,
    max_size: int | None,
) -> Lowered:
    if isinstance(rules, Mapping):
        rules = [(name, symbols) for name in rules for symbols in _listed(rules[name], name)]
    productions = [_production(rule) for rule in _listed(rules, "the rules")]
    terminals = terminals or {}
    labels = dict.fromkeys([*(production.name for production in productions), *terminals])
    return _lower(productions, labels, start, terminals, words, max_size)


def from_nltk(grammar: Any, max_size: int | None) -> Lowered:
    if not hasattr(grammar, "productions"):
        raise TypeError(f"the grammar must be NLTK's CFG or PCFG, not {type(grammar).__name__}")
    from nltk.grammar import FeatureGrammar

    if isinstance(grammar, FeatureGrammar):
        raise TypeError("a grammar with features is not context-free, and cannot be read")
    return from_productions(grammar.start(), grammar.productions(), max_size)


def from_productions(start: Any, productions: Iterable[Any], max_size: int | None) -> Lowered:
    """The labels are NLTK's nonterminals, of which some may have no rule."""
    from nltk.grammar import Nonterminal

    rules = [
        Production(it.lhs(), it.rhs(), it.prob() if hasattr(it, "prob") else None)
        for it in productions
    ]
    used = [symbol for rule in rules for symbol in (rule.name, *rule.symbols)]
    labels = dict.fromkeys(it for it in [start, *used] if isinstance(it, Nonterminal))
    return _lower(rules, labels, start, {}, True, max_size)


def _listed(values: Any, what: object) -> Sequence[Any]:
    """A string is refused, since it would be taken letter by letter."""
    if isinstance(values, (str, bytes)) or not isinstance(values, Iterable):
        raise TypeError(f"{what} must have a list, not {values!r}")
    return list(values)


def _production(rule: Any) -> Production:
    if not isinstance(rule, (tuple, list)) or not 2 <= len(rule) <= len(Production._fields):
        raise TypeError(f"a rule is a Production or a tuple (name, symbols), not {rule!r}")
    name, symbols, *rest = rule
    production = Production(name, _listed(symbols, f"an alternative of {name}"), *rest)
    kinds = {"rank": int, "priority": int, "assoc": str, "action": str}
    for field, kind in kinds.items():
        value = getattr(production, field)
        if value is not Production._field_defaults[field] and not isinstance(value, kind):
            raise TypeError(f"the {field} of {name} must be of type {kind.__name__}, not {value!r}")
    return production


def _lower(
    productions: list[Production],
    labels: Collection[Hashable],
    start: Hashable,
    terminals: Mapping[str, str | None],
    words: bool,
    max_size: int | None,
) -> Lowered:
    def word(symbol: Hashable) -> Hashable:
        return symbol.text if isinstance(symbol, Word) else symbol

    literals = dict.fromkeys(
        word(symbol) for rule in productions for symbol in rule.symbols if symbol not in labels
    )
    names = _texts(labels)
    spellings = _texts(literals) if words else {it: _literal(it) for it in literals}
    lowered = [
        {
            **rule._asdict(),
            "name": names[rule.name],
            "symbols": [
                (names[symbol], False) if symbol in names else (spellings[word(symbol)], True)
                for symbol in rule.symbols
            ],
            "weight": _weight(rule),
        }
        for rule in productions
    ]
    recipe = {
        "productions": lowered,
        "terminals": [(names[name], regex) for name, regex in terminals.items()],
        "start": None if start is None else names.get(start, _text(start)),
        "words": words,
        "max_size": max_size,
    }
    return Lowered(recipe, {it: text for it, text in spellings.items() if it != text}, names)


def _literal(symbol: Hashable) -> str:
    if not isinstance(symbol, str):
        raise TypeError(f"{symbol!r} has no rule and is no str, which it may be only if words=True")
    return symbol


def _weight(rule: Production) -> float | None:
    """Bocage's weights are above 0, and these may be 0."""
    if rule.weight is None:
        return None
    if not 0 <= rule.weight < math.inf:
        raise ValueError(f"a weight of {rule.name} must be 0 or more, and is {rule.weight}")
    return max(float(rule.weight), sys.float_info.min)


def _text(value: object) -> str:
    """Its `str`, or that one's `repr` if it cannot stand in a text. So does `token_list.rs`."""
    text = str(value)
    if text.isprintable():
        return text or repr(text)
    is_odd = any(character == "\x1f" or "\ud800" <= character <= "\udfff" for character in text)
    return repr(text) if is_odd else text


def _texts(values: Iterable[Hashable]) -> dict[Hashable, str]:
    """A different text for each value. Strings have the first claim, and the others get a number."""

    def is_own_text(value: Hashable) -> bool:
        label = value.symbol() if hasattr(value, "symbol") else value
        return isinstance(label, str) and label == _text(value)

    texts: dict[Hashable, str] = {}
    taken: set[str] = set()
    for value in sorted(values, key=is_own_text, reverse=True):
        text = _text(value)
        while text in taken:
            text += f"#{len(taken)}"
        texts[value] = text
        taken.add(text)
    return texts
