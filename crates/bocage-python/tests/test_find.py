"""Matches in free text."""

import gc

import pytest

import bocage

DATES = r"Date: @day N '/' N '/' N {rank: 2} | @month N '/' N {rank: 1}; terminals N: /\d+/;"


def test_matches_have_places_in_characters_and_outlive_their_search():
    first, second = bocage.Parser(DATES).find("Été 3/4,\né 1/2/2024.")
    gc.collect()
    assert (first.text, first.span, first.score, first.value) == ("3/4", (4, 7), 1, None)
    assert repr(second) == "<bocage.Found '1/2/2024' at 2:3>"
    year = second.forest.first_tree().root[-1]
    assert (year.text, year.span, year.line, year.column) == ("2024", (15, 19), 2, 7)


def test_options():
    parser = bocage.Parser(DATES)
    assert [found.text for found in parser.find("1/2/3/4 x5/6")] == ["1/2/3"]
    matches = parser.find("1/2/3/4 x5/6", overlapping=True, inside_words=True)
    assert [found.text for found in matches] == ["1/2/3", "2/3/4", "5/6"]
    with pytest.raises(bocage.LimitError):
        next(parser.find("1/2", timeout=0))


def test_actions_choose_lazily_and_their_exceptions_come_through():
    def day(m):
        if m.text.startswith("31/02"):
            raise bocage.Reject
        return int(m.text[0]), "day"

    def month(m):
        first = int(m.text.split("/")[0])
        if first > 12:
            raise bocage.Reject
        return 1 / first, "month"

    parser = bocage.Parser(DATES)
    actions = bocage.Actions(parser.grammar, {"day": day, "month": month})
    matches = parser.find("31/02/2024, 1/2/3/4, 1/1, 0/1", actions)
    taken = [(found.text, found.rank, found.value) for found in (next(matches), next(matches))]
    assert taken == [("02/2024", 0.5, "month"), ("2/3/4", 2, "day")]
    with pytest.raises(ZeroDivisionError):
        next(matches)


def test_actions_must_give_duples():
    parser = bocage.Parser(DATES)
    with pytest.raises(TypeError, match="rank, value"):
        next(parser.find("1/2", bocage.Actions(parser.grammar, {"Date": lambda m: "date"})))


def test_a_recognizer_sees_the_whole_text():
    def price(text, at):
        return 1 if text[at - 1 : at] == "€" else None

    parser = bocage.Parser("S: Price; terminals Price: ;", recognizers={"Price": price})
    assert [found.span for found in parser.find("1 €2 3")] == [(3, 4)]
