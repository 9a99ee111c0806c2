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

from typing import Any

from lark import (
    Discard,
    GrammarError,
    LarkError,
    LexError,
    ParseError,
    ParseTree,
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
from lark.common import ParserConf
from lark.exceptions import ConfigurationError, assert_config
from lark.parser_frontends import ParsingFrontend

from ._earley import Earley

__all__ = [
    "Discard",
    "GrammarError",
    "Lark",
    "LarkError",
    "LexError",
    "ParseError",
    "ParseTree",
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


class Lark(lark.Lark):
    """Stands in for ``lark.Lark`` with ``parser="earley"``.

    An option that it cannot honour raises ``ConfigurationError``.
    """

    def __init__(self, grammar: Any, **options: Any) -> None:
        _check_options(options)
        super().__init__(grammar, **options)

    def _build_parser(self) -> ParsingFrontend:
        lexer = self.options.lexer
        if not isinstance(lexer, type):
            message = "Parser 'earley' does not support lexer %r, expected one of %s"
            assert_config(lexer, ("basic", "dynamic", "dynamic_complete"), message)
        self.lexer_conf.lexer_type = lexer
        parser_conf = ParserConf(self.rules, {}, self.options.start)
        parser_conf.parser_type = "earley"
        earley = Earley(self.lexer_conf, self.rules, self.options)
        return ParsingFrontend(self.lexer_conf, parser_conf, self.options, parser=earley)
