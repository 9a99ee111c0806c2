#!/usr/bin/env python3
"""beside_antlr.py ANTLR.jar BOCAGE FOLDER:GRAMMAR:START...: times Bocage beside ANTLR.

Each FOLDER has a grammar's files, of which GRAMMAR is the parser's, and inputs named `*.in`.
BOCAGE is the command. It needs Java 17, the package bocage, and antlr4-python3-runtime of the
jar's version. What ANTLR generates is kept in FOLDER/generated.

Times are for all the inputs from text to tree, the best of several rounds once warm. The last
column is a process that loads the grammar and parses the shortest input, over one that only imports
the generated Python, whose bytecode is cached.
"""

from __future__ import annotations

import gc
import importlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import antlr4
from timing import Word, digits, milliseconds, print_table

import bocage

HERE = Path(__file__).resolve().parent
ROUNDS = 5


@dataclass
class Workload:
    folder: Path
    grammar: str
    start: str

    def inputs(self) -> list[Path]:
        return sorted(self.folder.glob("*.in"))

    def generate(self, jar: str, language: str) -> tuple[Path, str, str]:
        """The folder of the generated code, and the names of its lexer and parser."""
        output = self.folder / "generated" / language
        stem = self.grammar.removesuffix(".g4")
        if not output.exists():
            files = [it.name for it in self.folder.glob("*Lexer.g4")] if stem.endswith("Parser") else []
            tool = ["java", "-XX:TieredStopAtLevel=1", "-jar", jar, f"-Dlanguage={language}", "-no-listener"]
            subprocess.run([*tool, "-o", output, *files, self.grammar], cwd=self.folder, check=True)
            if language == "Java":
                sources = [*output.glob("*.java"), HERE / "TimeAntlr.java"]
                subprocess.run(["javac", "-nowarn", "-cp", jar, "-d", output, *sources], check=True)
        stem = stem.removesuffix("Parser")
        return output, f"{stem}Lexer", f"{stem}Parser"


def best(work: Callable[[], object], rounds: int) -> float:
    """The least CPU time of so many rounds after the first."""
    times = []
    for _ in range(rounds + 1):
        gc.collect()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times[1:])


def process(*command: Word, folder: Path) -> float:
    """The least CPU time of a command."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(ROUNDS):
        start = spent()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        times.append(spent() - start)
    return min(times)


def in_python(workload: Workload, jar: str) -> tuple[float, float]:
    """Bocage's time and ANTLR's."""
    texts = [path.read_bytes().decode() for path in workload.inputs()]
    output, *names = workload.generate(jar, "Python3")
    sys.path.insert(0, str(output))
    lexer_class, parser_class = (getattr(importlib.import_module(name), name) for name in names)

    def theirs() -> None:
        for text in texts:
            parser = parser_class(antlr4.CommonTokenStream(lexer_class(antlr4.InputStream(text))))
            getattr(parser, workload.start)()
            if parser.getNumberOfSyntaxErrors():
                raise SystemExit(f"{workload.grammar}: ANTLR rejects an input")

    own = bocage.Parser(bocage.Grammar.from_file(workload.folder / workload.grammar), start=workload.start)
    return best(lambda: [own.parse(text).first_tree() for text in texts], 4 * ROUNDS), best(theirs, 2)


def in_rust(workload: Workload, command: str) -> float:
    total = 0.0
    for path in workload.inputs():
        words: list[Word] = [command, "stats", workload.folder / workload.grammar, path]
        words += ["--start", workload.start, "--keep-line-ends", "--repeat", "30", "--format", "json"]
        stats = json.loads(subprocess.run(words, check=True, capture_output=True).stdout)
        total += stats["parse_seconds"] + stats["tree_seconds"]
    return total


def in_java(workload: Workload, jar: str) -> list[float]:
    """The times of the default prediction, and of SLL first."""
    output, *names = workload.generate(jar, "Java")
    words: list[Word] = ["java", "-cp", f"{jar}:{output}", "TimeAntlr", *names, workload.start]
    done = subprocess.run([*words, *workload.inputs()], check=True, stdout=subprocess.PIPE)
    return [float(word) for word in done.stdout.split()]


def loading(workload: Workload, jar: str, command: str) -> tuple[float, float]:
    """Bocage's time and ANTLR's."""
    output, *names = workload.generate(jar, "Python3")
    subprocess.run([sys.executable, "-m", "compileall", "-q", output], check=True)
    shortest = min(workload.inputs(), key=lambda path: path.stat().st_size)
    words: list[Word] = [workload.grammar, shortest, "--start", workload.start, "--format", "sexpr"]
    own = process(command, "parse", *words, "--keep-line-ends", folder=workload.folder)
    return own, process(sys.executable, "-c", f"import {', '.join(names)}", folder=output)


def row(workload: Workload, jar: str, command: str) -> list[str]:
    own_python, their_python = in_python(workload, jar)
    rust, (java, sll) = in_rust(workload, command), in_java(workload, jar)
    own_load, their_load = loading(workload, jar, command)
    return [
        workload.grammar,
        digits(sum(path.stat().st_size for path in workload.inputs()) / 1000, 2),
        milliseconds(own_python),
        digits(their_python / own_python, 2),
        milliseconds(rust),
        digits(rust / java, 2),
        digits(rust / sll, 2),
        milliseconds(own_load),
        digits(own_load / their_load, 2),
    ]


def main() -> None:
    jar, command, *written = (sys.argv[1:]) or sys.exit(__doc__)
    sys.setrecursionlimit(20_000)
    rows = []
    for folder, grammar, start in (it.rsplit(":", 2) for it in written):
        workload = Workload(Path(folder).resolve(), grammar, start)
        rows.append(row(workload, str(Path(jar).resolve()), str(Path(command).resolve())))
        print(*rows[-1], sep=", ", file=sys.stderr)
    head = ["Grammar", "kB:", "Python:", "Times as fast:", "Rust:", "Over Java:", "Over SLL:"]
    print_table("Beside ANTLR", [*head, "Process:", "Over import:"], rows)


if __name__ == "__main__":
    main()
