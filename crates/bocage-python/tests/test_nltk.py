"""bocage.nltk beside NLTK."""

from __future__ import annotations

import math
import os
import random
from pathlib import Path
from typing import Any

import nltk
import pytest
from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production

from bocage import Grammar, Parser
from bocage.nltk import ChartParser, ViterbiParser

GRAMMARS = 100 * int(os.environ.get("BOCAGE_TEST_SCALE", "1"))

ENGLISH = PCFG.fromstring("""
    S -> NP VP [1]
    NP -> NP PP [0.2] | 'we' [0.3] | 'hedges' [0.3] | 'bill hooks' [0.2]
    VP -> V NP [0.6] | VP PP [0.4]
    PP -> 'with' NP [1]
    V -> 'lay' [1]
""")
SENTENCE = ["we", "lay", "hedges", "with", "bill hooks"]


def random_grammar(rng: random.Random, *, nullable: bool) -> PCFG:
    """It has no cycles: a rule without a terminal holds only later symbols."""
    symbols = [Nonterminal(name) for name in ["S", "A-1", "B b", "C"]]
    productions = [ProbabilisticProduction(Nonterminal("Unused"), ["a", 7], prob=1)]
    for index, symbol in enumerate(symbols):
        bodies: dict[tuple[object, ...], float] = {(rng.choice(["a", 7]),): rng.random()}
        for _ in range(3):
            body = rng.choices([*symbols, "a", 7], k=rng.randint(not nullable, 3))
            earlier = any(item in symbols[: index + 1] for item in body)
            if not earlier or "a" in body or 7 in body or (len(body) > 1 and not nullable):
                bodies[tuple(body)] = rng.random()
        total = sum(bodies.values())
        productions += [
            ProbabilisticProduction(symbol, b, prob=w / total) for b, w in bodies.items()
        ]
    return PCFG(symbols[0], productions)


def probability(grammar: PCFG, tree: nltk.Tree) -> float:
    factors = {(each.lhs(), each.rhs()): each.prob() for each in grammar.productions()}
    return math.prod(factors[each.lhs(), each.rhs()] for each in tree.productions())


def test_random_grammars() -> None:
    ambiguous = 0
    for seed in range(GRAMMARS):
        rng = random.Random(seed)
        nullable = seed % 2 == 1
        grammar = random_grammar(rng, nullable=nullable)
        chart, viterbi = ChartParser(grammar), ViterbiParser(grammar)
        for length in range(4):
            tokens = rng.choices(["a", 7], k=length)
            trees = nltk.ChartParser(grammar).parse_all(tokens)
            assert sorted(map(repr, chart.parse(tokens))) == sorted(map(repr, trees)), seed
            ambiguous += len(trees) > 1

            expected = sorted((probability(grammar, tree) for tree in trees), reverse=True)
            best = viterbi.parse_all(tokens)
            assert [tree.prob() for tree in best] == pytest.approx(expected[:1]), seed
            assert all(nltk.Tree.convert(tree) in trees for tree in best), seed
            if not nullable:
                assert [tree.prob() for tree in viterbi.ranked(tokens)] == pytest.approx(expected)
    assert ambiguous > GRAMMARS / 4


def test_viterbi_gives_nltk_s_tree_with_a_probability_on_each_node() -> None:
    ours = ViterbiParser(ENGLISH).parse_one(SENTENCE)
    assert ours == nltk.ViterbiParser(ENGLISH).parse_one(SENTENCE)
    assert ours.prob() == pytest.approx(0.3 * 0.4 * 0.6 * 0.3 * 0.2)


@pytest.mark.parametrize("parser_class", [ChartParser, ViterbiParser])
def test_sentences_with_no_tree(parser_class: type) -> None:
    parser = parser_class(ENGLISH)
    assert isinstance(parser, nltk.ParserI) and parser.grammar() is ENGLISH
    assert parser.parse_all(["lay", "we"]) == parser.parse_all([]) == []
    with pytest.raises(ValueError, match="does not cover.*'ditches'"):
        parser.parse_all(["we", "lay", "ditches"])
    with pytest.raises(ValueError, match="trace"):
        parser_class(ENGLISH, trace=2)
    with pytest.raises(TimeoutError):
        parser_class(ENGLISH, max_time=0).parse_all(SENTENCE)


def test_chart_parser_is_lazy() -> None:
    parser = ChartParser(CFG.fromstring("S -> S S | 'a'"))
    tree = next(parser.parse(["a"] * 60, tree_class=nltk.ParentedTree))
    assert type(tree) is nltk.ParentedTree and len(tree.leaves()) == 60


def test_symbols_with_no_rule_and_rules_given_twice() -> None:
    start, missing = Nonterminal("S"), Nonterminal("M")
    productions = [Production(start, ["a"]), Production(start, ["a"]), Production(start, [missing])]
    assert ChartParser(CFG(start, productions)).parse_all(["a"]) == [nltk.Tree("S", ["a"])]
    assert ChartParser(CFG(missing, productions)).parse_all(["a"]) == []


def test_probabilities_of_zero_and_below_the_smallest_float() -> None:
    parser = ViterbiParser(PCFG.fromstring("S -> S 'a' [0.001] | 'a' [0.999] | 'b' [0]"))
    assert parser.parse_one(["b", "a"]).prob() == 0
    assert parser.parse_one(["a"] * 201).logprob() == pytest.approx(
        math.log2(0.999) + 200 * math.log2(0.001)
    )


def test_viterbi_needs_probabilities() -> None:
    with pytest.raises(TypeError, match="must be a PCFG"):
        ViterbiParser(CFG.fromstring("S -> 'a'"))


@pytest.mark.parametrize("parser_class", [ChartParser, ViterbiParser])
def test_the_forest_has_spans_in_words(parser_class: type) -> None:
    parser = parser_class(ENGLISH)
    forest = parser.forest(iter(SENTENCE))
    assert (forest.count(), forest.root.span) == (2, (0, 5))
    assert forest.posteriors()["VP", 1, 3] == pytest.approx(2 / 3)
    counts = dict(zip(map(str, parser.parser.grammar.rules), forest.expected_counts()))
    assert counts["NP: NP PP"] == pytest.approx(1 / 3)
    assert parser.forest(["lay", "we"]) is None


@pytest.mark.parametrize(
    "name, parser_class",
    [("g.cfg", ChartParser), ("g.pcfg", ChartParser), ("g.pcfg", ViterbiParser)],
)
def test_load_parser(name: str, parser_class: type, tmp_path: Path, monkeypatch: Any) -> None:
    weight = " [1.0]" if name == "g.pcfg" else ""
    (tmp_path / name).write_text(f"# Ljunglöf\nS -> 'café'{weight}", encoding="latin-1")
    monkeypatch.setattr(nltk.data, "path", [str(tmp_path)])
    parser = nltk.load_parser(name, parser=parser_class, cache=False)
    assert type(parser) is parser_class and parser.parse_one(["café"]).leaves() == ["café"]
    assert Parser(Grammar.from_file(tmp_path / name)).parse("café").count() == 1


def test_the_other_arguments_of_nltk_s_chart_parser() -> None:
    parser = ChartParser(ENGLISH, use_agenda=False, trace_chart_width=80)
    by_position = ChartParser(ENGLISH, nltk.parse.chart.TD_STRATEGY, 0, 80, True)
    assert len(parser.parse_all(SENTENCE)) == len(by_position.parse_all(SENTENCE)) == 2
    for name, value in [("chart_class", list), ("beam_size", 5)]:
        with pytest.raises(ValueError, match=name):
            ChartParser(ENGLISH, **{name: value})


def test_no_tree_goes_round_a_cycle_where_some_of_nltk_s_do() -> None:
    grammar = CFG.fromstring("S -> NP\nNP -> NP | 'we'")
    ours = ChartParser(grammar).parse_all(["we"])
    theirs = nltk.ChartParser(grammar).parse_all(["we"])
    assert ours == [nltk.Tree.fromstring("(S (NP we))")]
    assert sorted(theirs, key=str) == [nltk.Tree.fromstring("(S (NP (NP we)))"), *ours]
