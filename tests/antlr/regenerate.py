#!/usr/bin/env python3
"""regenerate.py ANTLR.jar [COUNT]: writes recorded.jsonl, with the trees of ANTLR's interpreter.

The cases are each NAME.inputs here, which has a JSON string a line for NAME.g4 or NAMEParser.g4,
and up to COUNT random grammars (default 60) of each kind. It needs Java 17.
"""

from __future__ import annotations

import base64
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
INPUTS = 6

Rules = dict[str, list[str]]


def sentence(rng: random.Random, rules: Rules, name: str, depth: int) -> list[str]:
    """A random phrase of `name`. Deep down it takes the alternative with the fewest rules in it."""
    alternatives = [it.replace("<assoc=right>", "").split() for it in rules[name]]
    chosen = rng.choice(alternatives)
    if depth <= 0:
        chosen = min(alternatives, key=lambda items: sum(it[0] != "'" for it in items))
    words = []
    for item in chosen:
        atom = item.rstrip("?*+")
        least, most = {"": (1, 1), "?": (0, 1), "*": (0, 2), "+": (1, 2)}[item[len(atom) :][:1]]
        for _ in range(rng.randint(least, most)):
            words += sentence(rng, rules, atom, depth - 1) if atom in rules else [atom.strip("'")]
    return words


def parser_case(rng: random.Random, rules: Rules) -> tuple[str, list[str]]:
    written = "".join(f"{name}: {' | '.join(each)};\n" for name, each in rules.items())
    phrases = {" ".join(sentence(rng, rules, "e", rng.randint(2, 4))[:40]) for _ in range(30)}
    texts = sorted(phrases, key=lambda text: (abs(len(text) - 20), text))[:INPUTS]
    return f"s: e EOF;\n{written}WS: ' ' -> skip;\n", texts


def operators(rng: random.Random) -> tuple[str, list[str]]:
    """A left-recursive rule, whose operators share tokens and whose starts are ambiguous."""
    shapes = ["e {} e"] * 4 + ["{} e", "e {}"] * 2
    shapes += ["<assoc=right> e {} e", "e {} e {} e", "<assoc=right> e {} e {} e", "e e"]
    shapes += ["e '(' e ')'", "'(' e ')'", "'n' {}", "f", "e {} f", "{} e {} e", "e {} e?"]
    marks = [f"'{mark}'" for mark in "+-*!^~"[: rng.randint(3, 6)]]
    chosen = {it.format(*rng.choices(marks, k=2)) for it in rng.sample(shapes, rng.randint(2, 6))}
    alternatives = [*sorted(chosen), "'n'"]
    rng.shuffle(alternatives)
    return parser_case(rng, {"e": alternatives, "f": ["'m'", "'let' e"]})


def empty_starts(rng: random.Random) -> tuple[str, list[str]]:
    """A left-recursive rule that can start with nothing."""
    shapes = ["e 'a'", "e 'a' 'b'", "e 'b' f", "'a'", "'a' 'b'", "'b' f", "f 'b'"]
    alternatives = sorted({"", rng.choice(shapes[:3]), *rng.sample(shapes, 3)})
    rng.shuffle(alternatives)
    return parser_case(rng, {"e": alternatives, "f": ["'a'", "'b'"]})


def loops(rng: random.Random) -> tuple[str, list[str]]:
    """Rules that are ambiguous through their order, options and loops."""
    suffixes = ["", "", "", "?", "*", "+", "??", "*?", "+?"]

    def alternative(names: list[str]) -> str:
        atoms = rng.choices(["'a'", "'b'", *names], k=rng.randint(1, 3))
        items = [atom + rng.choice(suffixes) for atom in atoms]
        solid = rng.randrange(len(items))
        items[solid] = atoms[solid] + rng.choice(["", "+", "+?"])
        return " ".join(items)

    below = {"e": ["f", "g", "f"], "f": ["g", "g"], "g": []}
    rules = {name: sorted({alternative(it) for _ in range(rng.randint(1, 3))}) for name, it in below.items()}
    return parser_case(rng, rules)


def tokens(rng: random.Random) -> tuple[str, list[str]]:
    """A lexer whose rules overlap, recurse and have lazy loops."""
    suffixes = ["", "", "", "?", "*", "+", "??", "*?", "*?", "+?"]

    def atom(depth: int, calls: list[str]) -> str:
        if depth and rng.random() < 0.25:
            return f"({alternatives(depth - 1, calls)})"
        return rng.choice(["'a'", "'b'", "'c'", "'ab'", "[ab]", "~'a'", ".", ".", *calls])

    def alternatives(depth: int, calls: list[str]) -> str:
        def one() -> str:
            rest = [atom(depth, calls) + rng.choice(suffixes) for _ in range(rng.randint(0, 3))]
            return " ".join([atom(0, []), *rest])

        return " | ".join(one() for _ in range(rng.randint(1, 2)))

    rules = "".join(f"{name}: {alternatives(1, ['F', 'A'])};\n" for name in "ABC")
    grammar = f"s: .*? EOF;\n{rules}fragment F: {alternatives(0, ['F'])};\nREST: .;\n"
    return grammar, ["".join(rng.choices("abc", k=rng.randint(4, 10))) for _ in range(INPUTS)]


def outline(tree: Any) -> str:
    """`(rule TYPE:"text" ...)`, without what holds no text."""
    if isinstance(tree, str):
        name, _, text = tree.partition(":")
        return text and f"{name}{':' if name else ''}{json.dumps(text, ensure_ascii=False)}"
    children = " ".join(filter(None, map(outline, tree[1:])))
    return children and f"({tree[0]} {children})"


def main() -> None:
    jar, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 60
    kinds = [(operators, count), (loops, count), (tokens, count), (empty_starts, count // 4)]
    cases: list[tuple[dict[str, str], Path, str, list[str]]] = []
    for listed in sorted(HERE.glob("*.inputs")):
        lexer = HERE / f"{listed.stem}Lexer.g4"
        path = HERE / f"{listed.stem}{'Parser' if lexer.exists() else ''}.g4"
        texts = [json.loads(line) for line in listed.read_text(encoding="utf-8").splitlines()]
        cases.append(({"file": path.name}, path, str(lexer) if lexer.exists() else "", texts))
    with tempfile.TemporaryDirectory() as scratch:
        for kind, seeds in kinds:
            for seed in range(seeds):
                rules, texts = kind(random.Random(seed))
                path = Path(scratch, f"{kind.__name__}{seed}.g4")
                path.write_text(f"grammar {path.stem};\n{rules}")
                cases.append(({"grammar": path.read_text()}, path, "", texts))
        lines = (
            "\t".join([str(path), lexer, *(base64.b64encode(it.encode()).decode() for it in texts)])
            for _, path, lexer, texts in cases
        )
        java = ["java", "-XX:TieredStopAtLevel=1", "-cp", jar, str(HERE / "Record.java")]
        done = subprocess.run(java, input="\n".join(lines), stdout=subprocess.PIPE, text=True, check=True)
    with (HERE / "recorded.jsonl").open("w", encoding="utf-8") as file:
        for (case, path, _, texts), trees in zip(cases, map(json.loads, done.stdout.splitlines())):
            if trees is None:
                raise SystemExit(f"ANTLR refuses {path.name}")
            inputs = [[text, tree and outline(tree)] for text, tree in zip(texts, trees)]
            print(json.dumps({**case, "inputs": inputs}, ensure_ascii=False), file=file)


if __name__ == "__main__":
    main()
