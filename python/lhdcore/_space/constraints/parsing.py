"""From the text of constraints to their syntax trees, with Python's order of operations."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

from lhdcore._core.messages import listed
from lhdcore._space.constraints.tokens import Token, tokens_of

MOST_CHARACTERS, MOST_DEPTH = 4000, 200
OF_ONE = ("abs", "sqrt", "exp", "log", "log10", "log2", "sin", "cos", "tan", "floor", "ceil")
OF_MANY = ("min", "max")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "in", "not in")
# How tightly each operator binds.
NOT, COMPARED, SIGNED = 3, 4, 7
BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, COMPARED), "+": 5, "-": 5}
BINDING |= {**dict.fromkeys(("*", "/", "//", "%"), 6), "**": 8}
BRACKETS = {"(": ")", "[": "]", "{": "}"}
OPERANDS = ("factor", "backticked", "literal", "word")
ALLOWED = (
    "only numbers, factors, + - * / ** %, comparisons, and, or, not, in, and the functions "
    f"{', '.join(OF_ONE + OF_MANY)} are allowed"
)
END = Token("end", None, "")


class Node(NamedTuple):
    """`kind` is an operator, a function, "list", or that of an operand's token."""

    kind: str
    parts: tuple["Node", ...] = ()
    value: Any = None
    depth: int = 1


def _check_depth(depth: int) -> int:
    if depth > MOST_DEPTH:
        raise ValueError(f"it is past the limit of {MOST_DEPTH} nested operations")
    return depth


def _node(kind: str, *parts: Node) -> Node:
    return Node(kind, parts, None, _check_depth(1 + max(part.depth for part in parts)))


class _Parser:
    """Precedence climbing. `depth` counts the open calls, so that none overflows the stack."""

    def __init__(self, tokens: list[Token], names: Sequence[str]) -> None:
        self.tokens, self.names, self.at = [*tokens, END, END], names, 0

    def _take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def _next_kind(self) -> str:
        first, second = (token.kind for token in self.tokens[self.at : self.at + 2])
        return "not in" if (first, second) == ("not", "in") else first

    def _refuse(self) -> NoReturn:
        """Say why the next token cannot stand where it does."""
        token, before = self.tokens[self.at], self.tokens[self.at - 1]
        if token is END:
            opened = sum((t.kind in BRACKETS) - (t.kind in BRACKETS.values()) for t in self.tokens)
            cause = "a bracket is never closed" if opened else f"it ends after {before.typed!r}"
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
        """What stands between a bracket, which is the next token, and its partner."""
        closing, items = BRACKETS[self._take().kind], [self.expression(0, depth)]
        while self._next_kind() == ",":
            self._take()
            if self._next_kind() != closing:
                items.append(self.expression(0, depth))
        self.expect(closing)
        return items

    def _call(self, name: str, depth: int) -> Node:
        arguments = self._items(depth)
        if (len(arguments) == 1) != (name in OF_ONE):
            wanted = "one value" if name in OF_ONE else "two values or more"
            raise ValueError(f"{name} is allowed {wanted}, got {len(arguments)}")
        return _node(name, *arguments)

    def _named(self, token: Token, depth: int) -> Node:
        is_called = self._next_kind() == "(" and token.kind != "backticked"
        if is_called and token.value in OF_ONE + OF_MANY:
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

    def _operand(self, binding: int, depth: int) -> Node:
        kind = self.tokens[self.at].kind
        if kind not in (*OPERANDS, "(", "+", "-", "not") or (kind == "not" and binding > NOT):
            self._refuse()
        token = self._take()
        if kind == "literal":
            return Node(kind, value=token.value)
        if kind in OPERANDS:
            return self._named(token, depth)
        inner = self.expression({"(": 0, "not": NOT}.get(kind, SIGNED), depth)
        if kind == "(":
            self.expect(")")
        return inner if kind in "(+" else _node("not" if kind == "not" else "negative", inner)

    def _comparisons(self, left: Node, depth: int) -> Node:
        """A chain such as a < b < c means a < b and b < c."""
        links = []
        while (kind := self._next_kind()) in COMPARISONS:
            self.at += len(kind.split())
            if not kind.endswith("in"):
                right = self.expression(COMPARED + 1, depth)
            elif self._next_kind() in BRACKETS:
                right = _node("list", *self._items(depth))
            else:
                raise ValueError("'in' needs a list of values, as in solver in ['cg', 'gmres']")
            links.append(_node(kind, left, right))
            left = right
        return _node("and", *links) if len(links) > 1 else links[0]

    def expression(self, binding: int, depth: int) -> Node:
        """As far as the operators bind at least so tightly."""
        left = self._operand(binding, _check_depth(depth + 1))
        while BINDING.get(kind := self._next_kind(), -1) >= binding:
            if kind in COMPARISONS:
                left = self._comparisons(left, depth + 1)
                continue
            self._take()
            right = self.expression(SIGNED if kind == "**" else BINDING[kind] + 1, depth + 1)
            continues = kind == left.kind and kind in ("and", "or")
            left = _node(kind, *(left.parts if continues else [left]), right)
        return left

    def expect(self, kind: str) -> None:
        if self._next_kind() != kind:
            self._refuse()
        self._take()


def _lines(tokens: Iterator[Token]) -> Iterator[list[Token]]:
    """A semicolon or a line break ends a line, unless a bracket is open."""
    line: list[Token] = []
    opened = 0
    for token in tokens:
        opened += (token.kind in BRACKETS) - (token.kind in BRACKETS.values())
        if token.kind not in ("\n", ";") or (opened and token.kind == ";"):
            line.append(token)
        elif line and not opened:
            yield line
            line = []
    if line:
        yield line


def _is_whole(line: list[Token]) -> bool:
    """Whether a line can be a condition by itself: a comparison, or the name of a flag."""
    kinds = [token.kind for token in line]
    starts = kinds[0] in (*OPERANDS, "(", "+", "-", "not") and kinds[:2] != ["not", "in"]
    is_logic = not set(kinds).isdisjoint((*COMPARISONS, "and", "or", "not"))
    return starts and kinds[-1] not in (*BINDING, "not") and (is_logic or len(kinds) == 1)


def parsed(text: str, names: Sequence[str]) -> list[Node]:
    """A tree for each line. A line that cannot stand alone is joined to its neighbour."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"it is past the limit of {MOST_CHARACTERS:,} characters")
    statements: list[list[Token]] = []
    is_open = False
    for line in _lines(tokens_of(text, names)):
        if statements and (is_open or not _is_whole([*line, END])):
            statements[-1] += line
        else:
            statements.append(line)
        is_open = not _is_whole(statements[-1])
    if not statements:
        raise ValueError("it is blank, and not a comparison such as a + 2 * b <= 1")
    trees = []
    for statement in statements:
        parser = _Parser(statement, names)
        trees.append(parser.expression(0, 0))
        parser.expect(END.kind)
    return trees
