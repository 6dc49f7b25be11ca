"""The arithmetic that a constraint may hold. Anything else in its tree is refused."""

import ast
import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from lhdcore._space.constraints.parsing import PREFIX
from lhdcore._space.continuous import Values
from lhdcore._space.named import Factor
from lhdcore._space.options import Options

Columns = Mapping[str, Values]
# Each factor's coefficient, and under None the constant.
Linear = dict[str | None, float]

MOST_POWER = 100
OPERATORS: dict[type, Any] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Mod: np.mod, ast.FloorDiv: np.floor_divide, ast.Pow: np.power,
}  # fmt: skip
OF_ONE = ("abs", "sqrt", "exp", "log", "log10", "log2", "sin", "cos", "tan", "floor", "ceil")
OF_MANY = {"min": np.minimum, "max": np.maximum}
FUNCTIONS = (*OF_ONE, *OF_MANY)
CONSTANTS = {"pi": math.pi}


class Term(NamedTuple):
    """`linear` is None if the term is not so."""

    value: Callable[[Columns], Any]
    names: frozenset[str] = frozenset()
    linear: Linear | None = None


def factor_name(node: ast.expr, factors: Mapping[str, Factor]) -> str | None:
    if isinstance(node, ast.Name) and node.id.startswith(PREFIX):
        return list(factors)[int(node.id.removeprefix(PREFIX))]
    quoted = node.value if isinstance(node, ast.Constant) else None
    return quoted if isinstance(quoted, str) and quoted in factors else None


def _constant(number: float) -> Term:
    if not math.isfinite(number):
        raise ValueError("a number in it is too large, or not defined")
    return Term(lambda _: np.float64(number), linear={None: number})


def _factor(name: str, factor: Factor) -> Term:
    if isinstance(factor, Options) and np.isnan(factor.numbers).any():
        raise ValueError(f"the values of {name!r} are not numbers; compare it with ==, != or in")
    return Term(lambda columns: columns[name].astype(np.float64), frozenset([name]), {name: 1.0})


def _applied(function: Any, parts: list[Term], linear: Linear | None = None) -> Term:
    def value(columns: Columns) -> Any:
        values = [part.value(columns) for part in parts]
        return function(*values) if len(values) == 1 else reduce(function, values)

    names = frozenset[str]().union(*(part.names for part in parts))
    return Term(value, names, linear) if names else _constant(float(value({})))


def combined(operator: type, left: Term, right: Term) -> Term:
    a, b, linear = left.linear, right.linear, None
    if a is not None and b is not None:
        function = OPERATORS[operator]
        if operator in (ast.Add, ast.Sub):
            linear = {key: float(function(a.get(key, 0), b.get(key, 0))) for key in a | b}
        elif operator in (ast.Mult, ast.Div) and not right.names:
            linear = {key: float(function(value, b[None])) for key, value in a.items()}
        elif operator is ast.Mult and not left.names:
            linear = {key: value * a[None] for key, value in b.items()}
    if operator is ast.Pow and not right.names and abs(right.value({})) > MOST_POWER:
        raise ValueError(f"a power in it is past the limit of {MOST_POWER}")
    finite = linear is not None and all(map(math.isfinite, linear.values()))
    return _applied(OPERATORS[operator], [left, right], linear if finite else None)


def term(node: ast.expr, factors: Mapping[str, Factor]) -> Term:
    if (name := factor_name(node, factors)) is not None:
        return _factor(name, factors[name])
    match node:
        case ast.Constant(value=int() | float() as number):
            return _constant(float(number) if abs(number) < 1e308 else math.inf)
        case ast.Name(id=word) if word in CONSTANTS:
            return _constant(CONSTANTS[word])
        case ast.Name(id=word) | ast.Constant(value=str() as word):
            raise ValueError(f"{word!r} is not a factor; the factors are {list(factors)}")
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            scale = _constant(-1.0 if isinstance(sign, ast.USub) else 1.0)
            return combined(ast.Mult, scale, term(operand, factors))
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in OPERATORS:
            return combined(type(operator), term(left, factors), term(right, factors))
        case ast.Call(func=ast.Name(id=word), args=[only], keywords=[]) if word in OF_ONE:
            return _applied(getattr(np, word), [term(only, factors)])
        case ast.Call(func=ast.Name(id=word), args=[_, _, *_] as many, keywords=[]) if (
            word in OF_MANY
        ):
            return _applied(OF_MANY[word], [term(part, factors) for part in many])
    raise ValueError(
        f"only numbers, factors, + - * / ** %, comparisons, and, or, not, in, and the functions "
        f"{', '.join(FUNCTIONS)} are allowed"
    )
