"""Conditions on runs, each of which says how far a run misses it, so that a search can close in."""

import ast
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.checks import WrongTypeError, naming
from lhdcore._space.constraints.parsing import parsed
from lhdcore._space.constraints.terms import FUNCTIONS, Columns, Term, combined, factor_name, term
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor
from lhdcore._space.options import Options

# 0 where the condition holds.
Miss = Callable[[Columns], Any]

EQUAL_WITHIN = 1e-12
# What a run misses by if it only just fails, and if a formula is not defined for it.
HARDLY, UNDEFINED = 1e-30, 1e30
ORDERS: dict[type, Any] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
OPPOSITES: dict[type, type] = {
    ast.Lt: ast.GtE,
    ast.Gt: ast.LtE,
    ast.Eq: ast.NotEq,
    ast.In: ast.NotIn,
}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}


class Condition(NamedTuple):
    """`names` is None for a user's function. `zero` is a linear equality's term that is 0."""

    miss: Miss
    names: frozenset[str] | None
    zero: Term | None = None
    text: str = ""


def _literal(node: ast.expr) -> object:
    if isinstance(node, ast.Constant):
        return node.value
    raise ValueError("a choice must be compared with a value in quotes, or a plain number")


def _membership(name: str, factor: Options, nodes: list[ast.expr], wanted: bool) -> Condition:
    listed = np.zeros(factor.count, bool)
    for value in map(_literal, nodes):
        if factor.index_of(value) < 0:
            raise ValueError(f"{value!r} is not a value of {name!r}, but outside {factor.extent}")
        listed[factor.index_of(value)] = True
    return Condition(
        lambda columns: 1.0 * (listed[factor.indices_of(columns[name])] != wanted),
        frozenset([name]),
    )


def _same_text(first: str, second: str, wanted: bool) -> Condition:
    def miss(columns: Columns) -> Any:
        return 1.0 * ((columns[first].astype(str) == columns[second].astype(str)) != wanted)

    return Condition(miss, frozenset([first, second]))


def _either(parts: list[Condition], join: Any, factors: Mapping[str, Factor]) -> Condition:
    names = frozenset[str]().union(*(part.names or () for part in parts))
    for part in parts:
        if part.zero and not all(isinstance(factors[name], Discrete) for name in part.zero.names):
            raise ValueError("an equality of continuous factors cannot stand under 'or' or 'not'")
    return Condition(lambda columns: reduce(join, [part.miss(columns) for part in parts]), names)


def _numeric(left: Term, kind: type, right: Term, factors: Mapping[str, Factor]) -> Condition:
    difference = combined(ast.Sub, left, right)
    stepped = all(isinstance(factors[name], Discrete) for name in difference.names)
    if kind is ast.Eq and difference.linear is None and not stepped:
        raise ValueError("an equality must be linear; give a band such as abs(a * b - 1) <= 0.01")

    def miss(columns: Columns) -> Any:
        a, b = left.value(columns), right.value(columns)
        if kind in ORDERS:
            holds = ORDERS[kind](a, b)
        else:
            parts = (
                np.abs(c * columns[n].astype(np.float64))
                for n, c in (difference.linear or {}).items()
                if n
            )
            close = np.abs(a - b) <= EQUAL_WITHIN * (np.abs(a) + np.abs(b) + sum(parts))
            holds = close if kind is ast.Eq else ~close & (a == a) & (b == b)
        return np.where(holds, 0, np.fmin(np.abs(a - b) + HARDLY, UNDEFINED))

    return Condition(
        miss, difference.names, difference if kind is ast.Eq and difference.linear else None
    )


def _compared(
    left: ast.expr, kind: type, right: ast.expr, factors: Mapping[str, Factor]
) -> Condition:
    if kind in (ast.In, ast.NotIn):
        if not isinstance(right, ast.List | ast.Tuple | ast.Set) or not right.elts:
            raise ValueError("'in' needs a list of values, as in solver in ['cg', 'gmres']")
        each, join = (ast.Eq, np.minimum) if kind is ast.In else (ast.NotEq, np.add)
        return _either(
            [_compared(left, each, value, factors) for value in right.elts], join, factors
        )
    for own, other in ((left, right), (right, left)) if kind in (ast.Eq, ast.NotEq) else ():
        factor = factors.get(name := factor_name(own, factors) or "")
        texts = isinstance(factor, Options) and np.isnan(factor.numbers).any()
        quoted = isinstance(other, ast.Constant) and isinstance(other.value, str)
        if texts and isinstance(other, ast.Name) and (partner := factor_name(other, factors)):
            return _same_text(name, partner, kind is ast.Eq)
        if isinstance(factor, Options) and (texts or (quoted and not factor_name(other, factors))):
            return _membership(name, factor, [other], kind is ast.Eq)
    return _numeric(term(left, factors), kind, term(right, factors), factors)


def _is_a_flag(factor: Factor | None) -> bool:
    return isinstance(factor, Options) and factor.values.dtype == bool


def _all_of(
    node: ast.expr, factors: Mapping[str, Factor], negated: bool = False
) -> list[Condition]:
    """Conditions that must all hold. A negation is carried down to the comparisons."""
    match node:
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _all_of(operand, factors, not negated)
        case ast.BoolOp(op=join, values=values):
            parts, is_and = (
                [_all_of(value, factors, negated) for value in values],
                isinstance(join, ast.And),
            )
        case ast.Compare(left=left, ops=kinds, comparators=rest) if all(
            type(k) in OPPOSITES for k in kinds
        ):
            steps, is_and = zip(pairwise([left, *rest]), map(type, kinds), strict=True), True
            parts = [
                [_compared(a, OPPOSITES[kind] if negated else kind, b, factors)]
                for (a, b), kind in steps
            ]
        case ast.Name() if _is_a_flag(factors.get(factor_name(node, factors) or "")):
            return [_compared(node, ast.Eq if negated else ast.NotEq, ast.Constant(0), factors)]
        case _:
            term(node, factors)
            raise ValueError("it must be a comparison, such as a + b <= 1")
    if is_and != negated or len(parts) == 1:
        return [condition for part in parts for condition in part]
    return [_either([_either(part, np.add, factors) for part in parts], np.minimum, factors)]


def _from_function(function: Callable[..., Any]) -> Condition:
    text = f"the function {getattr(function, '__name__', function)}"

    def miss(columns: Columns) -> Any:
        count = len(next(iter(columns.values())))
        try:
            holds = np.asarray(function({name: values.copy() for name, values in columns.items()}))
        except Exception as error:
            error.add_note(f"where: {text} gets a dict of whole columns, and returns booleans")
            raise
        if holds.shape != (count,) or holds.dtype != bool:
            raise ValueError(
                f"where: {text} must return one boolean for each of {count} runs, got "
                f"{holds.dtype} of the shape {holds.shape}"
            )
        return 1.0 - holds

    return Condition(miss, None, text=text)


def conditions(where: Any, factors: Mapping[str, Factor]) -> Iterator[Condition]:
    for given in where if isinstance(where, list | tuple) else [where]:
        if isinstance(given, str):
            shown = given if len(given) <= 200 else f"{given[:200]}..."
            with naming(f"where {shown!r}"), np.errstate(all="ignore"):
                found = _all_of(parsed(given, list(factors), FUNCTIONS), factors)
            yield from (condition._replace(text=shown) for condition in found)
        elif callable(given):
            yield _from_function(given)
        else:
            raise WrongTypeError(f"where must be text, a function or a list of them, got {given!r}")
