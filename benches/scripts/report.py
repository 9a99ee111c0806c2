#!/usr/bin/env python3
"""Runs every benchmark beside its peer and prints the tables of the book's performance page.

It needs a C compiler and GNU time. The performance page gives the method, and the environment
variables that name other inputs. Rows that lack an input or a peer are left out, and listed at the
end. The exit status is 1 if a row misses its bound.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from timing import Row, Sampler, digits, peak_bytes, print_table, printed, rounded, whole_process

SCRIPTS = Path(__file__).resolve().parent
ROOT = SCRIPTS.parents[1]
GRAMMARS = ROOT / "benches" / "grammars"
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
BOCAGE = BUILT / "bocage"
# How often the part of a cliff's text that is in brackets is repeated.
CLIFF_REPEATS = 100_000
MOST_BYTES_ON_LEO = 100

left_out: list[str] = []


def given(variable: str, rows: str) -> Path | None:
    """The path in an environment variable. If there is none, these rows are noted as left out."""
    if variable not in os.environ:
        left_out.append(f"{rows}: {variable} is not set")
        return None
    return Path(os.environ[variable]).resolve()


def measure(heat: str, work: str, grammar: Path, text: Path) -> Sampler:
    return printed(BUILT / "measure", heat, work, grammar, text, keep_memory=heat == "warm")


def beside(
    name: str,
    heat: str,
    files: tuple[Path, Path],
    work: str,
    rival: tuple[str, str],
    bounds: tuple[float, float] | None = None,
) -> Row:
    """A row for two pieces of work on one grammar and text. `rival` is a name and a piece of work."""
    must, aim = bounds or (None, None)
    return Row(name, heat, measure(heat, work, *files), rival[0], measure(heat, rival[1], *files), must, aim)


def beside_release(name: str, released: Path, files: tuple[Path, Path], bounds: tuple[float, float]) -> Row:
    own, old = (whole_process(command, "parse", *files, "--format", "sexpr") for command in (BOCAGE, released))
    return Row(name, "process", own, "release 0.1", old, *bounds)


GEARLEY = ("gearley", "gearley")
LALRPOP = ("LALRPOP", "lalrpop")
TREE_SITTER = ("tree-sitter", "tree-sitter")


def ambiguous_rows(inputs: Path) -> Iterator[Row]:
    sums = {operands: (GRAMMARS / "catalan.pg", inputs / f"catalan-{operands}.txt") for operands in (20, 100, 200)}
    yield beside("all parses of 200 operands", "cold", sums[200], "all-parses", GEARLEY, (0.5, 0.25))
    yield beside("all parses of 200 operands", "warm", sums[200], "all-parses", GEARLEY)
    yield beside("best 10", "warm", sums[100], "best-ten", ("one `fold`", "fold"))
    has_marpa = shutil.which("perl") and subprocess.run(["perl", "-MMarpa::R2", "-e", ""], check=False).returncode == 0
    if has_marpa:
        marpa = printed("perl", SCRIPTS / "marpa_trees.pl", keep_memory=True)
        yield Row("10,000 trees", "warm", measure("warm", "many-trees", *sums[20]), "Marpa::R2", marpa, rival_rounds=3)
    else:
        left_out.append("10,000 trees: Marpa::R2 is not installed")


def spell(parts: list[str | list[str]], repeats: int) -> str:
    """The text of a case, in which a part in brackets is repeated."""
    return "".join(part if isinstance(part, str) else part[0] * repeats for part in parts)


def dense_rows(inputs: Path) -> Iterator[Row]:
    """One tree or one error, beside a bare recognizer that keeps its origins as rows of bits or scores."""
    yardstick = inputs / "yardstick"
    subprocess.run(["cc", "-O3", "-march=native", "-o", yardstick, SCRIPTS / "yardstick.c"], check=True)
    for line in (ROOT / "benches" / "dense.jsonl").read_text().splitlines():
        case = json.loads(line)
        grammar, text, letters = (inputs / f"{case['name']}.{ending}" for ending in ("pg", "text", "letters"))
        grammar.write_text(case["grammar"])
        text.write_text(spell(case["text"], case["repeats"]))
        letters.write_text(spell(case["letters"], case["repeats"]))
        own = whole_process(BOCAGE, *case["args"], grammar, text, status=int(case.get("is_broken", False)))
        mode = "sum" if "--scores" in case["args"] else "bits"
        bare = whole_process(yardstick, mode, case["rules"], stdin=letters)
        yield Row(case["name"], "process", own, "yardstick", bare, 3, 1)


def treebank_rows(inputs: Path) -> Iterator[Row]:
    """Whole processes on one thread, beside a plain CKY parser that gives only the best score."""
    grammar, cky = inputs / "treebank.pcfg", inputs / "cky"
    short, long = (inputs / f"treebank-{words}.txt" for words in (40, 110))
    subprocess.run(["cc", "-O2", "-o", cky, SCRIPTS / "cky.c", "-lm"], check=True)
    parse = [BOCAGE, "parse", grammar, "--lines", "--scores", "--format", "penn", "-j1"]
    for text in (short, long):
        own, theirs = (
            subprocess.run([*command, text], check=True, capture_output=True, text=True).stdout.splitlines()
            for command in (parse, [cky, grammar])
        )
        if any(abs(float(a.split()[0]) - float(b)) > 1e-5 for a, b in zip(own, theirs, strict=True)):
            sys.exit(f"Bocage and CKY disagree on the best scores of {text.name}")
    best = whole_process(*parse, short)
    yield Row("treebank, best of 10 to 40 words", "cold", best, "CKY", whole_process(cky, grammar, short), 3, 1)
    yield Row("treebank, 50 best", "cold", whole_process(*parse, short, "--limit", "50"), "the best one", best, 1.2)
    yield Row("treebank, best of 110 words", "cold", whole_process(*parse, long), "CKY", whole_process(cky, grammar, long))


def language_rows(released: Path | None) -> Iterator[Row]:
    folder = given("LANGUAGES", "grammars of standards")
    for grammar in sorted(folder.glob("*.pg")) if folder else []:
        files = (grammar, grammar.with_suffix(".txt"))
        if released:
            yield beside_release(f"{grammar.name}, to a printed tree", released, files, (0.5, 0.25))
        name = f"{grammar.name}, the first tree of its forest"
        yield beside(name, "warm", files, "first-tree-alone", ("a walk of that tree", "walk-alone"), (3, 1.5))


def parglare_sampler(grammar: Path, text: Path) -> Sampler:
    def load_and_parse() -> float:
        from parglare import GLRParser, Grammar

        start = time.perf_counter()
        GLRParser(Grammar.from_string(grammar.read_text())).parse(text.read_text()).get_first_tree()
        return time.perf_counter() - start

    return load_and_parse


def java_rows(inputs: Path) -> Iterator[Row]:
    grammar = given("JAVA_GRAMMAR", "Java")
    text = given("JAVA_FILE", "Java")
    if not grammar or not text:
        return
    files = (grammar, text)
    yield beside("Java, to a tree", "cold", files, "tree", TREE_SITTER, (1.5, 1))
    yield beside("Java, to a tree", "warm", files, "tree", TREE_SITTER)
    yield beside("Java, to a tree", "loaded", files, "tree", TREE_SITTER)
    if find_spec("parglare"):
        own = measure("loaded", "tree", *files)
        yield Row("Java, to a tree", "loaded", own, "parglare", parglare_sampler(*files), rival_rounds=1)
    else:
        left_out.append("Java beside parglare: parglare is not installed")
    broken = inputs / "broken.java"
    before, _, after = text.read_text().rpartition(");")
    broken.write_text(f"{before};{after}")
    for heat in ("cold", "warm"):
        yield beside("Java with a bracket missing, repaired", heat, (grammar, broken), "recover", TREE_SITTER, (3, 1))


def unambiguous_rows(inputs: Path, released: Path | None) -> Iterator[Row]:
    workloads = {name: (GRAMMARS / f"{name}.pg", inputs / f"{name}-1.txt") for name in ("json", "expr")}
    for heat in ("cold", "warm"):
        for name, files in workloads.items():
            yield beside(name, heat, files, "forest", GEARLEY)
            yield beside(f"{name}, by the general parser alone", heat, files, "earley", GEARLEY)
            bounds = (1.5, 1) if name == "json" and heat == "warm" else None
            yield beside(f"{name}, and a walk", heat, files, "tree-and-walk", LALRPOP, bounds)
        yield beside("right", heat, (GRAMMARS / "right.pg", inputs / "right.txt"), "forest", GEARLEY)
    for how, work in [
        ("in one call", "own-tokens"),
        ("in one call, by name", "own-tokens-by-name"),
        ("pushed", "pushed-tokens"),
        ("pushed by name", "pushed-tokens-by-name"),
    ]:
        yield beside(f"json, from ready tokens {how}", "warm", workloads["json"], work, ("`parse`", "forest"), (1, 0.7))
    table = measure("warm", "operator-table", GRAMMARS / "expr.ops", workloads["expr"][1])
    yield Row("expr, by an operator table", "warm", table, "LALRPOP", measure("warm", "lalrpop", *workloads["expr"]))
    if released:
        files = (GRAMMARS / "json-characters.pg", workloads["json"][1])
        yield beside_release("json by characters, to a printed tree", released, files, (0.5, 0.25))


def broken_rows(inputs: Path) -> Iterator[Row]:
    grammar = GRAMMARS / "json.pg"
    valid = inputs / "json-1.txt"
    broken = inputs / "broken.json"
    before, _, after = valid.read_text().rpartition('"id":')
    broken.write_text(f'{before}"id"{after}')
    for name, work in (("to the error", "error"), ("repaired", "recover")):
        own = measure("cold", work, grammar, broken)
        yield Row(f"json with a late colon missing, {name}", "cold", own, "valid", measure("cold", "tree", grammar, valid))


def cliff_rows(inputs: Path) -> Iterator[Row]:
    """Each case is a long text, and its twin with one ambiguity, dense stretch, typo or keyword used as a name."""
    for line in (ROOT / "benches" / "cliffs.jsonl").read_text().splitlines():
        case = json.loads(line)
        grammar, plain, twin = (inputs / f"{case['name']}.{ending}" for ending in ("pg", "plain", "twin"))
        grammar.write_text(case["grammar"])
        for file, parts in ((plain, case["plain"]), (twin, case["text"])):
            file.write_text(spell(parts, CLIFF_REPEATS))
        is_rejected = isinstance(case["result"], str)
        own = whole_process(BOCAGE, *case["args"], grammar, twin, status=int(is_rejected))
        yield Row(case["name"], "process", own, "without the twist", whole_process(BOCAGE, *case["args"], grammar, plain))


def typed_rows(inputs: Path) -> Iterator[Row]:
    for name in ("json", "expr"):
        files = (GRAMMARS / f"{name}.pg", inputs / f"{name}-1.txt")
        plain = ("over plain nodes", "plain-walk")
        yield beside(f"{name}, a walk over typed views", "warm", files, "typed-walk", plain, (1.2, 1))


def find_rows(inputs: Path) -> Iterator[Row]:
    prose = inputs / "prose.txt"
    regex = ("regex", "regex")
    for name, grammar in (("dates in words", "dates.pg"), ("dates with slashes", "slashed-dates.pg")):
        for heat in ("cold", "warm"):
            yield beside(f"find {name}", heat, (GRAMMARS / grammar, prose), "find", regex, (3, 1.5))
    few, many = (inputs / f"phrases-{count}.pg" for count in (20, 20_000))
    yield beside("find 20 phrases", "warm", (few, prose), "find", regex)
    for heat in ("warm", "loaded"):
        own = measure(heat, "find", many, prose)
        yield Row("find 20,000 phrases", heat, own, "20 phrases", measure(heat, "find", few, prose))
    yield beside("find 20,000 phrases", "loaded", (many, prose), "find", regex)
    short, long = (measure("cold", "find", GRAMMARS / "expr.pg", inputs / f"brackets-{scale}.txt") for scale in (1, 10))
    yield Row("find in 500,000 open brackets", "cold", long, "50,000", short, 20, 10)


def print_growth(inputs: Path, rounds: int) -> bool:
    """Prints memory and growth, and returns whether the memory on `leo` is within its bound."""
    table = []
    bytes_per_byte = {}
    for name in ("json", "expr", "leo"):
        grammar = GRAMMARS / f"{name}.pg"
        small, large = (inputs / f"{name}-{scale}.txt" for scale in (1, 10))
        times = Row(name, "cold", measure("cold", "forest", grammar, large), "", measure("cold", "forest", grammar, small))
        for _ in range(rounds):
            times.take_turn()
        small_peak, large_peak = (peak_bytes(BOCAGE, "stats", grammar, file) for file in (small, large))
        bytes_per_byte[name] = large_peak / large.stat().st_size
        peaks = [digits(small_peak / small.stat().st_size, 2), digits(bytes_per_byte[name], 2)]
        growth = [rounded(times.ratio(), times.noise()), digits(large_peak / small_peak, 2)]
        table.append([name, *peaks, *(f"{factor} ×" for factor in growth)])
    head = ["Workload", "Peak bytes per input byte:", "At 10 times the input:", "Time grows:", "Memory grows:"]
    print_table("Memory and growth", head, table)
    return bytes_per_byte["leo"] <= MOST_BYTES_ON_LEO


def main() -> int:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--rounds", type=int, default=7, help="turns that each side takes (default: 7)")
    options.add_argument("--only", default="", metavar="WORDS", help="run only the rows whose names have these words")
    arguments = options.parse_args()
    build = ["cargo", "build", "--release", "-p", "bocage-cli", "-p", "bocage-benches", "--features", "peers"]
    subprocess.run(build, cwd=ROOT, check=True)

    misses = []
    with tempfile.TemporaryDirectory() as folder:
        inputs = Path(folder)
        subprocess.run([BUILT / "write-inputs", inputs], check=True)
        released = given("BOCAGE_RELEASED", "rows beside release 0.1")
        sections = {
            "Dense ambiguity": [*dense_rows(inputs)],
            "Ambiguous input": [*language_rows(released), *java_rows(inputs), *ambiguous_rows(inputs)],
            "Probabilistic grammars": [*treebank_rows(inputs)],
            "Unambiguous input": [*unambiguous_rows(inputs, released)],
            "Matches in a text": [*find_rows(inputs)],
            "Typed trees": [*typed_rows(inputs)],
            "Broken input": [*broken_rows(inputs)],
            "One twist in a long input": [*cliff_rows(inputs)],
        }
        for title, listed in sections.items():
            rows = [row for row in listed if arguments.only in row.name]
            for _ in range(arguments.rounds):
                for row in rows:
                    row.take_turn()
            if rows:
                head = ["Workload", "Start", "Bocage:", "Beside", "Its time:", "Ratio:", "Bound"]
                print_table(title, head, [[*row.cells(), row.verdict()] for row in rows])
            misses += [row.name for row in rows if row.must is not None and row.ratio() > row.must]
        if arguments.only in "memory" and not print_growth(inputs, arguments.rounds):
            misses.append(f"leo takes more than {MOST_BYTES_ON_LEO} bytes for each input byte")
    for note in left_out:
        print(f"Left out: {note}", file=sys.stderr)
    for name in misses:
        print(f"Misses its bound: {name}", file=sys.stderr)
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
