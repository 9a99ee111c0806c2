"""Parse with any context-free grammar, ambiguous ones above all.

>>> forest = Parser("E: E '-' E | 'n';").parse("n - n - n")
>>> forest.count()
2
>>> sorted(tree.root[0].text for tree in forest)
['n', 'n - n']

Offsets count characters, and lines and columns start at 1. ``bocage.lark`` and ``bocage.nltk``
stand in for the parsers of those packages.
"""

from ._bocage import (
    Actions,
    Forest,
    ForestNode,
    Found,
    Grammar,
    Match,
    Node,
    Parser,
    Reading,
    Rule,
    Tree,
    __version__,
)
from ._rules import Production, Word
from ._values import (
    BocageError,
    Candidate,
    Completion,
    Contest,
    Diagnostic,
    DroppedError,
    EvalError,
    Explanation,
    GrammarError,
    LimitError,
    OpenRule,
    ParseError,
    Part,
    Recovered,
    Reject,
    Repair,
    SetupError,
    Side,
    Suggestion,
    WeightError,
    XmlError,
)

__all__ = [
    "Actions",
    "BocageError",
    "Candidate",
    "Completion",
    "Contest",
    "Diagnostic",
    "DroppedError",
    "EvalError",
    "Explanation",
    "Forest",
    "ForestNode",
    "Found",
    "Grammar",
    "GrammarError",
    "LimitError",
    "Match",
    "Node",
    "OpenRule",
    "ParseError",
    "Parser",
    "Part",
    "Production",
    "Reading",
    "Recovered",
    "Reject",
    "Repair",
    "Rule",
    "SetupError",
    "Side",
    "Suggestion",
    "Tree",
    "WeightError",
    "Word",
    "XmlError",
    "__version__",
]
