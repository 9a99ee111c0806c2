#!/usr/bin/env python3
"""Fills corpus/ with a start for each fuzz target, from the conformance cases and test grammars."""
from __future__ import annotations

import hashlib
import json
from pathlib import Path

HERE = Path(__file__).resolve().parent
TESTS = HERE.parent / "tests"
STANDARDS = {
    "abnf": 's = 1#item [CRLF] ; all\nitem = %s"a" 1*3%x61-7A / <word>\nItem =/ 2( DIGIT / %d48.49 )\n',
    "ixml": 'ixml version "1.1". s: item++-",", @end>e. {all} item: [L; "0"-#39]+; -~["a"]?. ^end: +"!".',
}


def add(target: str, data: bytes) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


def main() -> None:
    for file in sorted(TESTS.glob("conformance/*.jsonl")):
        for index, case in enumerate(map(json.loads, file.read_text(encoding="utf-8").splitlines())):
            both = f"{case.get('table') or case['grammar']}\0{case['input']}".encode()
            if "table" in case:
                add("table", both)
            else:
                add("slif" if file.stem == "slif" else "pg", case["grammar"].encode())
                add("pipeline", bytes([index % 64]) + both)
    for file in TESTS.glob("slif/**/*.slif"):
        add("slif", file.read_bytes())
    for file in TESTS.glob("antlr/*.g4"):
        add("antlr", file.read_bytes())
    for case in map(json.loads, (TESTS / "antlr" / "recorded.jsonl").read_text(encoding="utf-8").splitlines()):
        if "grammar" in case:
            add("antlr", case["grammar"].encode())
            add("pipeline", f"\0{case['grammar']}\0{case['inputs'][0][0]}".encode())
    for file in (HERE.parent / "examples" / "grammars").glob("*.pcfg"):
        add("nltk", file.read_bytes())
        add("pipeline", b"\xc0" + file.read_bytes() + b"\0" + file.with_suffix(".txt").read_bytes())
    add("nltk", b"%start S\nS -> S S | 'a' \\\n | \"b\" T |\nT -> S # a cycle\na b a")
    for target, grammar in STANDARDS.items():
        add(target, grammar.encode())
        add("pipeline", f"\0{grammar}\0ab,12".encode())
    add("table", b"mixfix if _ then _ else _ 5 right\nmixfix _ ? _ : _ 4 right\nconfix { }\0if a then {b} else c ? d : e")


if __name__ == "__main__":
    main()
