"""NLTK's parsers, on Bocage's engine: ``from bocage.nltk import ChartParser, ViterbiParser``.

They take NLTK's grammars and lists of tokens, and yield its trees.
"""

from __future__ import annotations

try:
    from nltk.grammar import CFG, PCFG, FeatureGrammar, Nonterminal, Production
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "bocage.nltk needs NLTK: pip install 'bocage[nltk]'", name="nltk"
    ) from error

import math
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from nltk.parse import chart
from nltk.parse.api import ParserI
from nltk.tree import ProbabilisticTree, Tree

from . import Forest, Grammar, LimitError, ParseError, Parser
from . import Tree as _ParsedTree

__all__ = ["ChartParser", "ViterbiParser"]

_T = TypeVar("_T")

# These differ in their edges, and not in their trees.
_STRATEGIES = [chart.TD_STRATEGY, chart.BU_STRATEGY, chart.BU_LC_STRATEGY, chart.LC_STRATEGY]


class _Parser(ParserI):
    """A *derivation* is the list of a tree's productions, each before those below it."""

    def __init__(self, grammar: CFG, trace: int, max_time: float | None, *, weighted: bool) -> None:
        wanted = PCFG if weighted else CFG
        if not isinstance(grammar, wanted) or isinstance(grammar, FeatureGrammar):
            raise TypeError(
                f"the grammar must be a {wanted.__name__}, not {type(grammar).__name__}"
            )
        if trace:
            raise ValueError(f"bocage.nltk cannot honour trace={trace!r}: it has no edges to show")
        self._grammar = grammar
        self._max_time = max_time

        # Labels and tokens may be any objects, so the grammar that Bocage reads has numbers.
        self._names: dict[Nonterminal, str] = {}
        self._words: dict[Hashable, str] = {}
        self._productions: dict[str, list[Production]] = {}
        start = self._name(grammar.start())
        lines = [f"%start {start}"]
        for production in _distinct(grammar.productions(), weighted=weighted):
            name = self._name(production.lhs())
            self._productions.setdefault(name, []).append(production)
            symbols = " ".join(map(self._spelling, production.rhs()))
            weight = f"[{Decimal(repr(_weight(production))):f}]" if weighted else ""
            lines.append(f"{name} -> {symbols} {weight}")
        if start not in self._productions:
            lines.append(f'{start} -> "never" {"[1]" if weighted else ""}')
        self._symbols = {name: symbol for symbol, name in self._names.items()}
        self._parser = Parser(Grammar("\n".join(lines), notation="nltk", max_size=sys.maxsize))

    def grammar(self) -> CFG:
        return self._grammar

    def _name(self, symbol: Nonterminal) -> str:
        return self._names.setdefault(symbol, f"N{len(self._names)}")

    def _spelling(self, symbol: Hashable) -> str:
        if isinstance(symbol, Nonterminal):
            return self._name(symbol)
        word = self._words.setdefault(symbol, str(len(self._words)))
        return f'"{word}"'

    def _forest(self, tokens: Sequence[Hashable]) -> Forest | None:
        self._grammar.check_coverage(tokens)
        text = " ".join([self._words[token] for token in tokens])
        try:
            return self._parser.parse(text, timeout=self._max_time)
        except ParseError:
            return None
        except LimitError as error:
            if error.setting == "timeout":
                raise TimeoutError(f"the parse took more than max_time={self._max_time}") from None
            raise

    def _outline(self, tree: _ParsedTree) -> list[Production | Nonterminal]:
        """The derivation of `tree`, with only the symbol for each node that matches nothing."""
        outline = []
        for node in tree.root.descendants():
            rule = node.rule
            if rule is not None:
                outline.append(self._productions[rule.name][rule.alternative])
            elif node.is_nulled:
                outline.append(self._symbols[node.name])
        return outline

    def _null_productions(self) -> dict[Nonterminal, list[Production]]:
        """For each symbol that can match nothing, the productions by which it can."""
        nullable: dict[Nonterminal, list[Production]] = {}
        waiting = [each for group in self._productions.values() for each in group]
        while True:
            unready = []
            for production in waiting:
                if all(symbol in nullable for symbol in production.rhs()):
                    nullable.setdefault(production.lhs(), []).append(production)
                else:
                    unready.append(production)
            if len(unready) == len(waiting):
                return nullable
            waiting = unready


def _distinct(productions: Iterable[Production], *, weighted: bool) -> Iterable[Production]:
    """Of productions with the same symbols, the likeliest."""
    kept: dict[object, Production] = {}
    for production in productions:
        key = (production.lhs(), production.rhs())
        if key not in kept or (weighted and production.prob() > kept[key].prob()):
            kept[key] = production
    return kept.values()


def _weight(production: Production) -> float:
    """Bocage's weights are above 0, and NLTK's may be 0."""
    return max(float(production.prob()), 1e-300)


def _fold(
    derivation: Sequence[Production],
    tokens: Sequence[Hashable],
    make: Callable[[Production, list[Any]], _T],
) -> _T:
    """Makes a value for each production from its children, with the caller's tokens as leaves."""
    leaves = iter(tokens)
    productions = iter(derivation)
    production = next(productions)
    children: list[Any] = []
    above: list[tuple[Production, list[Any]]] = []
    while True:
        symbols = production.rhs()
        if len(children) == len(symbols):
            value = make(production, children)
            if not above:
                return value
            production, children = above.pop()
            children.append(value)
        elif isinstance(symbols[len(children)], Nonterminal):
            above.append((production, children))
            production, children = next(productions), []
        else:
            children.append(next(leaves))


class ChartParser(_Parser):
    """Stands in for ``nltk.ChartParser``. It makes each tree only when it is asked for."""

    def __init__(
        self,
        grammar: CFG,
        strategy: Sequence[object] = chart.BU_LC_STRATEGY,
        trace: int = 0,
        *,
        max_time: float | None = None,
    ) -> None:
        if strategy not in _STRATEGIES:
            raise ValueError("bocage.nltk cannot honour a strategy other than NLTK's own four")
        super().__init__(grammar, trace, max_time, weighted=False)
        self._nullable = self._null_productions()

    def parse(self, tokens: Iterable[Hashable], tree_class: Any = Tree) -> Iterator[Tree]:
        """Every tree of `tokens`. It raises ValueError if the grammar lacks one of them."""
        leaves = list(tokens)

        def make(production: Production, children: list[Any]) -> Tree:
            return tree_class(production.lhs().symbol(), children)

        return (
            _fold(derivation, leaves, make)
            for tree in self._forest(leaves) or ()
            for derivation in self._derivations(self._outline(tree))
        )

    def _derivations(self, outline: list[Production | Nonterminal]) -> Iterator[list[Production]]:
        """Fills in `outline` in every way, since for NLTK each way to match nothing is a tree.

        What is left to do is a linked list of ``(step, symbols above it, rest)``. A symbol does
        not derive itself.
        """
        todo: Any = None
        for step in reversed(outline):
            todo = (step, (), todo)
        derivation: list[Production] = []
        untried = [(0, todo)]
        while untried:
            done, todo = untried.pop()
            del derivation[done:]
            while todo and not isinstance(todo[0], Nonterminal):
                derivation.append(todo[0])
                todo = todo[2]
            if not todo:
                yield derivation
                continue
            symbol, above, rest = todo
            if symbol in above:
                continue
            for production in reversed(self._nullable[symbol]):
                todo = rest
                for child in reversed(production.rhs()):
                    todo = (child, (*above, symbol), todo)
                untried.append((len(derivation), (production, (), todo)))


class ViterbiParser(_Parser):
    """Stands in for ``nltk.ViterbiParser``. Unlike that, it also uses empty productions."""

    def __init__(self, grammar: PCFG, trace: int = 0, max_time: float | None = None) -> None:
        super().__init__(grammar, trace, max_time, weighted=True)
        self._likeliest_nulls = _likeliest_nulls(self._null_productions())

    def parse(self, tokens: Iterable[Hashable]) -> Iterator[ProbabilisticTree]:
        """The likeliest tree of `tokens`, if there is any."""
        for tree in self.ranked(tokens):
            yield tree
            return

    def ranked(self, tokens: Iterable[Hashable]) -> Iterator[ProbabilisticTree]:
        """The trees of `tokens` on demand, the likeliest first."""
        leaves = list(tokens)
        for tree in self._forest(leaves) or ():
            derivation = []
            steps = self._outline(tree)[::-1]
            while steps:
                step = steps.pop()
                if isinstance(step, Nonterminal):
                    step = self._likeliest_nulls[step]
                    steps.extend(reversed(step.rhs()))
                derivation.append(step)
            yield _fold(derivation, leaves, _probabilistic_tree)


def _likeliest_nulls(
    nullable: dict[Nonterminal, list[Production]],
) -> dict[Nonterminal, Production]:
    """The top production of each symbol's likeliest way to match nothing."""
    best: dict[Nonterminal, Production] = {}
    scores: dict[Nonterminal, float] = {}
    has_changed = True
    while has_changed:
        has_changed = False
        for symbol, productions in nullable.items():
            for production in productions:
                score = sum(scores.get(child, -math.inf) for child in production.rhs())
                # NLTK allows a little more than 1, by which a cycle would gain for ever.
                score += math.log(min(_weight(production), 1))
                if score > scores.get(symbol, -math.inf):
                    best[symbol], scores[symbol] = production, score
                    has_changed = True
    return best


def _probabilistic_tree(production: Production, children: list[Any]) -> ProbabilisticTree:
    label = production.lhs().symbol()
    factors = [production, *(child for child in children if isinstance(child, Tree))]
    probability = math.prod(factor.prob() for factor in factors)
    if probability >= sys.float_info.min or not production.prob():
        return ProbabilisticTree(label, children, prob=probability)
    # It is too small for a float, unless a factor is 0.
    try:
        return ProbabilisticTree(label, children, logprob=sum(it.logprob() for it in factors))
    except ValueError:
        return ProbabilisticTree(label, children, prob=0.0)
