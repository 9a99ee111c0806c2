"""Lark's terminals, for the native lexers and for Python's own regexes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from lark.common import LexerConf
from lark.lark import LarkOptions
from lark.lexer import BasicLexer, TerminalDef
from lark.parser_frontends import EarleyRegexpMatcher

from .._bocage import LarkPatterns
from ._unicode import Doubts

_FLAG_LETTERS = {re.A: "a", re.I: "i", re.M: "m", re.S: "s", re.U: "u", re.X: "x"}


def _source(definition: TerminalDef, flags: int) -> tuple[str, bool]:
    """A terminal's text or regex, and whether it is a text."""
    pattern = definition.pattern
    if pattern.type == "str" and not pattern.flags and not flags & re.IGNORECASE:
        return pattern.value, True
    on = "".join(letter for flag, letter in _FLAG_LETTERS.items() if flags & flag)
    # Bocage reads a regex with these two on.
    off = "".join(letter for letter in "mx" if letter not in on)
    return f"(?{on}{'-' if off else ''}{off}:{pattern.to_regexp()})", False


class NativePatterns(NamedTuple):
    compiled: LarkPatterns
    doubts: Doubts


def native_patterns(
    conf: LexerConf, options: LarkOptions, numbers: Mapping[str, int], basic: BasicLexer | None
) -> NativePatterns | None:
    """The patterns for a dynamic lexer, or for `basic`. None if only Python can match them."""
    if conf.use_bytes or options.regex or conf.g_regex_flags & ~sum(_FLAG_LETTERS):
        return None

    def numbered(definitions: Iterable[TerminalDef]) -> list[int]:
        return [numbers[definition.name] for definition in definitions]

    tried = numbered(conf.terminals)
    renames = None
    if basic is not None:
        tried = numbered(basic.scanner.terminals)
        callbacks: Mapping[str, Any] = basic.callback
        renames = [
            numbered(callbacks[name].scanner.terminals) if name in callbacks else []
            for name in numbers
        ]
    definitions = conf.terminals_by_name
    sources = [
        _source(definitions[name], conf.g_regex_flags) if name in definitions else None
        for name in numbers
    ]
    try:
        compiled = LarkPatterns.compile(
            sources=sources,
            tried=tried,
            ignored=[numbers[name] for name in conf.ignore],
            renames=renames,
            complete=conf.lexer_type == "dynamic_complete",
        )
    except UnicodeEncodeError:  # A pattern holds a surrogate.
        return None
    if compiled is None:
        return None
    regexes = [source for source, is_text in filter(None, sources) if not is_text]
    return NativePatterns(compiled, Doubts(regexes))


class PythonPatterns:
    """The questions of a dynamic lexer, answered by the regexes that lark compiles."""

    def __init__(self, conf: LexerConf, names: Iterable[str]) -> None:
        regexes = EarleyRegexpMatcher(conf).regexps
        self._regexes = [regexes.get(name) for name in names]
        self._ignored = [regexes[name] for name in conf.ignore]
        self._complete = conf.lexer_type == "dynamic_complete"

    def token_ends(self, text: str | bytes, terminal: int, start: int) -> list[int]:
        regex = self._regexes[terminal]
        whole = regex and regex.match(text, start)
        if not regex or not whole:
            return []
        ends = [whole.end()]
        if self._complete:
            shorter = (regex.match(text[start:cut]) for cut in range(start + 1, whole.end()))
            ends += [start + match.end() for match in shorter if match]
        return ends

    def skip_ends(self, text: str | bytes, start: int) -> list[int]:
        matches = (regex.match(text, start) for regex in self._ignored)
        return [match.end() for match in matches if match]
