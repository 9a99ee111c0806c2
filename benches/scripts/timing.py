"""Takes figures in turns, and prints them with no more digits than their noise allows."""

from __future__ import annotations

import math
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

Word = str | Path
Sampler = Callable[[], float]

# With this the C library's allocator keeps all the memory that is freed. A warm run then maps no
# new memory, whether or not the parser has pools of its own.
KEEP_MEMORY = {"GLIBC_TUNABLES": "glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000"}
TIMEOUT = 120


def printed(*command: Word, keep_memory: bool = False) -> Sampler:
    """The number that a command prints last."""
    environment = {**os.environ, **KEEP_MEMORY} if keep_memory else None

    def sample() -> float:
        done = subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, env=environment, timeout=TIMEOUT)
        return float(done.stdout.split()[-1])

    return sample


def whole_process(*command: Word, status: int = 0, stdin: Word = os.devnull) -> Sampler:
    """The time of a command from its start to its exit, which must have this status."""

    def sample() -> float:
        with open(stdin, "rb") as text:
            start = time.perf_counter()
            # With a timeout, Python would poll for the exit, and that blurs a short time.
            done = subprocess.run(command, check=False, stdin=text, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            seconds = time.perf_counter() - start
        if done.returncode != status:
            raise subprocess.CalledProcessError(done.returncode, command)
        return seconds

    return sample


def peak_bytes(*command: Word) -> int:
    """The most memory that a command holds. GNU time's child does not inherit this script's peak."""
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["/usr/bin/time", "-f", "%M", "-o", usage.name, *command]
        subprocess.run(timed, check=False, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=TIMEOUT)
        return int(usage.read().split()[-1]) * 1024


@dataclass
class Row:
    """One piece of work beside another. `must` and `aim` bound the ratio of their times."""

    name: str
    heat: str
    own: Sampler
    rival_name: str
    rival: Sampler
    must: float | None = None
    aim: float | None = None
    # A rival that takes seconds is run only so often.
    rival_rounds: int | None = None
    own_times: list[float] = field(default_factory=list)
    rival_times: list[float] = field(default_factory=list)

    def take_turn(self) -> None:
        self.own_times.append(self.own())
        if self.rival_rounds is None or len(self.rival_times) < self.rival_rounds:
            self.rival_times.append(self.rival())

    def ratio(self) -> float:
        return min(self.own_times) / min(self.rival_times)

    def noise(self) -> float:
        """How far the ratio may be out, as a share of itself."""
        return unrest(self.own_times) + unrest(self.rival_times)

    def cells(self) -> list[str]:
        own = milliseconds(min(self.own_times))
        rival = milliseconds(min(self.rival_times))
        return [self.name, self.heat, own, self.rival_name, rival, rounded(self.ratio(), self.noise())]

    def verdict(self) -> str:
        if self.must is None:
            return ""
        if self.ratio() > self.must:
            return f"misses {self.must:g}"
        if self.aim is not None and self.ratio() <= self.aim:
            return f"meets {self.must:g} and the aim of {self.aim:g}"
        return f"meets {self.must:g}"


def unrest(times: Sequence[float]) -> float:
    """How far the median lies above the best, as a share of the best. A lone figure gets a fifth."""
    return statistics.median(times) / min(times) - 1 if len(times) > 1 else 0.2


def digits(value: float, count: int) -> str:
    """`value` to this many significant digits, with no exponent."""
    places = count - 1 - math.floor(math.log10(value))
    return f"{round(value, places):,.{max(places, 0)}f}"


def rounded(ratio: float, noise: float) -> str:
    """Two digits where the noise is less than half a step of the first, and otherwise one."""
    if ratio < 0.1:
        return "1/" + rounded(1 / ratio, noise)
    step = 10 ** math.floor(math.log10(ratio))
    return digits(ratio, 2 if ratio * noise < step / 2 else 1)


def milliseconds(seconds: float) -> str:
    return f"{digits(seconds * 1e3, 2)} ms"


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints Markdown. A heading that ends with a colon is that of a column of figures."""
    print(f"## {title}\n")
    print("| " + " | ".join(name.removesuffix(":") for name in head) + " |")
    print("|" + "|".join("--:" if name.endswith(":") else "---" for name in head) + "|")
    for cells in rows:
        print("| " + " | ".join(cells) + " |")
    print(flush=True)
