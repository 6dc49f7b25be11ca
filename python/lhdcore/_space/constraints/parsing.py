"""Parses the text of constraints into syntax trees, with Python's order of operations.

Python's own parser would not do. People name factors "flow rate" or "[Na+]", write a^2 and a = b,
and paste mathematical signs from documents. The text is first cut into tokens, then into
statements, and each statement is parsed by precedence climbing.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

from lhdcore._core.messages import listed

MAX_CHARACTERS = 4000
# Deeper nesting would overflow Python's stack.
MAX_DEPTH = 200

UNARY_FUNCTIONS = (
    "abs", "sqrt", "exp", "log", "log10", "log2", "sin", "cos", "tan", "floor", "ceil",
)  # fmt: skip
FUNCTIONS = (*UNARY_FUNCTIONS, "min", "max")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "in", "not in")
BRACKETS = {"(": ")", "[": "]", "{": "}"}
OPERANDS = ("factor", "backticked", "literal", "word")
# The kinds of token with which an expression can begin.
OPENERS = (*OPERANDS, "(", "+", "-", "not")
ALLOWED = (
    "only numbers, factors, + - * / ** %, comparisons, and, or, not, in, and the functions "
    f"{', '.join(FUNCTIONS)} are allowed"
)

# An operator of higher precedence binds more tightly.
NOT_PRECEDENCE = 3
COMPARISON_PRECEDENCE = 4
SIGN_PRECEDENCE = 7
PRECEDENCE = {
    "or": 1, "and": 2, **dict.fromkeys(COMPARISONS, COMPARISON_PRECEDENCE),
    "+": 5, "-": 5, "*": 6, "/": 6, "//": 6, "%": 6, "**": 8,
}  # fmt: skip

# Other ways to write an operator, from other languages and from word processors.
SPELLINGS = {
    "\u2264": "<=", "\u2a7d": "<=", "=<": "<=", "\u2265": ">=", "\u2a7e": ">=", "\u2260": "!=",
    "<>": "!=", "=": "==", "\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*",
    "\u22c5": "*", "\u00f7": "/", "^": "**", "&&": "and", "&": "and", "||": "or", "|": "or",
    "~": "not", "!": "not", "\r": "\n",
}  # fmt: skip
KEYWORDS = ("and", "or", "not", "in")
LITERALS = {"true": True, "false": False, "none": None}

_CURLY_SINGLE = "\u2018\u2019\u201a"
_CURLY_DOUBLE = "\u201c\u201d\u201e"
_QUOTED = "|".join(
    f"[{marks}][^{marks}]*[{marks}]" for marks in ("`", "'", '"', _CURLY_SINGLE, _CURLY_DOUBLE)
)
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?"
_SIGN = r"\*\*|//|[<>=!]=|=[<>]|<>|&&|\|\||."
_SUPERSCRIPTS = re.compile("\u207b?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")


class Token(NamedTuple):
    """A piece of the text, with its meaning and the way that the user typed it.

    `kind` is the operator or keyword itself, or else "factor", "backticked" (a name in backticks),
    "literal" (a number, or text in quotes) or "word" (any other name).
    """

    kind: str
    value: Any
    typed: str


END = Token("end", None, "")


def _normalise(text: str) -> str:
    """Turn superscripts into powers, and wide letters and unusual spaces into the usual ones."""
    text = _SUPERSCRIPTS.sub(r"**(\g<0>)", text)
    visible = (letter for letter in text if unicodedata.category(letter) != "Cf")
    return unicodedata.normalize("NFKC", "".join(visible))


def _tokenise(text: str, names: Sequence[str]) -> Iterator[Token]:
    """Names and quotations may hold any character, so they are found first, and left as typed."""
    # The longest name that fits wins. A name with no letter needs backticks.
    bare_names = sorted((n for n in names if re.search(r"[^\W\d]", n)), key=len, reverse=True)
    any_name = rf"(?<![\w.])(?:{'|'.join(map(re.escape, bare_names)) or '(?!)'})(?!\w)"
    pieces = re.split(f"({_QUOTED}|{any_name})", text)
    pieces[::2] = map(_normalise, pieces[::2])
    pattern = (
        f"(?P<quoted>{_QUOTED})|(?P<factor>{any_name})|(?P<number>{_NUMBER})"
        rf"|(?P<word>[^\W\d]\w*)|{_SIGN}"
    )
    for match in re.finditer(pattern, "".join(pieces), re.DOTALL):
        typed = match[0]
        word = typed.lower()
        if match["quoted"] and typed[0] == "`":
            yield Token("backticked", typed[1:-1], typed)
        elif match["quoted"]:
            yield Token("literal", typed[1:-1].replace("\\\\", "\\"), typed)
        elif match["factor"]:
            yield Token("factor", typed, typed)
        elif match["number"]:
            is_whole = typed.replace("_", "").isdigit()
            yield Token("literal", int(typed) if is_whole else float(typed), typed)
        elif word in LITERALS:
            yield Token("literal", LITERALS[word], typed)
        elif match["word"]:
            yield Token(word if word in KEYWORDS else "word", word, typed)
        elif typed in "\r\n" or not typed.isspace():
            yield Token(SPELLINGS.get(typed, typed), None, typed)


class Node(NamedTuple):
    """A syntax tree. `kind` is an operator, a function, "list", or for a leaf its token's kind."""

    kind: str
    children: tuple["Node", ...] = ()
    value: Any = None
    depth: int = 1


def _check_depth(depth: int) -> int:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is past the limit of {MAX_DEPTH} nested operations")
    return depth


def _node(kind: str, *children: Node) -> Node:
    return Node(kind, children, None, _check_depth(1 + max(child.depth for child in children)))


def _brackets_opened(token: Token) -> int:
    """1 for an opening bracket, -1 for a closing one, and else 0."""
    return (token.kind in BRACKETS) - (token.kind in BRACKETS.values())


class _Parser:
    """Parses one statement. Each method's `depth` is how deeply it is nested in the statement."""

    def __init__(self, tokens: list[Token], names: Sequence[str]) -> None:
        self.tokens = [*tokens, END, END]
        self.names = names
        self.cursor = 0

    def _take(self) -> Token:
        self.cursor += 1
        return self.tokens[self.cursor - 1]

    def _next_kind(self) -> str:
        first, second = (token.kind for token in self.tokens[self.cursor : self.cursor + 2])
        return "not in" if (first, second) == ("not", "in") else first

    def _refuse(self) -> NoReturn:
        """Say why the next token cannot stand where it does."""
        before = self.tokens[self.cursor - 1]
        token = self.tokens[self.cursor]
        if token is END:
            is_unclosed = sum(map(_brackets_opened, self.tokens))
            cause = (
                "a bracket is never closed" if is_unclosed else f"it ends after {before.typed!r}"
            )
            raise ValueError(f"it is not a comparison such as a + 2 * b <= 1, since {cause}")
        if token.kind in (*OPERANDS, "(") and before.kind in (*OPERANDS, ")"):
            raise ValueError(
                f"no sign stands between {before.typed!r} and {token.typed!r}; write a product "
                "with *, and put a name with spaces in `backticks`"
            )
        if token.kind == "=>":
            raise ValueError("'=>' is unclear; write >= for at least, and 'not A or B' for if A, B")
        if token.kind == ",":
            raise ValueError("a comma is out of place; write 0.5 and not 0,5, and join with 'and'")
        if token.kind in ("'", '"', "`", "\u2018", "\u2019", "\u201c", "\u201d"):
            raise ValueError(f"the quotation mark {token.typed} is never closed")
        raise ValueError(f"{token.typed!r} is out of place; {ALLOWED}")

    def _items(self, depth: int) -> list[Node]:
        """Parse a list in brackets, whose opening bracket is the next token."""
        closing = BRACKETS[self._take().kind]
        items = [self.expression(0, depth)]
        while self._next_kind() == ",":
            self._take()
            if self._next_kind() != closing:
                items.append(self.expression(0, depth))
        self.expect(closing)
        return items

    def _call(self, name: str, depth: int) -> Node:
        arguments = self._items(depth)
        if (len(arguments) == 1) != (name in UNARY_FUNCTIONS):
            wanted = "one value" if name in UNARY_FUNCTIONS else "two values or more"
            raise ValueError(f"{name} is allowed {wanted}, got {len(arguments)}")
        return _node(name, *arguments)

    def _name(self, token: Token, depth: int) -> Node:
        """Parse what a name stands for: a call of a function, a factor, or pi."""
        is_called = self._next_kind() == "(" and token.kind != "backticked"
        if is_called and token.value in FUNCTIONS:
            return self._call(token.value, depth)
        if token.kind != "word" and token.value in self.names:
            return Node(token.kind, value=token.value)
        if token.typed in ("pi", "\u03c0"):
            return Node("literal", value=math.pi)
        if is_called:
            raise ValueError(f"{token.typed!r} is not a function; {ALLOWED}")
        raise ValueError(
            f"{token.typed.strip('`')!r} is not a factor; the factors are {listed(self.names)}, "
            "and a choice's value goes in quotes"
        )

    def _operand(self, precedence: int, depth: int) -> Node:
        kind = self.tokens[self.cursor].kind
        if kind not in OPENERS or (kind == "not" and precedence > NOT_PRECEDENCE):
            self._refuse()
        token = self._take()
        if kind == "literal":
            return Node(kind, value=token.value)
        if kind in OPERANDS:
            return self._name(token, depth)
        if kind == "(":
            inner = self.expression(0, depth)
            self.expect(")")
            return inner
        if kind == "not":
            return _node("not", self.expression(NOT_PRECEDENCE, depth))
        inner = self.expression(SIGN_PRECEDENCE, depth)
        return inner if kind == "+" else _node("negative", inner)

    def _comparisons(self, left: Node, depth: int) -> Node:
        """A chain such as a < b < c means a < b and b < c."""
        links = []
        while (kind := self._next_kind()) in COMPARISONS:
            self.cursor += len(kind.split())
            if not kind.endswith("in"):
                right = self.expression(COMPARISON_PRECEDENCE + 1, depth)
            elif self._next_kind() in BRACKETS:
                right = _node("list", *self._items(depth))
            else:
                raise ValueError("'in' needs a list of values, as in solver in ['cg', 'gmres']")
            links.append(_node(kind, left, right))
            left = right
        return _node("and", *links) if len(links) > 1 else links[0]

    def expression(self, precedence: int, depth: int) -> Node:
        """Parse on for as long as the operators have at least this precedence."""
        left = self._operand(precedence, _check_depth(depth + 1))
        while PRECEDENCE.get(kind := self._next_kind(), -1) >= precedence:
            if kind in COMPARISONS:
                left = self._comparisons(left, depth + 1)
                continue
            self._take()
            right = self.expression(
                SIGN_PRECEDENCE if kind == "**" else PRECEDENCE[kind] + 1, depth + 1
            )
            if kind == left.kind and kind in ("and", "or"):
                # A long chain stays one flat node, and so does not count as nested.
                left = _node(kind, *left.children, right)
            else:
                left = _node(kind, left, right)
        return left

    def expect(self, kind: str) -> None:
        if self._next_kind() != kind:
            self._refuse()
        self._take()


def _split_lines(tokens: Iterable[Token]) -> Iterator[list[Token]]:
    """A semicolon or a line break ends a line, unless a bracket is open."""
    line: list[Token] = []
    opened = 0
    for token in tokens:
        opened += _brackets_opened(token)
        if token.kind not in ("\n", ";") or (opened and token.kind == ";"):
            line.append(token)
        elif line and not opened:
            yield line
            line = []
    if line:
        yield line


def _stands_alone(line: list[Token]) -> bool:
    """Whether a line can be a condition by itself: a comparison, or one factor's name."""
    kinds = [token.kind for token in line]
    starts = kinds[0] in OPENERS and kinds[:2] != ["not", "in"]
    is_logic = not set(kinds).isdisjoint((*COMPARISONS, "and", "or", "not"))
    return starts and kinds[-1] not in (*PRECEDENCE, "not") and (is_logic or len(kinds) == 1)


def parse(text: str, names: Sequence[str]) -> list[Node]:
    """A tree for each statement. A line that cannot stand alone is joined to its neighbour."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"it is past the limit of {MAX_CHARACTERS:,} characters")
    statements: list[list[Token]] = []
    is_unfinished = False
    for line in _split_lines(_tokenise(text, names)):
        if statements and (is_unfinished or not _stands_alone([*line, END])):
            statements[-1] += line
        else:
            statements.append(line)
        is_unfinished = not _stands_alone(statements[-1])
    if not statements:
        raise ValueError("it is blank, and not a comparison such as a + 2 * b <= 1")
    trees = []
    for statement in statements:
        parser = _Parser(statement, names)
        trees.append(parser.expression(0, 0))
        parser.expect(END.kind)
    return trees
