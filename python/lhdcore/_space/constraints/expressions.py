"""Compiles the arithmetic in a constraint to a function of whole columns.

It also finds an expression's linear form, if it has one. Equalities are solved from that form, and
sampling uses it to aim at a small region.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Columns
from lhdcore._space.categorical import Categorical
from lhdcore._space.constraints.parsing import SYNTAX_HINT, UNARY_FUNCTIONS, Node
from lhdcore._space.factor import NamedFactors

# Each factor's coefficient under its name, and the constant under None.
LinearForm: TypeAlias = dict[str | None, float]

# The largest constant power that a constraint may use.
MAX_EXPONENT = 100
OPERATORS: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod,
    "//": np.floor_divide, "**": np.power, "min": np.minimum, "max": np.maximum,
}  # fmt: skip


class Expression(NamedTuple):
    """A function of the runs' columns, the factors that it reads, and its linear form if any."""

    evaluate: Callable[[Columns], Any]
    names: frozenset[str] = frozenset()
    linear: LinearForm | None = None


def _constant(number: float) -> Expression:
    if not math.isfinite(number):
        raise ValueError("a number in it is too large, or not defined")
    return Expression(lambda _: np.float64(number), linear={None: number})


def _linear_form(operator: str, left: Expression, right: Expression) -> LinearForm | None:
    """The linear form of `left operator right`, or None if that is not linear."""
    if left.linear is None or right.linear is None:
        return None
    function = OPERATORS[operator]
    if operator in ("+", "-"):
        form = dict(left.linear)
        for key, coefficient in right.linear.items():
            form[key] = float(function(form.get(key, 0), coefficient))
    elif operator in ("*", "/") and not right.names:
        form = {key: float(function(c, right.linear[None])) for key, c in left.linear.items()}
    elif operator == "*" and not left.names:
        return _linear_form(operator, right, left)
    else:
        return None
    return form if all(map(math.isfinite, form.values())) else None


def apply_operator(operator: str, *operands: Expression) -> Expression:
    """Apply an operator or a function. If no operand names a factor, the result is a constant."""
    if operator == "**" and not operands[1].names and abs(operands[1].evaluate({})) > MAX_EXPONENT:
        raise ValueError(f"a power in it is past the limit of {MAX_EXPONENT}")

    def evaluate(columns: Columns) -> Any:
        values = [operand.evaluate(columns) for operand in operands]
        if operator in UNARY_FUNCTIONS:
            return getattr(np, operator)(*values)
        return reduce(OPERATORS[operator], values)

    names = frozenset(name for operand in operands for name in operand.names)
    if not names:
        return _constant(float(evaluate({})))
    linear = _linear_form(operator, *operands) if len(operands) == 2 else None
    return Expression(evaluate, names, linear)


def compile_expression(node: Node, factors: NamedFactors) -> Expression:
    """Compile a syntax tree that stands for a number."""
    # A factor's name may be bare, in backticks or in quotes.
    if factor := factors.get(node.value):
        name = node.value
        if isinstance(factor, Categorical) and factor.has_text:
            raise ValueError(
                f"the values of {name!r} are not numbers; compare it with ==, != or in"
            )
        return Expression(
            lambda runs: np.asarray(runs[name], float), frozenset([name]), {name: 1.0}
        )
    if isinstance(node.value, int | float):
        # A huge int would overflow `float`. As infinity, it is refused with a proper message.
        return _constant(float(node.value) if abs(node.value) < 1e308 else math.inf)
    if node.kind == "literal":
        raise ValueError(f"{node.value!r} is not a factor; the factors are {listed(factors)}")
    if node.kind not in (*OPERATORS, *UNARY_FUNCTIONS):
        raise ValueError(f"a condition stands where a number belongs; {SYNTAX_HINT}")
    return apply_operator(node.kind, *(compile_expression(each, factors) for each in node.children))
