"""Lark's Earley parser, on Bocage's engine: ``from bocage.lark import Lark``.

Lark still reads the grammar, and the trees, tokens and exceptions are its own. Its other public
names can be imported from here too, so that one import line changes.
"""

from __future__ import annotations

try:
    import lark
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "bocage.lark needs lark to read grammars: pip install 'bocage[lark]'", name="lark"
    ) from error

# Releases break ties differently, so with another the trees would differ from its own.
if not (1, 3) <= tuple(map(int, lark.__version__.split(".")[:2])) < (2, 0):
    raise ImportError(
        f"bocage.lark needs lark 1.3 or a later 1.x, and lark {lark.__version__} is installed: "
        "pip install 'lark>=1.3,<2'",
        name="lark",
    )

import copy
import copyreg
import re
import sys
from functools import partial
from importlib import import_module
from typing import Any

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
    TextSlice,
    Token,
    Transformer,
    Transformer_NonRecursive,
    Tree,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
    Visitor,
    logger,
    v_args,
)
from lark import __version__ as __version__
from lark import ast_utils as ast_utils
from lark import common as common
from lark import exceptions as exceptions
from lark import grammar as grammar
from lark import indenter as indenter
from lark import lexer as lexer
from lark import load_grammar as load_grammar
from lark import reconstruct as reconstruct
from lark import tree as tree
from lark import tree_matcher as tree_matcher
from lark import tree_templates as tree_templates
from lark import utils as utils
from lark import visitors as visitors
from lark.common import ParserConf
from lark.exceptions import ConfigurationError, assert_config
from lark.parser_frontends import ParsingFrontend

from .. import _values
from .._bocage import call_with_timeout
from ._earley import Earley

__all__ = [
    "Discard",
    "GrammarError",
    "Lark",
    "LarkError",
    "LexError",
    "LimitError",
    "ParseError",
    "ParseTree",
    "TextSlice",
    "Token",
    "Transformer",
    "Transformer_NonRecursive",
    "Tree",
    "UnexpectedCharacters",
    "UnexpectedEOF",
    "UnexpectedInput",
    "UnexpectedToken",
    "Visitor",
    "logger",
    "v_args",
]

# So that `from bocage.lark.exceptions import ...` finds lark's own module too.
for _module in [
    ast_utils,
    common,
    exceptions,
    grammar,
    indenter,
    lexer,
    load_grammar,
    reconstruct,
    tree,
    tree_matcher,
    tree_templates,
    utils,
    visitors,
]:
    sys.modules[f"bocage.{_module.__name__}"] = _module

# An option that a later lark adds is refused until it has been looked at.
_KNOWN_OPTIONS = {
    "ambiguity",
    "cache",
    "cache_grammar",
    "debug",
    "edit_terminals",
    "g_regex_flags",
    "import_paths",
    "keep_all_tokens",
    "lexer",
    "lexer_callbacks",
    "maybe_placeholders",
    "ordered_sets",
    "parser",
    "postlex",
    "priority",
    "propagate_positions",
    "regex",
    "source_path",
    "start",
    "strict",
    "transformer",
    "tree_class",
    "use_bytes",
}


def _check_options(options: dict[str, Any]) -> None:
    """Raises for an option that cannot be honoured. Lark checks the rest."""
    for name, value in options.items():
        if name not in _KNOWN_OPTIONS:
            reason = "it knows no such option"
        elif name == "parser" and value != "earley":
            reason = "it stands in for parser='earley' alone"
        elif name == "ambiguity" and value == "forest":
            reason = "it does not build lark's forest; use 'explicit', or bocage.Parser"
        elif name == "debug" and value:
            reason = "it does not draw lark's forest"
        else:
            continue
        raise ConfigurationError(f"bocage.lark cannot honour {name}={value!r}: {reason}")


class LimitError(_values.LimitError, LarkError):
    """A parse needs more than ``max_memory`` or ``timeout``. `setting` says which."""


class Lark(lark.Lark):
    """Stands in for ``lark.Lark`` with ``parser="earley"``.

    An option that it cannot honour raises ``ConfigurationError``. Two options are its own, and bound
    each parse: `max_memory` in bytes, and `timeout` in seconds.
    """

    def __init__(
        self,
        grammar: Any,
        *,
        max_memory: int | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> None:
        _check_options(options)
        for name, limit in [("max_memory", max_memory), ("timeout", timeout)]:
            if limit is not None and not (isinstance(limit, (int, float)) and limit >= 0):
                raise ConfigurationError(
                    f"{name} must be a number that is 0 or more, not {limit!r}"
                )
        self._max_memory = None if max_memory is None else int(min(max_memory, sys.maxsize))
        self._timeout = timeout
        super().__init__(grammar, **options)

    def parse(
        self,
        text: Any,
        start: str | None = None,
        on_error: Any = None,
        *,
        timeout: float | None = None,
    ) -> ParseTree:
        """As lark's. A `timeout` here takes the place of the parser's own."""
        timeout = self._timeout if timeout is None else timeout
        try:
            # Each call on the way is a few percent of the time for a short text.
            if timeout is None and on_error is None:
                parsed: ParseTree = self.parser.parse(text, start)
            else:
                parsed = call_with_timeout(partial(super().parse, text, start, on_error), timeout)
        except _values.LimitError as error:
            raise LimitError(*error.args) from None
        return parsed

    def __getstate__(self) -> dict[str, Any]:
        """All but the frontend and the module of regexes, which cannot be pickled."""
        state = {**vars(self), "lexer_conf": copy.copy(self.lexer_conf)}
        state["lexer_conf"].re_module = None
        del state["parser"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.lexer_conf.re_module = import_module("regex") if self.options.regex else re
        self.parser = self._build_parser()

    def _build_parser(self) -> ParsingFrontend:
        lexer = self.options.lexer
        if not isinstance(lexer, type):
            message = "Parser 'earley' does not support lexer %r, expected one of %s"
            assert_config(lexer, ("basic", "dynamic", "dynamic_complete"), message)
        self.lexer_conf.lexer_type = lexer
        parser_conf = ParserConf(self.rules, {}, self.options.start)
        parser_conf.parser_type = "earley"
        earley = Earley(self.lexer_conf, self.rules, self.options, self._max_memory)
        return ParsingFrontend(self.lexer_conf, parser_conf, self.options, parser=earley)


def _blank_error(error_class: type[UnexpectedInput]) -> UnexpectedInput:
    return error_class.__new__(error_class)


def _reduce_error(error: UnexpectedInput) -> tuple[Any, ...]:
    return _blank_error, (type(error),), vars(error)


# Lark's syntax errors pickle but do not load again, and a pool whose worker raises one hangs.
for _error_class in [UnexpectedCharacters, UnexpectedEOF, UnexpectedToken]:
    copyreg.pickle(_error_class, _reduce_error)
