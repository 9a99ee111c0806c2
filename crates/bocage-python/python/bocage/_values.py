"""Exceptions and plain results. The extension module makes them by name, with their fields in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._bocage import Forest, Rule


class BocageError(Exception):
    """The base of Bocage's errors. All of `args` is kept so that they can be pickled."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning about a grammar."""

    message: str
    source: str | None
    line: int | None
    column: int | None
    help: str | None

    def __str__(self) -> str:
        place = f"{self.source}:{self.line}:{self.column}: " if self.line else ""
        return place + self.message + (f" ({self.help})" if self.help else "")


class GrammarError(BocageError):
    """A grammar does not load. `line` and `column` are those of the first diagnostic."""

    def __init__(self, message: str, diagnostics: list[Diagnostic]) -> None:
        super().__init__(message, diagnostics)
        self.diagnostics = diagnostics
        self.line = diagnostics[0].line
        self.column = diagnostics[0].column


class SetupError(BocageError, ValueError):
    """A parser's settings or actions do not fit the grammar."""


class ParseError(BocageError):
    """The text is not in the language. `found` is None at the end of the text."""

    def __init__(
        self,
        message: str,
        line: int,
        column: int,
        span: tuple[int, int],
        found: str | None = None,
        expected: Sequence[str] = (),
        could_end: bool = False,
    ) -> None:
        super().__init__(message, line, column, span, found, expected, could_end)
        self.line = line
        self.column = column
        self.offset = span[0]
        self.span = span
        self.found = found
        self.expected = expected
        self.could_end = could_end
        self._xml: str | None = None

    def xml(self) -> str:
        """The document that Invisible XML gives for a parse that fails."""
        from html import escape

        state = 'xmlns:ixml="http://invisiblexml.org/NS" ixml:state="failed"'
        place = f'line="{self.line}" column="{self.column}"'
        return self._xml or f"<error {state} {place}>{escape(str(self))}</error>"


class DroppedError(ParseError):
    """``%nonassoc`` or the dynamic filter dropped every reading of `span`, which leaves no parse."""


class LimitError(BocageError):
    """A limit was reached. `setting` is the keyword argument that raises it, if there is one."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message, setting)
        self.setting = setting


class EvalError(BocageError):
    """Actions gave no value, for a cause other than an exception of their own."""


class WeightError(BocageError):
    """Weights cannot be summed, as when those of a cycle diverge."""


class XmlError(BocageError, ValueError):
    """A tree makes no well-formed XML. `code` is that of Invisible XML, such as ``D02``."""

    def __init__(self, message: str, code: str, span: tuple[int, int]) -> None:
        super().__init__(message, code, span)
        self.code = code
        self.span = span


class Reject(Exception):
    """An action raises this to reject its reading. The other trees go on."""


@dataclass(frozen=True)
class _Stretch:
    name: str
    span: tuple[int, int]
    _input: str | tuple[str, ...] = field(repr=False)

    @property
    def text(self) -> str:
        part = self._input[self.span[0] : self.span[1]]
        return part if isinstance(part, str) else " ".join(part)


@dataclass(frozen=True)
class Part(_Stretch):
    """A child of a `Candidate`, with the rules of the readings that it has kept."""

    rules: list[Rule]


@dataclass(frozen=True)
class Candidate(_Stretch):
    """A reading or token that the dynamic filter is asked about.

    A child goes by its position or its name, as in ``candidate["right"]``.
    """

    rule: Rule | None
    children: list[Part]
    _names: list[str | None] = field(repr=False)

    def __getitem__(self, child: int | str) -> Part:
        if isinstance(child, int):
            return self.children[child]
        if child not in self._names:
            raise KeyError(child)
        return self.children[self._names.index(child)]


@dataclass(frozen=True)
class Repair:
    """A syntax error, the span that recovery skipped there, and the terminals that it assumed."""

    message: str
    error: ParseError
    skipped: tuple[int, int]
    skipped_text: str
    assumed: list[str]

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Recovered:
    """Every parse of the repaired text.

    `dropped` has the complaint of each filter that was passed over because it would leave none.
    """

    forest: Forest
    repairs: list[Repair]
    dropped: list[DroppedError]

    @property
    def is_valid(self) -> bool:
        return not self.repairs and not self.dropped


@dataclass(frozen=True)
class Suggestion:
    """A token that may come next. `span` is the part of it that has been typed.

    A keyword `is_only_a_name` if it is offered only because it can be a name.
    """

    terminal: str
    literal: str | None
    span: tuple[int, int]
    is_only_a_name: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class OpenRule:
    """A rule that began at `start`, and whose symbol number `slot` would hold the next token."""

    rule: Rule
    slot: int
    start: int


@dataclass(frozen=True)
class Completion:
    """What may come at the cursor. `open_rules` go from the inside out."""

    suggestions: list[Suggestion]
    open_rules: list[OpenRule]
    could_end: bool
    repairs: list[Repair]


@dataclass(frozen=True)
class Side:
    """One of two readings that compete, and an edit that makes it win if one was found."""

    bracketed: str
    edit: str | None
    edited_grammar: str | None = field(repr=False)


@dataclass(frozen=True)
class Contest:
    """Two rules or terminals that compete, at the smallest place where they do."""

    name: str
    span: tuple[int, int]
    line: int
    column: int
    sides: list[Side]


@dataclass(frozen=True)
class Explanation:
    """Why a text has the trees that it has. `str` gives the report of ``bocage explain``."""

    report: str = field(repr=False)
    trees: int
    contests: list[Contest]

    def __str__(self) -> str:
        return self.report
