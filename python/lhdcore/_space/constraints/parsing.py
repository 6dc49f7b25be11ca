"""From the text of a constraint to a syntax tree in which each factor is a numbered name."""

import ast
import re
import warnings
from collections.abc import Sequence

MOST_CHARACTERS, MOST_DEPTH = 4000, 200
SIGNS = {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u2212": "-", "\u00d7": "*", "^": "**"}
SIGNS |= {
    "=": "==",
    "&&": " and ",
    "||": " or ",
    "&": " and ",
    "|": " or ",
    "~": " not ",
    "\n": " ",
}
PREFIX = "factor_"
_QUOTED = r"`[^`]*`|'[^']*'|\"[^\"]*\""
_WORD = r"[0-9.]+[eE][+-]?[0-9]+|[^\W\d]\w*|[<>=!]=|&&|\|\||."


def _depth(tree: ast.AST) -> int:
    depth, level = 0, [tree]
    while level:
        depth, level = depth + 1, [child for node in level for child in ast.iter_child_nodes(node)]
    return depth


def _numbered(text: str, names: Sequence[str], functions: Sequence[str]) -> str:
    """Names may hold any character, so they are found before Python's parser sees the text."""
    bare = sorted((name for name in names if re.search(r"[^\W\d]", name)), key=len, reverse=True)
    known = "|".join(rf"(?<![\w.]){re.escape(name)}(?!\w)" for name in bare) or "$^"

    def replaced(found: re.Match[str]) -> str:
        token = found[0]
        name = token[1:-1] if token[0] == "`" and len(token) > 1 else token
        called = token in functions and text[found.end() :].lstrip().startswith("(")
        if (found["known"] or token[0] == "`") and not called:
            if name not in names:
                raise ValueError(f"{name!r} is not a factor; the factors are {list(names)}")
            return f" {PREFIX}{names.index(name)} "
        if token.startswith(PREFIX) or token == "#":
            raise ValueError(f"{token!r} is not a factor; the factors are {list(names)}")
        return SIGNS.get(token, token)

    return re.sub(f"{_QUOTED}|(?P<known>{known})|{_WORD}", replaced, text, flags=re.DOTALL)


def parsed(text: str, names: Sequence[str], functions: Sequence[str]) -> ast.expr:
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"it is past the limit of {MOST_CHARACTERS:,} characters")
    source = _numbered(text, names, functions).strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(
            "it is not a comparison such as a + 2 * b <= 1; check the factors' names, and put an "
            "unusual one in `backticks`"
        ) from None
    if _depth(tree) > MOST_DEPTH:
        raise ValueError(f"it is past the limit of {MOST_DEPTH} nested operations")
    return tree
