"""Grammars made in code, lists of tokens, and training."""

from __future__ import annotations

import math
import random
from collections import Counter
from typing import Any

import nltk
import pytest
from nltk import Nonterminal, ProbabilisticProduction
from test_nltk import ENGLISH, GRAMMARS, SENTENCE, probability, random_grammar

import bocage
from bocage import Actions, Grammar, ParseError, Parser, Production, Word


def test_a_grammar_from_productions() -> None:
    grammar = Grammar.from_rules(
        [
            Production("E", ["E", "-", "E"], assoc="left", priority=1, action="minus"),
            Production("E", ["E", "^", "E"], assoc="right", priority=2, action="power"),
            ("E", ["N"], 0.5, 3),
            ("E", [Word("E")]),
        ],
        terminals={"N": r"\d+"},
    )
    assert (grammar.rules[2].weight, grammar.rules[2].rank) == (0.5, 3)
    table = {"N": lambda m: int(m.text), "minus": lambda m: m[0] - m[2]}
    actions = Actions(grammar, {**table, "power": lambda m: m[0] ** m[2]})
    parser = Parser(grammar)
    assert list(actions.values(parser.parse("9-2^1^3-4"))) == [3]
    assert parser.parse("E").first_tree().sexpr() == '(E "E")'


def test_a_grammar_from_a_mapping() -> None:
    grammar = Grammar.from_rules({1: [["a"], []], "1": [[1, 1, 7]]}, start="1", words=True)
    assert grammar.start == "1" and len({rule.name for rule in grammar.rules}) == 2
    assert Parser(grammar).parse(["a", 7]).count() == Parser(grammar).parse("a 7").count() == 2


@pytest.mark.parametrize(
    "rules, keywords, error, message",
    [
        ("S: 'a';", {}, TypeError, "must have a list"),
        ({"S": ["ab"]}, {}, TypeError, "an alternative of S must have a list, not 'ab'"),
        ([("S",)], {}, TypeError, "a rule is a Production"),
        ([("S", [7])], {}, TypeError, "words=True"),
        ([("S", ["a"], -1)], {}, ValueError, "0 or more"),
        ([("S", ["a"], math.nan)], {}, ValueError, "0 or more"),
        ([("S", ["a"], 1, "high")], {}, TypeError, "rank"),
        ([Production("S", ["a"], assoc="up")], {}, ValueError, "assoc"),
        ([("S", ["a"])], {"start": "T"}, bocage.GrammarError, "`T` is not defined"),
        ([("S", ["T"])], {"terminals": {"T": "("}}, bocage.GrammarError, "regex"),
        ([("S", ["a"] * 9)], {"max_size": 5}, bocage.GrammarError, "max_size"),
        ([], {}, bocage.GrammarError, "no rules"),
    ],
)
def test_mistakes_in_rules(rules: Any, keywords: Any, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        Grammar.from_rules(rules, **keywords)


def test_nltk_s_grammars_may_have_any_labels_and_words() -> None:
    labels = ["", " ", "a b", "'a'", "EMPTY", "LAYOUT", "\ud800", 1, "1", (1, 2), None, "#", "."]
    words = ["", "''", " ", "a b", "a\nb", "\x1f", "\ud800", 7, "7", ("a", "b"), None, ".", "a"]
    start = Nonterminal("S")
    productions = [nltk.Production(start, [Nonterminal(label) for label in labels])]
    productions += [nltk.Production(Nonterminal(it), [word]) for it, word in zip(labels, words)]
    parser = Parser(Grammar.from_nltk(nltk.CFG(start, productions)))
    root = parser.parse(words).first_tree().root
    assert [node.span for node in root] == [(at, at + 1) for at in range(len(words))]
    assert len({node.name for node in root}) == len(labels)
    assert [(node.name, node.text) for node in root][2::9] == [("a b", " "), ("#", ".")]
    for index in range(1, len(words)):
        with pytest.raises(ParseError) as caught:
            parser.parse([*words[:index], words[index - 1], *words[index + 1 :]])
        assert caught.value.span == (index, index + 1)
    with pytest.raises(TypeError, match="features"):
        Grammar.from_nltk(nltk.grammar.FeatureGrammar.fromstring("S[X=1] -> 'a'"))


def test_an_induced_grammar_loads_as_nltk_prints_it() -> None:
    tree = nltk.Tree.fromstring(r"""
        (S (`` ``) (NP (PRP$ my) (JJ old) (, ,) (NN 1\/2) ('' '')) (VP (VBD 'd") (S (-NONE- *))
           (QP (# #) ($ $) (ADVP|PRT up))) (: ;) (. .))""")
    tree.chomsky_normal_form(vertMarkov=1)
    grammar = nltk.induce_pcfg(Nonterminal("S"), tree.productions())
    printed, made = Grammar(str(grammar)), Grammar.from_nltk(grammar)
    assert list(map(str, printed.rules)) == list(map(str, made.rules)) and not printed.warnings
    assert Parser(printed).parse(tree.leaves()).count() == 1


def test_spans_count_words() -> None:
    forest = Parser(ENGLISH).parse(SENTENCE)
    assert forest.text == forest.root.text == "we lay hedges with bill hooks"
    assert forest.posteriors()["NP", 2, 5] == pytest.approx(1 / 3)
    last = list(forest.first_tree().root.descendants())[-1]
    assert (last.span, last.text, last.line, last.column) == ((4, 5), "bill hooks", 1, 5)
    with pytest.raises(ParseError, match='^token 3: .*"ditches"') as caught:
        Parser(ENGLISH).parse(["we", "lay", "ditches"])
    assert (caught.value.span, caught.value.column) == ((2, 3), 3)
    for settings in [{}, {"skip_characters": "_"}]:
        parser = Parser(ENGLISH, unknown_word="hedges", **settings)
        assert parser.parse(("we", "lay", "dry_stone walls")).root.span == (0, 3)
        assert parser.parse(("we", "lay", "dry_stone")).root.span == (0, 3)


STATEMENTS = r"""
%keywords Name; %reserved 'let';
S: 'let' name=Name '=' value=V {dynamic} | 'PRINT'i V;
V: Name | Number | Blob | 'nil';
terminals Name: /[a-z]+/; Number: /\d+|\d+\.\d+/; Blob: ;
"""


def test_tokens_of_a_grammar_with_regexes() -> None:
    seen = []
    parser = Parser(STATEMENTS, dynamic_filter=lambda it, _: seen.append(it["value"].text) or True)
    forest = parser.parse(["let", "print", "=", "1.5"])
    actions = Actions(parser.grammar, {"S": lambda m: (m.span_of("value"), m.text)})
    assert list(actions.values(forest)) == [((3, 4), "let print = 1.5")] and seen == ["1.5"]
    assert [tree.sexpr() for tree in parser.parse(["print", "nil"])] == ['(S "print" (V "nil"))']
    assert parser.parse(["Print", ("Blob", "a b")]).first_tree().root[1].text == "a b"
    assert parser.parse(["print", ("Blob", "")]).first_tree().root[1].span == (1, 2)
    assert Parser(STATEMENTS, ignore_case=True).parse(["LET", "X", "=", "1"]).count() == 1
    for tokens, span in [
        (["print", "let"], (1, 2)),
        (["print", "1 2"], (1, 2)),
        (["print", "1", "nil"], (2, 3)),
        (["print"], (1, 1)),
        ([], (0, 0)),
    ]:
        with pytest.raises(ParseError, match=f"^token {span[0] + 1}: ") as caught:
            parser.parse(tokens)
        assert caught.value.span == span
    with pytest.raises(ValueError, match="no terminal `V`"):
        parser.parse([("V", "x")])
    for bad in [[7], b"print 1", 7, {"print"}]:
        with pytest.raises(TypeError, match="token"):
            parser.parse(bad)


def test_expected_counts_are_those_of_nltk_s_trees() -> None:
    ambiguous = 0
    for seed in range(GRAMMARS):
        rng = random.Random(seed)
        grammar = random_grammar(rng, nullable=seed % 2 == 1)
        tokens = rng.choices(["a", 7], k=rng.randint(0, 4))
        trees = nltk.ChartParser(grammar).parse_all(tokens)
        if not trees:
            continue
        ambiguous += len(trees) > 1
        total = sum(probability(grammar, tree) for tree in trees)
        counts: Any = Counter()
        for tree in trees:
            for used in tree.productions():
                counts[used.lhs(), used.rhs()] += probability(grammar, tree) / total
        forest = Parser(grammar).parse(tokens)
        expected = [counts[each.lhs(), each.rhs()] for each in grammar.productions()]
        assert forest.expected_counts() == pytest.approx(expected, abs=1e-9), seed
        assert forest.total() == pytest.approx(math.log(total)), seed
    assert ambiguous > GRAMMARS / 10


def test_new_weights() -> None:
    parser = Parser("S: (A | A A) | B; A: 'x'; B: 'x' 'x';", ignore_case=True)
    for weights, best in [([0, 1, 1, 1], "(S (B"), ([1, 0.5, 1, 1], "(S [(A")]:
        new = parser.with_weights(weights)
        assert [rule.weight for rule in new.grammar.rules] == pytest.approx(weights)
        assert new.parse("X X").first_tree().sexpr().startswith(best)
    assert new.parse("x x").expected_counts() == pytest.approx([2 / 3, 1 / 3, 4 / 3, 1 / 3])
    assert parser.parse("x x").total() == pytest.approx(math.log(2))
    with pytest.raises(ValueError, match="has 4 rules, not 1"):
        parser.with_weights([1])
    with pytest.raises(ValueError, match="`A: 'x'` must be 0 or more"):
        parser.with_weights([1, 1, -1, 1])


def test_a_probability_of_zero() -> None:
    start = Nonterminal("S")
    productions = [ProbabilisticProduction(start, [it], prob=it) for it in [0, 1]]
    assert Parser(nltk.PCFG(start, productions)).parse([0]).total() < -700


def test_an_alternative_of_antlr_is_one_rule_however_it_is_copied() -> None:
    parser = Parser(Grammar("grammar G; e: e '*' e | e '+' e | '-' e | 'n';", notation="antlr"))
    assert [rule.alternative for rule in parser.grammar.rules] == [0, 1, 2, 3]
    forest = parser.with_weights([1, 0.5, 1, 1]).parse("n*n+n+n")
    assert forest.expected_counts() == pytest.approx([1, 2, 0, 4])
