#!/usr/bin/env python3
"""Times bocage.nltk's ViterbiParser beside NLTK's, from tokens to NLTK's tree, and prints a table.

    beside_nltk.py GRAMMAR.pcfg SENTENCES [LENGTH...]

Needs `pip install '.[nltk]'`. `write-inputs` makes a grammar and sentences that will do. For each
length, it takes that many words from the start of the first sentence that has them. Times are CPU
time: NLTK's of one run, and Bocage's the best of five. The two probabilities must agree.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import nltk

import bocage.nltk

ROUNDS = 5


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    outcome = work()
    return time.process_time() - start, outcome


def main(grammar_path: str, sentences_path: str, *lengths: str) -> None:
    grammar = nltk.PCFG.fromstring(Path(grammar_path).read_text(encoding="utf-8"))
    lines = Path(sentences_path).read_text(encoding="utf-8").splitlines()
    theirs = nltk.ViterbiParser(grammar, max_time=None)
    construct, ours = timed(lambda: bocage.nltk.ViterbiParser(grammar))
    print(f"{len(grammar.productions())} rules, which Bocage takes in {construct * 1e3:.0f} ms\n")
    print("| Words | NLTK, ms | `bocage.nltk`, ms | Times as fast |")
    print("|--:|--:|--:|--:|")
    for length in map(int, lengths or ["10", "20"]):
        tokens = next(words for words in map(str.split, lines) if len(words) >= length)[:length]
        slow, expected = timed(partial(theirs.parse_one, tokens))
        fast = min(timed(partial(ours.parse_one, tokens))[0] for _ in range(ROUNDS))
        if not math.isclose(ours.parse_one(tokens).logprob(), expected.logprob()):
            raise SystemExit(f"the probabilities of {tokens} differ")
        print(f"| {length} | {slow * 1e3:,.0f} | {fast * 1e3:.2g} | {slow / fast:,.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
