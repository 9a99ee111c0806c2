"""Finds the texts on which the native regexes and Python's might disagree.

The two differ in what a word boundary is, in which letters are the same in any case, and in their
versions of Unicode. So each character beyond ASCII is put to both, once, and if they disagree on
something that the grammar asks, Python's regexes find the tokens.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache

from .._bocage import LarkPatterns

# Each regex that tells the engines apart on one character, after what must occur in a grammar's.
_PROBES = {
    r"\w": r"\\[wW]",
    r"\d": r"\\[dD]",
    r"\s": r"\\[sS]",
    r"(?s:\b.)": r"\\[bB]",
    r"(?i:\w)": r"(?s)\(\?[a-zA-Z]*i.*\\[wW]",
}
_is_caseless = re.compile(r"\(\?[a-zA-Z]*i").search
_refers_back = re.compile(r"\\[1-9]|\(\?P=").search
# For Python, the dotless and the dotted I are cases of `i`. They may hide in an escape or a range.
_may_have_turkish_i = re.compile(r"[\u0130\u0131]|\\[uUN]|[\0-\u0131]-\\?[^\0-\u012f]").search
_has_surrogate = re.compile("[\ud800-\udfff]").search


class Doubts:
    """What is known of the characters that one grammar has met."""

    def __init__(self, regexes: Iterable[str]) -> None:
        regexes = list(regexes)
        caseless = [regex for regex in regexes if _is_caseless(regex)]
        self._probes = [
            probe for probe, sign in _PROBES.items() if any(re.search(sign, it) for it in regexes)
        ]
        self._is_caseless = bool(caseless)
        self._refers_back = any(map(_refers_back, caseless))
        self._doubts_i = any(map(_may_have_turkish_i, caseless))
        self._agreed = set(map(chr, range(128)))

    def concern(self, text: str) -> bool:
        """Whether only Python's regexes can be trusted with `text`."""
        if self._doubts_i and ("i" in text or "I" in text):
            return True
        if text.isascii():
            return False
        if _has_surrogate(text):
            return True
        if self._probes or self._is_caseless:
            for character in set(text) - self._agreed:
                if not self._agree_on(character):
                    return True
                self._agreed.add(character)
        return False

    def _agree_on(self, character: str) -> bool:
        for probe in self._probes:
            if _native(probe).matches(0, character) != bool(re.match(probe, character)):
                return False
        if not self._is_caseless:
            return True
        cases = set(LarkPatterns.cases(character))
        if not _has_case(character):
            return len(cases) == 1
        # Python has other rules for case in a back-reference, and in a class beyond 16 bits.
        if self._refers_back or character > "\uffff":
            return False
        return cases == set(re.findall(f"(?i){re.escape(character)}", _cased_characters()))


@cache
def _native(regex: str) -> LarkPatterns:
    sources = [(regex, False)]
    compiled = LarkPatterns.compile(
        sources=sources, tried=[], ignored=[], renames=None, complete=False
    )
    assert compiled is not None
    return compiled


def _has_case(character: str) -> bool:
    return character.lower() != character or character.upper() != character


@cache
def _cased_characters() -> str:
    return "".join(filter(_has_case, map(chr, range(0x10000))))
