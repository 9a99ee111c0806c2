"""Holds bocage.lark to lark on seeded random grammars. BOCAGE_TEST_SCALE=10 tries ten times as many."""

from __future__ import annotations

import os
import random
from collections import Counter
from typing import Any

import lark
import pytest
from larks import outcome

import bocage.lark

GRAMMARS = 100 * int(os.environ.get("BOCAGE_TEST_SCALE", "1"))

# Each terminal's pattern, and some texts that it matches.
TERMINALS = {
    "A": ('"a"', ["a"]),
    "AB": ('"ab"', ["ab"]),
    "_C": ('"c"', ["c"]),
    "WORD": ("/[ab]+/", ["a", "b", "ab", "bba"]),
    "TEXT": ("/[a ]+/", ["a", "a a"]),
    "FIRST": ("/b|bc/", ["b"]),
    "LAZY": ("/c.*?c/", ["cc", "cac"]),
    "ACUTE": ('"é"i', ["é", "É"]),
}
LITERALS = {'"a"': ["a"], '"b"': ["b"], '"+"': ["+"], '";\\n"': [";\n"], "/c+/": ["c", "cc"]}


class RandomGrammar:
    def __init__(self, rng: random.Random, *, ignores: bool, nullable: bool) -> None:
        self.rng = rng
        self.ignores = ignores
        self.nullable = nullable
        self.names = ["start"] + [
            rng.choice(["", "", "_"]) + f"r{n}" for n in range(rng.randint(1, 3))
        ]
        self.terminals = rng.sample(sorted(TERMINALS), 2)
        self.rules = {
            name: [self.sequence() for _ in range(rng.randint(1, 3))] for name in self.names
        }

    def sequence(self) -> list[tuple[str, str]]:
        rng = self.rng
        atoms = self.names * 2 + self.terminals * 2 + sorted(LITERALS)
        forms = ["{}"] * 9 + ["{}+"] + ["{}*", "{}?", "[{}]"] * self.nullable
        length = rng.choice([1, 1, 2, 2, 3, 4] + [0] * self.nullable)
        return [(rng.choice(forms), rng.choice(atoms)) for _ in range(length)]

    def source(self) -> str:
        rng = self.rng
        priorities = [""] * 3 + rng.choice([[], [".1", ".2", ".-1"]])
        lines = []
        for name, sequences in self.rules.items():
            is_spliced = name.startswith("_")
            alternatives = [
                " ".join(form.format(atom) for form, atom in sequence)
                + rng.choice([""] * 5 + [" -> alias"] * (not is_spliced))
                for sequence in sequences
            ]
            mark = rng.choice(["", "", "!"] + ["?"] * (not is_spliced))
            lines.append(f"{mark}{name}{rng.choice(priorities)}: " + " | ".join(alternatives))
        lines += [
            f"{name}{rng.choice(priorities)}: {TERMINALS[name][0]}" for name in self.terminals
        ]
        if self.ignores:
            lines.append(
                rng.choice(['%ignore " "', r"%ignore /[ \n]+/", '%ignore " "\n%ignore "\\n"'])
            )
        return "\n".join(lines) + "\n"

    def text(self, most: int) -> str:
        """A sentence of at most `most` words, more or less."""
        rng = self.rng
        words = []
        todo = ["start"]
        for _ in range(40):
            if not todo or len(words) == most:
                break
            atom = todo.pop()
            if atom in self.rules:
                for form, item in reversed(rng.choice(self.rules[atom])):
                    least = 1 if form in ("{}", "{}+") else 0
                    todo += [item] * rng.randint(least, 2 if form[-1] in "*+" else 1)
            else:
                words.append(rng.choice(LITERALS.get(atom) or TERMINALS[atom][1]))
        if rng.random() < 0.15:
            words.insert(rng.randint(0, len(words)), rng.choice("ab+?"))
        blanks = ["", "", " ", "  "] if self.ignores else [""]
        return "".join(rng.choice(blanks) + word for word in [*words, ""])


def is_cyclic(parser: lark.Lark) -> bool:
    """Whether a symbol can derive itself."""
    nullable = parser.parser.parser.NULLABLE
    derives = {
        (rule.origin, symbol)
        for rule in parser.rules
        for index, symbol in enumerate(rule.expansion)
        if {*rule.expansion[:index], *rule.expansion[index + 1 :]} <= nullable
    }
    while more := {(a, d) for a, b in derives for c, d in derives if b == c} - derives:
        derives |= more
    return any(a == b for a, b in derives)


def cases(seed: int, lexer: str, ambiguity: str) -> tuple[str, dict[str, Any], list[str]]:
    rng = random.Random(f"{seed} {lexer} {ambiguity}")
    grammar = RandomGrammar(rng, ignores=rng.random() < 0.4, nullable=rng.random() < 0.6)
    options = {
        "lexer": lexer,
        "ambiguity": ambiguity,
        "keep_all_tokens": rng.random() < 0.2,
        "maybe_placeholders": rng.random() < 0.7,
        "propagate_positions": rng.random() < 0.5,
        "priority": rng.choice(["normal", "normal", "invert", None]),
        "regex": rng.random() < 0.1,
    }
    most = 4 if ambiguity == "explicit" else 7
    return grammar.source(), options, sorted({grammar.text(most) for _ in range(8)})


def is_exact(parser: lark.Lark) -> bool:
    """Whether lark's trees are known to be matched: see the differences in the book."""
    start = lark.grammar.NonTerminal("start")
    recurses = any(start in rule.expansion for rule in parser.rules)
    carries = parser.ignore_tokens and parser.options.lexer != "basic"
    overlaps = any(terminal.name == "TEXT" for terminal in parser.terminals)
    prioritized = parser.parser.parser.forest_sum_visitor is not None
    if is_cyclic(parser) and (prioritized or parser.options.ambiguity == "explicit"):
        return False
    return not (carries and (recurses or (overlaps and prioritized)))


@pytest.mark.parametrize("ambiguity", ["resolve", "explicit"])
@pytest.mark.parametrize("lexer", ["basic", "dynamic", "dynamic_complete"])
def test_gives_what_lark_gives(lexer: str, ambiguity: str) -> None:
    seen: Counter[str] = Counter()
    for seed in range(GRAMMARS):
        source, options, texts = cases(seed, lexer, ambiguity)
        try:
            theirs = lark.Lark(source, **options)
        except lark.GrammarError:
            continue
        exact = is_exact(theirs)
        if not exact:
            options.update(ambiguity="resolve", propagate_positions=False)
            theirs = lark.Lark(source, **options)
        ours = bocage.lark.Lark(source, **options)
        for text in texts:
            try:
                expected = outcome(theirs, text)
            except (AttributeError, RuntimeError):
                seen["lark failed"] += 1
                continue
            actual = outcome(ours, text)
            case = (seed, source, options, text)
            # In a rule that can never be finished, lark does not skip what is ignored.
            is_dead_end = expected[0] == "UnexpectedCharacters" and not expected[1]["allowed"]
            if not exact or (is_dead_end and theirs.ignore_tokens):
                assert (actual[0] == "tree") == (expected[0] == "tree"), case
            else:
                assert actual == expected, case
                seen[expected[0]] += 1
    assert seen["tree"] > GRAMMARS > 10 * seen["lark failed"]
    assert seen["UnexpectedCharacters"] and seen["UnexpectedEOF"]
