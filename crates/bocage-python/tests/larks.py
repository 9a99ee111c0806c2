"""Puts all that a user can see of a parse by lark into values that compare."""

from __future__ import annotations

from typing import Any

import lark


def described(value: Any, *, positions: bool = True) -> Any:
    if isinstance(value, lark.Token):
        start = (value.start_pos, value.line, value.column)
        end = (value.end_pos, value.end_line, value.end_column)
        return (repr(value.type), str(value), value.value, start, end)
    if isinstance(value, lark.Tree):
        # Below an ambiguity lark shares trees, and each parent overwrites their containers.
        positions = positions and value.data != "_ambig"
        meta = {k: v for k, v in vars(value.meta).items() if positions or "container" not in k}
        return (type(value), repr(value.data), meta, described(value.children, positions=positions))
    if isinstance(value, list):
        return [described(item, positions=positions) for item in value]
    return value


def outcome(parser: lark.Lark, text: Any, **arguments: Any) -> tuple[Any, ...]:
    try:
        return ("tree", described(parser.parse(text, **arguments)))
    except lark.UnexpectedInput as error:
        fields = ["line", "column", "pos_in_stream", "allowed", "expected", "token"]
        fields += ["token_history", "considered_rules", "considered_tokens"]
        # The basic lexer's own state is whatever lark happened to have predicted by then.
        if not isinstance(error.state, set):
            fields.append("state")
        return (type(error).__name__, {it: described(getattr(error, it, None)) for it in fields})
