"""Writes LICENSE-THIRD-PARTY: the licences of the crates that are linked into the wheel.

With --check it writes nothing, and fails if that file lacks one of the crates.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NOTICES = ROOT / "LICENSE-THIRD-PARTY"
RULE = "=" * 80
HEADING = """\
The extension module of the Python package bocage is linked with Rust's standard library, which is
under the MIT licence or Apache-2.0, and with the crates below. Where a crate offers a choice that
includes the MIT licence, that one is taken.

crates/bocage-python/licences.py writes this file.
"""


def cargo(arguments: str) -> str:
    command = ["cargo", *arguments.split(), "--locked"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def linked_crates() -> list[tuple[str, str]]:
    """The name and version of each, on any platform."""
    tree = cargo(
        "tree --package bocage-python --features extension --target all "
        "--edges normal,no-proc-macro --prefix none"
    )
    crates = re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE)
    return sorted({crate for crate in crates if not crate[0].startswith("bocage")})


def licence_files(folder: Path, expression: str) -> list[Path]:
    """Some crates keep the licence of their data beside it, so all folders are searched."""
    is_licence = re.compile(r"(UN)?LICEN[CS]E|COPYING|COPYRIGHT|NOTICE", re.IGNORECASE).match
    files = [it for it in sorted(folder.rglob("*")) if it.is_file() and is_licence(it.name)]
    files = [it for it in files if it.suffix != ".rs"]
    offers_mit = re.search(r"MIT( OR |/)|( OR |/)MIT", expression)
    if offers_mit and any("MIT" in it.name.upper() for it in files):
        return [it for it in files if not re.search("APACHE|UNLICENSE", it.name.upper())]
    return files


def notices() -> str:
    metadata = json.loads(cargo("metadata --format-version 1 --all-features"))
    packages = {(it["name"], it["version"]): it for it in metadata["packages"]}
    # By its words, each text and the crates that have it.
    texts: dict[tuple[str, ...], tuple[str, list[str]]] = {}
    for name, version in linked_crates():
        package = packages[name, version]
        files = licence_files(Path(package["manifest_path"]).parent, package["license"] or "")
        own = [file.read_text(encoding="utf-8").strip("\n") for file in files]
        authors = ", ".join(package["authors"]) or "its authors"
        for text in own or [f"By {authors}. It names its licence, and comes with no text of it."]:
            _, crates = texts.setdefault(tuple(text.split()), (text, []))
            crates.append(f"Crate: {name} ({package['license']})")
    sections = [
        "\n".join([RULE, *dict.fromkeys(crates), RULE, "", text, ""])
        for text, crates in texts.values()
    ]
    return "\n".join([HEADING, *sections])


def main() -> None:
    if sys.argv[1:] != ["--check"]:
        NOTICES.write_text(notices(), encoding="utf-8")
        return
    listed = re.findall(r"^Crate: (\S+)", NOTICES.read_text(encoding="utf-8"), re.MULTILINE)
    missing = sorted({name for name, _ in linked_crates()} - set(listed))
    if missing:
        sys.exit(f"{NOTICES.name} lacks {', '.join(missing)}: run {sys.argv[0]}")


if __name__ == "__main__":
    main()
