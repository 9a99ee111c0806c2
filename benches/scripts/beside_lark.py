#!/usr/bin/env python3
"""Times bocage.lark beside lark, from text to lark tree, and prints a table.

Needs `pip install '.[lark]'`. With the packages rfc3987-syntax and spectrum-utils installed
(`--no-deps` will do), it also times the grammars inside them. Times are the CPU time of the best
of several rounds, with the collector on, and each row first checks that the trees are equal.
"""

from __future__ import annotations

import gc
import json
import random
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import lark

import bocage.lark

ROUNDS = 5

JSON = r"""
?start: value
?value: object | array | ESCAPED_STRING -> string | SIGNED_NUMBER -> number
      | "true" -> true | "false" -> false | "null" -> null
array: "[" [value ("," value)*] "]"
object: "{" [pair ("," pair)*] "}"
pair: ESCAPED_STRING ":" value
%import common (ESCAPED_STRING, SIGNED_NUMBER, WS)
%ignore WS
"""

SUMS = """
start: sum
sum: sum "+" sum | DIGIT
%import common.DIGIT
"""


@dataclass
class Workload:
    name: str
    grammar: str
    texts: list[str]
    options: dict[str, Any] = field(default_factory=dict)


def records(rng: random.Random) -> str:
    def record(number: int) -> dict[str, object]:
        tags = rng.sample(["hazel", "thorn", "holly", "elder", "maple"], 3)
        return {"id": number, "length": round(rng.uniform(1, 99), 2), "tags": tags, "laid": None}

    return json.dumps([record(number) for number in range(100)], indent=1)


def links(rng: random.Random) -> list[str]:
    hosts = ["example.org", "www.example.com:8080", "192.0.2.17", "user@hedges.example.net"]
    words = ["hedge", "row", "2024", "field-notes", "caf%C3%A9", "index.html", "été"]
    return [
        f"https://{rng.choice(hosts)}/{'/'.join(rng.sample(words, 3))}?page={number}#top"
        for number in range(40)
    ]


def peptides(rng: random.Random) -> list[str]:
    marks = ["[Oxidation]", "[UNIMOD:35]", "[+15.995]", "[Formula:C2H2O]", "[U:Phospho]"]

    def run() -> str:
        return "".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=rng.randint(3, 7)))

    return [f"{run()}{rng.choice(marks)}{run()}{rng.choice(marks)}{run()}/2" for _ in range(40)]


def package_folder(name: str) -> Path | None:
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


def workloads() -> Iterator[Workload]:
    rng = random.Random(1)
    document = [records(rng)]
    sums = ["+".join("1234567890" * 4)]
    if folder := package_folder("rfc3987_syntax"):
        grammar = (folder / "syntax_rfc3987.lark").read_text(encoding="utf-8")
        yield Workload("rfc3987-syntax, links", grammar, links(rng), {"start": "iri"})
    if folder := package_folder("spectrum_utils"):
        grammar = (folder / "proforma.ebnf").read_text(encoding="utf-8")
        options = {"start": "proforma", "lexer": "dynamic_complete", "import_paths": [str(folder)]}
        yield Workload("spectrum-utils, peptides", grammar, peptides(rng), options)
    yield Workload("JSON, `dynamic`", JSON, document)
    yield Workload("JSON, `dynamic`, with positions", JSON, document, {"propagate_positions": True})
    yield Workload("JSON, `basic`", JSON, document, {"lexer": "basic"})
    yield Workload("JSON, strings of 6 characters", JSON, ["[1, 2]"] * 200)
    yield Workload("40 operands, `resolve`", SUMS, sums)
    yield Workload("8 operands, `explicit`", SUMS, [sums[0][:15]] * 10, {"ambiguity": "explicit"})


def seconds(work: Callable[[], object]) -> float:
    gc.collect()
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(parser_class: type[lark.Lark], workload: Workload) -> tuple[float, float, float]:
    """The times to construct, to construct and parse the first text, and to parse all once warm."""
    re.purge()
    parsers = []
    construct = seconds(lambda: parsers.append(parser_class(workload.grammar, **workload.options)))
    parse = parsers[0].parse
    first = seconds(lambda: parse(workload.texts[0]))

    def parse_all() -> None:
        for text in workload.texts:
            parse(text)

    return construct, construct + first, seconds(parse_all)


def row(workload: Workload) -> str:
    classes = (lark.Lark, bocage.lark.Lark)
    theirs, ours = (each(workload.grammar, **workload.options) for each in classes)
    for text in workload.texts:
        if theirs.parse(text) != ours.parse(text):
            raise SystemExit(f"{workload.name}: the trees of {text!r} differ")
    rounds = [[measure(each, workload) for each in classes] for _ in range(ROUNDS)]
    slow, fast = ([min(times) for times in zip(*side)] for side in zip(*rounds))
    characters = sum(map(len, workload.texts))
    cells = [
        workload.name,
        f"{slow[2] / characters * 1e6:.0f}",
        f"{fast[2] / characters * 1e6:.2g}",
        f"{slow[2] / fast[2]:.0f}",
        f"{slow[0] * 1e3:.1f}, {fast[0] * 1e3:.1f}",
        f"{slow[1] * 1e3:.0f}, {fast[1] * 1e3:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    print(
        "| Grammar | lark, µs a character | `bocage.lark` | Times as fast"
        " | Construct each, ms | With the first parse, ms |"
    )
    print("|---|---|---|---|---|---|")
    for workload in workloads():
        print(row(workload), flush=True)


if __name__ == "__main__":
    main()
