"""Actions, duples, recognizers and the dynamic filter."""

from __future__ import annotations

import gc
import math
import operator
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any

import pytest

import bocage
from bocage import Actions, Grammar, Match, Parser

ARITHMETIC = Grammar(r"""
E: @minus E '-' E {dynamic} | @most 'max' '(' of=E+[','] (';' otherwise=E)? ')' | N;
terminals
N: /\d+/;
""")
PARSER = Parser(ARITHMETIC)


def duples(rank: Callable[[Any, Any], Any] = operator.add) -> Actions:
    """A left operand that is a single number counts 1."""
    return Actions(
        ARITHMETIC,
        {
            "N": lambda m: (0, m.text),
            "minus": lambda m: (
                rank(m[0][0], m[2][0]) + m.text_of(0).isdigit(),
                f"({m[0][1]}-{m[2][1]})",
            ),
        },
    )


def test_values() -> None:
    actions = Actions(
        ARITHMETIC,
        {
            "N": lambda m: int(m.text),
            ("E", 0): lambda m: m[0] - m[-1],
            "@most": lambda m: max(m.list("of")) or m.optional("otherwise", -1),
        },
    )
    texts = ["max(1, 9 - 2, 3)", "max(0; 5)", "max(0)"]
    assert [actions.evaluate(PARSER.parse(text).first_tree()) for text in texts] == [7, 5, -1]
    assert sorted(actions.values(PARSER.parse("8 - 4 - 2"))) == [2, 6]


def test_a_match_can_be_kept() -> None:
    actions = Actions(ARITHMETIC, {"N": lambda m: m.text}, other_rules=lambda m: m)
    match = actions.evaluate(PARSER.parse("max(٣, 2; 1)").first_tree())
    assert (match.name, match.rule.action, match.span) == ("E", "most", (0, 12))
    assert [inner[0] for inner in match.values] == ["٣", "2", "1"]
    assert match["otherwise"] is match[3] and match.has("otherwise")
    assert (match.span_of("of"), match.text_of("otherwise")) == ((4, 8), "1")
    for key, error in [
        ("of", ValueError),
        (0, ValueError),
        ("fo", KeyError),
        (5, IndexError),
        (0.5, TypeError),
    ]:
        with pytest.raises(error):
            match[key]


def test_mistakes_in_actions() -> None:
    with pytest.raises(bocage.SetupError, match="did you mean `minus`"):
        Actions(ARITHMETIC, {"minsu": len})
    forest = PARSER.parse("1 - 2 - 3")
    with pytest.raises(bocage.EvalError, match="another grammar"):
        Actions(Grammar("S: 'a';"), {}).evaluate(forest.first_tree())
    plain = Actions(ARITHMETIC, {}, other_rules=lambda m: 1)
    for order in (Actions.sorted, Actions.best_first):
        with pytest.raises(TypeError, match=r"\(rank, value\)"):
            list(order(plain, forest))
        with pytest.raises(bocage.EvalError, match="NaN"):
            list(order(duples(lambda a, b: math.nan), forest))


def test_duples() -> None:
    forest = PARSER.parse("1 - 2 - 3 - 4 - 5")
    everything = duples().sorted(forest)
    assert everything[0] == (4, "(1-(2-(3-(4-5))))") and len(everything) == 14
    lazily = list(duples().best_first(forest))
    assert sorted(lazily) == sorted(everything)
    assert [rank for rank, _ in lazily] == [rank for rank, _ in everything]

    large = PARSER.parse("-".join("1" * 25))
    assert [rank for rank, _ in islice(duples().best_first(large), 2)] == [24, 23]
    with pytest.raises(bocage.LimitError, match="1289904147324 trees"):
        duples().sorted(large)


def test_join_ranks() -> None:
    grammar = Grammar("S: W+; W: 'a' | 'a' 'a';")
    actions = Actions(grammar, {"W": lambda m: (-1, None), "S": lambda m: (-len(m.values), None)})
    best = actions.best_first(Parser(grammar).parse("a" * 100), join_ranks=operator.add)
    assert next(best) == (-50, None)


def test_joined_children_are_ranked_without_trying_each_split() -> None:
    grammar = Grammar("S -> S S S S S S | S S | 'a'", notation="nltk")
    actions = Actions(grammar, {"S": lambda m: (sum(rank for rank, _ in m.values) - 1, None)})
    forest = bocage.Parser(grammar).parse("a " * 41)
    assert next(actions.best_first(forest, join_children=lambda a, b: a + b)) == (-49, None)
    with pytest.raises(TypeError, match="not both"):
        actions.best_first(forest, join_ranks=max, join_children=max)


def test_an_action_rejects_a_reading() -> None:
    def minus(m: Match) -> tuple[int, int]:
        if m[0][1] < m[2][1]:
            raise bocage.Reject
        return 0, m[0][1] - m[2][1]

    actions = Actions(ARITHMETIC, {"N": lambda m: (0, int(m.text)), "minus": minus})
    forest = PARSER.parse("9 - 2 - 3")
    for way in (actions.values, actions.sorted, actions.best_first):
        assert list(way(forest)) == [(0, 4)]
    with pytest.raises(bocage.EvalError, match="reject"):
        actions.evaluate(PARSER.parse("1 - 2").first_tree())


def test_a_rejection_is_tried_again_only_for_what_the_action_saw() -> None:
    grammar = Grammar("S: @top E '!'; E: @sum E '+' E | @one 'n';")
    forest = Parser(grammar).parse("n+n+n+n+n+n!")

    def tries(look: Callable[[Match], object]) -> int:
        seen = []

        def top(m: Match) -> None:
            seen.append(look(m))
            raise bocage.Reject

        actions = Actions(grammar, {"top": top, "sum": lambda m: (0, 0), "one": lambda m: (0, 0)})
        assert list(actions.best_first(forest)) == []
        return len(seen)

    assert tries(lambda m: m.text) == 1
    for look in (lambda m: m[0], lambda m: m.values, lambda m: m.list(0), lambda m: m.optional(0)):
        assert tries(look) == forest.count() == 42


def test_best_first_stays_in_its_thread() -> None:
    best = duples().best_first(PARSER.parse("1 - 2"))
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(RuntimeError, match="thread"):
            pool.submit(next, best).result()
        assert next(best) == (1, "(1-2)")
        foreign = pool.submit(duples().best_first, PARSER.parse("1")).result()
    del foreign


COUNTED = "S: Field+; terminals Field: ;"


@pytest.mark.parametrize("as_text", [False, True])
def test_recognizers_count_in_characters(as_text: bool) -> None:
    def field(text: str, at: int) -> int | str | None:
        if not text[at].isdigit():
            return None
        length = 1 + int(text[at])
        return text[at : at + length] if as_text else length

    parser = Parser(COUNTED, recognizers={"Field": field})
    assert [node.text for node in parser.parse("3é ü 1𝒇").first_tree().root[0]] == ["3é ü", "1𝒇"]
    assert parser.recover("1é ? 1ü").repairs[0].skipped == (3, 4)


@pytest.mark.parametrize("answer", [9, -1, "b", 1.5])
def test_a_recognizer_that_gives_no_token_of_the_text(answer: object) -> None:
    with pytest.raises(ValueError, match="the recognizer of Field gave"):
        Parser(COUNTED, recognizers={"Field": lambda text, at: answer}).parse("a")


def test_dynamic_filter() -> None:
    seen = []

    def to_the_left(candidate: bocage.Candidate, rivals: list[bocage.Candidate]) -> bool:
        seen.append((candidate, rivals))
        return all(rule.action != "minus" for rule in candidate[2].rules)

    forest = Parser(ARITHMETIC, dynamic_filter=to_the_left).parse("٣ - 2 - 1")
    assert [tree.root[0].text for tree in forest] == ["٣ - 2"]
    assert (seen[0][0].span, seen[0][0].text) == ((0, 5), "٣ - 2")
    assert any(rivals for _, rivals in seen)
    with pytest.raises(bocage.DroppedError) as caught:
        Parser(ARITHMETIC, dynamic_filter=lambda *_: False).parse("٣ - 2")
    assert caught.value.span == (0, 5)


class Fault(BaseException):
    pass


FOREST = PARSER.parse("1 - 2 - 3")


def ranked_by(less: Callable[..., Any]) -> Actions:
    rank = type("Rank", (), {"__lt__": less})
    return Actions(ARITHMETIC, {}, other_rules=lambda m: (rank(), None))


@pytest.mark.parametrize(
    "use",
    [
        lambda f: Parser(COUNTED, recognizers={"Field": f}).parse("a"),
        lambda f: Parser(COUNTED, recognizers={"Field": f}).recover("a"),
        lambda f: Parser(COUNTED, recognizers={"Field": f}).complete("a "),
        lambda f: Parser(ARITHMETIC, dynamic_filter=f).parse("1 - 2 - 3"),
        lambda f: Parser(ARITHMETIC, dynamic_filter=f).explain("1 - 2 - 3"),
        lambda f: Actions(ARITHMETIC, {"N": f}).evaluate(FOREST.first_tree()),
        lambda f: next(Actions(ARITHMETIC, {}, other_tokens=f).values(FOREST)),
        lambda f: Actions(ARITHMETIC, {}, other_rules=f).sorted(FOREST),
        lambda f: next(Actions(ARITHMETIC, {}, other_rules=f).best_first(FOREST)),
        lambda f: next(ranked_by(f).best_first(FOREST)),
    ],
)
def test_exceptions_come_through_intact(use: Callable[[Any], object]) -> None:
    raised = []

    def fail(*_: object) -> None:
        raised.append(Fault())
        raise raised[-1]

    with pytest.raises(Fault) as caught:
        use(fail)
    assert raised == [caught.value] and caught.traceback[-1].name == "fail"
    assert PARSER.parse("1").count() == 1


def test_a_callback_may_parse_but_not_without_end() -> None:
    def field(text: str, at: int) -> int:
        return len(PARSER.parse("1 - 22").text) - 5

    assert len(Parser(COUNTED, recognizers={"Field": field}).parse("éü").first_tree().root[0]) == 2
    endless = Parser(COUNTED, recognizers={"Field": lambda text, at: endless.parse(text)})
    with pytest.raises(RecursionError):
        endless.parse("a")


def test_an_object_whose_methods_are_callbacks_is_collected() -> None:
    class Language:
        def __init__(self) -> None:
            self.parser = Parser(ARITHMETIC, dynamic_filter=self.method)
            self.actions = Actions(ARITHMETIC, {"N": self.method})
            self.forest = self.parser.parse("1")

        def method(self, *_: object) -> bool:
            return True

    language = weakref.ref(Language())
    gc.collect()
    assert language() is None


@pytest.mark.parametrize("through", ["an action", "a value", "a rank", "the join"])
def test_an_unfinished_search_in_a_cycle_is_collected(through: str) -> None:
    class Owner(float):
        def join(self, a: float, b: float) -> float:
            return a + b

    def start() -> Any:
        owner = Owner()
        weak = weakref.ref(owner)
        action = {
            "an action": lambda _, owner=owner: (0, None),
            "a value": lambda _: (0, weak()),
            "a rank": lambda _: (weak(), None),
            "the join": lambda _: (0, None),
        }[through]
        actions = Actions(PARSER.grammar, {}, other_rules=action)
        join = owner.join if through == "the join" else None
        owner.search = actions.best_first(PARSER.parse("1 - 2 - 3 - 4"), join_ranks=join)
        next(owner.search)
        gc.collect()
        next(owner.search)
        return weak

    weak = start()
    gc.collect()
    assert weak() is None


def test_a_search_that_another_thread_lets_go_of_is_freed_by_its_own() -> None:
    def start() -> Any:
        return duples().best_first(PARSER.parse("1 - 2"))

    with ThreadPoolExecutor(1) as pool:
        actions = duples()
        searches = []
        pool.submit(lambda it: searches.append(it.best_first(PARSER.parse("1"))), actions).result()
        weak = weakref.ref(actions)
        del actions
        searches.clear()
        pool.submit(start).result()
        assert weak() is None
