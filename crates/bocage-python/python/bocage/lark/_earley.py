"""What lark's frontend calls in place of its own Earley parser."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from lark import Token, Tree
from lark.common import LexerConf
from lark.exceptions import (
    ConfigurationError,
    GrammarError,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
)
from lark.grammar import Rule, Terminal
from lark.lark import LarkOptions
from lark.lexer import BasicLexer, LexerThread
from lark.parse_tree_builder import ParseTreeBuilder
from lark.parsers.earley_common import Item

from .._bocage import LarkEngine, LarkRejection
from ._patterns import NativePatterns, PythonPatterns, native_patterns
from ._rules import Numbering, is_spliced, null_table


class _Classes(NamedTuple):
    """As ``src/lark/shape.rs`` describes them."""

    tree: Any
    placed_tree: Any
    token: Any = Token
    new_string: Any = str.__new__


class Earley:
    """Parses a text under a dynamic lexer, and a lexer's thread under any other."""

    def __init__(
        self, conf: LexerConf, rules: Sequence[Rule], options: LarkOptions, max_memory: int | None
    ) -> None:
        positions = options.propagate_positions
        if not isinstance(positions, bool) and not callable(positions):
            raise ConfigurationError(f"Invalid option for propagate_positions: {positions!r}")
        self._conf = conf
        self._rules = rules
        self._options = options
        self._max_memory = max_memory
        self._numbering = Numbering(list(conf.terminals), rules, options.start)
        self._is_dynamic = conf.lexer_type in ("dynamic", "dynamic_complete")
        self._engines: dict[str, LarkEngine] = {}
        self._basic_patterns: dict[BasicLexer, NativePatterns | None] = {}
        if self._is_dynamic:
            if conf.callbacks:
                raise GrammarError("Earley's dynamic lexer doesn't support lexer_callbacks.")
            self._python_patterns = PythonPatterns(conf, self._numbering.terminals)

    def __getstate__(self) -> dict[str, Any]:
        """All but the native parts, which are made again when they are needed."""
        state = {**vars(self), "_engines": {}, "_basic_patterns": {}}
        state.pop("_dynamic_patterns", None)
        return state

    def parse(self, stream: Any, start: str) -> Any:
        engine = self._engines.get(start) or self._new_engine(start)
        if self._is_dynamic:
            return self._parse_dynamic(engine, stream)
        return self._parse_lexed(engine, stream)

    def _new_engine(self, start: str) -> LarkEngine:
        options = self._options
        numbering = self._numbering
        explicit = options.ambiguity == "explicit"
        # Any other lexer has used up the priorities of the terminals.
        priorities = {it.name: it.priority for it in self._conf.terminals if self._is_dynamic}
        prioritized = any(rule.options.priority for rule in self._rules)
        tree_class = options.tree_class or Tree
        filters_positions = callable(options.propagate_positions)
        engine = self._engines[start] = LarkEngine(
            terminals=[(name, priorities.get(name, 0)) for name in numbering.terminals],
            rules=[
                numbering.rule(it, placeholders=options.maybe_placeholders) for it in self._rules
            ],
            nulls=null_table(self._rules, numbering, explicit=explicit, prioritized=prioritized),
            start=numbering.nonterminals[start],
            classes=_Classes(tree_class, Tree if options.propagate_positions else None),
            explicit=explicit,
            callbacks=self._callbacks() if explicit or filters_positions else None,
            always_call=filters_positions,
            max_memory=self._max_memory,
        )
        return engine

    def _callbacks(self) -> list[Any]:
        """Lark's function for each rule that ``src/lark/explicit.rs`` does not make itself."""
        options = self._options
        needy = [
            rule
            for rule in self._rules
            if options.propagate_positions
            or rule.options.keep_all_tokens
            or any(is_spliced(symbol) for symbol in rule.expansion)
        ]
        builder = ParseTreeBuilder(
            needy,
            options.tree_class or Tree,
            options.propagate_positions,
            ambiguous=True,
            maybe_placeholders=options.maybe_placeholders,
        )
        callbacks = builder.create_callback()
        return [callbacks.get(rule) for rule in self._rules]

    @cached_property
    def _dynamic_patterns(self) -> NativePatterns | None:
        return native_patterns(self._conf, self._options, self._numbering.terminals, None)

    def _parse_dynamic(self, engine: LarkEngine, text: Any) -> Any:
        if isinstance(text, (bytearray, memoryview)):
            text = bytes(text)
        elif not isinstance(text, (str, bytes)):
            if not hasattr(text, "is_complete_text"):
                raise TypeError(f"the text must be str or bytes, not {type(text).__name__}")
            text = text.text
        outcome = _parse_natively(engine, text, self._dynamic_patterns)
        if outcome is NotImplemented:
            outline = re.sub(".", "?", text) if isinstance(text, str) else "?" * len(text)
            patterns = self._python_patterns
            outcome = engine.parse_matched(
                text, outline, partial(patterns.token_ends, text), partial(patterns.skip_ends, text)
            )
        if isinstance(outcome, LarkRejection):
            raise self._error(outcome, text, None)
        return outcome

    def _parse_lexed(self, engine: LarkEngine, thread: LexerThread) -> Any:
        lexer = thread.lexer
        outcome = NotImplemented
        text = None
        if type(lexer) is BasicLexer and not self._conf.callbacks and thread.state is not None:
            if lexer not in self._basic_patterns:
                numbers = self._numbering.terminals
                self._basic_patterns[lexer] = native_patterns(
                    self._conf, self._options, numbers, lexer
                )
            text = _whole_text(thread.state.text)
            outcome = _parse_natively(engine, text, self._basic_patterns[lexer])
        if outcome is NotImplemented:
            outcome = self._parse_tokens(engine, thread)
        if isinstance(outcome, LarkRejection):
            raise self._error(outcome, text, lexer)
        return outcome

    def _parse_tokens(self, engine: LarkEngine, thread: LexerThread) -> Any:
        """A lexer in Python is given the set of the terminals that are expected, kept up to date."""
        terminals = [Terminal(name) for name in self._numbering.terminals]
        expected: set[Terminal] = set()

        def update(numbers: list[int]) -> None:
            expected.clear()
            expected.update(terminals[number] for number in numbers)

        return engine.parse_tokens(iter(thread.lex(expected)), self._numbering.terminals, update)

    def _error(self, rejection: LarkRejection, text: Any, lexer: Any) -> UnexpectedInput:
        items: list[Any] = [Item(self._rules[rule], *rest) for rule, *rest in rejection.items]
        names = [item.expect.name for item in items]
        state = frozenset(item.s for item in items)
        offset = rejection.offset
        if rejection.token is not None:
            return UnexpectedToken(rejection.token, set(names), set(items), state)
        if offset is None:
            return UnexpectedEOF(names, state)

        line, column = 1, offset + 1
        if isinstance(text, str):
            line += text.count("\n", 0, offset)
            column = offset - text.rfind("\n", 0, offset)
        if self._is_dynamic:
            rules = sorted(items, key=lambda item: item.rule.origin.name)
            return UnexpectedCharacters(
                text, offset, line, column, set(names), set(items), state, considered_rules=rules
            )
        previous = rejection.previous
        return UnexpectedCharacters(
            text,
            offset,
            line,
            column,
            allowed=(lexer.scanner.allowed_types - lexer.ignore_types) or {"<END-OF-FILE>"},
            state={item.expect for item in items},
            token_history=previous and [previous],
            terminals_by_name=lexer.terminals_by_name,
        )


def _whole_text(text: Any) -> Any:
    """The text of a slice that covers all of it. Anything else is left as it is."""
    return text.text if hasattr(text, "is_complete_text") and text.is_complete_text() else text


def _parse_natively(engine: LarkEngine, text: object, patterns: NativePatterns | None) -> Any:
    """A tree, a rejection, or NotImplemented if Python's regexes have to find the tokens."""
    if patterns is None or not isinstance(text, str) or patterns.doubts.concern(text):
        return NotImplemented
    return engine.parse_text(text, patterns.compiled)
