"""The arithmetic in a constraint, and its linear form if it has one."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Values
from lhdcore._space.categorical import Categorical
from lhdcore._space.constraints.parsing import ALLOWED, OF_MANY, OF_ONE, Node
from lhdcore._space.factors import Factor

Columns = Mapping[str, Values]
# Each factor's coefficient, and under None the constant.
Linear = dict[str | None, float]

MOST_POWER = 100
OPERATORS: dict[str, Any] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod,
    "//": np.floor_divide, "**": np.power, "min": np.minimum, "max": np.maximum,
}  # fmt: skip


class Term(NamedTuple):
    """`linear` is None if the term is not so."""

    value: Callable[[Columns], Any]
    names: frozenset[str] = frozenset()
    linear: Linear | None = None


def factor_name(node: Node, factors: Mapping[str, Factor]) -> str | None:
    """A name may also stand in quotes."""
    return node.value if isinstance(node.value, str) and node.value in factors else None


def _constant(number: float) -> Term:
    if not math.isfinite(number):
        raise ValueError("a number in it is too large, or not defined")
    return Term(lambda _: np.float64(number), linear={None: number})


def _factor(name: str, factor: Factor) -> Term:
    if isinstance(factor, Categorical) and np.isnan(factor.numbers).any():
        raise ValueError(f"the values of {name!r} are not numbers; compare it with ==, != or in")
    return Term(lambda runs: np.asarray(runs[name], np.float64), frozenset([name]), {name: 1.0})


def _applied(function: Any, parts: list[Term], linear: Linear | None = None) -> Term:
    def value(columns: Columns) -> Any:
        values = [part.value(columns) for part in parts]
        return function(*values) if len(values) == 1 else reduce(function, values)

    names = frozenset[str]().union(*(part.names for part in parts))
    return Term(value, names, linear) if names else _constant(float(value({})))


def combined(operator: str, left: Term, right: Term) -> Term:
    a, b, linear, function = left.linear, right.linear, None, OPERATORS[operator]
    if a is not None and b is not None:
        if operator in ("+", "-"):
            linear = a | {key: float(function(a.get(key, 0), value)) for key, value in b.items()}
        elif operator in ("*", "/") and not right.names:
            linear = {key: float(function(value, b[None])) for key, value in a.items()}
        elif operator == "*" and not left.names:
            linear = {key: value * a[None] for key, value in b.items()}
    if operator == "**" and not right.names and abs(right.value({})) > MOST_POWER:
        raise ValueError(f"a power in it is past the limit of {MOST_POWER}")
    finite = linear is not None and all(map(math.isfinite, linear.values()))
    return _applied(function, [left, right], linear if finite else None)


def term(node: Node, factors: Mapping[str, Factor]) -> Term:
    if (name := factor_name(node, factors)) is not None:
        return _factor(name, factors[name])
    if isinstance(node.value, int | float):
        return _constant(float(node.value) if abs(node.value) < 1e308 else math.inf)
    if node.kind == "literal":
        raise ValueError(f"{node.value!r} is not a factor; the factors are {listed(factors)}")
    if node.kind not in (*OPERATORS, *OF_ONE, "negative"):
        raise ValueError(f"a condition stands where a number belongs; {ALLOWED}")
    parts = [term(part, factors) for part in node.parts]
    if node.kind == "negative":
        return combined("*", _constant(-1.0), *parts)
    if node.kind in OF_ONE:
        return _applied(getattr(np, node.kind), parts)
    if node.kind in OF_MANY:
        return _applied(OPERATORS[node.kind], parts)
    return combined(node.kind, *parts)
