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
from typing import Any, TypeVar

from nltk.parse import chart
from nltk.parse.api import ParserI
from nltk.tree import ProbabilisticTree, Tree

from . import Forest, Grammar, LimitError, ParseError, Parser, _rules
from . import Tree as _ParsedTree

__all__ = ["ChartParser", "ViterbiParser"]

_T = TypeVar("_T")

# These differ in their edges, and not in their trees.
_STRATEGIES = [chart.TD_STRATEGY, chart.BU_STRATEGY, chart.BU_LC_STRATEGY, chart.LC_STRATEGY]


class _Parser(ParserI):
    """A *derivation* is the list of a tree's productions, each before those below it."""

    def __init__(
        self, grammar: CFG, trace: int, max_time: float | None, beam_size: int, *, weighted: bool
    ) -> None:
        wanted = PCFG if weighted else CFG
        if not isinstance(grammar, wanted) or isinstance(grammar, FeatureGrammar):
            raise TypeError(
                f"the grammar must be a {wanted.__name__}, not {type(grammar).__name__}"
            )
        self.trace(trace)
        if beam_size:
            raise ValueError(
                f"bocage.nltk cannot honour beam_size={beam_size!r}: it prunes nothing"
            )
        self._grammar = grammar
        self._max_time = max_time

        start = grammar.start()
        productions = _distinct(grammar.productions())
        if not any(production.lhs() == start for production in productions):
            productions.append(Production(start, [start, start]))
        recipe, spellings, names = _rules.from_productions(start, productions, sys.maxsize)
        self._symbols = {name: symbol for symbol, name in names.items()}
        self._productions: dict[str, list[Production]] = {}
        for production in productions:
            self._productions.setdefault(names[production.lhs()], []).append(production)
        native = Grammar._restore(recipe, spellings, None)
        self._parser = Parser(native, ranking_method="probability" if weighted else "none")

    def grammar(self) -> CFG:
        return self._grammar

    def trace(self, trace: int = 2) -> None:
        """Only 0 is accepted."""
        if trace:
            raise ValueError(f"bocage.nltk cannot honour trace={trace!r}: it has no edges to show")

    @property
    def parser(self) -> Parser:
        """Bocage's own parser. The counts of a forest are those of its grammar's rules."""
        return self._parser

    def forest(self, tokens: Iterable[Hashable]) -> Forest | None:
        """Every parse of `tokens`, with spans in words, or None if there is none."""
        tokens = list(tokens)
        self._grammar.check_coverage(tokens)
        try:
            return self._parser.parse(tokens, timeout=self._max_time)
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


def _distinct(productions: Iterable[Production]) -> list[Production]:
    """Of productions with the same symbols, the likeliest."""
    kept: dict[object, Production] = {}
    for production in productions:
        key = (production.lhs(), production.rhs())
        if key not in kept or _weight(production) > _weight(kept[key]):
            kept[key] = production
    return list(kept.values())


def _weight(production: Production) -> float:
    """Bocage's weights are above 0, and NLTK's may be 0."""
    probability = production.prob() if hasattr(production, "prob") else 1
    return max(float(probability), sys.float_info.min)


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
        trace_chart_width: int = 50,
        use_agenda: bool = True,
        chart_class: type = chart.Chart,
        max_time: float | None = None,
        *,
        beam_size: int = 0,
    ) -> None:
        """`trace_chart_width` and `use_agenda` change no tree, and are passed over."""
        if chart_class is not chart.Chart:
            raise ValueError(f"bocage.nltk cannot honour chart_class={chart_class!r}: it has none")
        if strategy not in _STRATEGIES:
            raise ValueError("bocage.nltk cannot honour a strategy other than NLTK's own four")
        super().__init__(grammar, trace, max_time, beam_size, weighted=False)
        self._nullable = self._null_productions()

    def parse(self, tokens: Iterable[Hashable], tree_class: Any = Tree) -> Iterator[Tree]:
        """Every tree of `tokens`. It raises ValueError if the grammar lacks one of them."""
        leaves = list(tokens)

        def make(production: Production, children: list[Any]) -> Tree:
            return tree_class(production.lhs().symbol(), children)

        return (
            _fold(derivation, leaves, make)
            for tree in self.forest(leaves) or ()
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

    def __init__(
        self, grammar: PCFG, trace: int = 0, max_time: float | None = None, *, beam_size: int = 0
    ) -> None:
        super().__init__(grammar, trace, max_time, beam_size, weighted=True)
        self._likeliest_nulls = _likeliest_nulls(self._null_productions())

    def parse(self, tokens: Iterable[Hashable]) -> Iterator[ProbabilisticTree]:
        """The likeliest tree of `tokens`, if there is any."""
        for tree in self.ranked(tokens):
            yield tree
            return

    def ranked(self, tokens: Iterable[Hashable]) -> Iterator[ProbabilisticTree]:
        """The trees of `tokens` on demand, the likeliest first."""
        leaves = list(tokens)
        for tree in self.forest(leaves) or ():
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
