#!/usr/bin/env python3
"""Runs every benchmark beside its peer and prints the table of the book's performance page.

Needs Marpa::R2. With JAVA_GRAMMAR and JAVA_FILE set it runs the Java rows too, which need parglare.
"""
from __future__ import annotations

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
GRAMMARS = ROOT / "benches" / "grammars"
ROUNDS = 6

Times = dict[tuple[str, str], float]


def run(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, text=True, stdout=subprocess.PIPE).stdout


def measure() -> Times:
    """The fastest sample of each benchmark. Going round several times lets Bocage and its peers
    each meet a quiet moment on a busy machine."""
    best: Times = {}
    for _ in range(ROUNDS):
        run("cargo", "bench", "-p", "bocage-benches", "--features", "peers")
        found = {("trees", "marpa"): float(run("perl", Path(__file__).with_name("marpa_trees.pl")))}
        for file in TARGET.glob("criterion/*/*/new/sample.json"):
            sample = json.loads(file.read_text())
            each = (total / count for total, count in zip(sample["times"], sample["iters"]))
            found[file.parts[-4], file.parts[-3]] = min(each) / 1e9
        best = {name: min(value, best.get(name, value)) for name, value in found.items()}
    return best


def row(workload: str, own: float, peer: str, other: float) -> None:
    ratio = f"{own / other:.2f}" if own / other > 0.1 else f"1/{other / own:.0f}"
    print(f"| {workload} | {own * 1e3:.1f} ms | {peer} | {other * 1e3:,.1f} ms | {ratio} |")


def parglare_times(grammar: str, text: str) -> tuple[float, float]:
    """The time to build the tables, and the best time to parse."""
    from parglare import GLRParser, Grammar

    start = time.perf_counter()
    parser = GLRParser(Grammar.from_string(grammar))
    times = [time.perf_counter() - start]
    for _ in range(3):
        start = time.perf_counter()
        parser.parse(text)
        times.append(time.perf_counter() - start)
    return times[0], min(times[1:])


def fresh_process(workload: str, file: Path) -> tuple[float, int]:
    """The best parse time and the peak memory in bytes of the command, over several processes."""
    results = []
    for _ in range(9):
        stats = [TARGET / "release" / "bocage", "stats", GRAMMARS / f"{workload}.pg", file, "--format", "json"]
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *stats], check=True, text=True, capture_output=True)
        results.append((json.loads(done.stdout)["parse_seconds"], int(done.stderr.split()[-1]) * 1024))
    return min(time for time, _ in results), min(peak for _, peak in results)


def times(best: Times) -> None:
    print("| Workload | Bocage | Peer | Peer's time | Ratio |\n|---|--:|---|--:|--:|")
    for group in ("json", "expr", "catalan", "right"):
        row(group, best[group, "bocage"], "gearley", best[group, "gearley"])
    for group in ("json", "expr"):
        row(f"{group}, and a walk", best[group, "bocage-walk"], "LALRPOP", best[group, "lalrpop"])
    for group in ("json", "expr"):
        row(f"{group}, Earley only", best[group, "bocage-earley"], "gearley", best[group, "gearley"])
    row("expr, operator table", best["expr", "bocage-operators"], "LALRPOP", best["expr", "lalrpop"])
    row("10,000 trees", best["trees", "bocage"], "Marpa::R2", best["trees", "marpa"])
    row("best 10", best["best", "ten"], "one `fold`", best["best", "fold"])
    if "JAVA_GRAMMAR" in os.environ and "JAVA_FILE" in os.environ:
        load, parse = parglare_times(*(Path(os.environ[name]).read_text() for name in ("JAVA_GRAMMAR", "JAVA_FILE")))
        row("Java", best["java", "bocage"], "parglare", parse)
        row("Java", best["java", "bocage"], "tree-sitter", best["java", "tree-sitter"])
        row("Java grammar, loading", best["java", "bocage-load"], "parglare", load)


def growth(folder: Path) -> None:
    print("| Workload | Peak bytes per input byte | At 10 times the input | Time grows | Memory grows |")
    print("|---|--:|--:|--:|--:|")
    for workload in ("json", "expr", "leo"):
        files = [folder / f"{workload}-{scale}.txt" for scale in (1, 10)]
        (time_1, peak_1), (time_10, peak_10) = (fresh_process(workload, file) for file in files)
        per_byte = [peak / file.stat().st_size for peak, file in zip((peak_1, peak_10), files)]
        print(f"| {workload} | {per_byte[0]:.1f} | {per_byte[1]:.1f} | {time_10 / time_1:.1f} × | {peak_10 / peak_1:.1f} × |")


def main() -> None:
    run("cargo", "build", "--release", "-p", "bocage-cli")
    times(measure())
    print()
    with tempfile.TemporaryDirectory() as folder:
        run("cargo", "run", "--release", "-p", "bocage-benches", "--features", "peers", "--", folder)
        growth(Path(folder))


if __name__ == "__main__":
    main()
