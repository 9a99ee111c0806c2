#!/usr/bin/env python3
"""beside_abnf.py BOCAGE TOML_ABNF: times parsing by character beside tomllib and the package abnf.

TOML_ABNF is the file toml.abnf of TOML's specification. Needs Python 3.11 and `pip install 'abnf[rust]'`.
Bocage's time is from text to a walked tree, abnf's to a tree, and tomllib's to values.
"""

from __future__ import annotations

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import abnf
import tomllib
from timing import Row, Sampler, print_table

ROUNDS = 5
SHRUBS = ["hazel", "blackthorn", "holly", "elder", "field-maple", "spindle"]


def survey(hedges: int) -> str:
    rng = random.Random(1)
    return "".join(
        f"# Walked on day {number}.\n[[hedge]]\n"
        f'name = "{" by the ".join(rng.sample(SHRUBS, 3))}"\n'
        f"length = {rng.uniform(1, 900):.2f}\nlaid = {rng.choice(['true', 'false'])}\n"
        f'checksum = "{rng.getrandbits(256):064x}"\n'
        f"shrubs = {json.dumps(rng.sample(SHRUBS, 4))}\n\n"
        for number in range(hedges)
    )


def of_bocage(bocage: str, grammar: Path, file: Path) -> Sampler:
    def sample() -> float:
        command = [bocage, "stats", str(grammar), str(file), "--repeat", "20", "--format", "json"]
        stats = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return float(stats["parse_seconds"] + stats["tree_seconds"])

    return sample


def of_python(parse: Callable[[str], object], text: str) -> Sampler:
    def sample() -> float:
        start = time.process_time()
        parse(text)
        return time.process_time() - start

    return sample


def abnf_parser(grammar: Path) -> Callable[[str], object]:
    class Rule(abnf.Rule):
        pass

    # The package has the core rules built in, and does not let a grammar define them again.
    lines = grammar.read_text(encoding="utf-8").splitlines()
    own = [line for line in lines if not line.startswith(("ALPHA ", "DIGIT ", "HEXDIG "))]
    Rule.load_grammar("\r\n".join(own) + "\r\n")
    return Rule("toml").parse_all


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    bocage, grammar = sys.argv[1], Path(sys.argv[2])
    rivals = [("tomllib", tomllib.loads, 200), ("abnf[rust]", abnf_parser(grammar), 20)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, parse, hedges in rivals:
            text, file = survey(hedges), Path(folder) / f"{hedges}.toml"
            file.write_bytes(text.encode())
            own = of_bocage(bocage, grammar, file)
            rows.append(Row(f"TOML, {len(text) // 1000} kB", "warm", own, name, of_python(parse, text)))
        for _ in range(ROUNDS):
            for row in rows:
                row.take_turn()
    head = ["Input", "Heat", "Bocage:", "Beside", "Its time:", "Ratio:"]
    print_table("Parsing by character", head, [row.cells() for row in rows])


if __name__ == "__main__":
    main()
