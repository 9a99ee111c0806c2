"""Threads, signals, depth, and the command."""

from __future__ import annotations

import doctest
import importlib.metadata
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bocage
from bocage import Actions, Parser
from bocage.lark import Lark

SUMS = Parser("E: E '+' E | 'n';")
# Parsing this takes far longer than any test waits.
ENDLESS = "+".join("n" * 20_000)


@pytest.mark.parametrize(
    "work",
    [
        lambda: SUMS.parse(ENDLESS),
        lambda: SUMS.recover(ENDLESS),
        lambda: SUMS.complete(ENDLESS),
        lambda: SUMS.explain(ENDLESS),
        lambda: list(SUMS.parse(ENDLESS[:79])),
        lambda: Lark('start: start "+" start | "n"').parse(ENDLESS),
    ],
    ids=["parse", "recover", "complete", "explain", "trees", "lark"],
)
def test_ctrl_c_stops_long_work(work: Callable[[], object]) -> None:
    """The signal comes from a thread in Python, which runs only if the work releases the GIL."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            timer.start()
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    # Had the work run on until it reached a limit, that error would be the context.
    assert caught.value.__context__ is None
    assert SUMS.parse("n+n+n").count() == 2


def test_threads_share_a_parser_and_its_results() -> None:
    trees = iter(SUMS.parse("n+n+n"))
    with ThreadPoolExecutor(4) as pool:
        counts = pool.map(lambda n: SUMS.parse(ENDLESS[: 2 * n + 1]).count(), range(8))
        assert list(counts) == [1, 1, 2, 5, 14, 42, 132, 429]
        assert pool.submit(next, trees).result().sexpr() != next(trees).sexpr()


def test_deep_trees_on_a_small_stack() -> None:
    depth = 30_000

    def use() -> None:
        parser = Parser("S: '(' S ')' | A | B; A: 'x'; B: 'x';")
        forest = parser.parse("(" * depth + "x" + ")" * depth)
        tree = forest.first_tree()
        assert forest.count() == 2 and len(forest.nodes()) == depth + 3
        assert sum(1 for _ in tree.root.descendants()) == 3 * depth + 3
        assert len(repr(tree)) < 300 < len(tree.sexpr()) < len(str(tree))
        # Each match holds the one below it, so all are freed at once.
        assert Actions(parser.grammar, {}, other_rules=lambda m: m).evaluate(tree).span[0] == 0
        nested = Actions(parser.grammar, {}, other_rules=lambda m: (0, m.values))
        assert len(list(nested.best_first(forest))) == 2

    usual = threading.stack_size(1 << 20)
    try:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(use).result()
    finally:
        threading.stack_size(usual)


@pytest.mark.parametrize(
    "work",
    [
        "Parser(SUMS).parse(ENDLESS)",
        "Parser('S: T+; terminals T: ;', recognizers={'T': lambda *_: 1}).parse('t' * 10**8)",
    ],
)
def test_a_daemon_thread_may_be_parsing_at_exit(work: str) -> None:
    """An object that is slow to go keeps the interpreter shutting down for a while."""
    script = f"""if True:
        import threading, time, sys, types
        from bocage import Parser
        SUMS, ENDLESS = "E: E '+' E | 'n';", "+".join("n" * 20_000)
        class Slow:
            def __del__(self, sleep=time.sleep, parser=Parser(SUMS)):
                sleep(0.5)
                print(parser.parse("n+n+n").count())
        sys.modules["slow"] = types.ModuleType("slow")
        sys.modules["slow"].slow = Slow()
        threading.Thread(target=lambda: {work}, daemon=True).start()
        time.sleep(0.3)
    """
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=60
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "2\n", "")


def test_the_wheel_carries_the_licences_of_its_dependencies() -> None:
    notices = importlib.metadata.distribution("bocage").read_text("licenses/LICENSE-THIRD-PARTY")
    assert notices is not None and "pyo3" in notices and "Permission is hereby granted" in notices


def test_the_command(tmp_path: Path) -> None:
    grammar = tmp_path / "sums.pg"
    grammar.write_text("E: E '+' E | 'n';")
    script = shutil.which("bocage", path=sysconfig.get_path("scripts"))

    def run(*command: object, text: str = "") -> tuple[int, str]:
        done = subprocess.run(list(map(str, command)), input=text, text=True, capture_output=True)
        return done.returncode, done.stdout

    assert run(script, "count", grammar, text="n+n+n+n") == (0, "5\n")
    assert run(script, "parse", grammar, text="n+") == (1, "")
    assert run(script, "--colour") == (2, "")
    assert run(sys.executable, "-m", "bocage", "--version") == (0, f"bocage {bocage.__version__}\n")


def test_the_examples_in_the_documentation(monkeypatch: pytest.MonkeyPatch) -> None:
    assert doctest.testmod(bocage) == (0, 3)
    monkeypatch.chdir(Path(__file__).parents[3])
    pages = [Path("README.md"), *Path("book/src").glob("*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {})
